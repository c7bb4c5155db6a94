"""The one model that a file means, or that its user chooses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ....errors import LimitError, SymhaarError, shorten, warn
from ....systems import System, as_core
from ....systems.cores import plain_of
from ...matlab.models import Model, pay_for_conversion
from ...matlab.properties import with_property
from ...matlab.values import Spoiled, Stack, Stored, is_numeric, kind_of, known
from ...variables import FORMS, MATRICES, SHAPES, bears_on_a_model, forms_in, is_sample_time
from ..evaluation import Scope, settled
from ..grammar import expression
from ..tokens import Language, names_in, split, tokens_of
from ..workspace import Binding, Workspace, changed_by, lineage
from .candidates import Candidate, candidates_in, of_group, of_value, within
from .loose import Group

_SHOWN = 30  # models in a message


@dataclass(frozen=True)
class Choice:
    """What the user says of a file. Each text is an expression in the file's variables."""

    model: str | None = None
    variables: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_made(self) -> bool:
        return self.model is not None or bool(self.variables)


def chosen_model(workspace: Workspace, choice: Choice) -> System:
    chooser = _Chooser(workspace, choice)
    candidate = chooser.candidate()
    outcome, bindings = candidate.outcome, [*candidate.bindings, *chooser.asked]
    bindings += candidate.group.bearing.get(candidate.form, []) if candidate.group else []
    _mind_later_lines(workspace, candidate, bindings)
    if isinstance(outcome, SymhaarError):
        raise outcome
    sources = sorted(lineage(bindings), key=lambda binding: binding.order)
    _mind_parameters(workspace, outcome, sources)
    candidate.notes[:0] = [binding.placed(note) for binding in sources for note in binding.notes]
    for name in workspace.names() if not candidate.form and not choice.is_made else ():
        own = workspace.assigned(name)
        if own and "delay" in name.lower() and not own.may_be_model and own not in sources and is_numeric(own.force()):
            warn(f"{name} is not a part of {candidate.name}, and is left out. Write a delay as a factor exp(-L*s).")
    return candidate.taken()


def _mind_later_lines(workspace: Workspace, candidate: Candidate, bindings: list[Binding]) -> None:
    """Those after the variables got their last values."""
    own = {each for binding in bindings for each in ([binding] if binding.line else binding.used) if each.line}
    if not own or any(isinstance(each.value, Spoiled) for each in own):
        return
    oldest, newest = min(each.order for each in own), max(each.order for each in own)
    if event := workspace.last_event("anything", oldest) or workspace.last_event("script", oldest, newest):
        known(changed_by(event, candidate.name))
    if event := workspace.last_event("script", newest):
        candidate.notes.append(
            f"Line {event.line}: {event.cause} may change {candidate.name}. It is taken as it was before."
        )


def _mind_parameters(workspace: Workspace, model: System, sources: list[Binding]) -> None:
    undeclared = set(model.parameters) & {name for binding in sources for name in binding.parameters}
    for name in sorted(undeclared) if workspace.is_script else ():
        if (late := workspace.assigned(name)) and not late.is_symbol:
            raise SymhaarError(f"Line {late.line}: {name} gets its value only after it is used. Move that line up.")
    if "e" in undeclared and workspace.language is not Language.UNSTATED:
        warn("e is read as a parameter. For Euler's number, write exp(1).")


class _Chooser:
    def __init__(self, workspace: Workspace, choice: Choice) -> None:
        self.workspace, self.choice = workspace, choice
        self.asked: list[Binding] = []  # the user's expressions

    def evaluated(self, text: str, what: str, more: Mapping[str, Any]) -> tuple[Any, Binding]:
        try:
            statements = split(tokens_of(text, Language.MATLAB), ";", "\n")
        except SymhaarError as error:
            raise type(error)(f"In {what}: {error}") from None
        if len(statements) != 1:
            raise SymhaarError(f"{what} needs a name or one expression, and not {shorten(repr(text))}.")
        tree, workspace = expression(statements[0], Language.MATLAB), self.workspace
        binding = workspace.new(0, needs=list(filter(None, map(workspace.assigned, names_in(statements[0])))))
        binding.compute = lambda own: settled(Scope(workspace, own, more).value(tree))
        value = known(binding.force())
        if binding.parameters:
            raise SymhaarError(f"The file has no variable {min(binding.parameters)}.")
        self.asked.append(binding)
        return value, binding

    def supplied(self, group: Group | None) -> dict[str, Any]:
        """A name in an expression is the file's; or else a field of the model's struct, or one that is supplied."""
        values = dict[str, Any]()
        for name, given in self.choice.variables.items():
            if isinstance(given, str) and name.lower() != "variable":
                present = {key: value for key, value in values.items() if value is not None}
                given, _ = self.evaluated(given, name, present | dict(group.fields or {} if group else {}))
            elif given is not None and not isinstance(given, str):
                given = Stored(given)
            values[name] = None if getattr(given, "shape", None) == (0, 0) else given
            is_known = bears_on_a_model(name) or any(name in names for names in MATRICES.values())
            if not is_known and not (values[name] is None and group and name in group.names):
                raise SymhaarError(
                    f"{shorten(name)} is no part of a model, as A, B, C, D, E, num, den, M, K, Ts and InputDelay are. "
                    "It cannot replace another variable of the file."
                )
        return values

    def candidate(self) -> Candidate:
        own, names = Group(self.workspace), self.choice.variables
        if self.choice.model is not None:
            found = self.named(self.choice.model.strip())
        elif {*names} & {"A", "B", "num", "den", "M", "K"} and not self.is_about_one_model():
            found = self.completed(own)
        elif names and (forms := forms_in(own.names)) and any(name in MATRICES[forms[0]] for name in names):
            found = of_group(own, forms[0])
        else:
            found = _the_only(candidates_in(self.workspace), self.workspace)
        return self.amended(found) if names else found

    def is_about_one_model(self) -> bool:
        """As in B="B(:, 1)" for a file that has only a struct."""
        return not forms_in([*Group(self.workspace).names, *self.choice.variables]) and bool(
            candidates_in(self.workspace)
        )

    def completed(self, group: Group) -> Candidate:
        names = [name for name, given in self.choice.variables.items() if given is not None]
        forms = forms_in([*group.names, *names])
        fitting = [
            form
            for form in forms
            if all(name in MATRICES[form] for name in names if len(name) <= 3 and not is_sample_time(name))
        ]
        if not (forms := fitting or forms):
            raise _no_model([*group.names, *names])
        return Candidate(forms[0], [], of_group(group, forms[0]).build, group, forms[0])

    def named(self, text: str) -> Candidate:
        holder, _, last = text.rpartition(".")
        if last.lower() in map(str.lower, FORMS) and (group := self.group_named(holder)):
            forms = [form for form in forms_in([*group.names, *self.choice.variables]) if form.lower() == last.lower()]
            if forms and not any(isinstance(group.value(name), Model | dict) for name in group.spelled([last])):
                return of_group(group, forms[0])
        if text.isidentifier() and not self.workspace.assigned(text) and not self.workspace.doubt(text):
            found = candidates_in(self.workspace)
            others = f"Its models are {_listed(found)}." if found else str(_no_model(self.workspace.names()))
            raise SymhaarError(f"The file has no variable {text}. {others}")
        value, binding = self.evaluated(text, "model", {})
        if isinstance(value, Model) or (isinstance(value, Stack) and value.of_models):
            return of_value(text, value, binding)
        if isinstance(value, dict) and forms_in([*value, *self.choice.variables]) and not forms_in(value):
            return self.completed(Group(self.workspace, f"{text}.", value, binding))
        if found := list(within(text, value, binding, self.workspace)):
            return _the_only([each for each in found if each.name == text] or found, self.workspace)
        hint = f' Name the matrices, as in A="{text}".' * is_numeric(value)
        raise SymhaarError(f"{text} is {kind_of(value)}, and not a model.{hint}")

    def group_named(self, holder: str) -> Group | None:
        if not holder:
            return Group(self.workspace)
        value, binding = self.evaluated(holder, "model", {})
        return Group(self.workspace, f"{holder}.", value, binding) if isinstance(value, dict) else None

    def amended(self, found: Candidate) -> Candidate:
        if found.group:
            supplied = self.supplied(found.group)
            matrices = {name for names in MATRICES.values() for name in names}
            if strays := [
                n for n, v in supplied.items() if v is not None and n in matrices and n not in MATRICES[found.form]
            ]:
                raise SymhaarError(f"A model of {' and '.join(FORMS[found.form])} has no {strays[0]}.")
            return of_group(found.group, found.form, supplied)
        model = known(found.value)
        if not isinstance(model, Model):
            return found
        return of_value(found.name, _changed(model, self.supplied(None)), found.bindings[0])


def _changed(model: Model, supplied: Mapping[str, Any]) -> Model:
    """A model object takes a sample time or a delay. Other matrices would leave its names and delays in doubt."""
    for name, value in sorted(supplied.items(), key=lambda pair: not is_sample_time(pair[0])):
        if value is None or any(name in names for names in MATRICES.values()):
            raise SymhaarError(
                f"{name} cannot be replaced in a model object. Give all of its matrices in place of the model, "
                'as in A="G.A", B="G.B" and C="eye(2)".'
            )
        model = with_property(model, "Ts" if is_sample_time(name) else name, value)
    return model


def _no_model(names: list[str]) -> SymhaarError:
    return SymhaarError(
        f"A model needs the variables {SHAPES}, or a tf, ss or zpk, but the file has "
        f"{shorten(', '.join(names), 200) or 'none'}."
        + ' Name its matrices, as in A="a_mat" and B="b_mat", or its coefficients, as in num="p" and den="q".'
        * bool(names)
    )


def _listed(found: list[Candidate]) -> str:
    return ", ".join(map(str, found[:_SHOWN])) + f" and {len(found) - _SHOWN} more" * (len(found) > _SHOWN)


def _the_only(found: list[Candidate], workspace: Workspace) -> Candidate:
    if not found:
        for name in (*workspace.names()[-1:], "A"):
            if event := workspace.doubt(name):
                raise SymhaarError(
                    f"Line {event.line}: {event.cause} may make the model. {_no_model(workspace.names())}"
                )
        for binding in filter(None, map(workspace.assigned, [n for n in workspace.names() if n != "ans"][-1:])):
            if binding.line and isinstance(value := binding.force(), Spoiled):
                raise value.kind(f"{value.cause} {_no_model(workspace.names())}")
        raise _no_model(workspace.names())
    first = found[0]
    if all(_are_one_system(first, other) for other in found[1:]):
        return first
    if [each.form for each in found] == ["A", "num"] and first.group is found[1].group:
        first.notes.append("The file has A and B, and also num and den. The matrices are taken.")
        return first
    last = max(found, key=lambda each: max(binding.order for binding in each.bindings))
    is_formula = not last.form and all(binding.is_formula and binding.line for binding in last.sources)
    others = [each for each in found if each is not last]
    if is_formula and all({*each.bindings} <= last.sources - {*last.bindings} and each.form != "A" for each in others):
        last.notes.append(f"The file builds {last.name} from other models, and that is the one that is taken.")
        return last
    readable = [each for each in found if not isinstance(each.outcome, SymhaarError)]
    if not readable:
        raise type(first.outcome)(f"{first.outcome} No other model of the file can be read either.")  # type: ignore[misc]
    raise SymhaarError(
        f'The file has more than one model: {_listed(found)}. Choose one, as in model="{readable[0].name}".'
    )


def _are_one_system(first: Candidate, second: Candidate) -> bool:
    """With one transfer function. Unless the one is made from the other, they must have one order too."""
    one, other = first.outcome, second.outcome
    if isinstance(one, SymhaarError) or isinstance(other, SymhaarError):
        return False
    if one.shape != other.shape or (one.dt is True, one.dt) != (other.dt is True, other.dt):
        return False
    cores = [plain_of(as_core(each)) for each in (one, other)]
    if cores[0] == cores[1]:
        return True
    try:
        for core in cores:
            pay_for_conversion(core)
        if one.order != other.order and not ({*first.bindings} <= second.sources and one.order > other.order):
            return False
        left, right = (core.quotients for core in cores)
        pairs = ((left[i][j], right[i][j]) for i, j in product(*map(range, one.shape)))
        return all(a * d == c * b for (a, b), (c, d) in pairs)
    except LimitError:
        return False
