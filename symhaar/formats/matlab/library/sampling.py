"""c2d and d2c, in MATLAB's spellings."""

from dataclasses import replace
from typing import Any

from ....arithmetic import ZERO
from ....arithmetic.scalars import is_zero, to_sympy
from ....errors import SymhaarError, shorten
from ....systems import as_core, c2d, d2c, wrapped
from ....systems.cores import in_domain, plain_of
from ....systems.terms import read_domain
from ..models import Model, pay_for_conversion
from ..properties import coefficients_of, matrices_of
from ..values import number, word
from ..work import Mark, spend, work
from .constructors import state_model, transfer
from .conversions import model_in
from .registry import function

_METHODS = {"zoh": "zoh", "foh": "foh", "tustin": "tustin", "bilin": "tustin", "prewarp": "tustin"}


def _options(method: Any, frequency: Any) -> dict[str, Any]:
    name = "zoh" if method is None else word(method, "The method").lower()
    fitting = {meant for spelled, meant in _METHODS.items() if name and spelled.startswith(name)}
    if len(fitting) != 1 or (frequency is None) == name.startswith("p"):
        raise SymhaarError(f"The method {shorten(name)} is not supported so. These are: zoh, foh, tustin and prewarp.")
    return {"method": fitting.pop(), "prewarp": None if frequency is None else to_sympy(number(frequency, "prewarp"))}


def _pay(model: Model) -> None:
    pay_for_conversion(model.core)
    spend(30_000 + 30 * model.core.order**3)
    work().marks |= Mark.ROUNDED | Mark.TIMED


def _converted(model: Model, result: Any, dt: Any, keeps_states: bool) -> Model:
    is_own = keeps_states and model.form == "ss" and model.is_as_written and not model.has_delays
    is_own = is_own and getattr(model.core, "E", None) is None
    return Model(
        plain_of(as_core(result)),
        model.form,
        dt,
        {},
        model.inputs,
        model.outputs,
        model.states if is_own else None,
        model.unit,
        is_own,
        model.has_delays,
    )


def _sampled(model: Model, time: Any, method: Any = None, frequency: Any = None) -> Model:
    dt, options = number(time, "The sample time"), _options(method, frequency)
    if not is_zero(model.dt) or (model.form == "pid" and options["method"] != "tustin"):
        raise SymhaarError("c2d needs a model in continuous time. For a pid, only tustin is supported.")
    core = model.whole().core
    samples = [lag / to_sympy(dt) for lag in getattr(core, "delays", ())] if not is_zero(dt) else []
    if options["method"] != "zoh" and not all(each.is_Integer for each in samples):
        raise SymhaarError("With this method, a delay must be a whole number of samples.")
    _pay(model)
    spend(sum(int(min(abs(each), 10**6)) ** 2 for each in samples if each.is_number))
    result = _converted(model, c2d(wrapped(core), to_sympy(dt), **options), dt, options["method"] == "zoh")
    return replace(result, form="tf") if model.form == "pid" else result


@function("c2d", gives_model=True)
def _c2d(first: Any, second: Any, *others: Any, wanted: int) -> Any:
    if isinstance(first, Model) and len(others) <= 2:
        return _sampled(model_in(first, "c2d"), second, *others)
    if len(others) != 1 or wanted != 2:
        raise SymhaarError("c2d is supported as in c2d(G, Ts, method), and as in [Ad, Bd] = c2d(A, B, Ts).")
    return tuple(matrices_of(_sampled(state_model((first, second)), others[0]))[:2])


@function("c2dm")
def _c2dm(*arguments: Any, wanted: int) -> tuple[Any, ...]:
    """The old form, for coefficients or matrices."""
    if wanted not in (2, 4) or not wanted < len(arguments) <= wanted + 3:
        raise SymhaarError("c2dm is supported for num and den, or for A, B, C and D, with the sample time.")
    data, rest = arguments[:wanted], arguments[wanted:]
    if wanted == 4:
        return tuple(matrices_of(_sampled(state_model(data), *rest)))
    return tuple(cell.entries.flat[0] for cell in coefficients_of(_sampled(transfer(*data), *rest)))


@function("d2c", gives_model=True)
def _d2c(value: Any, method: Any = None, frequency: Any = None) -> Model:
    model, options = model_in(value, "d2c"), _options(method, frequency)
    if model.has_delays or model.form == "pid":
        raise SymhaarError("d2c is not supported for a model with delays, or for a pid.")
    _pay(model)
    result = d2c(wrapped(in_domain(model.core, read_domain(model.dt))), **options)  # type: ignore[arg-type]
    return _converted(model, result, ZERO, options["method"] == "zoh")
