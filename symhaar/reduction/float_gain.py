"""The gain of a large model in doubles. The crossings of a level are eigenvalues of a Hamiltonian matrix."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb

from ..arithmetic import Array
from ..arithmetic.double import EPSILON
from ..lyapunov.lapack import SchurModel, response_errors, schur_model, shifted_solutions
from ..progress import stage
from ..systems.floating import FloatModel
from ..threads import lazy
from .peak import GainCurve, Peak

_LEVEL_STEP = 1e-10
_ZOOM_POINTS, _ZOOMS = 17, 12
_BATCH_ENTRIES = 2**22


class FloatGain(GainCurve):
    def __init__(self, model: FloatModel, polynomial: Sequence[Array] = ()) -> None:
        """`polynomial` holds the factors of s, s^2, ..., which only `gains` takes."""
        self.model, self.polynomial = model, polynomial

    @lazy
    def _schur(self) -> SchurModel:
        return schur_model(self.model)

    @property
    def corners(self) -> Array:
        poles = self._schur.T.diagonal()
        return np.unique([abs(poles), abs(poles.imag)])

    def gains(self, frequencies: Array) -> Array:
        T, B, C = self._schur[:3]
        batches = np.array_split(frequencies, 1 + len(frequencies) * (B.size + self.model.D.size) // _BATCH_ENTRIES)
        result = []
        for batch in batches:
            with np.errstate(all="ignore"):
                values = np.tensordot(C, shifted_solutions(T, B, 1j * batch), 1).transpose(1, 0, 2) + self.model.D
            for power, gain in enumerate(self.polynomial, 1):
                values = values + (1j * batch[:, None, None]) ** power * gain
            finite = np.isfinite(values).all(axis=(1, 2))
            sizes = np.linalg.norm(np.where(finite[:, None, None], values, 0), 2, axis=(1, 2))
            result.append(np.where(finite, sizes, np.inf))
        return np.concatenate(result)

    def _highest(self, marks: Array) -> tuple[float, float]:
        """The highest gain at and between some frequencies, followed to the top of its peak."""
        marks = np.unique([0.0, *marks, 2 * marks.max(initial=1)])
        places = np.unique([*marks, *(marks[1:] + marks[:-1]) / 2])
        for _ in range(_ZOOMS):
            gains = self.gains(places)
            top = int(gains.argmax())
            best = float(gains[top]), float(places[top])
            around = places[max(top - 1, 0) : top + 2]
            places = np.unique([*np.linspace(around[0], around[-1], _ZOOM_POINTS), best[1]])
        return best

    def _near_crossings(self, level: float) -> Array:
        """The frequencies of all the eigenvalues, since rounding moves the crossings off the axis."""
        A, B, C, D = self.model[:4]
        balance = math.sqrt(np.linalg.norm(C) / np.linalg.norm(B) / level)
        B, C, D = B * balance, C / balance / level, D / level
        feedback = np.linalg.solve(np.eye(D.shape[1]) - D.T @ D, np.hstack([D.T @ C, B.T]))
        hamiltonian = np.block([[A, np.zeros_like(A)], [-C.T @ C, -A.T]]) + np.vstack([B, -C.T @ D]) @ feedback
        return abs(np.linalg.eigvals(hamiltonian).imag)

    def peak(self, bits: int) -> Peak:
        at_infinity = float(np.linalg.norm(self.model.D, 2))
        if not (self.model.B.any() and self.model.C.any()):
            return Peak(arb(at_infinity, 8 * EPSILON * at_infinity), 0.0)
        best, frequency = max(self._highest(self.corners), (at_infinity, math.inf))
        while 0 < best < math.inf:
            stage("seeking the peak gain")
            level = best * (1 + _LEVEL_STEP)
            best, frequency = max(self._highest(self._near_crossings(level)), (best, frequency))
            if best <= level:
                break
        error = 2 * response_errors(self._schur) + 8 * EPSILON * at_infinity + _LEVEL_STEP * best
        return Peak(arb(best, error) if math.isfinite(error) else arb(0, math.inf), frequency)
