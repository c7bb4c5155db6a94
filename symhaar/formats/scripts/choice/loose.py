"""A model from loose variables, such as A, B and C. In a program, those letters often mean something else too."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....errors import SymhaarError, warn
from ....systems import System
from ...matlab.models import Model
from ...matlab.properties import together
from ...matlab.values import Cell, Roots, Spoiled, Stack, Stored, known, reals
from ...matlab.work import Mark
from ...variables import FORMS, MATRICES, Unreadable, bears_on_a_model, is_sample_time, model_from
from ..workspace import Binding, Workspace, changed_by, lineage


class Group:
    """The variables of a file, or the fields of one struct."""

    def __init__(
        self,
        workspace: Workspace,
        prefix: str = "",
        fields: Mapping[str, Any] | None = None,
        holder: Binding | None = None,
    ) -> None:
        self.workspace, self.prefix, self.fields, self.holder = workspace, prefix, fields, holder
        self.names = (
            list(fields)
            if fields is not None
            else [name for name in workspace.names() if not self.binding(name).is_symbol]
        )
        self.bearing: dict[str, list[Binding]] = {}  # what went into the model of each form

    def binding(self, name: str) -> Binding:
        found = self.holder or self.workspace.assigned(name)
        assert found is not None
        return found

    def value(self, name: str) -> Any:
        return self.binding(name).force() if self.fields is None else self.fields[name]

    def spelled(self, wanted: Iterable[str]) -> list[str]:
        """As the file has them, in either letter case."""
        return [
            own
            for name in wanted
            for own in ([name] if name in self.names else [each for each in self.names if each.lower() == name.lower()])
        ]

    def are_mere_numbers(self, names: Iterable[str]) -> bool:
        values = map(self.value, names)
        return self.workspace.is_script and all(isinstance(each, np.ndarray) and each.size == 1 for each in values)


def model_of_group(group: Group, form: str, supplied: Mapping[str, Any]) -> System:
    """`supplied` takes the place of variables, and None in it leaves one out."""
    workspace = group.workspace
    replaced = {name.lower() for name in supplied}
    has_time = any(map(is_sample_time, supplied))
    own = group.spelled(MATRICES[form])
    names = [name for name in group.names if name in own or bears_on_a_model(name) or (name, form) == ("M", "A")]
    names = [name for name in names if name.lower() not in replaced and not (has_time and is_sample_time(name))]
    values = {name: group.value(name) for name in names}
    if workspace.is_script:
        values = _in_a_program(group, form, values, supplied)
    elsewhere = {
        name: value
        for name, value in _elsewhere(group).items()
        if name.lower() not in replaced and not (has_time and is_sample_time(name.rpartition(".")[2]))
    }
    values |= {name: value for name, value in supplied.items() if value is not None}
    for roles in ("ABCD", ("num", "den")):
        if len(parts := [name for role in roles for name in values if name.lower() == role.lower()]) == len(roles):
            values |= dict(zip(parts, together([values[name] for name in parts], roles)[0], strict=True))
    model = model_from({name: _plain(name, value) for name, value in values.items()}, form, elsewhere)
    if not workspace.is_script and (unused := set(model.parameters) & set(group.names)):
        warn(f"{min(unused)} stays a parameter, although the file has a variable of that name.")
    return model


def _elsewhere(group: Group) -> dict[str, Any]:
    """What may be the model's sample time or delay, outside its own struct."""
    workspace, found = group.workspace, dict[str, Any]()
    for name in workspace.names():
        binding = workspace.assigned(name)
        assert binding is not None
        if group.fields is not None and bears_on_a_model(name) and name not in group.fields:
            found[name] = _plain(name, binding.force())
        elif binding.may_be_struct and isinstance(value := binding.force(), dict) and value is not group.fields:
            inner = {key: each for key, each in value.items() if isinstance(each, Stored | np.ndarray)}
            found |= {f"{name}.{key}": _plain(key, each) for key, each in inner.items() if is_sample_time(key)}
        elif isinstance(text := getattr(binding.value, "data", binding.value), str) and "discrete" in text.lower():
            found[name] = text
    return found


def _plain(name: str, value: Any) -> Any:
    """As `model_from` takes it."""
    if isinstance(value, Stored):
        return value.data
    is_text = name.lower().endswith(("name", "variable"))
    if is_text and isinstance(value, Cell) and all(isinstance(each, str) for each in value.entries.flat):
        return list(value.entries.ravel("F"))
    if isinstance(value, Cell) and value.entries.ndim == 2 and name.lower() in ("num", "den"):
        rows = [[reals(known(each)) for each in row] for row in value.entries]
        return [[each.ravel() if 1 in each.shape else Unreadable() for each in row] for row in rows]
    if isinstance(value, Spoiled) and not value.cause.startswith("Line"):
        return Unreadable()
    if isinstance(value, dict | Cell | Stack | Model):
        return Unreadable()
    return (value if is_text else Unreadable()) if isinstance(value, str) else np.asarray(reals(known(value)))


def _in_a_program(group: Group, form: str, values: dict[str, Any], supplied: Mapping[str, Any]) -> dict[str, Any]:
    needed = [name for name in group.spelled(FORMS[form]) if name in values]
    kept = {
        name: value for name, value in values.items() if name in needed or not _is_other(group, name, value, needed)
    }
    if group.fields is None:
        _drop_ingredients(group, kept, needed)
    matrices = [name for name in kept if name in group.spelled(MATRICES[form])]
    bindings = [group.binding(name) for name in matrices]
    for name in kept:
        if isinstance(kept[name], Spoiled) and name not in needed:
            raise kept[name].kind(f'{kept[name].cause} If {name} is no part of the model, leave it out: {name}="[]".')
    if group.fields is None and bindings:
        _mind_scripts(
            group, {*kept}, bindings, [n for n in MATRICES[form] if n not in supplied and not group.spelled([n])]
        )
    if not any(map(is_sample_time, supplied)):
        _mind_time(group, kept, needed, bindings)
    group.bearing[form] = [group.binding(name) for name in kept]
    return kept


def _is_other(group: Group, name: str, value: Any, needed: list[str]) -> bool:
    """Whether a variable plainly has another meaning, as e = eig(A) and C = pid(1, 2) have."""
    is_stray = len(name) == 1 and ((name.islower() and "B" in needed) or (name == "M" and "M" not in needed))
    if is_stray and not isinstance(value, np.ndarray):
        if name == "M" and isinstance(value, Spoiled):
            warn("M cannot be read, and is left out. If it is a mass matrix, it belongs to the model as E.")
        return True
    if name.upper() in ("C", "D") and (
        isinstance(value, Model | Roots) or group.binding(name).first_word in ("ctrb", "obsv")
    ):
        raise SymhaarError(
            f'Line {group.binding(name).line}: {name} is no matrix of the model. Give that, as in {name}="[1 0]".'
        )
    return isinstance(value, Roots) or (isinstance(value, Model) and len(name) > 1 and name[:3].lower() != "inp")


def _drop_ingredients(group: Group, values: dict[str, Any], needed: list[str]) -> None:
    """A damping c that goes into A is not the matrix C."""

    def sources(names: Iterable[str]) -> set[Binding]:
        return lineage(used for name in names if name in values for used in group.binding(name).used)

    inner, late = sources(needed), sources("CDE")
    if "M" in values and "M" not in needed and (group.binding("M") in inner or group.are_mere_numbers("M")):
        del values["M"]
    letters = [name for name in values if name.upper() in tuple("CDE") and group.are_mere_numbers([name])]
    for name in letters if "M" not in needed else ():
        if group.binding(name) in inner or (name.upper() != "C" and group.binding(name) in late):
            if name.isupper() and "A" in needed:
                raise SymhaarError(
                    f"The number {name} is used in another matrix, and may also be the model's {name}. Rename it, "
                    f'or give the one that is meant, as in {name}="[]".'
                )
            del values[name]
    for name in [name for name in values if "M" in needed and name in tuple("cde")]:
        if group.binding(name) in inner:
            del values[name]


def _mind_scripts(group: Group, names: set[str], bindings: list[Binding], absent: list[str]) -> None:
    workspace, newest = group.workspace, max(binding.order for binding in bindings)
    for name in sorted(names):
        if event := workspace.doubt(name, reaches=["anything"]) or workspace.doubt(name, newest):
            known(changed_by(event, name) if group.binding(name).order < event.order else None)
    for name in absent:
        if event := workspace.doubt(name, newest):
            warn(f"The file has no {name}, but in line {event.line}, {event.cause} may set one.")
            break


def _mind_time(group: Group, values: dict[str, Any], needed: list[str], bindings: list[Binding]) -> None:
    """Beside bare matrices, a Ts in a program is more often for c2d or a simulation than their own."""
    times = [name for name in values if is_sample_time(name) and not _is_zero(values[name])]
    uses = {use for name in needed for use in group.workspace.uses.get(group.binding(name), ())}
    subject, way_out = " and ".join(needed), f'Say which, with Ts=0 or Ts="{times[0] if times else 0.1}".'
    if any(Mark.TIMED in binding.marks for binding in bindings):
        raise SymhaarError(
            f"{subject} come from a model that is sampled or delayed, and do not show that. Choose the model itself, "
            "or give the sample time, as in Ts=0.1."
        )
    if uses == {"continuous"} and group.fields is None:
        for name in times:
            del values[name]
    elif group.fields is None and (times or "discrete" in uses):
        sources = lineage(bindings)
        is_only_data = not uses and all(name in values for name in group.names) and group.workspace.is_only_data
        is_only_data &= all(group.binding(name) in sources or name in times or len(name) > 1 for name in values)
        if not is_only_data:
            cause = f"the file has {times[0]}" if times else "a function for discrete time takes them"
            raise SymhaarError(
                f"{subject} may be of a continuous-time model or of a discrete-time one: {cause}. {way_out}"
            )
        warn(f"{times[0]} is taken as the sample time of a discrete-time model. If it is not that, give Ts=0.")


def _is_zero(value: Any) -> bool:
    return isinstance(value, np.ndarray) and all(entry == 0 for entry in value.flat)
