"""A grid of frequencies that grows until it shows the highest gain of a matrix function that is costly to sample."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy import linalg

from ...arithmetic import Array
from ..gains.curve import gains_of

Sampling = Callable[[Array], tuple[Array, Array]]  # the values at some frequencies, and the error of each one's gain

MOST_SAMPLES = 1000
_SMOOTH = 0.02  # of the peak
_WINDOW, _MIXES, _MOST_PORTS = 15, 4, 12
_NARROW = 20  # half widths from the nearest sample
_NEAREST = 1e-13
_CLEAR, _CANCELS = 1e6, 1e-7
_RIVAL, _MOST_RIVALS = 0.93, 4


def _clear(sample: Sampling, grid: Array) -> tuple[Array, Array, Array]:
    """Without the points at which the value has no right digit, as at a pole, unless it has none anywhere."""
    values, errors = sample(grid)
    gains = gains_of(values)
    is_finite = np.isfinite(gains)
    kept = is_finite & (errors <= gains[is_finite & (gains > 2 * errors)].max(initial=0))
    kept = kept if kept.sum() > 2 else is_finite
    return grid[kept], values[kept], errors[kept]


def refined(sample: Sampling, grid: Array, most: int = MOST_SAMPLES) -> tuple[Array, bool]:
    """With whether it has settled."""
    fitted = np.zeros(0)
    while True:
        places, values, errors = _clear(sample, grid)
        if len(places) < 3:
            return grid, True
        if (
            not len(new := np.setdiff1d(_midpoints(places, values, errors), grid))
            or len(grid) > len(fitted) + _WINDOW**2
        ):
            peaks, fitted = _resonances(places, values, errors, ~np.isin(places, fitted)), grid
            new = np.union1d(new, np.setdiff1d(peaks, grid))
        if not len(new) or len(grid) >= most:
            return grid, not len(new)
        grid = np.union1d(grid, new[:: 1 + len(new) // (most + 1 - len(grid))])


def _midpoints(grid: Array, values: Array, errors: Array) -> Array:
    """Of the intervals in which the curve bends so much that it may pass the highest sample."""
    gains, widths = gains_of(values), np.diff(grid)
    share = (widths[:-1] / (widths[:-1] + widths[1:]))[:, None, None]
    change = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    # In other directions than those of the largest gain, a change counts only once it is large.
    left, _, right = np.linalg.svd(values[1:-1], full_matrices=False)
    along, *triple = (
        np.einsum("ki,kij,kj->k", left[:, :, 0].conj(), each, right[:, 0].conj())
        for each in (change, values[:-2], values[1:-1], values[2:])
    )
    across = gains_of(change)
    bends = np.maximum(abs(along), across * np.minimum(1, across / (gains.max() or 1.0)) ** 2)
    bends = np.pad(np.where(_are_flanks(np.array(triple), share[:, 0, 0], gains), 0, bends), 1)
    bends[bends < 4 * errors] = 0
    bend, height = np.maximum(bends[:-1], bends[1:]), np.maximum(gains[:-1], gains[1:])
    is_open = (height + 3 * bend > gains.max()) & (bend > _SMOOTH * gains.max()) & (widths > _NEAREST * grid[1:])
    return np.asarray(np.where(grid[:-1] > 0, np.sqrt(grid[:-1]) * np.sqrt(grid[1:]), grid[1:] / 4)[is_open])


def _are_flanks(triples: Array, share: Array, gains: Array) -> Array:
    """Which three samples in a row lie to one side of a single pole. There 1/G is a line that leads away from 0."""
    with np.errstate(all="ignore"):
        first, _, last = inverses = 1 / triples
        is_line = abs(1 / ((1 - share) * first + share * last) - triples[1]) < _SMOOTH * gains.max()
        slopes = np.sign((inverses[::2].conj() * (last - first)).real)
    is_whole = (abs(triples[::2]) > 0.5 * np.array([gains[:-2], gains[2:]])).all(axis=0)
    return np.asarray(is_line & is_whole & (slopes[0] * slopes[1] > 0))


def _resonances(grid: Array, values: Array, errors: Array, is_new: Array) -> Array:
    """Frequencies at which rational fits to runs of samples promise a high peak that is narrower than the grid.

    Such a peak barely bends the curve a little way off, but a fit needs a pole for it.
    """
    top, found = gains_of(values).max(), []
    if not top > 10 * np.median(errors):
        return np.zeros(0)
    flat = values.reshape(len(grid), -1) / top
    # Weights of size 1, so that a peak in any entry keeps its height.
    mixed = flat @ np.exp(2j * np.pi * np.random.default_rng(0).random((flat.shape[1], min(_MIXES, flat.shape[1]))))
    # A port with many ripples would drown the trace of a peak at another, so each also has a fit of its own.
    ports = values.diagonal(axis1=1, axis2=2)[:, :_MOST_PORTS].T[:, :, None] / top if flat.shape[1] > 1 else ()
    for channels, start in product([mixed, *ports], range(0, max(len(grid) - _WINDOW // 2, 1), _WINDOW // 3)):
        if not is_new[start : start + _WINDOW].any():
            continue
        w, run = grid[start : start + _WINDOW], values[start : start + _WINDOW]
        poles, weights = _fit(w, channels[start : start + _WINDOW])
        for pole in poles[(w[0] < poles.real) & (poles.real < w[-1])]:
            distances = abs(w - pole.real)
            if distances.min() > max(abs(pole.imag), _NEAREST * pole.real):
                terms, nearest = weights / (pole.real - w[1::2]), distances.argmin()
                fitted = channels[start : start + _WINDOW]
                rise = top * np.linalg.norm(terms @ fitted[1::2] / terms.sum() - fitted[nearest]) / len(fitted.T) ** 0.5
                doubt = 2 if distances.min() > _NARROW * abs(pole.imag) else 1  # of the height of a far narrower peak
                if rise > 3 * _SMOOTH * top and doubt * rise + gains_of(run[nearest]) / 2 > _RIVAL * top:
                    found.append((pole.real, abs(pole.imag)))
    places, widths = np.array(sorted(found)).reshape(-1, 2).T
    return np.asarray(places[np.diff(places, prepend=-np.inf) > widths / 2])


def _fit(w: Array, channels: Array) -> tuple[Array, Array]:
    """The poles in w, and the weights, of a barycentric form that takes every second sample and is near the others."""
    nodes = w[1::2]
    loewner = (channels[::2, None] - channels[1::2]) / (w[::2, None] - nodes)[:, :, None]
    loewner = loewner.transpose(0, 2, 1).reshape(-1, len(nodes)) * nodes
    weights = np.linalg.svd(loewner, full_matrices=len(loewner) < len(nodes))[2][-1].conj() * nodes / w[-1]
    return _roots(w, weights), weights


def _roots(w: Array, weights: Array) -> Array:
    """Of the sum of the weights over the distances from every second sample."""
    nodes = w[1::2]
    arrow = np.diag(np.append(0, nodes / w[-1])).astype(complex)
    arrow[0, 1:], arrow[1:, 0] = weights, 1
    with np.errstate(all="ignore"):
        poles = linalg.eigvals(arrow, np.diag([0.0] + [1.0] * len(nodes)), check_finite=False)
    return np.asarray(poles[np.isfinite(poles)] * w[-1])


def hidden_turns(grid: Array, values: Array, errors: Array) -> Array:
    """Frequencies to add where rational fits promise a whole turn of the phase between two samples."""
    found: list[float] = []
    for channel, noise in zip(*(each.reshape(len(grid), -1).T[:_MOST_PORTS] for each in (values, errors)), strict=True):
        is_clear = (abs(channel) > _CLEAR * noise) & (grid > 0)
        for start in range(0, max(is_clear.sum() - _WINDOW // 2, 0), _WINDOW // 3):
            w, run = (each[is_clear][start : start + _WINDOW] for each in (grid, channel))
            run = run / abs(run).max()
            poles, weights = _fit(w, run[:, None])
            zeros = _roots(w, weights * run[1::2])
            with np.errstate(all="ignore"):
                rises, falls = (np.angle((w[1:, None] - z) / (w[:-1, None] - z)).sum(axis=1) for z in (zeros, poles))
            for k in np.flatnonzero(abs(rises - falls) > 1.5 * np.pi):
                own, others = ([z for z in roots if w[k] < z.real < w[k + 1]] for roots in (poles, zeros))
                # A fit spends what it does not need on pairs of a pole and a zero that all but cancel.
                for z, rivals in [*product(own, [zeros]), *product(others, [poles])]:
                    if abs(z - rivals).min(initial=np.inf) > _CANCELS * z.real:
                        found += [z.real - abs(z.imag) / 2, z.real + abs(z.imag) / 2]
    places = np.setdiff1d(found, grid)
    return np.asarray(places[(places > 0) & (np.diff(places, prepend=0) > _CANCELS / 10 * places)])


def highest(sample: Sampling, grid: Array) -> tuple[float, float, float]:
    """The gain, its error and its frequency, with the highest peaks of the samples followed to their tops."""
    from scipy import optimize  # which takes longer to load than most calls take to run

    grid, values, errors = _clear(sample, grid)
    if not len(grid):
        return np.inf, 0.0, 0.0
    gains = np.pad(gains_of(values), 1)
    is_top = (gains[1:-1] >= np.maximum(gains[:-2], gains[2:])) & (gains[1:-1] >= _RIVAL * gains.max())
    found = []
    for k in np.flatnonzero(is_top)[np.argsort(-gains[1:-1][is_top])][:_MOST_RIVALS]:
        found.append((gains[k + 1], errors[k], grid[k]))
        low, high = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]

        def loss(share: float, low: float = low, high: float = high) -> float:
            value, error = sample(place := np.array([low + share * (high - low)]))
            if not error[0] < gains.max():
                return 0.0
            found.append((gains_of(value)[0], error[0], place[0]))
            return -float(found[-1][0])

        if 0 < k < len(grid) - 1 and gains[k + 1] > 10 * errors[k]:
            optimize.minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-4})
    gain, error, frequency = map(float, max(found))
    return gain, error + 1e-8 * gain, frequency
