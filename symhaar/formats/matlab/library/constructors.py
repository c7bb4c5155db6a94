"""tf, ss, zpk, dss, pid and their like."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ....arithmetic import ONE, UNIT, ZERO, Array, Polynomial
from ....arithmetic.scalars import is_zero
from ....errors import SymhaarError
from ....systems import Ratio, StateCore, TransferCore
from ....systems.reading import state_core
from ..models import UNSPECIFIED, VARIABLE, Model, as_model, pay_for_conversion
from ..numbers import Complex
from ..properties import polynomial, property_named, together, with_pairs, with_sample_time
from ..values import Cell, Part, Roots, Stored, boxed, matrix, number, reals, sized, vector
from ..work import spend
from .matrices import poly
from .registry import function


def _split(arguments: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The data, and the pairs of a name and a value."""
    first = next((k for k, each in enumerate(arguments) if k and isinstance(each, str)), len(arguments))
    return list(arguments[:first]), list(arguments[first:])


def _finished(model: Model, rest: Sequence[Any], pairs: Sequence[Any], name: str) -> Model:
    if len(rest) > 1:
        raise SymhaarError(f"{name} has too many arguments.")
    return with_pairs(with_sample_time(model, rest[0]) if rest else model, pairs)


def _from_one(value: Any, form: str, rest: Sequence[Any], pairs: Sequence[Any]) -> Model:
    """The variable itself, a gain, or another model in this form."""
    if isinstance(value, str):
        if value not in ("s", "p", "z", "q") or form == "ss" or (value in "sp" and rest):
            raise SymhaarError(f"{form} takes the variable as {form}('s'), or with a sample time as {form}('z', Ts).")
        model = _finished(Model(VARIABLE, form, ZERO if value in "sp" else UNSPECIFIED), rest, pairs, form)
        if is_zero(model.dt) and value in "zq":
            raise SymhaarError("The variable z needs a sample time that is not 0.")
        return model
    if rest:
        raise SymhaarError(f"{form} takes a model, or else numbers.")
    model = as_model(value)
    if form == "ss" and pairs in (["min"], ["minimal"]):
        pay_for_conversion(model.core)
        model, pairs = replace(model, source=model.core.minimal(), is_as_written=False, states=None), []
    if model.form != form:
        core = model.core
        if isinstance(core, StateCore | TransferCore) and isinstance(core, StateCore) != (form == "ss"):
            pay_for_conversion(core)
            core = core.to_ss() if form == "ss" else core.to_tf()
        model = replace(model, source=core, form=form, is_as_written=not model.form, states=None)
    return with_pairs(model, pairs)


def _grid(entry: Callable[..., Ratio], *parts: Any) -> TransferCore:
    """A part that is no cell is shared by all of the channels."""
    cells = [part.entries if isinstance(part, Cell) else boxed(part) for part in parts]
    shapes = {part.entries.shape for part in parts if isinstance(part, Cell)} or {(1, 1)}
    if len(shapes) > 1 or 0 in min(shapes):
        raise SymhaarError(f"The cells must have one size, but they are {' and '.join(map(sized, sorted(shapes)))}.")
    spend(100 * max(cell.size for cell in cells))
    return TransferCore(tuple(map(tuple, np.frompyfunc(entry, len(parts), 1)(*cells))))


def ratio_of(num: Any, den: Any, ascending: bool = False) -> Ratio:
    """With `ascending`, the coefficients are those of 1, 1/z, 1/z^2 and so on."""
    rows = [vector(reals(each), "A polynomial") for each in together((num, den), ("num", "den"))[0]]
    spend(3 * sum(map(len, rows)))
    if ascending and all(rows):
        rows = [row + [ZERO] * (max(map(len, rows)) - len(row)) for row in rows]
    return Ratio(
        *(polynomial(np.array(row, dtype=object), name) for row, name in zip(rows, ("num", "den"), strict=True))
    )


def _has_parts(*values: Any) -> bool:
    inner = (each for value in values for each in (value.entries.flat if isinstance(value, Cell) else [value]))
    return any(isinstance(each, Part | Roots) and each.model is not None for each in inner)


def _is_one(data: Sequence[Any]) -> bool:
    return len(data) == 1 or isinstance(data[0], str | Model)


@function("tf", gives_model=True)
def transfer(first: Any, *others: Any) -> Model:
    data, pairs = _split((first, *others))
    if _is_one(data):
        return _from_one(first, "tf", data[1:], pairs)
    named = zip(pairs[::2], pairs[1::2], strict=False)
    variables = [v for n, v in named if isinstance(n, str) and isinstance(v, str) and property_named(n) == "variable"]
    core = _grid(partial(ratio_of, ascending=bool(variables) and variables[-1].endswith("^-1")), *data[:2])
    dt = UNSPECIFIED if variables and variables[-1][:1] in ("z", "q") else ZERO
    return _finished(Model(core, dt=dt, is_as_written=not _has_parts(*data)), data[2:], pairs, "tf")


@function("filt", gives_model=True)
def _filt(num: Any, den: Any, *others: Any) -> Model:
    return transfer(num, den, *others, "Variable", "z^-1")


def with_roots(roots: Any) -> Polynomial:
    if not isinstance(roots, Roots):
        vector(roots := np.atleast_2d(roots) if isinstance(roots, np.ndarray) else matrix(roots), "A list of roots")
    coefficients = poly(roots)
    if any(isinstance(each, Complex) for each in coefficients.flat):
        raise SymhaarError("A complex root has no conjugate, and only real models are supported.")
    return polynomial(coefficients, "A polynomial")


def factored(zeros: Any, poles: Any, gain: Any) -> Ratio:
    if isinstance(zeros, Roots) and isinstance(poles, Roots) and zeros.model is poles.model:
        zeros, poles = Roots(zeros.polynomial), Roots(poles.polynomial)
    return Ratio(with_roots(zeros).scaled(number(gain, "The gain")), with_roots(poles))


@function("zpk", gives_model=True)
def _zpk(first: Any, *others: Any) -> Model:
    data, pairs = _split((first, *others))
    if _is_one(data):
        return _from_one(first, "zpk", data[1:], pairs)
    if len(data) < 3:
        raise SymhaarError("zpk needs zeros, poles and a gain.")
    if any(isinstance(each, str) and each.endswith("^-1") for each in pairs):
        raise SymhaarError("zpk is not supported with the variable z^-1.")
    gains = np.atleast_2d(reals(data[2]))
    cell = Cell(np.frompyfunc(boxed, 1, 1)(gains)) if gains.size != 1 else gains
    model = Model(_grid(factored, data[0], data[1], cell), "zpk", is_as_written=not _has_parts(*data))
    return _finished(model, data[3:], pairs, "zpk")


def state_model(given: Sequence[Any]) -> Model:
    """From A, B, and perhaps C, D and E."""
    given, were_parts = together(given, "ABCD")
    found = [each.data if isinstance(each, Stored) else reals(each) for each in given]
    spend(sum(each.size for each in given if isinstance(each, np.ndarray)) / 2)
    A, B, C, D, E = [*(None if 0 in np.shape(each) else each for each in found), None, None, None][:5]
    if A is None and B is None and C is None and D is not None:
        return replace(_from_one(given[3], "ss", (), ()), is_as_written=not were_parts)
    if A is None or B is None:
        raise SymhaarError("A or B is empty.")
    return Model(state_core(A, B, C, D, E=E), "ss", is_as_written=not were_parts)


@function("ss", gives_model=True)
def _ss(first: Any, *others: Any) -> Model:
    data, pairs = _split((first, *others))
    if _is_one(data):
        return _from_one(first, "ss", data[1:], pairs)
    return _finished(state_model(data[:4]), data[4:], pairs, "ss")


@function("dss", gives_model=True)
def _dss(A: Any, B: Any, C: Any, D: Any, E: Any, *others: Any) -> Model:
    data, pairs = _split((E, *others))
    return _finished(state_model((A, B, C, D, E)), data[1:], pairs, "dss")


def _controller(gains: Sequence[Any], dt: Any, pairs: Sequence[Any]) -> Model:
    """Kp + Ki/s + Kd s/(Tf s + 1). In discrete time, forward Euler makes s into (z - 1)/Ts."""
    Kp, Ki, Kd, Tf = gains
    for name, value in zip(pairs[::2], pairs[1::2], strict=False):
        if isinstance(name, str) and property_named(name) == "ts":
            dt = number(value, "A sample time")
    if dt == UNSPECIFIED:
        raise SymhaarError("A discrete pid needs its sample time.")
    s = Polynomial([0, 1]) if is_zero(dt) else Polynomial([-ONE / dt, ONE / dt])
    terms = [Ratio(Polynomial([Ki]), s), Ratio(s.scaled(Kd), s.scaled(Tf) + UNIT)]
    total = reduce(Ratio.__add__, [term for term in terms if term.num], Ratio(Polynomial([Kp])))
    return with_pairs(with_sample_time(Model(TransferCore.of(total.monic()), "pid", dt), boxed(dt)), pairs)


def _numbers(arguments: Sequence[Any], name: str) -> tuple[list[Any], list[Any]]:
    data, pairs = _split(arguments)
    if len(data) > 5:
        raise SymhaarError(f"{name} has too many arguments.")
    return [number(each, f"An argument of {name}") for each in data], pairs


@function("pid", gives_model=True)
def _pid(first: Any, *others: Any) -> Model:
    data, pairs = _numbers((first, *others), "pid")
    *gains, dt = data + [ZERO] * (5 - len(data))
    return _controller(gains, dt, pairs)


@function("pidstd", gives_model=True)
def _pidstd(first: Any, *others: Any) -> Model:
    data, pairs = _numbers((first, *others), "pidstd")
    Kp, Ti, Td, N, dt = data + [None, None, ZERO, None, ZERO][len(data) :]
    if any(each is not None and is_zero(each) for each in (Ti, N)):
        raise SymhaarError("In pidstd, Ti and N cannot be 0.")
    return _controller((Kp, ZERO if Ti is None else Kp / Ti, Kp * Td, ZERO if N is None else Td / N), dt, pairs)


@function("ord2")
def _ord2(frequency: Any, damping: Any, *, wanted: int) -> tuple[Array, ...]:
    w, z = number(frequency, "The frequency"), number(damping, "The damping")
    if wanted == 2:
        return boxed(ONE), np.array([[ONE, 2 * z * w, w * w]])
    A = np.array([[ZERO, ONE], [-w * w, -2 * z * w]])
    return A, np.array([[ZERO], [ONE]]), np.array([[ONE, ZERO]]), boxed(ZERO)
