"""The poles that shape the response of a large sparse model most: those with the largest residue over real part.

A projection proposes them, inverse iteration on the model confirms each, and what that finds improves the projection.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ...arithmetic import Array
from ...arithmetic.sparse import Mode, Space, power_of_two, refined_mode
from ...errors import warn
from ...progress import stage
from .projection import rough_projection
from .stability import stability_of
from .system import SparseSystem

_SPARE_TRIES, _MOST_POLES = 4, 200
_TRIFLE = 1e-6  # of the largest dominance
_SAME = 1e-7


class DominantPole(NamedTuple):
    pole: complex
    error: float
    dominance: float  # the gain of its own term at its frequency, in units that the list shares


def dominant_poles(system: SparseSystem, count: int) -> list[DominantPole]:
    """Those that are not stable, and then up to `count` others. Of a complex pair, only the upper one."""
    pencil, space, stability = system.pencil, Space(system.parts), stability_of(system)
    unstable, wanted, count = stability.space.modes, count, min(count, _MOST_POLES, pencil.size)
    pencil.announce("The search for dominant poles", 10 * count + 40, 20 * count)
    B, C = (each / power_of_two(abs(each).max()) for each in (space.loads(system.B), space.loads(system.C.T, True).T))
    projection, found, tried = rough_projection(system, B, C), list(unstable), list[complex]()
    unconfirmed: list[tuple[float, complex]] = []
    for _ in range(count + count // 2 + _SPARE_TRIES):
        stage(f"seeking dominant poles, {len(found)} found")
        poles, outputs, inputs, vectors = projection.modes(B, C)
        with np.errstate(all="ignore"):
            weights = np.linalg.norm(outputs, axis=0) * np.linalg.norm(inputs, axis=1) / abs(poles.real)
        known = [*tried, *(mode.pole for mode in found)]
        offers = [k for k in np.argsort(-np.nan_to_num(weights)) if poles[k].imag >= 0 and weights[k] > 0]
        best = next((k for k in offers if not any(abs(poles[k] - z) <= 1e-3 * abs(z.real) for z in known)), None)
        ranked = sorted((_dominance(B, C, mode) for mode in found[len(unstable) :]), reverse=True)
        if best is None or (len(ranked) >= count and weights[best] < ranked[count - 1] / 2):
            break
        tried.append(guess := complex(poles[best]))
        state = (vectors[:, best].real @ projection.right.rows) + 1j * (vectors[:, best].imag @ projection.right.rows)
        mode = refined_mode(space, guess, state, C.T @ outputs[:, best].conj())
        if not (mode and (mode.error < abs(mode.pole) / 100 or any(_are_same(mode, other) for other in unstable))):
            unconfirmed.append((float(weights[best]), guess))
        elif not any(_are_same(mode, other) for other in found):
            found.append(mode)
            projection.add(mode.right[:, None])
        # The response beside the pole brings in its neighbours.
        beside = pencil.near(complex(abs(guess.real), guess.imag))[1](B @ inputs[best].conj())
        projection.add(system.parts.slow(beside[:, None]))
    listed = [DominantPole(mode.pole, mode.error, _dominance(B, C, mode)) for mode in found]
    stable = sorted(listed[len(unstable) :], key=lambda each: -each.dominance)
    least = stable[count - 1].dominance if len(stable) >= count else _TRIFLE * max([0, *(p.dominance for p in stable)])
    if stability.obstacle:
        warn(f"This list may lack poles that are not stable: {stability.obstacle}.")
    elif unconfirmed and max(unconfirmed, key=itemgetter(0))[0] > least:
        place = complex(system.model.image_of.point_of(acb(max(unconfirmed, key=itemgetter(0))[1])))
        warn(
            f"This list may lack a dominant pole near {place:.3g}. The search could "
            "not confirm it, as happens where poles are repeated or very sensitive."
        )
    if wanted > count == _MOST_POLES <= len(stable):
        warn(f"The search for dominant poles ends after {_MOST_POLES}.")
    return [*sorted(listed[: len(unstable)], key=lambda each: -each.pole.real), *stable[:count]]


def dominant_balls(system: SparseSystem, count: int) -> Array:
    """The same as balls, with both poles of each pair."""
    found = [
        (z, each.error)
        for each in dominant_poles(system, count)
        for z in dict.fromkeys([each.pole, each.pole.conjugate()])
    ]
    return np.fromiter((acb(arb(z.real, error), arb(z.imag, error * bool(z.imag))) for z, error in found), dtype=object)


def _are_same(mode: Mode, other: Mode) -> bool:
    return abs(mode.pole - other.pole) <= mode.error + other.error + _SAME * abs(mode.pole.real)


def _dominance(B: Array, C: Array, mode: Mode) -> float:
    residue = np.linalg.norm(C @ mode.right) * np.linalg.norm(mode.left @ B)
    return float(residue / abs(mode.pole.real)) if mode.pole.real else np.inf
