"""What a kind of model supplies to get a response."""

from typing import Any, Protocol

from ...arithmetic import Arithmetic, Array, Scalar
from ...threads import lazy
from ...typing import Numbers, Real
from ..problem import Setting
from .result import Response, as_estimate


class Solution(Protocol):
    """All that a `SolvedResponse` asks. Arrays are in working numbers, with one column for each time.

    Each member but `time` and `outputs` may be computed on first use.
    """

    arithmetic: Arithmetic
    time: Array
    outputs: Array
    impulses: list[Array]  # the exact weights of delta and its derivatives at t = 0

    @property
    def problem(self) -> Setting: ...

    @property
    def states(self) -> Array: ...

    @property
    def start(self) -> Array:
        """x(0+), exact and flat."""

    @property
    def coefficients(self) -> Array | None: ...

    @property
    def error(self) -> Any:
        """Of the outputs. It is not asked where there are symbols."""

    def at(self, fraction: Scalar) -> Array: ...

    def curve(self) -> tuple[Array, Array, str]:
        """Times and outputs in doubles, and Matplotlib's way to join them."""


class SolvedResponse(Response):
    """The response that any `Solution` gives. Its state jumps only at an impulse in the input."""

    def __init__(self, solution: Solution, has_impulse: bool = False) -> None:
        super().__init__(solution)  # type: ignore[arg-type]
        self._own, self._has_impulse = solution, has_impulse
        self._error = vars(solution).get("error")

    @lazy
    def states(self) -> Numbers:
        return self._arithmetic.export_matrix(self._own.states)

    @lazy
    def coefficients(self) -> Numbers:
        return None if self._own.coefficients is None else self._arithmetic.export_matrix(self._own.coefficients)

    @lazy
    def error_estimate(self) -> Real:
        return None if self._own.problem.symbols else as_estimate(self._own.error)

    @lazy
    def initial_state(self) -> Numbers:
        return self._export(self._own.start[:, None])

    @lazy
    def jump(self) -> Numbers:
        return self._export(self._own.start[:, None] * int(self._has_impulse))

    @lazy
    def impulses(self) -> list[Numbers]:
        return [self._export(weights[:, None]) for weights in self._own.impulses]

    @lazy
    def later_impulses(self) -> dict[Real, list[Numbers]]:
        return {}
