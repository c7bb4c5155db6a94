"""What an engineer reads first: zeros, gains, the step response's figures, and the margins of a loop."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..analysis import (
    FrequencyResponse,
    Margins,
    PeakGain,
    StepInfo,
    frequency_response,
    margins,
    norm,
    peak_gain,
    step_info,
)
from ..analysis.frequency.response import grid_by_poles
from ..arithmetic import EPSILON, Precision, rounded, text
from ..arithmetic.formulas.roots import exact_roots
from ..arithmetic.scalars import symbols_in
from ..errors import SymhaarError, shorten
from ..simulation import ClosedForm, closed_form
from ..systems import Core, FractionalCore, as_core, wrapped
from ..systems.cores import CONTINUOUS, Domain, connection, domain_of, plain_of
from ..systems.roots import zero_dynamics
from ..systems.sampling import sparse_image
from ..systems.typesetting import facts_of
from .doubts import Missing, attempt

DIGITS = 7
_FORMULA_ORDER, _SYMBOLIC_ORDER, _MOST_CHANNELS = 8, 4, 400
_ZERO_STATES = 100  # beyond which exact ranks take too long for a report
_LISTED = 4


class Roots(NamedTuple):
    values: Any
    errors: Any  # None for formulas
    domain: Domain = CONTINUOUS

    def strings(self, digits: int) -> list[str]:
        if self.errors is None:
            return list(map(text, self.values))
        return [rounded(value, digits, error) for value, error in zip(self.values, self.errors, strict=True)]


class Loop(NamedTuple):
    margins: Margins | Missing
    closed: Core | Missing
    figures: StepInfo | Missing


class Headlines(NamedTuple):
    zeros: Roots | Missing
    dc_gain: Any  # or Missing
    h2: Any
    peak: PeakGain | Missing
    response: FrequencyResponse | Missing
    figures: StepInfo | Missing
    formula: ClosedForm | Missing
    loop: Loop | None

    def summary(self) -> Iterator[tuple[str, str]]:
        if not isinstance(self.zeros, Missing):
            yield "Zeros", _zeros_in_brief(self.zeros)
        if not (isinstance(self.dc_gain, Missing) or hasattr(self.dc_gain, "tolist")):
            yield "DC gain", number_text(self.dc_gain)
        yield from () if isinstance(self.peak, Missing) else facts_of(self.peak, DIGITS)
        if not isinstance(self.h2, Missing):
            yield "H2 norm", number_text(self.h2)
        if isinstance(self.figures, StepInfo):
            wanted = [row for row in facts_of(self.figures, DIGITS) if not row[1].startswith("none")]
            yield from (row for row in wanted if row[0].endswith("shoot") or row[0] in ("Rise time", "Settling time"))
        if self.loop:
            found = self.loop.margins
            yield from [("Margins", found.reason)] if isinstance(found, Missing) else facts_of(found, DIGITS)


def number_text(value: Any) -> str:
    if getattr(value, "free_symbols", None):
        return shorten(text(value), 200)
    return "-inf" if value == -math.inf else rounded(value, DIGITS)


def _zeros_in_brief(zeros: Roots) -> str:
    strings = zeros.strings(DIGITS)
    listed = ", ".join(strings[:_LISTED]) + f" and {len(strings) - _LISTED} more" * (len(strings) > _LISTED)
    if zeros.errors is None:
        return shorten(listed, 200) or "none"
    pairs = zip(zeros.values, zeros.errors, strict=True)
    right = sum((z.real if zeros.domain is CONTINUOUS else abs(z) - 1 - EPSILON) > error for z, error in pairs)
    where = "all" if right == len(strings) > 1 else "it is" if len(strings) == 1 else f"{right} of them"
    return listed + f" ({where} {zeros.domain.outside})" * bool(right) or "none"


def headlines_of(model: Core, precision: Precision, is_loop: bool) -> Headlines:
    is_scalar, has_numbers = model.shape == (1, 1), not model.parameters
    needs_values = Missing(f"This needs values for the parameters, as with --set {''.join(model.parameters[:1])}=1.")
    one_channel = Missing("This is for one input and one output.") if has_numbers else needs_values
    too_many = Missing("The model has too many channels for this.") if math.prod(model.shape) > _MOST_CHANNELS else None
    is_short = model.order <= (_FORMULA_ORDER if has_numbers else _SYMBOLIC_ORDER) and is_scalar
    h2 = (
        attempt(lambda: norm(model, "h2", "double" if has_numbers else None))
        if has_numbers or is_short
        else needs_values
    )
    return Headlines(
        zeros=attempt(lambda: _zeros(model, precision)),
        dc_gain=too_many or attempt(wrapped(model).dc_gain),
        h2=h2,
        peak=too_many or attempt(lambda: peak_gain(model)) if has_numbers else needs_values,
        response=too_many or attempt(lambda: _response(model)) if has_numbers else needs_values,
        figures=attempt(lambda: step_info(model))
        if is_scalar and has_numbers and not sparse_image(model)
        else one_channel,
        formula=attempt(lambda: closed_form(model)) if is_short else Missing(""),
        loop=_loop(model) if is_loop else None,
    )


def _zeros(model: Core, precision: Precision) -> Roots:
    if model.states > _ZERO_STATES:
        raise SymhaarError(f"A report gives zeros for up to {_ZERO_STATES} states. In Python, zeros() takes more.")
    has_formulas = model.parameters and not isinstance(model, FractionalCore)
    if has_formulas and symbols_in((polynomial := zero_dynamics(plain_of(model)).characteristic).coefficients):
        return Roots(exact_roots(polynomial, highest_degree=2), None)
    return Roots(wrapped(model).zeros(precision), wrapped(model).zero_errors(precision), domain_of(model))


def _response(model: Core) -> FrequencyResponse:
    """Several channels show only their singular values, which the zeros of the entries do not shape."""
    return frequency_response(model, None if model.shape == (1, 1) else grid_by_poles(model))


def _loop(model: Core) -> Loop:
    closed = attempt(lambda: connection.close_loop(model, as_core(1), -1))
    figures = closed if isinstance(closed, Missing) else attempt(lambda: step_info(closed))
    return Loop(attempt(lambda: margins(model)), closed, figures)
