"""A model's properties, as in G.InputDelay = 2, and what it gives of its matrices and coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arithmetic import EXACT, ONE, ZERO, Array, Polynomial, map_entries
from ...arithmetic.scalars import is_zero, sign
from ...errors import SymhaarError, counted, shorten
from ...syntax import read_matrix
from ...systems import Ratio, StateCore, TransferCore
from .models import Model, Names, pay_for_conversion
from .values import EMPTY, Cell, Part, boxed, number, reals, row_of, sized, vector, word

SECONDS = {"seconds": ONE, "minutes": 60 * ONE, "hours": 3600 * ONE, "days": 86_400 * ONE, "weeks": 604_800 * ONE}
SECONDS |= {"milliseconds": ONE / 10**3, "microseconds": ONE / 10**6, "nanoseconds": ONE / 10**9}
_DELAYS = {"inputdelay": "input", "outputdelay": "output", "iodelay": "io"}
_NAMES = {"inputname": "inputs", "outputname": "outputs", "statename": "states"}
_LABELS = ("name", "notes", "userdata", "inputunit", "outputunit", "stateunit", "displayformat")
_OTHERS = ("ts", "timeunit", "variable", "numerator", "denominator", *"abcde", "inputgroup", "outputgroup")
_SPELLINGS = {"inname": "inputname", "outname": "outputname", "stname": "statename", "tsam": "ts"}
_SPELLINGS |= {"u": "inputname", "y": "outputname", "iodelaymatrix": "iodelay"}


def property_named(name: str) -> str:
    """MATLAB takes either letter case, and any beginning that fits one property alone."""
    key, names = name.lower(), (*_DELAYS, *_NAMES, *_LABELS, *_OTHERS)
    fitting = [_SPELLINGS.get(key, key)] if key in names or key in _SPELLINGS else []
    fitting = fitting or [each for each in names if each.startswith(key) and len(key) > 2]
    if len(fitting) != 1:
        raise SymhaarError(f"The property {shorten(name)} is not supported.")
    return fitting[0]


def with_pairs(model: Model, pairs: Sequence[Any]) -> Model:
    if len(pairs) % 2:
        raise SymhaarError("Each property needs a name and a value.")
    given = [(property_named(word(n, "A property's name")), v) for n, v in zip(pairs[::2], pairs[1::2], strict=True)]
    for name, value in sorted(given, key=lambda pair: pair[0] != "ts"):  # which says what a delay means
        model = with_property(model, name, value)
    return model


def with_property(model: Model, name: str, value: Any) -> Model:
    name = property_named(name)
    if model.form == "sym":
        raise SymhaarError("An expression in a symbol has no properties. Make the model with tf.")
    if name in _DELAYS:
        return _with_delay(model, _DELAYS[name], reals(value))
    if name in _NAMES:
        return _with_names(model, _NAMES[name], value)
    if name == "ts":
        return with_sample_time(model, value)
    if name == "timeunit":
        if (unit := word(value, "TimeUnit").lower()) not in SECONDS:
            raise SymhaarError(f"The unit of time {shorten(unit)} is not supported.")
        return replace(model, unit=unit)
    if name == "variable":
        fitting = ("s", "p") if is_zero(model.dt) else ("z", "q", "z^-1", "q^-1")
        if word(value, "Variable") not in fitting:
            raise SymhaarError(f"With this sample time, Variable must be one of {', '.join(fitting)}.")
        return replace(model, is_as_written=model.is_as_written and "^" not in value)  # it orders new coefficients
    if name in ("numerator", "denominator", *"abcde"):
        return _with_numbers(model, name, value)
    return model


def with_sample_time(model: Model, value: Any) -> Model:
    dt = number(value, "A sample time") if reals(value).size else -ONE
    if sign(dt) == -1 and dt != -ONE:
        raise SymhaarError("A sample time must be 0 or positive, or -1 where it is not specified.")
    if is_zero(dt) != is_zero(model.dt) and (model.has_delays or model.form == "pid"):
        raise SymhaarError("Between continuous and discrete time, this model's meaning would change. Use c2d or d2c.")
    if model.form == "pid" and not is_zero(dt - model.dt):
        raise SymhaarError("The sample time of a pid cannot be changed. Give it to pid.")
    return replace(model, dt=dt)


def _with_delay(model: Model, side: str, lags: Array) -> Model:
    if replace(model, delays={}).has_delays:
        raise SymhaarError(
            "The model has a delay from its formula or its parts, and MATLAB may replace that or add to it. "
            "Multiply by exp(-L*s) instead."
        )
    shape = {"input": model.shape[1:], "output": model.shape[:1], "io": model.shape}[side]
    if lags.size != 1 and (lags.shape != shape if side == "io" else len(vector(lags, "A delay")) != shape[0]):
        raise SymhaarError(f"The delay needs 1 value or {sized(shape)}, and has {lags.size}.")
    if any(sign(lag) == -1 for lag in lags.flat):
        raise SymhaarError("A delay cannot be negative.")
    delays = {name: each for name, each in model.delays.items() if name != side}
    if not all(map(is_zero, lags.flat)):
        delays[side] = np.resize(lags, shape)
    return replace(model, delays=delays)


def _with_names(model: Model, side: str, value: Any) -> Model:
    length = model.core.order if side == "states" else model.shape[side == "inputs"]
    given = vector(value.entries, "A list of names") if isinstance(value, Cell) else [value]
    names: Names = tuple("" if getattr(name, "size", 1) == 0 else word(name, "A name") for name in given)
    if not names or not any(names) or (side == "states" and not model.is_as_written):
        names = None
    elif len(names) == 1 < length:
        names = tuple(f"{names[0]}({k + 1})" for k in range(length))
    elif len(names) != length:
        raise SymhaarError(f"The model has {counted(length, side[:-1])}, but {counted(len(names), 'name')} for them.")
    changes: dict[str, Any] = {side: names}
    return replace(model, **changes)


def _with_numbers(model: Model, name: str, value: Any) -> Model:
    core = model.core
    if model.is_as_written and isinstance(core, StateCore) and len(name) == 1:
        new = reals(value)
        if name == "d" and new.size == 1 and is_zero(new.flat[0]):
            new = EXACT.zeros(*core.shape)
        changes: dict[str, Any] = {name.upper(): read_matrix(new, name.upper()) if new.size else None}
        if new.size or name == "e":
            return replace(model, source=replace(core, **changes))
    if model.is_as_written and model.form == "tf" and isinstance(core, TransferCore) and len(name) > 1:
        if core.shape != (1, 1):
            raise SymhaarError(f"The {name} can be set only in a model with one input and one output.")
        new = value.entries.item() if isinstance(value, Cell) and value.entries.size == 1 else value
        parts = {"numerator": core.ratio.num, "denominator": core.ratio.den, name: polynomial(new, name)}
        return replace(model, source=TransferCore.of(Ratio(*parts.values())))
    raise SymhaarError(f"The property {name} can be set only in a model that was written in that form.")


def polynomial(value: Any, what: str) -> Polynomial:
    if not (coefficients := vector(reals(value), what)):
        raise SymhaarError(f"{what} has no coefficients.")
    return Polynomial(coefficients[::-1])


def property_of(model: Model, name: str) -> Any:
    name = property_named(name)
    if name == "ts":
        return boxed(model.dt)
    if name in "abcd" and model.form == "ss":
        return matrices_of(model, is_explicit=False)["abcd".index(name)]
    if name == "e" and model.is_as_written and isinstance(model.core, StateCore):
        return EMPTY if model.core.E is None else model.core.E.entries
    if name in ("numerator", "denominator") and model.form == "tf":
        return coefficients_of(model)[name == "denominator"]
    if name in _NAMES and (names := getattr(model, _NAMES[name])):
        return Cell(row_of(names).T)
    if name in _DELAYS and not replace(model, delays={}).has_delays:
        shape = {"input": (model.shape[1], 1), "output": (model.shape[0], 1), "io": model.shape}[_DELAYS[name]]
        return model.delays.get(_DELAYS[name], EXACT.zeros(*shape)).reshape(shape)
    raise SymhaarError(f"The property {name} cannot be read from this model.")


def rational(model: Model) -> Any:
    """Without the delays of its properties, as ssdata and tfdata take it."""
    if replace(model, delays={}).has_delays:
        raise SymhaarError("The model has a delay from its formula or its parts, so its numbers cannot be taken.")
    return model.core


def matrices_of(model: Model, is_explicit: bool = True) -> list[Any]:
    core = rational(model)
    if not isinstance(core, StateCore) or core.E is not None:
        pay_for_conversion(core)
    state = core.to_ss()
    if state.E is not None and (state.has_singular_E or not (is_explicit or model.is_as_written)):
        raise SymhaarError("This model needs an E, so A, B, C and D alone do not describe it.")
    found = (state.explicit if is_explicit else state.matrices)[:4]
    if model.is_as_written and isinstance(core, StateCore) and (core.E is None or not is_explicit):
        return list(found)
    return [Part(role, entries, core) for role, entries in zip("ABCD", found, strict=True)]


def padded(ratio: Ratio) -> tuple[Array, Array]:
    """The coefficients, in rows of one length."""
    length = max(ratio.num.degree, ratio.den.degree) + 1
    num, den = (row_of(part[k] + ZERO for k in reversed(range(length))) for part in (ratio.num, ratio.den))
    return num, den


def coefficients_of(model: Model) -> list[Cell]:
    core = rational(model)
    pay_for_conversion(core)
    grid = core.to_tf().grid
    ratios = np.fromiter((ratio for row in grid for ratio in row), dtype=object).reshape(core.shape)

    def taken(role: str) -> Cell:
        def entry(ratio: Ratio) -> Any:
            row = padded(ratio)[role == "den"]
            return row if model.is_as_written and model.form == "tf" else Part(role, row, ratio)

        return Cell(map_entries(entry, ratios))

    return [taken("num"), taken("den")]


def together(values: Sequence[Any], roles: Sequence[str]) -> tuple[list[Any], bool]:
    """The numbers of parts that make up one model, and whether they were parts."""
    parts = [value for value in values if isinstance(value, Part)]
    if [part.role for part in parts] == list(roles) and all(part.model is parts[0].model for part in parts):
        return [part.entries for part in parts], True
    return list(values), False
