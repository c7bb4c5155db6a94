"""The response on an even grid, from the matrix exponential, in double precision.

Each step is exact for a polynomial input, however stiff the model. This serves where no basis is given, and as the
independent solution that a Haar response's error is measured against.
"""

import math
from functools import cached_property

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, Array
from ..arithmetic.double import EPSILON
from ..arithmetic.scalars import Scalar
from ..bases import quadrature
from ..systems.floating import FloatModel
from .problem import Problem
from .recurrence import propagate

_TAYLOR_TERMS = 18
_SAFETY = 10
_FEWEST_INTERVALS, _MOST_INTERVALS = 1000, 20_000
_POINTS_PER_PERIOD = 16


def exponential_minus_identity(matrix: Array) -> Array:
    """e^X - I by scaling and squaring. SciPy's e^X loses the slow modes of a stiff model to the identity."""
    squarings = max(0, math.frexp(np.linalg.norm(matrix, 1))[1] + 1)
    scaled = np.ldexp(matrix, -squarings)
    result = np.zeros_like(matrix)
    for k in range(_TAYLOR_TERMS, 0, -1):
        result = (scaled + scaled @ result) / k
    for _ in range(squarings):
        result = 2 * result + result @ result
    return result


def plotting_intervals(problem: Problem) -> int:
    """Enough to draw the fastest oscillation, within limits."""
    fastest = abs(np.linalg.eigvals(problem.model._floats.A).imag).max(initial=0)
    thousands = fastest * DOUBLE.number(problem.t_end) / (2 * math.pi) * _POINTS_PER_PERIOD / _FEWEST_INTERVALS
    return _FEWEST_INTERVALS * math.ceil(min(max(thousands, 1), _MOST_INTERVALS // _FEWEST_INTERVALS))


class GridSolution:
    """The states and outputs at the ends of `intervals` equal intervals, or of more if the input's jumps need that."""

    coefficients = None
    arithmetic = DOUBLE

    def __init__(self, problem: Problem, intervals: int, model: FloatModel | None = None) -> None:
        self.problem, self.model = problem, model or problem.model._floats
        self.t_end = DOUBLE.number(problem.t_end)
        pieces = math.lcm(*(signal.pieces for signal in problem.inputs))
        self.intervals = -(-intervals // pieces) * pieces
        entries = max(len(self.model.A), len(self.model.C)) * self.intervals
        limits.require(entries, 6 * limits.DENSE_ENTRIES, "The entries of the response", "Give fewer input values.")
        self._kernels: dict[float, tuple[Array, Array]] = {}
        self.time = np.linspace(0, self.t_end, self.intervals + 1)
        self._scaled_states, self.outputs = DOUBLE.compute(self._solve)

    @property
    def states(self) -> Array:
        return self._scaled_states * self.model.scale[:, None]

    def _kernel(self, width: float) -> tuple[Array, Array]:
        """e^(Ah) - I, and for each input the moments that `quadrature` asks for."""
        if width not in self._kernels:
            (n, m), terms = self.model.B.shape, quadrature.DEGREE + 1
            lengths = abs(self.model.B).max(axis=0, initial=0) + ~self.model.B.any(axis=0)
            augmented = np.zeros((n + m * terms,) * 2)
            augmented[:n, :n] = self.model.A * width
            augmented[:n, n : n + m] = self.model.B / lengths
            augmented[n:, n:] = np.eye(m * terms, k=m)
            top = exponential_minus_identity(augmented)[:n]
            factorials = np.cumprod([1.0, *range(1, terms)])
            self._kernels[width] = top[:, :n], top[:, n:].reshape(n, terms, m) * np.outer(factorials, lengths * width)
        return self._kernels[width]

    def _forcing(self, starts: Array, width: float) -> Array:
        def of_input(k: int) -> quadrature.Kernel:
            return lambda step: (self._kernel(step)[0], self._kernel(step)[1][:, :, k])

        parts = (
            signal.integrals(of_input(k), starts, width, self.t_end) for k, signal in enumerate(self.problem.inputs)
        )
        return np.asarray(sum(parts))

    def _outputs(self, states: Array, times: Array) -> Array:
        outputs = self.model.C @ states
        for gains, signal in zip(self.model.D.T, self.problem.inputs, strict=True):
            if gains.any():
                outputs += np.outer(gains, signal.sample(times, self.t_end))
        return outputs

    def _solve(self) -> list[Array]:
        width = self.t_end / self.intervals
        start = DOUBLE.array(self.problem.x0) / self.model.scale[:, None]
        states = propagate(DOUBLE, self._kernel(width)[0], self._forcing(self.time[:-1], width), start)
        return [states, self._outputs(states, self.time)]

    def at(self, t: Scalar, fraction: float) -> Array:
        k, time = int(fraction * self.intervals), DOUBLE.number(t)
        state, width = self._scaled_states[:, k : k + 1], time - self.time[k]
        if width > 0:
            state = state + self._kernel(width)[0] @ state + self._forcing(self.time[k : k + 1], width)
            self._kernels.clear()
        return self._outputs(state, np.array([time]))[:, 0]

    @cached_property
    def error(self) -> float:
        """From a second run, on three times the intervals and with the model moved by its rounding errors."""
        check = GridSolution(self.problem, 3 * self.intervals, self.model.jiggled())
        rounding = EPSILON * (abs(self.model.C) @ abs(self._scaled_states) + abs(self.outputs)).max()
        return float(_SAFETY * (abs(check.outputs[:, ::3] - self.outputs).max() + rounding))
