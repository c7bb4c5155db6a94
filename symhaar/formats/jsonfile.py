"""symhaar's own format, which keeps a model exactly. docs/files.md describes it."""

import json
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import ExactMatrix, Scalar, text
from ..arithmetic.scalars import exact, from_decimal, to_sympy
from ..errors import LimitError, SymhaarError, shorten
from ..syntax import STRICT, parse_constant, read_number
from ..systems import (
    Core,
    DelayCore,
    DelaySystem,
    DiscreteCore,
    FractionalCore,
    LoopCore,
    StateCore,
    System,
    Tap,
    VaryingCore,
    as_core,
    ss,
    tf,
    wrapped,
)
from ..systems.cores import Discrete, Labels, Quasi, Wired, from_quotient, from_wired, in_domain, plain_of, with_delays
from ..systems.cores.domain import sampled_at
from ..systems.reading import as_polynomial
from . import fractional, varying
from .variables import Unreadable

FORMAT, VERSION, LOOP_VERSION, NAMES_VERSION, LATEST_VERSION = "symhaar-model", 1, 2, 3, 4
_TERMS = ("num_terms", "den_terms")
_KEYS = {  # that each version adds
    VERSION: {"format", "version", "symbols", "inputs", "taps", "num", "den", *"ABCDE"},
    LOOP_VERSION: {"channels", *_TERMS},
    NAMES_VERSION: {"dt", "names"},
    LATEST_VERSION: {"kind"},
}
_OWN_KINDS: dict[type[Core], Any] = {VaryingCore: varying, FractionalCore: fractional}
_KINDS = {kind.KIND: kind.from_fields for kind in _OWN_KINDS.values()}
_FEWEST_SPARSE_ENTRIES, _MOST_INPUTS = 400, 2000


def to_json(model: Core) -> str:
    aliases = _aliases(model.symbols)

    def number(scalar: Scalar) -> str:
        return text(to_sympy(scalar).xreplace(aliases), decimals=True)

    fields: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    if aliases:
        fields["symbols"] = {
            alias.name: {"name": symbol.name, "assumptions": dict(sorted(symbol.assumptions0.items()))}
            for symbol, alias in aliases.items()
        }
    if kind := _OWN_KINDS.get(type(model)):
        fields |= {"version": LATEST_VERSION, "kind": kind.KIND} | kind.fields_of(model, aliases)
    elif isinstance(model, LoopCore):
        fields |= {"version": LOOP_VERSION} | _loop_fields(model, number)
    else:
        if isinstance(model, DelayCore):
            taps = [{"input": k, "delay": number(exact(L))} for k, L in model.taps]
            fields |= {"inputs": model.shape[1], "taps": taps}
        fields |= _rational_fields(plain_of(model).rational, number)
    if isinstance(model, DiscreteCore):
        fields |= {"version": NAMES_VERSION, "dt": model.domain.sample_time is None or number(model.domain.step)}
    if names := {side: own for side, own in model.labels._asdict().items() if own}:
        fields |= {"version": max(fields["version"], NAMES_VERSION), "names": names}
    written = "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items()) + "\n}\n"
    try:
        if as_core(_own_format(_parsed(written))) == model:
            return written
    except SymhaarError as error:
        raise SymhaarError(f"The model would not read back from JSON, so it was not saved. {error}") from None
    raise SymhaarError("The model would not read back exactly from JSON, so it was not saved. Rename its symbols.")


def _rational_fields(model: Core, number: Callable[[Scalar], str]) -> dict[str, Any]:
    if isinstance(model, StateCore):
        return {name: _written(matrix, number) for name, matrix in model.named.items()}
    return {
        name: [
            [list(map(number, getattr(ratio, name).coefficients[::-1] or [0])) for ratio in row]
            for row in model.to_tf().grid
        ]
        for name in ("num", "den")
    }


def _loop_fields(model: LoopCore, number: Callable[[Scalar], str]) -> dict[str, Any]:
    if not model.written:
        return {"channels": [number(exact(lag)) for lag in model.wired.lags]} | _rational_fields(
            model.wired.open, number
        )
    return {
        name: [
            {"delay": number(exact(L)), "coefficients": list(map(number, p.coefficients[::-1]))}
            for L, p in quasi.terms.items()
        ]
        for name, quasi in zip(_TERMS, model.written, strict=True)
    }


def _aliases(symbols: set[Any]) -> dict[Any, Any]:
    """Plain names for the symbols that have assumptions, or a name that the parser would not read as it is."""

    def is_readable(name: str) -> bool:
        try:
            return bool(re.fullmatch(r"\w+", name, re.ASCII) and parse_constant(name) == sympy.Symbol(name))
        except SymhaarError:
            return False

    names, aliases = [symbol.name for symbol in symbols], {}
    for number, symbol in enumerate(sorted(symbols, key=sympy.default_sort_key)):
        alias = symbol.name if is_readable(symbol.name) and names.count(symbol.name) == 1 else f"symbol{number}"
        while alias != symbol.name and alias in names:
            alias += "_"
        if sympy.Symbol(alias) != symbol:
            aliases[symbol] = sympy.Symbol(alias)
    return aliases


def _written(matrix: ExactMatrix, number: Callable[[Scalar], str]) -> Any:
    """Doubles as JSON numbers, and all else as text."""
    size = matrix.shape[0] * matrix.shape[1]
    if matrix.is_sparse or (matrix.floats is not None and size >= max(_FEWEST_SPARSE_ENTRIES, 4 * matrix.sparse.nnz)):
        stored = matrix.sparse.tocoo()
        return {
            "shape": matrix.shape,
            "entries": list(zip(*(a.tolist() for a in (stored.row, stored.col, stored.data)), strict=True)),
        }
    if not size:
        return {"shape": matrix.shape, "entries": []}
    return [list(map(number, row)) for row in matrix.entries] if matrix.floats is None else matrix.floats.tolist()


def _parsed(source: str) -> dict[str, Any]:
    try:
        fields = json.loads(source, parse_float=_decimal, parse_int=_integer, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise SymhaarError(
            f"This is not valid JSON: {error.msg}, at line {error.lineno}, column {error.colno}."
        ) from None
    except RecursionError:
        raise LimitError("The JSON is nested too deeply.") from None
    if not isinstance(fields, dict):
        raise SymhaarError('The JSON must be an object, as in {"num": [1], "den": [1, 2]}.')
    return fields


def from_json(source: str, choose: Callable[[dict[str, Any]], System], has_choice: bool) -> System:
    """Our own format, or any object with a model's variables, from which `choose` makes one."""
    fields = _parsed(source)
    if fields.get("format") == FORMAT:
        if has_choice:
            raise SymhaarError("The file has one saved model, and no variables to choose from.")
        return _own_format(fields)
    if {"taps", "symbols", "channels", *_TERMS} & {key.strip().lower() for key in fields}:
        raise SymhaarError(f'The JSON has taps or symbols, or the keys of a loop, but lacks "format": "{FORMAT}".')
    nested = {
        f"{key}.{name}": v
        for key, value in fields.items()
        if isinstance(value, dict)
        for name, v in value.items()
        if name.isidentifier()
    }
    variables = {key.strip(): _checked(value) for key, value in (fields | nested).items()}
    model = choose(variables)
    for gap in re.findall(r'(?i)"\s*(n/a|na|null|none|missing)\s*"', source):
        if {*gap.split("/")} <= {*model.parameters}:
            raise SymhaarError(f'"{gap}" looks like a missing value. Fill it in, or for a formula write "({gap})".')
    return model


def _decimal(written: str) -> Any:
    """A double where that is the very number."""
    try:
        number = Decimal(written, STRICT)
    except InvalidOperation:
        raise LimitError(f"The exponent of {shorten(written)} is too large.") from None
    return float(written) if Decimal(repr(float(written))) == number else from_decimal(number)


def _integer(written: str) -> Any:
    return int(written) if len(written) < 1000 else from_decimal(Decimal(written))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        keys = [key for key, _ in pairs]
        raise SymhaarError(f"The key {shorten(next(key for key in keys if keys.count(key) > 1))!r} occurs twice.")
    return fields


def _checked(value: Any, depth: int = 0) -> Any:
    """JSON's true is not the number 1."""
    if isinstance(value, list):
        entries = [_checked(entry, depth + 1) for entry in value] if depth < 3 else [Unreadable()]
        return Unreadable() if any(isinstance(entry, Unreadable) for entry in entries) else entries
    return Unreadable() if isinstance(value, bool) and depth else value


def _own_format(fields: dict[str, Any]) -> System:
    version = fields.get("version")
    if isinstance(version, bool) or version not in list(_KEYS):
        raise SymhaarError(
            f"The format's version is {shorten(repr(version))}, and this symhaar reads versions up to "
            f"{LATEST_VERSION}. If the file is newer, upgrade."
        )
    if unknown := sorted(set(fields).difference(*(keys for since, keys in _KEYS.items() if since <= version))):
        raise SymhaarError(f"The key {shorten(unknown[0])!r} is not part of the format.")
    symbols, names = _symbols(fields.get("symbols", {})), fields.get("names", {})
    if not isinstance(names, dict) or set(names) - set(Labels._fields):
        raise SymhaarError('"names" is an object, with lists for "inputs", "outputs" and "states".')
    model = _of_kind(fields, symbols) if "kind" in fields else _unnamed(fields, symbols)
    if "dt" in fields:
        if not (fields["dt"] is True or isinstance(fields["dt"], str)) or isinstance(model, DelaySystem):
            raise SymhaarError('"dt" is a sample time as text, or true, and belongs to a model without delays.')
        domain = (
            Discrete() if fields["dt"] is True else sampled_at(exact(parse_constant(fields["dt"]).xreplace(symbols)))
        )
        model = wrapped(in_domain(as_core(model), domain))
    return model.with_names(**names)


def _of_kind(fields: dict[str, Any], symbols: dict[Any, Any]) -> System:
    """A model that has no rational form. The reader of its kind gets the keys that describe it."""
    if not isinstance(kind := fields["kind"], str) or kind not in _KINDS:
        raise SymhaarError(f'"kind" must be one of {", ".join(map(repr, _KINDS))}, not {shorten(repr(kind))}.')
    own = {key: fields[key] for key in fields.keys() - {"format", "version", "symbols", "names", "kind"}}
    return wrapped(_KINDS[kind](own, symbols))


def _unnamed(fields: dict[str, Any], symbols: dict[Any, Any]) -> System:
    def values(item: Any) -> Any:
        if isinstance(item, Unreadable):
            raise SymhaarError("A matrix or a list of coefficients has an entry that is not a number or text.")
        if isinstance(item, list):
            return list(map(values, item))
        return parse_constant(item).xreplace(symbols) if isinstance(item, str) and symbols else item

    def matrix(name: str) -> Any:
        return _sparse(fields[name], name) if isinstance(fields[name], dict) else values(_checked(fields[name]))

    def delay(item: Any) -> Any:
        return to_sympy(read_number(values(_checked([item]))[0], "A delay"))

    def quasi(terms: Any) -> Quasi:
        if not isinstance(terms, list) or not all(
            isinstance(t, dict) and set(t) == {"delay", "coefficients"} for t in terms
        ):
            raise SymhaarError(
                '"num_terms" and "den_terms" are lists, whose entries have a "delay" and "coefficients".'
            )
        return Quasi.of(
            (delay(t["delay"]), as_polynomial(values(_checked(t["coefficients"])), "A term")) for t in terms
        )

    kinds = [set(fields) & keys for keys in ({"taps", "inputs"}, {"channels"}, set(_TERMS))]
    given = set(fields) & {"num", "den", *"ABCDE"}
    if sum(map(bool, kinds)) > 1 or (kinds[2] and given):
        raise SymhaarError("The file gives its model in two ways. It may have taps, or channels, or only terms.")
    if kinds[2]:
        return wrapped(from_quotient(*(quasi(fields.get(name)) for name in _TERMS)))
    if given == {"num", "den"}:
        model: System = tf(matrix("num"), matrix("den"))
    elif given - {"E"} == set("ABCD"):
        A, B, C, D = map(matrix, "ABCD")
        model = ss(A, B, C, D, E=matrix("E") if "E" in given else None)
    else:
        raise SymhaarError(
            f"The format needs num and den, or A, B, C and D, but the file has {', '.join(sorted(given)) or 'none'}."
        )
    if "channels" in fields:
        if not (isinstance(lags := fields["channels"], list) and len(lags) < min(model.shape)):
            raise SymhaarError('"channels" is a list of delays, with fewer entries than D has rows or columns.')
        return wrapped(from_wired(Wired(as_core(model).to_ss(), tuple(map(delay, lags)))))
    if "taps" not in fields and "inputs" not in fields:
        return model
    taps, inputs = fields.get("taps"), fields.get("inputs")
    if not (
        type(inputs) is int and 0 < inputs <= _MOST_INPUTS and isinstance(taps, list) and len(taps) == model.shape[1]
    ) or not all(
        isinstance(tap, dict) and set(tap) == {"input", "delay"} and _is_index(tap["input"], inputs) for tap in taps
    ):
        raise SymhaarError('"taps" needs an input, below "inputs", and a delay for each column of the model.')
    taps = [Tap(tap["input"], delay(tap["delay"])) for tap in taps]
    return wrapped(with_delays(as_core(model), taps, inputs))


def _is_index(value: Any, count: int) -> bool:
    return type(value) is int and 0 <= value < count


def _symbols(described: Any) -> dict[Any, Any]:
    try:
        if all(set(map(type, symbol["assumptions"].values())) <= {bool} for symbol in described.values()):
            return {sympy.Symbol(alias): sympy.Symbol(s["name"], **s["assumptions"]) for alias, s in described.items()}
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise SymhaarError('Each entry of "symbols" needs a name, and assumptions that are true or false and agree.')


def _sparse(stored: dict[str, Any], name: str) -> Any:
    from scipy.sparse import coo_array

    shape, entries = stored.get("shape"), stored.get("entries")
    if not (
        isinstance(shape, list)
        and len(shape) == 2
        and all(_is_index(size, limits.SPARSE_STATES + 1) for size in shape)
        and isinstance(entries, list)
        and all(
            isinstance(e, list)
            and len(e) == 3
            and all(map(_is_index, e, shape))
            and (type(e[2]) is float or (type(e[2]) is int and abs(e[2]) < 2**53))
            for e in entries
        )
    ):
        raise SymhaarError(f'{name} needs a "shape", and "entries" that are each a row, a column and a double.')
    if not entries:
        return coo_array(tuple(shape)) if min(shape) else np.zeros(shape)
    rows, columns, data = zip(*entries, strict=True)
    return coo_array((np.array(data, dtype=float), (rows, columns)), shape=tuple(shape))
