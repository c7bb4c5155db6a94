"""The narrow resonances of a sparse model, from its pencil. Samples of its response may show next to nothing of them.

Seen from a point jw, every real pole is at least w away. So a few steps of Arnoldi's method at each of some such points
find the lightly damped poles between them, however weakly the inputs drive those, unless there are many.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arithmetic import Array
from ...arithmetic.sparse.modes import ritz_poles
from ...progress import stage
from ...systems.sparse import SparseSystem

NARROW = 1e-3  # of the frequency

_SPAN = 10**0.5  # from one point to the next
_STEPS, _MOST_POINTS = 24, 15
_FOUND, _SAME = 1e-7, 1e-11  # of the frequency


class Ringing(NamedTuple):
    frequencies: Array
    crowded: Array  # the two ends of each part that has more lightly damped poles than the search can tell apart


def ringing_of(system: SparseSystem, low: float, high: float) -> Ringing:
    """On a band. What is found is kept with the model."""
    known: dict[int, Ringing] = vars(system).setdefault("_ringing", {})
    first, last = (math.log(end, _SPAN) for end in (low or min(system.span[0], high) / 100, high))
    stretches = range(math.floor(first + 1e-9), max(math.ceil(last - 1e-9), math.floor(first + 1e-9) + 1))
    for k in stretches:
        if k not in known:
            known[k] = _on_stretch(system, _SPAN**k)
    frequencies, crowded = map(np.concatenate, zip(*(known[k] for k in stretches), strict=True))
    crowded = crowded[(low < crowded[:, 1]) & (crowded[:, 0] < high)].clip(low, high)
    return Ringing(frequencies[(low < frequencies) & (frequencies < high)], crowded)


def _on_stretch(system: SparseSystem, start: float) -> Ringing:
    """A part whose poles do not all converge is halved."""
    parts, found = [(start, start * _SPAN)], np.zeros(0)
    for _ in range(_MOST_POINTS):
        low, high = parts.pop(0)
        centre = (low + high) / 2
        stage(f"looking for resonances near {centre:.3g} rad/s")
        poles, errors = ritz_poles(system.pencil, centre, _STEPS)
        is_inside, is_found = abs(poles - 1j * centre) < 0.51 * (high - low), errors < _FOUND * centre
        narrow = poles.imag[is_inside & is_found & (abs(poles.real) < NARROW * poles.imag)]
        found = np.append(found, narrow[abs(narrow[:, None] - found).min(axis=1, initial=np.inf) > _SAME * centre])
        if (is_inside & ~is_found).any():
            parts += [(low, middle := low * math.sqrt(high / low)), (middle, high)]
        if not parts:
            break
    return Ringing(found, np.array(parts).reshape(-1, 2))
