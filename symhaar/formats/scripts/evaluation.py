"""The value of an expression's tree, among the variables as they are at one moment."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from ...arithmetic import ONE, S
from ...arithmetic.scalars import is_zero, symbols_in, to_sympy
from ...errors import SymhaarError, shorten, warn
from ..matlab import algebra, operators
from ..matlab.complex_ratios import NOT_REAL, ComplexRatio
from ..matlab.indexing import places
from ..matlab.library import FUNCTIONS, called
from ..matlab.library.elementary import PI
from ..matlab.library.symbolic import substituted
from ..matlab.models import VARIABLE, Model
from ..matlab.numbers import IMAGINARY, is_double
from ..matlab.values import Spoiled, boxed, known, matrix, number, reals, word
from ..matlab.work import Mark, spend, work
from .formulas import OFTEN_FACTORS, Formulas, may_be_factor
from .grammar import (
    Brackets,
    Chain,
    Indexed,
    Name,
    Negative,
    Node,
    Number,
    Path,
    PythonCall,
    Range,
    Refused,
    Text,
    Whole,
)
from .literals import array_of, number_of
from .tokens import Language, Token, written
from .workspace import Binding, Workspace, changed_by

_CONSTRUCTORS = ("tf", "ss", "dss", "filt")


class _AsFormula(Exception):
    """The expression is one as it is written on paper, although it fits MATLAB's grammar."""


class Scope:
    def __init__(self, workspace: Workspace, binding: Binding, more: Mapping[str, Any] | None = None) -> None:
        """`binding` is the one that is being computed. `more` is for an expression from outside the file."""
        self.workspace, self.binding, self.more = workspace, binding, more
        self.language = workspace.language if more is None else Language.MATLAB
        self.ends: list[tuple[Any, int, int]] = []  # what is being indexed, at which place, of how many

    def lookup(self, name: str) -> Any:
        """None for a name without a value."""
        workspace, now = self.workspace, self.binding.order
        found = workspace.assigned(name, now)
        if found is None and name in workspace.functions:
            raise SymhaarError(f"{name} is a function of this file, and is not run.")
        if found is None and name not in FUNCTIONS and workspace.folder.has_function(name):
            raise SymhaarError(f"{name} is the function in {name}.m, and is not run.")
        if found is None and self.more is not None:
            return self.more.get(name)
        if found is None and (name in FUNCTIONS or name == "pi"):
            return None
        if event := workspace.doubt(name, now, ("anything", "script") if self.more is None else ("anything",)):
            return known(changed_by(event, name))
        return None if found is None else known(self.take(found))

    def take(self, other: Binding) -> Any:
        value = other.force()
        self.binding.used.add(other)
        work().marks |= other.marks
        return value

    def several(self, node: Whole, wanted: int) -> tuple[Any, ...]:
        try:
            return self.values(node.tree, wanted)
        except _AsFormula:
            raise SymhaarError(f"{shorten(written(node.tokens))} is not supported.") from None

    def value(self, node: Node) -> Any:
        spend(1)
        value = self._value(node)
        if isinstance(value, Model) and (value.delays or value.unit != "seconds" or not is_zero(value.dt)):
            work().marks |= Mark.TIMED
        return value

    def _value(self, node: Node) -> Any:
        match node:
            case Whole(tree, tokens):
                try:
                    return self._value(tree) if tree is not None else self._formula(tokens)
                except _AsFormula:
                    return self._formula(tokens)
            case Number(text, is_imaginary):
                return _noted(number_of(text, is_imaginary))
            case Text(text):
                return text
            case Name(name):
                return self._named(name)
            case Negative(operand):
                return operators.opposite(self.value(operand))
            case Chain(first, steps):
                return self._chain(first, steps)
            case Range(parts):
                start, *step, stop = (number(matrix(self.value(part)), "An end of a range") for part in parts)
                return algebra.stepped(start, step[0] if step else ONE, stop)
            case Indexed():
                return self.values(node, 1)[0]
            case Brackets(kind, rows):
                values = [[settled(self.value(entry)) for entry in row] for row in rows]
                if kind == "list":
                    work().marks |= Mark.NUMPY
                    return array_of(values[0], all(isinstance(item.tree, Brackets) for item in rows[0]))
                return operators.concatenated(values) if kind == "[" else operators.cell_of(values)
            case PythonCall():
                return self._python_call(node)
        raise SymhaarError(Refused(*node).cause)

    def _formula(self, tokens: tuple[Token, ...]) -> Any:
        return Formulas(self.language, self._in_a_formula).value(tokens)

    def _in_a_formula(self, name: str) -> Any:
        if (value := self.lookup(name)) is None and name != S.name:
            self.binding.parameters.add(name)
        return value

    def _named(self, name: str) -> Any:
        if name == "end" and self.ends:
            indexed, place, length = self.ends[-1]
            shape = (0, 0) if indexed is None else operators.shape_of(indexed)
            return boxed(ONE * (prod(shape) if length == 1 else (*shape, 1)[min(place, 2)]))
        if (value := self.lookup(name)) is not None:
            return value
        if name == "pi" or (name in ("i", "j") and self.language is not Language.PYTHON):
            return _noted(boxed(PI if name == "pi" else IMAGINARY))
        if name == S.name:
            return Model(VARIABLE)
        if self.more is not None:
            raise SymhaarError(
                f"The file has no variable {name}. It has {shorten(', '.join(self.workspace.names()), 200)}."
            )
        if event := self.workspace.doubt(name, self.binding.order):  # a variable may have a function's name
            return known(changed_by(event, name))
        if name in ("e", "S", "z"):  # whose meaning depends on the rest
            raise _AsFormula
        return self._formula((Token("name", name, "", 0),))

    def _chain(self, first: Node, steps: Sequence[tuple[str, Node | None]]) -> Any:
        value = self.value(first)
        for place, (sign, operand) in enumerate(steps):
            if operand is None:
                value = operators.transposed(value, sign == "'")
                continue
            other = self.value(operand)
            if Mark.NUMPY in work().marks and max(getattr(each, "size", 1) for each in (value, other)) > 1:
                raise SymhaarError("Arithmetic with an array of NumPy is not supported. Write the result out.")
            value = _noted(operators.combined(sign, value, other, continues=place > 0))
        return value

    def values(self, node: Node, wanted: int) -> tuple[Any, ...]:
        """Of a call, or of a part of a variable."""
        if not isinstance(node, Indexed):
            raise SymhaarError("Several results need a function that is supported.")
        name, path, (bracket, arguments) = node.base.name, node.path, node.path[0]
        is_function = bracket == "(" and not self.workspace.assigned(name, self.binding.order)
        is_function &= name not in (self.more or ()) and name not in self.workspace.functions
        if is_function and name in FUNCTIONS:
            results, path = self._called(name, arguments, wanted), path[1:]
        elif is_function and not (may_be_factor(name) and len(arguments) == 1 and self.more is None):
            raise SymhaarError(f"{name}(...) is not supported. Write its result out.")
        elif (value := self.lookup(name)) is None or (bracket == "(" and self._is_factor(name, value, arguments)):
            if self.more is not None:
                self._named(name)
            if bracket != "(" and name not in ("np", "numpy", "math") and not name.endswith("_"):
                raise SymhaarError(f"{name} has no value here, so no part of it can be taken.")
            raise _AsFormula
        else:
            results = (value,)
        if wanted > 1 and (path or len(results) < wanted):
            raise SymhaarError("Several results need a function that is supported.")
        if path and Mark.NUMPY in work().marks:
            raise SymhaarError("A part of an array of NumPy cannot be taken.")
        for bracket, arguments in path:
            results = (operators.indexed(results[0], bracket, self.indices(results[0], bracket, arguments)),)
        return results

    def _is_factor(self, name: str, value: Any, arguments: Sequence[Node]) -> bool:
        """As s is in s(s + 1). What MATLAB can read as an index is one, as in omega(k)^2 where k is 1."""
        is_number = name in OFTEN_FACTORS and isinstance(value, np.ndarray) and value.size == 1
        if len(arguments) != 1 or not (is_number or (isinstance(value, Model) and value.is_variable)):
            return False
        try:
            places(self.indices(value, "(", arguments)[0], 1)
        except SymhaarError:
            return True
        return False

    def indices(self, indexed: Any, bracket: str, arguments: Sequence[Node]) -> list[Any]:
        if bracket == ".":
            return [word(self.value(arguments[0]), "A field's name")]
        found = []
        for place, argument in enumerate(arguments):
            self.ends.append((indexed, place, len(arguments)))
            try:
                found.append(self.value(argument))
            finally:
                self.ends.pop()
        return found

    def path_into(self, old: Any, path: Path) -> list[tuple[str, list[Any]]]:
        """For an assignment. A part that is not there yet counts as empty."""
        steps = list[tuple[str, list[Any]]]()
        for bracket, arguments in path:
            if steps and old is not None:
                is_new = isinstance(old, dict) and steps[-1][0] == "." and steps[-1][1][0] not in old
                try:
                    old = None if is_new else operators.indexed(old, *steps[-1])
                except SymhaarError as error:
                    old = Spoiled(str(error), type(error))
            steps.append((bracket, self.indices(old, bracket, arguments)))
        return steps

    def _called(self, name: str, arguments: Sequence[Node], wanted: int) -> tuple[Any, ...]:
        values = [_real(self.value(argument)) for argument in arguments]
        if name == "subs" and len(values) == 1:
            return (self._with_present_values(settled(values[0])),)
        if name in _CONSTRUCTORS:
            self._note_handed(arguments)
        elif self.workspace.folder.has_function(name):
            warn(f"{name}.m in the script's folder is not read. MATLAB's own {name} is taken in its place.")
        results = called(name, values, wanted)
        if any(isinstance(each, Model) and each.has_delays for each in values):
            work().marks |= Mark.TIMED
        return tuple(map(_noted, results))

    def _note_handed(self, arguments: Sequence[Node]) -> None:
        trees: list[Node] = [each.tree for each in arguments if isinstance(each, Whole)]
        names = [
            (tree.base if isinstance(tree, Indexed) else tree).name for tree in trees if _is_variable_or_field(tree)
        ]
        self.binding.handed.update(filter(None, (self.workspace.assigned(n, self.binding.order) for n in names)))

    def _with_present_values(self, value: Any) -> Any:
        """subs(x), which takes the values from the variables of the symbols' names."""
        if isinstance(value, Model) and not isinstance(self.lookup(S.name), Model | None):
            raise SymhaarError("subs cannot put a value in the place of s.")
        symbols = value.core.symbols if isinstance(value, Model) else symbols_in(reals(value).flat)
        present = {each.name: own for each in symbols if (own := self.lookup(each.name)) is not None}
        given = {name: number(own, name) for name, own in present.items()}
        return substituted(value, {name: own for name, own in given.items() if str(to_sympy(own)) != name})

    def _python_call(self, node: PythonCall) -> Any:
        package, name, arguments = node
        if self.lookup(package or name) is not None:
            raise SymhaarError(f"{package or name} is a variable here, and a part of one cannot be taken.")
        values = [self.value(argument) for argument in arguments]
        work().marks |= Mark.NUMPY
        if name == "array":
            if len(values) != 1:
                raise SymhaarError("array is supported with one argument.")
            return reals(values[0])
        if name in _CONSTRUCTORS:
            self._note_handed(arguments)
        if name in ("zeros", "ones") and len(values) == 1:
            return called(name, [boxed(ONE), values[0]])[0].ravel()
        return called(name, values)[0]


def _is_variable_or_field(tree: Node) -> bool:
    return isinstance(tree, Name) or (isinstance(tree, Indexed) and all(step[0] == "." for step in tree.path))


def settled(value: Any) -> Any:
    return value.settled() if isinstance(value, Model) else _real(value)


def _real(value: Any) -> Any:
    if isinstance(value, ComplexRatio):
        raise SymhaarError(NOT_REAL)
    return value


def _noted(value: Any) -> Any:
    if Mark.ROUNDED not in work().marks and isinstance(value, np.ndarray) and not all(map(is_double, value.flat)):
        work().marks |= Mark.ROUNDED
    return value
