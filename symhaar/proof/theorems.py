"""A statement with its hypotheses: the one object that is both checked and typeset."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.sympify import converter
from sympy.logic.boolalg import Boolean, BooleanAtom, BooleanFunction

from ..analysis import provisos
from ..errors import SymhaarError, shorten
from . import notation
from .algebra.proving import settle_matrices
from .algebra.terms import Term, scalars_in, subterms
from .findings import Finding
from .relations import Relation, as_entries
from .scalars.formulas import as_scalar, sides_of, with_sides
from .scalars.proving import settle_scalars
from .scalars.stability import Stable, as_inequalities

_CONNECTIVES = (sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent, sympy.Xor, sympy.ITE)


@dataclass(frozen=True)
class Theorem:
    """Each statement and hypothesis is a `Relation` between terms or SymPy matrices, or one of SymPy's own."""

    statements: tuple[Any, ...]
    given: tuple[Any, ...]
    variable: Any = None
    start: Any = None
    provisos: tuple[Any, ...] = ()

    def settle(self) -> Finding:
        known = [_as_logic(each) for each in self.given if not is_of_terms(each)]
        if not is_of_terms(self.statements[0]):
            statement = sympy.And(*map(_as_logic, self.statements))
            return settle_scalars(statement, known, self.variable, self.start, provisos.conditions_of(self.provisos))
        statements, given = ([each[:2] for each in side if is_of_terms(each)] for side in (self.statements, self.given))
        return settle_matrices(statements, given, list(map(as_inequalities, known)), self.variable, self.start)

    def declarations(self) -> str:
        """The shapes of the matrices, as text with LaTeX between dollar signs."""
        sides = (side for each in (*self.given, *self.statements) if is_of_terms(each) for side in each[:2])
        groups = defaultdict(list)
        for X in sorted(subterms(*sides, kind="matrix"), key=lambda X: X.detail.name):
            rows, columns = (f"({notation.latex(n)})" if n.is_Add else notation.latex(n) for n in (X.rows, X.columns))
            groups[rf"${rows} \times {columns}$" + " and symmetric" * X.detail.is_symmetric].append(notation.latex(X))
        listed = "; ".join(
            f"${', '.join(names)}$ {'are' if names[1:] else 'is'} {kind}" for kind, names in groups.items()
        )
        return listed and f"{listed}."

    def sentence(self) -> str:
        """All of it, in the same notation."""
        given, statements = (
            " and ".join(f"${notation.latex(each, is_one_of_several=len(side) > 1)}$" for each in side)
            for side in (self.given, self.statements)
        )
        return f"{self.declarations()} {f'If {given}, then ' if given else ''}{statements}.".strip()


def is_of_terms(relation: Any) -> bool:
    return isinstance(relation, Relation) and isinstance(relation.left, Term)


def theorem_of(statement: Any, given: Any = (), induction: Any = None) -> Theorem:
    statements, hypotheses = (tuple(map(_checked, _listed(each))) for each in (statement, given))
    if not statements:
        raise SymhaarError("The statement is empty, so it could not fail.")
    of_terms = [is_of_terms(each) for each in statements]
    if not all(of_terms) and any(map(is_of_terms, (*statements, *hypotheses))):
        raise SymhaarError(
            "A statement about scalars cannot follow from, or join, one about matrix(). State them apart."
        )
    scalar = [_as_logic(each) for each in (*statements, *hypotheses) if not is_of_terms(each)]
    if all(of_terms) and any(each.has(sympy.Eq) for each in scalar):
        raise SymhaarError(
            "An identity of matrices takes no equation of scalars as a hypothesis. Substitute it instead."
        )
    _require_distinct_names((*statements, *hypotheses), scalar)
    variable, start = induction if isinstance(induction, tuple | list) and len(induction) == 2 else (induction, None)
    if not (induction is None or isinstance(variable, sympy.Symbol)):
        raise SymhaarError(
            f"induction takes a symbol, or a symbol and its first value, not {shorten(repr(induction))}."
        )
    start = None if start is None else as_scalar(start)
    return Theorem(statements, hypotheses, variable, start, provisos.behind(sides_of(*scalar)))


def _require_distinct_names(relations: Iterable[Any], scalar: Iterable[Any]) -> None:
    terms = [side for each in relations if is_of_terms(each) for side in each[:2]]
    names = {symbol.name for each in (*scalar, *scalars_in(*terms)) for symbol in each.free_symbols}
    typeset: dict[str, str] = {}
    for name in sorted(names | {X.detail.name for X in subterms(*terms, kind="matrix")}):
        if (other := typeset.setdefault(notation.latex(name), name)) != name:
            raise SymhaarError(f"{shorten(other)} and {shorten(name)} would be typeset alike. Rename one.")
    calls = {(call.func.name, len(call.args)) for each in scalar for call in each.atoms(AppliedUndef)}
    if twice := [name for name, count in Counter(name for name, _ in calls).items() if count > 1]:
        raise SymhaarError(f"The function {shorten(min(twice))} has different numbers of arguments. Rename one.")


def _listed(statements: Any) -> Iterator[Any]:
    if isinstance(statements, Relation | sympy.Basic | str) or not isinstance(statements, Iterable):
        yield statements
    else:
        yield from (part for each in statements for part in _listed(each))


def _checked(statement: Any) -> Any:
    if is_of_terms(statement):
        return statement
    if isinstance(statement, Relation):
        return _of_numbers(statement)
    if isinstance(statement, bool):
        raise SymhaarError(
            f"Python has already made this statement {statement}. In place of ==, write equal(left, right)."
        )
    if not _is_logic(statement):
        raise SymhaarError(
            f"A statement is made by equal(), less() or stable(), or is a SymPy relation or its logic, unlike "
            f"{shorten(repr(statement))}."
        )
    return with_sides(statement, lambda side: side if isinstance(side, Stable) else as_scalar(side))


def _is_logic(formula: Any) -> bool:
    if isinstance(formula, BooleanFunction):
        return isinstance(formula, _CONNECTIVES) and all(map(_is_logic, formula.args))
    return isinstance(formula, Boolean) and isinstance(formula, sympy.Rel | BooleanAtom | Stable)


def _of_numbers(relation: Relation) -> Any:
    left, right = (as_entries(side) for side in relation[:2])
    is_lone = [side.shape == (1,) and (side[0] == 0 or not relation.is_equation) for side in (left, right)]
    if not (left.size and right.size):
        raise SymhaarError("A side of a relation is empty, so it says nothing.")
    if left.shape != right.shape and not any(is_lone):
        raise SymhaarError(f"The sides of a relation have the shapes {left.shape} and {right.shape}.")
    sides = [sympy.ImmutableMatrix(side.reshape(len(side), -1).tolist()).applyfunc(as_scalar) for side in (left, right)]
    first, second = (side[0] if len(side) == 1 else side for side in sides)
    checked = Relation(first, second, "", relation.is_equation)
    return _as_logic(checked) if left.size == right.size == 1 else checked


def _as_logic(statement: Any) -> Any:
    if not isinstance(statement, Relation):
        return statement
    left, right = (list(side) if side.is_Matrix else [side] for side in statement[:2])
    pairs = zip(
        left * len(right) if len(left) == 1 else left, right * len(left) if len(right) == 1 else right, strict=True
    )
    return sympy.And(*((sympy.Eq if statement.is_equation else sympy.Lt)(*pair, evaluate=False) for pair in pairs))


def _for_sympy(relation: Relation) -> Any:
    if is_of_terms(relation):
        raise SymhaarError("Equations of matrix() cannot be joined by logic. List several, or give some as hypotheses.")
    return _as_logic(_of_numbers(relation))


converter[Relation] = _for_sympy  # so that And, Or and the like take equal() and less()
