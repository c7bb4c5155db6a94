"""G(s) of a large sparse model, by one factorisation for each point."""

import sys
from typing import NamedTuple

import numpy as np

from ...arithmetic import EPSILON, Array
from ...progress import stage
from .system import SparseSystem

_MIXES = 2
_ROUNDING_ALONE = 0.1  # of the states: a correction that is this large shows a pole


class Sample(NamedTuple):
    value: Array
    errors: Array  # of each entry; infinite at what may be a pole


class Responses:
    """The values are kept, and the states are not."""

    def __init__(self, system: SparseSystem, by_entry: bool) -> None:
        """Unless errors are wanted `by_entry`, the outputs share theirs, which spares solves."""
        self.system, self.pencil, self.by_entry = system, system.pencil, by_entry or len(system.C) <= _MIXES
        self.known: dict[complex, Sample] = {}

    @staticmethod
    def of(system: SparseSystem, by_entry: bool = False) -> "Responses":
        """They are kept with the model."""
        responses: Responses = vars(system).setdefault(f"_responses{by_entry}", Responses(system, by_entry))
        return responses

    def at(self, s: complex) -> Sample:
        if s not in self.known:
            with np.errstate(all="ignore"):
                self.known[s] = self._solved(s if s.imag else s.real)
        return self.known[s]

    def on_axis(self, frequencies: Array) -> tuple[Array, Array]:
        """The values by frequency, output and input; and their errors."""
        points = (1j * np.asarray(frequencies, float)).tolist()
        self.pencil.announce("The frequency response", 3 * sum(point not in self.known for point in points))
        samples = []
        for point in points:
            stage(f"solving at {point.imag:.3g} rad/s")
            samples.append(self.at(point))
        values, errors = (np.array([sample[k] for sample in samples]) for k in range(2))
        return values.reshape(-1, *self.system.D.shape).astype(complex), errors.reshape(-1, *self.system.D.shape)

    def _solved(self, s: complex) -> Sample:
        """The left solution carries the residual to the outputs: as a correction, and its rounding as the error."""
        pencil, B, C, D = self.pencil, self.system.B, self.system.sparse_C, self.system.D
        unknown = Sample(np.full(D.shape, np.inf), np.full(D.shape, np.inf))
        try:
            solve = pencil.at(s)
        except ZeroDivisionError:
            return unknown
        mixes = np.random.default_rng(0).choice([-1.0, 1.0], size=(len(D), _MIXES))
        X, Y = solve(B), solve(self.system.C.T if self.by_entry else C.T @ mixes, True).T
        residual, sizes = B - (s * (pencil.E @ X) - pencil.A @ X), abs(X)
        correction, terms = Y @ residual, abs(Y) @ (pencil.terms(s, sizes) + abs(B))
        direct, value = abs(C) @ sizes, C @ X + D
        scale = abs(Y) @ abs(B)
        if self.by_entry:
            value = value + correction
        else:
            correction, terms, scale = (abs(each).max(axis=0) for each in (2 * correction, terms, scale))
        errors = abs(correction) + 2 * EPSILON * (terms + direct + abs(D)) + sys.float_info.min * (terms > 0)
        if not np.isfinite(errors).all() or (EPSILON * terms > _ROUNDING_ALONE * (direct + scale)).all():
            return unknown if terms.any() else Sample(D, errors)
        return Sample(value, errors)
