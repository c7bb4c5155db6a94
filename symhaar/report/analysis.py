"""All that applies to a model, and for the rest the reason why it does not."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from ..analysis import HankelSingularValues, hsv, operator_of, schmidt_pair, value_strings
from ..analysis.looped import is_beyond_operator
from ..arithmetic import DENSE, DOUBLE, Array, Precision, arithmetic_for, bound, engine_for, numerical, rounded, text
from ..arithmetic.engines import can_rescue
from ..arithmetic.formulas.roots import exact_roots
from ..arithmetic.scalars import symbols_in
from ..delay import SchmidtPair
from ..equations import Gramians, RouthArray, caveats, gramians, routh, verdict_of, with_remarks
from ..errors import SymhaarError, counted, shorten, warn
from ..reduction import Reduction, details_of, reduce
from ..systems import Core, DelayCore, DiscreteCore, FractionalCore, LoopCore, TransferCore, display
from ..systems.cores import domain_of, plain_of, spectrum
from ..systems.evaluation import listed_dominant_balls
from ..systems.fragility import rounding_doubt
from ..systems.roots.looped import loop_poles
from ..systems.roots.stability import stability_by_roots
from ..systems.sampling import sides_of, sparse_image
from ..systems.sparse import sparse_system, stability_of
from .comparison import Comparison, compare
from .doubts import Missing, attempt, held_back, pass_on
from .headlines import Headlines, headlines_of, number_text
from .step import Step, step_response

T = TypeVar("T")
_ROUTH_ORDER, _GRAMIAN_ORDER = 60, 8
_SYMBOLIC_ORDER = 6
_SUMMARY_DIGITS = 7
_DOMINANT = 6
_PAIR_UNKNOWNS = 32
_GRAMIANS_ELSEWHERE = "The matrices would not fit a page. The command symhaar gramians gives them"


class Poles(NamedTuple):
    values: Any
    errors: Any
    balls: Array | None  # None for formulas
    certified: bool = True
    sides: spectrum.Sides | None = None
    are_dominant: bool = False  # and so not all


@dataclass(frozen=True)
class Analysis:
    model: Core
    name: str | None
    digits: int
    poles: Poles | Missing
    routh: RouthArray | Missing
    gramians: Gramians | Missing
    hsv: HankelSingularValues | Missing
    step: Step | Missing
    headlines: Headlines
    reduction: Reduction | None = None
    comparison: Comparison | None = None  # in place of the reduction, for a model with delays
    pair: SchmidtPair | None = None
    is_fragile: bool = False  # whether its stability rests on the last digits of floats
    doubts: tuple[str, ...] = ()  # the warnings that no section shows

    def summary(self) -> list[tuple[str, str]]:
        """The headline facts, as plain text."""
        rows = [("Size", display.sizes(self.model.order, self.model.shape))]
        if isinstance(self.model, FractionalCore):
            rows = [("Size", f"fractional, with {rows[0][1].partition(', ')[2]}")]
        if isinstance(self.model, DelayCore | LoopCore):
            rows.append(("Delays", shorten(", ".join(text(delay, decimals=True) for delay in self.model.delays), 200)))
        if isinstance(self.model, DiscreteCore):
            rows.append(("Sample time", str(self.model.domain)))
        named = ((side, names) for side, names in self.model.labels._asdict().items() if names)
        rows += [(side.title(), shorten(", ".join(name or "?" for name in names), 300)) for side, names in named]
        if self.model.parameters:
            rows.append(("Parameters", ", ".join(self.model.parameters)))
        rows.append(("Stability", self.stability()))
        if isinstance(self.routh, RouthArray) and self.routh.stable is None:
            rows.append(("Conditions", shorten(verdict_of(self.routh), 600)))
        rows += self.headlines.summary()
        values = self.hsv
        if not isinstance(values, Missing) and not self.model.parameters and len(values) and values[0] < math.inf:
            rows.append(("Hankel norm", value_strings(values, _SUMMARY_DIGITS)[0]))
        for result in self.reductions:
            change = dc_change(self.headlines.dc_gain, result)
            details = details_of(result)
            error = f"order {result.order}, with a peak {details.reduced.measure} of {details.error_text()}"
            rows.append(
                ("Reduced" + f" ({result.method})" * bool(self.comparison), error + (change and f"; the {change}"))
            )
        return rows

    @property
    def reductions(self) -> list[Reduction]:
        return list(self.comparison.results.values()) if self.comparison else list(filter(None, [self.reduction]))

    def stability(self) -> str:
        verdict = self._stability_as_given()
        return f"{verdict}, but that rests on the last digits of the model's floats" if self.is_fragile else verdict

    def _stability_as_given(self) -> str:
        if isinstance(self.model, LoopCore | FractionalCore):
            answer, reason = stability_by_roots(self.model)
            unknown = f"undecided: {reason}" if reason else "depends on the parameters"
            return {True: "stable", False: "not stable", None: unknown}[answer]
        if isinstance(self.poles, Poles) and self.poles.are_dominant:
            found = stability_of(sparse_system(sparse_image(self.model) or self.model))
            if found.obstacle:
                return f"not stable: {found.obstacle}"
            if not found.is_complete and not found.poles:
                return "no pole is right of the axis, but some may be on it" if found.has_energy else "not determined"
        sides = None if isinstance(self.poles, Missing) else self.poles.sides
        if isinstance(self.poles, Missing) or sides is None:
            if isinstance(self.routh, Missing):
                return "not determined"
            verdict = {True: "stable", False: "not stable", None: "depends on the parameters"}[self.routh.stable]
            if self.routh.stable is False and self.routh.unstable is None:
                verdict = "never stable"
            return ". ".join([verdict, " ".join(caveats(self.routh))]).removesuffix(". ")
        domain = domain_of(self.model)
        counts = {domain.outside: sides.right, f"on {domain.border}": sides.on_axis}
        counts[f"too near {domain.short_border} to place"] = sides.undecided
        where = ", ".join(f"{counted(len(poles), 'pole')} {place}" for place, poles in counts.items() if poles)
        if not where:
            return "stable"
        if isinstance(self.model, DelayCore):  # as in (1 - exp(-s))/s, the delays may cancel a pole
            return f"the rational part has {where}"
        return f"{'unstable' if sides.right else 'undecided' if sides.undecided else 'marginal'}: {where}"

    def pole_strings(self, digits: int) -> list[str]:
        if isinstance(self.poles, Missing):
            return []
        if self.poles.balls is None:
            return [text(pole) for pole in self.poles.values]
        pairs = zip(self.poles.values, self.poles.errors, strict=True)
        return [
            rounded(pole, digits, error) + (f" (within {bound(abs(pole) + error)})" if error > abs(pole) / 20 else "")
            for pole, error in pairs
        ]


def dc_change(before: Any, reduction: Reduction) -> str:
    """Of a model with one channel."""
    if (
        isinstance(before, Missing)
        or reduction.system.shape != (1, 1)
        or isinstance(after := attempt(reduction.system.dc_gain), Missing)
    ):
        return ""
    first, second = number_text(before), number_text(after)
    words = f"DC gain stays at {first}" if first == second else f"DC gain goes from {first} to {second}"
    return words + ", and so changes its sign" * bool(before * after < 0)


def analyse(
    model: Core,
    name: str | None,
    precision: Precision,
    order: int | None = None,
    method: str | None = None,
    is_loop: bool = False,
    band: Any = None,
) -> Analysis:
    """With an `order`, the model is reduced too, and a failure of that is an error."""
    if is_loop and model.shape != (1, 1):
        raise SymhaarError("A loop's margins need one input and one output. symhaar margins takes a --channel.")
    with held_back() as doubts:
        if fragility := rounding_doubt(model):
            warn(fragility)
        if isinstance(model, TransferCore) and model.is_scalar_formula and model.order == 0 < model.ratio.num.degree:
            warn("This model is a polynomial, and so has no poles. To test its roots, give 1/(the polynomial).")
        analysis = _analysis(model, name, precision, order, method, is_loop, band)
        analysis.summary()  # some of it is computed on first use, and may warn then
    pass_on(doubts)
    is_fragile = bool(fragility) and analysis.stability() != "not determined"
    beside_array = () if isinstance(analysis.routh, Missing) else caveats(analysis.routh)
    return replace(analysis, is_fragile=is_fragile, doubts=tuple(d for d in doubts if d not in beside_array))


def _analysis(
    model: Core, name: str | None, precision: Precision, order: int | None, method: str | None, is_loop: bool, band: Any
) -> Analysis:
    reduction = comparison = pair = None
    if order is not None and isinstance(model, DelayCore | LoopCore) and band is None:
        comparison = compare(model, order, method)
    elif order is not None:
        reduction = reduce(model, order, None, method or "truncate", precision, band=band)
    poles = attempt(lambda: _poles(model, precision))
    if model.parameters:
        needs_values = Missing(f"This needs values for the parameters, as with --set {model.parameters[0]}=1.")
        has_formulas = model.order <= 2 and not isinstance(model, DelayCore | LoopCore)
        values = attempt(lambda: hsv(model, precision="exact")) if has_formulas else needs_values
        step: Step | Missing = needs_values
    else:
        values = (
            Missing("")
            if isinstance(model, LoopCore | FractionalCore)
            else reduction.hsv
            if reduction and method not in ("coprime", "interpolate")
            else attempt(lambda: _values(model, precision))
        )
        step = attempt(lambda: step_response(model))
    if (
        isinstance(values, HankelSingularValues)
        and (operator := operator_of(values))
        and operator.states <= _PAIR_UNKNOWNS
    ):
        pair = None if is_beyond_operator(model) or not can_rescue(model.order) else schmidt_pair(model)
    array = _within(model, _ROUTH_ORDER, "The array would not fit a page.", lambda: _routh(model))
    unless = ", unless E is singular" * bool(
        model.states and not isinstance(model, LoopCore) and plain_of(model).realization.E
    )
    matrices = _within(model, _GRAMIAN_ORDER, f"{_GRAMIANS_ELSEWHERE}{unless}.", lambda: gramians(model))
    digits = arithmetic_for(precision).digits(10)
    headlines = headlines_of(model, precision, is_loop)
    findings = (poles, array, values, step, headlines.response, headlines.formula, reduction or poles)
    if all(isinstance(each, Missing) for each in findings):
        reasons = dict.fromkeys(each.reason for each in (headlines.response, poles, step) if isinstance(each, Missing))
        raise SymhaarError(" ".join(["There is nothing to report on this model.", *reasons]))
    return Analysis(model, name, digits, poles, array, matrices, values, step, headlines, reduction, comparison, pair)


def _values(model: Core, precision: Precision) -> HankelSingularValues:
    if (large := sparse_image(model)) and not stability_of(sparse_system(large)).is_complete:
        raise SymhaarError(
            "They are left out, since the search for unstable poles did not converge. hsv may give them."
        )
    return hsv(model, precision=precision)


def _routh(model: Core) -> RouthArray:
    """Its warnings become remarks, which stand beside the array."""
    with held_back() as doubts:
        array = routh(model)
    pass_on(doubts)
    remarks = [doubt for doubt in doubts if doubt != rounding_doubt(model)]  # which concerns the whole report
    return with_remarks(array, lambda own: dict.fromkeys([*own, *remarks]))


def _within(model: Core, order: int, too_large: str, task: Callable[[], T]) -> T | Missing:
    many_symbols = len(model.parameters) > _SYMBOLIC_ORDER
    if model.order > min(order, _SYMBOLIC_ORDER if many_symbols else math.inf):
        return Missing(too_large)
    return attempt(task)


def _poles(model: Core, precision: Precision) -> Poles:
    if isinstance(model, LoopCore | FractionalCore):
        certified = numerical(arithmetic_for(precision), "A report needs doubles or digits.").certified()
        found = loop_poles(model, certified) if isinstance(model, LoopCore) else model.pole_balls(certified)
        return Poles(certified.export_values(found), certified.export_errors(found), found, True, spectrum.sides(found))
    if model.parameters and symbols_in(model.characteristic.coefficients):
        try:
            return Poles(exact_roots(model.characteristic, highest_degree=2), None, None)
        except SymhaarError as error:
            raise SymhaarError(str(error).replace("roots are given", "a report gives roots")) from None
    asked = numerical(arithmetic_for(precision), "A report needs doubles or digits.")
    if sparse_image(model, asked):
        balls, arithmetic = listed_dominant_balls(model, _DOMINANT), DOUBLE.certified()
        sides = spectrum.sides(balls, domain_of(model))
        return Poles(arithmetic.export_values(balls), arithmetic.export_errors(balls), balls, False, sides, True)
    balls, arithmetic = model.pole_balls(asked), asked.certified()
    by_lapack = engine_for(model, asked) is DENSE and not plain_of(model).realization.has_singular_E
    sides = sides_of(model) if isinstance(model, DiscreteCore) else spectrum.sides(balls)
    return Poles(arithmetic.export_values(balls), arithmetic.export_errors(balls), balls, not by_lapack, sides)
