"""A saved tf, ss or zpk object as a model: of MATLAB today, of MATLAB before 2006, or of Octave."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...arithmetic import map_entries
from ...arithmetic.scalars import is_zero, to_sympy
from ...errors import SymhaarError
from ...systems.cores import Wired, from_wired
from ..matlab.library import called
from ..matlab.models import Model
from ..matlab.properties import with_property
from ..matlab.values import Cell, Spoiled, Stack, Stored, known, reals
from .classes import MODELS, OTHER_MODELS
from .raw import Instance

_OFFSETS = ("dx0", "x0", "u0", "y0")
# Each of our properties, under the names that it is saved by.
_PROPERTIES = {
    "InputDelay": ("Input", "InputDelay"),
    "OutputDelay": ("Output", "OutputDelay"),
    "IODelay": ("IO", "ioDelay", "ioDelayMatrix"),
    "InputName": ("InputName_", "InputName", "inname"),
    "OutputName": ("OutputName_", "OutputName", "outname"),
    "StateName": ("StateName", "stname"),
    "TimeUnit": ("TimeUnit_",),
}


def with_models(value: Any, name: str = "") -> Any:
    """With a model, or the reason why there is none, in place of each object."""
    if isinstance(value, dict):
        return {key: with_models(each, key) for key, each in value.items()}
    if isinstance(value, Cell | Stack):
        return type(value)(map_entries(lambda each: with_models(each, name), value.entries))
    if not isinstance(value, Instance):
        return value
    if value.kind not in MODELS:
        is_model = value.kind in OTHER_MODELS
        hint = " In MATLAB, convert it to an ss or tf object, and save that." * is_model
        return Spoiled(
            f"{name} is an object of the class {value.kind}, which is not read.{hint}", may_be_model=is_model
        )
    data = value.fields.get("Data_")
    if isinstance(data, Stack):
        return Stack(map_entries(lambda each: _or_cause(value, each, name), data.entries), of_models=True)
    return _or_cause(value, data, name)


def _or_cause(saved: Instance, data: Any, name: str) -> Any:
    try:
        return _model(saved.kind, _all_fields(saved, data))
    except SymhaarError as error:
        return Spoiled(f"In the {saved.kind} object {name}: {error}", type(error), may_be_model=True)


def _all_fields(saved: Instance, data: Any) -> dict[str, Any]:
    fields = dict(saved.fields)
    for part in (known(data), known(fields.get("lti"))):
        fields |= part.fields if isinstance(part, Instance) else {}
    if data is not None:
        delays = known(fields.pop("Delay", None))
        if not isinstance(delays, dict) or not {"Input", "Output"} <= {*delays} <= {
            "Input",
            "Output",
            "IO",
            "Internal",
        }:
            raise SymhaarError("Its delays are saved in a layout that is not known.")
        fields |= delays
    read = {key for keys in _PROPERTIES.values() for key in keys}
    if any(("delay" in key.lower() or key == "Td") and key not in read and _is_set(fields[key]) for key in fields):
        raise SymhaarError("Its delays are saved in a layout that is not known.")
    return fields


def _is_set(value: Any) -> bool:
    if isinstance(value, Stored):
        return bool(value.data.count_nonzero() if hasattr(value.data, "tocsr") else np.any(value.data))
    return bool(value.entries.size) if isinstance(value, Cell) else bool(value)


def _field(fields: Mapping[str, Any], *names: str) -> Any:
    if not (found := [name for name in names if name in fields]):
        raise SymhaarError(f"It has no field {names[0]}, so its layout is not known.")
    return known(fields[found[0]])


def _model(kind: str, fields: Mapping[str, Any]) -> Model:
    dt = _field(fields, "Ts", "tsam")
    if isinstance(dt, Stored) and np.array_equal(dt.data, [[-2]]):  # Octave's mark of a static gain
        dt = Stored(np.zeros((1, 1)))
    if kind == "ss":
        matrices = [_only(_field(fields, name)) for name in "abcde"]
        model: Model = called("dss", [*matrices, dt])[0]
        model = _with_internal_delays(model, fields.get("Internal"))
    elif kind == "tf":
        model = called("tf", [*(_inner(_field(fields, name)) for name in ("num", "den")), dt])[0]
    else:
        model = called("zpk", [_cell(_field(fields, "z")), _cell(_field(fields, "p")), _field(fields, "k"), dt])[0]
    size = fields.get("IOSize_")
    if isinstance(size, Stored) and tuple(reals(size).flat) != model.shape:
        raise SymhaarError("Its size does not agree with its numbers.")
    inner, model = model, replace(model, source=_without_delays(model))
    for name, keys in _PROPERTIES.items():
        for value in (known(fields[key]) for key in keys if key in fields):
            model = with_property(model, name, value) if _is_set(value) else model
    notes = ["The model's offsets, which place its operating point, are left out."]
    return replace(model, source=inner.core, notes=tuple(notes * any(_is_set(fields.get(key)) for key in _OFFSETS)))


def _without_delays(model: Model) -> Any:
    """Of the same size. Unlike a script, the file says which delays are properties."""
    return model.core if not model.has_delays else called("tf", [Stored(np.zeros(model.shape))])[0].core


def _with_internal_delays(model: Model, saved: Any) -> Model:
    """The last outputs feed the last inputs through them."""
    lags = [] if saved is None else list(reals(known(saved)).flat)
    if not lags:
        return model
    if not is_zero(model.dt) or len(lags) >= min(model.shape) or any(not lag > 0 for lag in lags):
        raise SymhaarError("Internal delays are supported in continuous time, and must be positive.")
    core = from_wired(Wired(model.core.to_ss(), tuple(map(to_sympy, lags))))
    return replace(model, source=core, is_as_written=False)


def _only(value: Any) -> Any:
    """Before 2006, each matrix was in a cell, with an entry for each model of an array."""
    if isinstance(value, Cell) and value.entries.size > 1:
        raise SymhaarError("It is an array of models, in a layout that is not supported.")
    return (
        (value.entries.flat[0] if value.entries.size else Stored(np.zeros((0, 0))))
        if isinstance(value, Cell)
        else value
    )


def _cell(value: Any) -> Cell:
    if not isinstance(value, Cell) or value.entries.ndim != 2:
        raise SymhaarError("It is an array of models, or has a layout that is not supported.")
    return value


def _inner(value: Any) -> Cell:
    """Octave has each polynomial in an object of its own."""
    return Cell(map_entries(lambda x: _field(x.fields, "poly") if isinstance(x, Instance) else x, _cell(value).entries))
