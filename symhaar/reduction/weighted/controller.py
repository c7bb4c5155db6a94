"""`reduce_controller`, and its result."""

from dataclasses import replace

from ...analysis import Margins, margins, numerical_arithmetic
from ...arithmetic import EXACT, Precision
from ...arithmetic.engines import can_certify
from ...errors import SymhaarError, warn
from ...progress import working
from ...syntax import require_one_of
from ...systems import Core, DelayCore, DiscreteCore, LoopCore, TransferCore, as_core
from ...systems.cores import common_domain, converted, multiply, pade, plain_of
from ...systems.cores.connection import close_loop
from ...systems.cores.wiring import ILL_POSED
from ...systems.reading import operands
from ...systems.roots import is_stable
from ...systems.sampling.image import sides_of_roots
from ...systems.splits import as_plant, count_unstable_roots
from ...systems.typesetting import Style, facts_of, words
from ...threads import lazy
from ...typing import ModelLike
from ..reducing import read_request, reduce_core
from ..result import Details, Reduction

_SIDES = ("both", "output", "input", "none")
_PADE_DEGREES = (4, 8, 16, 32)


class ControllerReduction(Reduction):
    """A reduced controller `system`. `loop_is_stable` says whether it holds the plant, under negative feedback.

    >>> r = sh.reduce_controller("20 (s + 1)/((s + 3)(s + 40))", "1/(s (s + 1))", 1)
    >>> r.loop_is_stable, round(r.margins_before.phase.value), round(r.margins.phase.value)
    (True, 87, 70)
    """

    def __init__(self, details: Details, plant: Core) -> None:
        super().__init__(details)
        self._plant = plant
        self.loop_is_stable: bool | None = _holds(details.core, plant)

    @lazy
    def margins(self) -> Margins | None:
        """Of the loop with the reduced controller; None if it can be cut at no single signal.

        >>> sh.reduce_controller("2/(s + 9)", "1/(s + 1)", 1).margins.stable
        True
        """
        return self._margins_with(self._details.core)

    @lazy
    def margins_before(self) -> Margins | None:
        """The same, with the controller as it was given.

        >>> sh.reduce_controller("2/(s + 9)", "1/(s + 1)", 1).margins_before.stable
        True
        """
        return self._margins_with(self._details.model)

    def _margins_with(self, controller: Core) -> Margins | None:
        if 1 not in self._plant.shape:
            return None
        parts = (controller, self._plant) if self._plant.shape[1] == 1 else (self._plant, controller)
        found = margins(multiply(*parts), self.precision)
        return found if self._plant.shape == (1, 1) else replace(found, stable=_holds(controller, self._plant))

    def _verdict(self) -> list[str]:
        answer = {True: "stable", False: "NOT stable", None: "of undecided stability"}[self.loop_is_stable]
        lines = [f"The loop with the reduced controller is {answer}."]
        if self.margins and self.margins_before:
            pairs = zip(facts_of(self.margins_before, 4)[1:], facts_of(self.margins, 4)[1:], strict=True)
            lines += [f"{name}: {before} -> {after}" for (name, before), (_, after) in pairs]
        return lines

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self._verdict()])

    def _lines(self, style: Style) -> list[str]:
        return [*super()._lines(style), *(words(line.replace("->", "becomes")) for line in self._verdict())]


def reduce_controller(
    controller: ModelLike,
    plant: ModelLike,
    order: int,
    method: str = "truncate",
    precision: Precision = "double",
    *,
    weights: str = "both",
) -> ControllerReduction:
    """A controller K with at most `order` poles, for the loop u = -K y round the plant P, which must be stable.

    The change of K is weighted by S P on its output and by S on its input, where S = (I + P K)^-1: that is what it does
    to the closed loop. With `weights` as "output" or "input", S P stands on that side alone; "none" is plain reduction.

    >>> sh.reduce_controller("20 (s + 1)/((s + 3)(s + 40))", "1/(s (s + 1))", 1).loop_is_stable
    True
    """
    K, P = operands(controller, plant)
    require_one_of(weights, _SIDES, "weights")
    if (domain := common_domain([K, P])).dt:
        K, P = operands(K, P, domain=domain)
    if isinstance(K, DelayCore | LoopCore):
        raise SymhaarError("The controller must be rational, and only the plant may have delays. Use its G.pade(n).")
    if K.shape != P.shape[::-1]:
        raise SymhaarError(
            f"For a plant of the shape {P.shape}, the controller needs {P.shape[::-1]}, and not {K.shape}."
        )
    arithmetic = numerical_arithmetic(K, precision, "A reduced controller")
    P.require_numbers("A reduced controller")
    with working("Reducing"):
        if not _holds(K, P):
            raise SymhaarError(
                "The loop with this controller is not stable, or not known to be. The feedback is negative, u = -K y, "
                "so a controller that has the minus sign built in is given as -K."
            )
        sides = (None, None) if weights == "none" or method == "coprime" else _weights(K, _rational(P, K), weights)
        request = read_request(K, order, None, method, *sides, 0)
        result = ControllerReduction(Details(*reduce_core(K, request, arithmetic), method, K), P)
    if result.loop_is_stable is False:
        warn(
            f"With the controller of order {result.order}, the loop is not stable. Try another order, or other weights."
        )
    return result


def _in_states(model: Core) -> Core:
    """A transfer matrix would lose the modes that cancel in the loop."""
    is_matrix = isinstance(plain_of(model), TransferCore) and model.shape != (1, 1)
    return converted(model, lambda plain: plain.to_ss()) if is_matrix else model


def _holds(controller: Core, plant: Core) -> bool | None:
    """Whether every mode of the loop is stable, a cancelled one too."""
    try:
        closed = close_loop(_in_states(plant), _in_states(controller), -1)
    except SymhaarError as error:
        if str(error) == ILL_POSED:
            return False
        raise
    if isinstance(closed, DelayCore | LoopCore) or not can_certify(closed.order):
        return is_stable(closed)
    if closed.order < plant.order + controller.order:  # a pole has gone to infinity
        return False
    if isinstance(closed, DiscreteCore):
        return not any(sides_of_roots(closed.characteristic))
    return not count_unstable_roots(closed.characteristic)


def _rational(plant: Core, controller: Core) -> Core:
    """Only the weights need it. The verdict and the margins are those of the plant with its delays."""
    if not isinstance(plant, DelayCore | LoopCore):
        return plant
    for degree in _PADE_DEGREES:
        if _holds(controller, stand_in := pade(plant, degree)):
            return stand_in
    raise SymhaarError('No Pade fraction of these delays gives a stable loop to weight by. Use weights="none".')


def _weights(controller: Core, plant: Core, sides: str) -> tuple[Core | None, Core | None]:
    """On the controller's output and on its input."""
    K, P = _in_states(controller), _in_states(plant)
    through = close_loop(P, K, -1)
    if can_certify(through.order) and as_plant(plain_of(through), EXACT).polynomial:
        raise SymhaarError('This loop is improper from the input of the plant, and is no weight. Use weights="none".')
    if sides != "both":
        return (through, None) if sides == "output" else (None, through)
    return through, close_loop(as_core(EXACT.export_matrix(EXACT.eye(P.shape[0]))), multiply(P, K), -1)
