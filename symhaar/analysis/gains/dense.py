"""The gain of a large model in doubles. The crossings of a level are eigenvalues of a Hamiltonian matrix."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import arb

from ... import limits
from ...arithmetic import EPSILON, Array
from ...equations import TRIAL_SAFETY, SchurModel, disturbed_models, response_errors, schur_model, shifted_solutions
from ...equations.schur import schur_correction, telling_frequencies
from ...progress import stage
from ...systems import FloatModel
from ...threads import lazy
from .curve import GainCurve, Peak, gains_of

_LEVEL_STEP = 1e-10
_FLANKS = np.array([-1, -0.4, 0.4, 1])  # of the half width of a resonance
_ZOOM_POINTS, _ZOOMS = 17, 12
_BATCH_ENTRIES = 2**22


class FloatGain(GainCurve):
    def __init__(
        self,
        model: FloatModel,
        polynomial: Sequence[Array] = (),
        remainder: Callable[[], Array] | None = None,
        shadow: FloatModel | None = None,
    ) -> None:
        """`polynomial` holds the factors of s, s^2, ..., which only `gains` takes.

        `remainder` gives the true A minus the model's, where that is known. `shadow` is the model with other
        rounding in the steps that made it.
        """
        self.model, self.polynomial, self._remainder, self._shadow = model, polynomial, remainder, shadow
        self._correction: Array | None = None  # of the Schur form, once its rounding is found to matter

    @lazy
    def _schur(self) -> SchurModel:
        return schur_model(self.model)

    @property
    def corners(self) -> Array:
        poles = self._schur.T.diagonal()
        return np.unique([abs(poles), abs(poles.imag)])

    def _responses(self, frequencies: Array, refinements: int = 1) -> Iterator[Array]:
        """G(jw), in batches."""
        T, B, C = self._schur[:3]
        for batch in np.array_split(frequencies, 1 + len(frequencies) * (B.size + self.model.D.size) // _BATCH_ENTRIES):
            with np.errstate(all="ignore"):
                states = change = shifted_solutions(T, B, 1j * batch)
                if self._correction is not None:
                    for _ in range(refinements):
                        change = shifted_solutions(T, np.tensordot(self._correction, change, 1), 1j * batch)
                        states = states + change
                values = np.tensordot(C, states, 1).transpose(1, 0, 2) + self.model.D
                for power, gain in enumerate(self.polynomial, 1):
                    values = values + (1j * batch[:, None, None]) ** power * gain
            yield values

    def values(self, frequencies: Array) -> Array:
        """By frequency, output and input."""
        return np.concatenate(list(self._responses(frequencies)))

    def gains(self, frequencies: Array) -> Array:
        return np.concatenate([gains_of(values) for values in self._responses(frequencies)])

    def _distance(self, other: FloatModel, frequency: float) -> float:
        """How far another rounding of the model moves G, where that shows most and at one more frequency."""
        frequencies = np.append(telling_frequencies(self._schur.T.diagonal()), frequency if frequency < math.inf else 0)
        return _largest_difference(self._responses(frequencies), FloatGain(other)._responses(frequencies))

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
        balance = math.sqrt(abs(C).max()) / math.sqrt(abs(B).max()) / math.sqrt(level)
        B, C, D = B * balance, C / balance / level, D / level
        feedback = np.linalg.solve(np.eye(D.shape[1]) - D.T @ D, np.hstack([D.T @ C, B.T]))
        hamiltonian = np.block([[A, np.zeros_like(A)], [-C.T @ C, -A.T]]) + np.vstack([B, -C.T @ D]) @ feedback
        return abs(np.linalg.eigvals(hamiltonian).imag)

    def peak(self, bits: int) -> Peak:
        at_infinity = float(np.linalg.norm(self.model.D, 2))
        if not (self.model.B.any() and self.model.C.any()):
            return Peak(arb(at_infinity, 8 * EPSILON * at_infinity), 0.0)
        best, frequency = max(self._highest(self.corners), (at_infinity, math.inf))
        error = 2 * response_errors(self._schur)
        is_coarse = limits.POOR_ACCURACY * best < error < math.inf
        if is_coarse and self._remainder:
            error, poles = self._corrected_error(self._remainder()), self._schur.T.diagonal()
            # The Hamiltonian knows nothing of the correction, which shows on the flanks of the resonances.
            marks = abs(poles.imag[:, None] + poles.real[:, None] * _FLANKS).ravel()
            best, frequency = max(self._highest(np.append(marks, self.corners)), (at_infinity, math.inf))
        while 0 < best < math.inf:
            stage("seeking the peak gain")
            level = best * (1 + _LEVEL_STEP)
            try:
                with np.errstate(all="ignore"):
                    crossings = self._near_crossings(level)
            except np.linalg.LinAlgError:  # so nothing shows that there is no higher peak
                return Peak(arb(best, math.inf), frequency)
            best, frequency = max(self._highest(crossings), (best, frequency))
            if best <= level:
                break
        if not math.isfinite(best):
            return Peak(arb(0, math.inf), frequency)
        if is_coarse and not self._remainder:  # the worst case may be far from what rounding does
            trials = (self._distance(other, frequency) for other in disturbed_models(self.model, self._schur))
            error = min(error, TRIAL_SAFETY * max(trials))
        if self._shadow:
            error += TRIAL_SAFETY * self._distance(self._shadow, frequency)
        underflow = len(self.model.A) * sys.float_info.min
        return Peak(arb(best, error + 8 * EPSILON * at_infinity + _LEVEL_STEP * best + underflow), frequency)

    def _corrected_error(self, remainder: Array) -> float:
        """From here on G is refined by one step. A second step shows what that leaves."""
        with np.errstate(all="ignore"):
            self._correction, left_over = schur_correction(self.model, self._schur, remainder)
        frequencies = telling_frequencies(self._schur.T.diagonal())
        second_step = _largest_difference(self._responses(frequencies), self._responses(frequencies, 2))
        return 2 * response_errors(left_over) + TRIAL_SAFETY * second_step


def _largest_difference(first: Iterator[Array], second: Iterator[Array]) -> float:
    with np.errstate(all="ignore"):
        return max(float(gains_of(a - b).max()) for a, b in zip(first, second, strict=True))
