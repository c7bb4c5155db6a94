"""Arithmetic with models, and their concatenation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import EXACT, ONE, ZERO, Array, Polynomial, S, map_entries
from ...arithmetic.formula import Formula
from ...arithmetic.scalars import exact, is_zero, to_sympy
from ...errors import SymhaarError
from ...syntax import negated
from ...systems import Core, StateCore, TransferCore
from ...systems.cores import connection
from ...systems.terms import model_of_tree
from . import algebra
from .indexing import places, replaced
from .models import Model, Names, as_model, entries_of, from_entries, gain, pay_for, pay_for_conversion
from .values import Cell, boxed, count, number, sized
from .work import spend

_PRECEDENCE = ("", "sym", "pid", "tf", "zpk", "ss")


def built(source: Any, parts: Sequence[Model], **more: Any) -> Model:
    """From others, whose kind, sample time and unit of time it takes."""
    moving = [part for part in parts if not part.is_static] or [part for part in parts if not is_zero(part.dt)]
    moving = moving or [part for part in parts if part.form] or list(parts)
    times = [part.dt for part in moving if part.dt != -ONE] or [-ONE]
    if any(not is_zero(dt - times[0]) for dt in times) or (is_zero(times[0]) and len(times) < len(moving)):
        raise SymhaarError("The models have different sample times.")
    if len({part.unit for part in moving}) > 1:
        raise SymhaarError("The models have different units of time.")
    form = max((part.form for part in parts), key=_PRECEDENCE.index) or "tf"
    delayed = [part for part in parts if part.has_delays]
    more["has_summed_delays"] = (
        more.get("has_summed_delays") or len(delayed) > 1 or any(p.has_summed_delays for p in delayed)
    )
    return Model(source, form, times[0], unit=moving[0].unit, had_delays=bool(delayed), **more)


def _cores(*parts: Model) -> list[Core]:
    changes_form = len({part.form == "ss" for part in parts}) > 1
    for part in parts:
        (pay_for_conversion if changes_form and part.form != "ss" else pay_for)(part.core)
    return [part.core for part in parts]


def combined(sign: str, first: Any, second: Any, continues: bool = False) -> Model:
    """`continues` is for a sum or a product that goes on without brackets."""
    if sign in ("^", ".^"):
        return _power(sign, first, second)
    left, right = as_model(first).whole(), as_model(second).whole()
    if sign.startswith("."):
        if left.shape != (1, 1) != right.shape or (sign != ".*" and left.shape != right.shape):
            raise SymhaarError(f"For models with several channels, {sign} is not supported.")
        sign = sign[1:]
    if sign == "\\":
        return combined("/", right, left) if left.shape == (1, 1) else combined("*", inverse(left), right)
    if sign == "/" and right.shape != (1, 1):
        return combined("*", left, inverse(right))
    more = _names_after(sign, left, right)
    if left.shape == right.shape == (1, 1) and "ss" not in (left.form, right.form):
        return built(
            _formula(sign, left.tree, right.tree, continues and left.source is left.tree), (left, right), **more
        )
    if sign in "+-":
        shape = right.shape if left.shape == (1, 1) else left.shape
        a, b = (_spread(core, shape) for core in _cores(left, right))
        return built(connection.add(a, b if sign == "+" else connection.negated(b)), (left, right), **more)
    if sign == "/":
        pay_for_conversion(right.core)
    if (1, 1) in (left.shape, right.shape):  # then it stands once for each channel
        for part in (left, right):
            spend((max(*left.shape, *right.shape) * part.core.order) ** 2 if part.shape == (1, 1) else 0)
    spend(100 * max(left.shape) * max(right.shape) * min(max(left.shape), max(right.shape)))
    return built(
        (connection.multiply if sign == "*" else connection.divide)(*_cores(left, right)), (left, right), **more
    )


def _formula(sign: str, left: Any, right: Any, continues: bool) -> Any:
    """As the parser of expressions would leave it, so that a script and a text have the same common factors."""
    kind = sympy.Add if sign in "+-" else sympy.Mul
    right = negated(right) if sign == "-" else sympy.Pow(right, -1, evaluate=False) if sign == "/" else right
    before = left.args if continues and isinstance(left, kind) else [left]
    spend(100 + len(before))
    return kind(*before, right, evaluate=False)


def _spread(core: Core, shape: tuple[int, int]) -> Core:
    """In a sum, a scalar is added to every entry."""
    if core.shape != (1, 1) or shape == (1, 1):
        return core
    column, row = gain(np.full((shape[0], 1), ONE)), gain(np.full((1, shape[1]), ONE))
    return connection.multiply(column, connection.multiply(core, row))


def _names_after(sign: str, left: Model, right: Model) -> dict[str, Any]:
    if sign in "+-" and left.shape == right.shape:
        return {"inputs": _agreed([left.inputs, right.inputs]), "outputs": _agreed([left.outputs, right.outputs])}
    if sign == "*" and left.shape[1] == right.shape[0]:
        return {"inputs": right.inputs, "outputs": left.outputs}
    return {}


def _agreed(names: Sequence[Names]) -> Names:
    given = {each for each in names if each}
    return given.pop() if len(given) == 1 else None


def opposite(model: Model) -> Model:
    if model.form != "ss" and model.shape == (1, 1):
        model = model.whole()
        return replace(model, source=negated(model.tree), is_as_written=False)
    pay_for(model.core)
    return replace(model, source=connection.negated(model.core), is_as_written=False)


def _power(sign: str, base: Any, exponent: Any) -> Model:
    if isinstance(exponent, Model):
        if not isinstance(base, Model) and to_sympy(number(base, "The base")) is sympy.E:
            return exponential(exponent)
        raise SymhaarError("This power is not rational in s. A model is built from whole powers and delays exp(-L*s).")
    model, times = base.whole(), count(exponent, "The power of a model")
    more = {"has_summed_delays": model.has_delays}
    if model.shape == (1, 1) and model.form != "ss":
        return built(sympy.Pow(model.tree, times, evaluate=False), [model], **more)
    if model.shape[0] != model.shape[1] or (sign == ".^" and model.shape != (1, 1)):
        raise SymhaarError("Only a square model can be raised to a power, and only with ^.")
    limits.require(abs(times) * max(model.core.order, 1), limits.DEGREE, "The order of the power")
    factor, result = model if times >= 0 else inverse(model), built(gain(EXACT.eye(model.shape[0])), [model])
    for _ in range(abs(times)):
        result = combined("*", result, factor).settled()
    return result


def exponential(model: Model) -> Model:
    if model.shape != (1, 1) or not is_zero(model.dt):
        raise SymhaarError("exp takes a model only as a delay in continuous time, as in exp(-2*s).")
    return built(sympy.exp(model.whole().tree, evaluate=False), [model])


def as_formulas(model: Model) -> Array:
    """The entries as scalars, with s as a symbol. They lose their common factors."""
    core = model.whole().core
    pay_for_conversion(core)
    if not isinstance(core, TransferCore | StateCore):
        raise SymhaarError("This is not supported for a model with delays.")
    s = Formula.atom(S)
    return np.array([[ratio.num(s) / ratio.den(s) for ratio in row] for row in core.to_tf().grid], dtype=object)


def from_formulas(entries: Array, like: Model) -> Model:
    spend(3_000 * entries.size)
    cores = map_entries(lambda entry: model_of_tree(to_sympy(exact(entry))), entries)
    return replace(built(from_entries(cores), [like]), form="tf" if like.form == "ss" else like.form)


def inverse(model: Model) -> Model:
    if model.shape == (1, 1):
        return combined("/", boxed(ONE), model)
    return from_formulas(algebra.inverse(as_formulas(model)), model)


def loop(forward: Any, back: Any, sign: int) -> Model:
    G, H = as_model(forward).whole(), as_model(back).whole()
    if G.shape != (1, 1) and G.form != "ss":
        pay_for_conversion(G.core)
        pay_for_conversion(H.core)
    more: dict[str, Any] = {"inputs": G.inputs, "outputs": G.outputs}
    if G.form == "ss" and H.is_static:
        more |= {"states": G.states, "is_as_written": G.is_as_written}
    first, second = _cores(G, H)
    return built(connection.close_loop(first, second, sign), (G, H), **more)


def concatenated(rows: Sequence[Sequence[Any]]) -> Model:
    lines = [[as_model(block).whole() for block in row if getattr(block, "size", 1)] for row in rows]
    return _stacked([_stacked(line, 1) for line in lines if line], 0)


def _stacked(parts: Sequence[Model], axis: int) -> Model:
    if len(parts) == 1:
        return parts[0]
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise SymhaarError(algebra.RAGGED)
    along, across = ("inputs", "outputs") if axis else ("outputs", "inputs")
    names = {along: _in_a_row(parts, along, axis), across: _agreed([getattr(part, across) for part in parts])}
    return built(_placed(parts, (not axis, bool(axis))), parts, **names)


def appended(blocks: Sequence[Any]) -> Model:
    parts = [as_model(block).whole() for block in blocks]
    names = {"inputs": _in_a_row(parts, "inputs", 1), "outputs": _in_a_row(parts, "outputs", 0)}
    return built(_placed(parts, (True, True)), parts, **names)


def _in_a_row(parts: Sequence[Model], side: str, axis: int) -> Names:
    names = tuple(name for part in parts for name in getattr(part, side) or [""] * part.shape[axis])
    return names if any(names) else None


def _placed(parts: Sequence[Model], is_own: tuple[bool, bool]) -> Core:
    """Each with outputs, or inputs, of its own, or with shared ones."""
    sizes = np.array([part.shape for part in parts])
    starts = (np.cumsum(sizes, axis=0) - sizes) * is_own
    p, m = (starts + sizes).max(axis=0).tolist()
    spend(100 * p * m)
    spans = [(slice(i, i + a), slice(j, j + b)) for (i, j), (a, b) in zip(starts, sizes, strict=True)]
    if all(part.form != "ss" for part in parts):
        entries = np.full((p, m), gain(boxed(ZERO)), dtype=object)
        for part, span in zip(parts, spans, strict=True):
            entries[span] = entries_of(part.core)
        return from_entries(entries)
    spend(len(parts) * (sum(core.order for core in _cores(*parts)) + p + m) ** 2)
    terms = (
        connection.multiply(gain(EXACT.eye(p)[:, rows]), connection.multiply(part.core, gain(EXACT.eye(m)[columns])))
        for part, (rows, columns) in zip(parts, spans, strict=True)
    )
    return reduce(connection.add, terms)


def _channels(index: Any, names: Names, length: int) -> list[int]:
    if isinstance(index, Cell) or (isinstance(index, str) and index != ":"):
        wanted = list(index.entries.flat) if isinstance(index, Cell) else [index]
        if not all(isinstance(name, str) and (names or ()).count(name) == 1 for name in wanted):
            raise SymhaarError("The model has no single channel of this name.")
        return [(names or ()).index(name) for name in wanted]
    chosen: list[int] = places(index, length).ravel("F").tolist()
    return chosen


def selected(model: Model, indices: Sequence[Any]) -> Model:
    if len(indices) == 1 and 1 in model.shape:
        indices = [":", *indices] if model.shape[0] == 1 else [*indices, ":"]
    if len(indices) != 2:
        raise SymhaarError("A model takes two indices, for its outputs and its inputs.")
    rows, columns = map(_channels, indices, (model.outputs, model.inputs), model.shape)
    if not rows or not columns:
        raise SymhaarError("These indices pick no channel.")
    spend(100 * len(rows) * len(columns))
    where = {"input": np.ix_(columns), "output": np.ix_(rows), "io": np.ix_(rows, columns)}
    delays = {name: lags[where[name]] for name, lags in model.delays.items()}
    return replace(
        model,
        source=connection.selected(model.core, rows, columns),
        delays={name: lags for name, lags in delays.items() if not all(map(is_zero, lags.flat))},
        inputs=model.inputs and tuple(model.inputs[k] for k in columns),
        outputs=model.outputs and tuple(model.outputs[k] for k in rows),
    )


def with_channels(old: Any, indices: Sequence[Any], value: Any) -> Model:
    """G(i, j) = H. `old` may be an empty matrix."""
    parts = [as_model(each).whole() for each in ((old, value) if getattr(old, "size", 1) else (value,))]
    if any(part.form == "ss" for part in parts):
        raise SymhaarError("Assigning to channels is supported for transfer functions, and not in state space.")
    before = entries_of(parts[0].core) if len(parts) == 2 else old
    entries = replaced(before, indices, entries_of(parts[-1].core), gain(boxed(ZERO)))
    names = {"inputs": parts[0].inputs, "outputs": parts[0].outputs} if entries.shape == before.shape else {}
    return built(from_entries(entries), parts, **names)


def polynomial_of(model: Model) -> Polynomial:
    core = model.whole().core
    if not isinstance(core, TransferCore) or core.shape != (1, 1) or (ratio := core.ratio.minimal()).den.degree:
        raise SymhaarError(f"A polynomial in s is needed here, and this {sized(core.shape)} model is none.")
    return ratio.num
