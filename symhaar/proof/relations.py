"""Equations and inequalities between numbers, formulas or matrices."""

from collections.abc import Iterator
from fractions import Fraction
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..errors import SymhaarError, shorten
from ..typing import Formulas, MatrixLike
from .algebra.terms import Term, aligned


class Relation(NamedTuple):
    """What `equal` and `less` make. `label` names the left side, in LaTeX.

    >>> equal(1, 2).right
    2
    """

    left: Formulas
    right: Formulas
    label: str = ""
    is_equation: bool = True


def equal(left: MatrixLike, right: MatrixLike, label: str = "") -> Relation:
    """The statement that two numbers, formulas, matrices or lists are equal. A lone 0 stands for a matrix of zeros.

    >>> from symhaar.proof import *
    >>> exact(equal([0, 0], 0)).run().verdict
    'holds'
    """
    if isinstance(left, Term) or isinstance(right, Term):
        left, right = aligned(left, right, "equal")
    return Relation(left, right, label)


def less(left: MatrixLike, right: MatrixLike, label: str = "") -> Relation:
    """The statement that left < right, entry by entry. Either side may be one number for all entries.

    >>> from symhaar.proof import *
    >>> exact(less([1, 3], 2)).run().counterexample
    'entry 2 is 3 on the left and 2 on the right'
    """
    if isinstance(left, Term) or isinstance(right, Term):
        raise SymhaarError("less compares numbers, and cannot take the expressions that matrix() gives.")
    return Relation(left, right, label, is_equation=False)


def as_entries(side: Any) -> np.ndarray:
    """An array of SymPy expressions. A row, a column and a list are all flat."""
    array = np.array(side.tolist() if hasattr(side, "tolist") else side, dtype=object)
    entries = np.array(list(map(as_entry, array.flat)), dtype=object).reshape(array.shape)
    return entries if np.squeeze(entries).ndim > 1 else entries.ravel()


def as_entry(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value
    if isinstance(value, bool) or value is sympy.true or value is sympy.false:
        return sympy.Integer(bool(value))
    if isinstance(value, Number | Fraction) or hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        if hasattr(value, "_mpf_"):  # with all of its digits, whatever mpmath's precision is
            return sympy.Float._new(value._mpf_, max(value._mpf_[3], 53), zero=False)
        return sympy.sympify(value, strict=True)
    raise SymhaarError(
        f"A side of a relation must be made of numbers or SymPy expressions, and {shorten(repr(value))} is neither."
    )


def paired(relation: Relation) -> Iterator[tuple[str, Any, Any]]:
    """Each place, in words, with the two entries there. Sides of different shapes give their sizes."""
    left, right = as_entries(relation.left), as_entries(relation.right)
    if any(side.shape == (1,) and (side[0] == 0 or not relation.is_equation) for side in (left, right)):
        left, right = np.broadcast_arrays(left, right)
    elif all(isinstance(side, sympy.MatrixBase) for side in relation[:2]) and _has_blocks(*left.flat, *right.flat):
        left, right = left.reshape(relation.left.shape), right.reshape(relation.right.shape)  # a row is not a column
    if not left.size and not right.size:
        raise SymhaarError("A side of a relation is empty, so it says nothing.")
    if left.shape != right.shape:
        if not relation.is_equation:
            raise SymhaarError("The sides of an inequality must have one shape, or one of them must be a number.")
        sizes = ([side.size, *side.shape, 1][:2] for side in (left, right))
        for name, first, second in zip(("the number of entries", "the number of rows"), *sizes, strict=True):
            yield name, sympy.Integer(first), sympy.Integer(second)
        yield "the number of axes", sympy.Integer(left.ndim), sympy.Integer(right.ndim)
        raise SymhaarError(f"The sides of a relation have the shapes {left.shape} and {right.shape}.")
    for place in np.ndindex(left.shape):
        numbers = ", ".join(str(k + 1) for k in place)
        yield (
            ("" if left.size == 1 else f"entry {numbers}" if len(place) == 1 else f"entry ({numbers})"),
            left[place],
            right[place],
        )


def _has_blocks(*entries: Any) -> bool:
    return not all(entry.is_commutative for entry in entries)
