"""From one form of a model to another, and from a model to its numbers."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....arithmetic import EXACT, ONE, Array, Polynomial
from ....errors import SymhaarError
from ....systems import Ratio, StateCore, TransferCore
from .. import algebra
from ..models import Model, as_model, pay_for_conversion
from ..properties import coefficients_of, matrices_of, padded, property_of, rational, together, with_pairs
from ..values import Cell, Part, Roots, boxed, count, matrix, reals, word
from ..work import make_room
from .constructors import factored, ratio_of, state_model
from .matrices import COMMON_FACTORS, characteristic, polyval
from .registry import function


def model_in(value: Any, name: str) -> Model:
    if not isinstance(value, Model) or value.form == "sym":
        raise SymhaarError(f"{name} needs a model here.")
    return value


@function("ssdata")
def _ssdata(value: Any) -> tuple[Any, ...]:
    return (*matrices_of(model := model_in(value, "ssdata")), boxed(model.dt))


@function("dssdata")
def _dssdata(value: Any) -> tuple[Any, ...]:
    model = model_in(value, "dssdata")
    E = property_of(model, "e")
    return (*matrices_of(model, is_explicit=False), E if E.size else EXACT.eye(model.core.order), boxed(model.dt))


def _unpacked(cells: list[Cell], option: Any) -> list[Any]:
    if option is None:
        return cells
    if not word(option, "The option").lower().startswith("v"):
        raise SymhaarError("The only option that is supported here is 'v'.")
    return [cell.entries.flat[0] if cell.entries.size == 1 else cell for cell in cells]


@function("tfdata")
def _tfdata(value: Any, option: Any = None) -> tuple[Any, ...]:
    return (*_unpacked(coefficients_of(model := model_in(value, "tfdata")), option), boxed(model.dt))


def _one_channel(value: Any, name: str) -> Ratio:
    core = rational(model_in(value, name))
    if core.shape != (1, 1):
        raise SymhaarError(f"{name} is supported for one input and one output.")
    pay_for_conversion(core)
    ratio: Ratio = core.to_tf().ratio
    return ratio


def _factors(ratio: Ratio, is_as_written: bool) -> tuple[Any, Any, Array]:
    zeros, poles = (
        Roots(part or Polynomial([ONE]), None if is_as_written else ratio) for part in (ratio.num, ratio.den)
    )
    return zeros, poles, boxed(ratio.num.leading / ratio.den.leading)


@function("zpkdata")
def _zpkdata(value: Any, option: Any = None) -> tuple[Any, ...]:
    zeros, poles, gain = _factors(_one_channel(value, "zpkdata"), value.is_as_written)
    return (*_unpacked([Cell(boxed(zeros)), Cell(boxed(poles))], option), gain, boxed(value.dt))


@function("eig", "pole")
def _eig(value: Any) -> Roots:
    if not isinstance(value, Model):
        return Roots(characteristic(value, "eig"))
    if not value.is_as_written or (value.form != "ss" and value.shape != (1, 1)):
        raise SymhaarError(COMMON_FACTORS)
    pay_for_conversion(value.core)
    return Roots(rational(value).characteristic)


function("tf2zp")(lambda num, den: _factors(ratio_of(num, den), not isinstance(num, Part)))
function("zero")(lambda value: _zpkdata(value, "v")[0])
function("zp2tf")(lambda zeros, poles, gain: padded(factored(zeros, poles, gain)))


@function("zp2ss")
def _zp2ss(zeros: Any, poles: Any, gain: Any) -> tuple[Any, ...]:
    return tuple(matrices_of(Model(TransferCore.of(factored(zeros, poles, gain)))))


@function("tf2ss")
def _tf2ss(num: Any, den: Any) -> tuple[Any, ...]:
    """MATLAB's form, with the coefficients in the first row of A. Each row of num is an output."""
    (num, den), were_parts = together((num, den), ("num", "den"))
    ratios = [ratio_of(row, den).monic() for row in np.atleast_2d(reals(num))]
    if not ratios or any(ratio.num.degree > ratio.den.degree for ratio in ratios):
        raise SymhaarError("tf2ss needs a proper transfer function.")
    below, n = ratios[0].den, ratios[0].den.degree
    make_room(n + len(ratios), n + 1)
    A, powers = EXACT.eye(n + 1)[:n, 1:], range(n - 1, -1, -1)
    A[:1] = np.array([-below[k] for k in powers], dtype=object)
    C = np.array([[ratio.num[k] - ratio.num[n] * below[k] for k in powers] for ratio in ratios], dtype=object)
    found = A, EXACT.eye(n + 1)[:n, :1], C, np.array([[ratio.num[n]] for ratio in ratios], dtype=object)
    return tuple(Part(role, each, found) for role, each in zip("ABCD", found, strict=True)) if were_parts else found


def _column(A: Any, B: Any, C: Any, D: Any, chosen: Any) -> list[Ratio]:
    core = state_model((A, B, C, D)).core
    pay_for_conversion(core)
    k = 1 if chosen is None and core.shape[1] == 1 else 0 if chosen is None else count(chosen, "The input")
    if not 1 <= k <= core.shape[1]:
        raise SymhaarError(f"The last argument must pick one of the {core.shape[1]} inputs.")
    return [row[k - 1] for row in core.to_tf().grid]


@function("ss2tf")
def _ss2tf(A: Any, B: Any, C: Any, D: Any, chosen: Any = None) -> tuple[Any, Any]:
    ratios = _column(A, B, C, D, chosen)
    num, den = np.vstack([padded(ratio)[0] for ratio in ratios]), padded(ratios[0])[1]
    return (Part("num", num, ratios), Part("den", den, ratios)) if isinstance(A, Part) else (num, den)


@function("ss2zp")
def _ss2zp(A: Any, B: Any, C: Any, D: Any, chosen: Any = None) -> tuple[Any, ...]:
    if len(ratios := _column(A, B, C, D, chosen)) > 1:
        raise SymhaarError("ss2zp is supported for one output.")
    return _factors(ratios[0], not isinstance(A, Part))


@function("ss2ss", gives_model=True)
def _ss2ss(value: Any, change: Any) -> Model:
    model, T = model_in(value, "ss2ss"), matrix(change)
    if not isinstance(model.core, StateCore) or model.core.E is not None:
        raise SymhaarError("ss2ss is supported for a state-space model without E.")
    A, B, C, D = map(matrix, matrices_of(model))
    back = algebra.inverse(T)
    changed = algebra.product(algebra.product(T, A), back), algebra.product(T, B), algebra.product(C, back), D
    return replace(model, source=state_model(changed).core, states=None)


@function("get")
def _get(value: Any, name: Any) -> Any:
    return property_of(model_in(value, "get"), word(name, "A property's name"))


@function("set", gives_model=None)
def _set(value: Any, *pairs: Any) -> Model:
    return with_pairs(model_in(value, "set"), pairs)


def _at(model: Model, point: Array) -> Array:
    """Without the delays of its properties."""
    if point.size != 1:
        raise SymhaarError("A model is evaluated at one point here.")
    pay_for_conversion(core := rational(model))

    def entry(ratio: Ratio) -> Array:
        return algebra.combined("/", *(polyval(row, point) for row in padded(ratio.minimal())))

    return algebra.blocks_joined([list(map(entry, row)) for row in core.to_tf().grid])


function("dcgain")(lambda value: _at(model := as_model(value), boxed(ONE * (model.dt != 0))))
function("evalfr")(lambda value, point: _at(model_in(value, "evalfr").whole(), matrix(point)))
