"""The models that a workspace may hold: its model objects, and the groups of variables such as A and B."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from .... import limits
from ....errors import SymhaarError, counted, warn
from ....systems import System
from ...matlab.exporting import exported
from ...matlab.models import Model
from ...matlab.values import Cell, Spoiled, Stack, known, sized
from ...variables import FORMS, forms_in
from ..workspace import Binding, Workspace, lineage, noting
from .loose import Group, model_of_group

_MOST = 200  # that are looked at


@dataclass(eq=False)
class Candidate:
    name: str  # that chooses it
    bindings: list[Binding]
    build: Callable[[], System]
    group: Group | None = None  # if it is made of loose variables
    form: str = ""
    value: Any = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def outcome(self) -> System | SymhaarError:
        with noting(self.notes):
            try:
                return self.build()
            except SymhaarError as error:
                return error

    @cached_property
    def sources(self) -> set[Binding]:
        return lineage(self.bindings)

    def taken(self) -> System:
        if isinstance(self.outcome, SymhaarError):
            raise self.outcome
        for note in dict.fromkeys(self.notes):
            warn(note)
        return self.outcome

    def __str__(self) -> str:
        model, line = self.outcome, max(binding.line for binding in self.bindings)
        facts = [f"from {' and '.join(FORMS[self.form])}"] if self.form else []
        if isinstance(model, SymhaarError):
            facts.append("cannot be read")
        else:
            facts += [sized(model.shape), f"order {model.order}", *["discrete"] * bool(model.dt)]
        return f"{self.name} ({', '.join(facts + [f'line {line}'] * bool(line))})"


def of_value(name: str, value: Any, binding: Binding) -> Candidate:
    def build() -> System:
        if isinstance(value, Stack):
            raise SymhaarError(
                f"{name} is an array of {counted(value.entries.size, 'model')}. Pick one, as in "
                f'model="{name}(:, :, 1)".'
            )
        try:
            return exported(known(value))
        except SymhaarError as error:
            raise type(error)(binding.placed(str(error))) from None

    return Candidate(name, [binding], build, value=value)


def of_group(group: Group, form: str, supplied: Mapping[str, Any] | None = None) -> Candidate:
    name = group.prefix.rstrip(".") if len(forms_in(group.names)) < 2 and group.prefix else group.prefix + form
    bindings = [group.binding(own) for own in group.spelled(FORMS[form]) if own not in (supplied or ())]
    return Candidate(name, bindings, partial(model_of_group, group, form, supplied or {}), group, form)


def within(name: str, value: Any, binding: Binding, workspace: Workspace, depth: int = 0) -> Iterator[Candidate]:
    if isinstance(value, Model):
        if not (value.is_variable and (name in tuple("sSzpq") or name.endswith((".s", ".z")))):
            yield of_value(name, value, binding)
    elif (isinstance(value, Spoiled) and value.may_be_model) or (isinstance(value, Stack) and value.of_models):
        yield of_value(name, value, binding)
    elif depth < limits.NESTING:
        if isinstance(value, dict):
            group = Group(workspace, f"{name}.", value, binding)
            yield from (of_group(group, form) for form in _usual_forms(group))
        for key, member in _members(value):
            workspace.looked_at += 1
            limits.require_so_far(workspace.looked_at, limits.EXACT_ENTRIES, "The values in the file")
            yield from within(name + key, member, binding, workspace, depth + 1)


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        yield from ((f".{key}", member) for key, member in value.items())
    elif isinstance(value, Cell | Stack):
        brackets = "{{{}}}" if isinstance(value, Cell) else "({})"
        yield from ((brackets.format(k), member) for k, member in enumerate(np.ravel(value.entries, "F"), 1))


def _usual_forms(group: Group) -> list[str]:
    """Beside another form, M and K are taken for what that is made of."""
    forms = forms_in(group.names)
    if {"A", "num"} <= {*forms} and group.are_mere_numbers(names := group.spelled(FORMS["A"])):
        polynomials = [group.binding(name) for name in group.spelled(FORMS["num"])]
        for binding in polynomials:
            binding.force()
        if names != ["A", "B"] or {*map(group.binding, names)} <= lineage(polynomials):
            forms.remove("A")
    return [form for form in forms if form != "M"] or forms


def candidates_in(workspace: Workspace) -> list[Candidate]:
    found = list[Candidate]()
    for name in workspace.names():
        binding = workspace.assigned(name)
        if binding and name != "ans" and (binding.may_be_model or binding.may_be_struct) and not binding.is_symbol:
            value = binding.force()
            if isinstance(value, Spoiled) and binding.may_be_model:
                value = Spoiled(value.cause, value.kind, may_be_model=True)
            for each in within(name, value, binding, workspace):
                found.append(each)
                limits.require_so_far(len(found), _MOST, "The models in the file", 'Choose one, as in model="G".')
    own = Group(workspace)
    loose = [of_group(own, form) for form in _usual_forms(own)]
    unnamed = [
        each
        for each, is_matrix in workspace.unnamed
        if (is_matrix or not loose) and not workspace.last_event("clear", each.order)
    ]
    if unnamed and not any(not each.form for each in found):
        if len(unnamed) > 1:
            raise SymhaarError("The file has more than one model, and they have no names. Assign each to a variable.")
        found += within("ans", unnamed[0].force(), unnamed[0], workspace)
    models = [each for each in found if not each.form]
    return [each for each in found + loose if not (each.form and models and _is_beside_the_point(each, models))]


def _is_beside_the_point(loose: Candidate, models: list[Candidate]) -> bool:
    """Variables that went into a model as they are, or came out of one, or that may be any numbers."""
    assert loose.group is not None
    names = loose.group.spelled(FORMS[loose.form])
    if loose.form == "M" or (loose.form == "A" and loose.group.are_mere_numbers(names) and names != ["A", "B"]):
        return True
    if loose.form == "A" and names != ["A", "B"] and isinstance(loose.outcome, SymhaarError):
        return True
    for binding in loose.bindings:
        binding.force()
    for model in models:
        handed = {each for source in model.sources for each in source.handed}
        went_in = loose.group.are_mere_numbers(names) and {*loose.bindings} <= model.sources
        came_out = model.bindings[0] in loose.sources and model.bindings[0] not in loose.bindings
        if {*loose.bindings} <= handed or went_in or (came_out and isinstance(loose.outcome, SymhaarError)):
            return True
    return False
