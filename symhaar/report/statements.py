"""A theorem, its conditions, its counterexample and its certificate, typeset from the objects that were checked."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy

from ..arithmetic.printing import latex_text
from ..proof import notation
from ..proof.algebra.terms import Term
from ..proof.findings import Certificate, with_values
from ..proof.relations import Relation
from ..proof.theorems import Theorem
from . import typeset
from .pages import Block, Formula, Note

_LONGEST_LINE = 170  # characters of LaTeX that a line holds, more or less
_LONGEST_CERTIFICATE = 9_000


def formulas(theorem: Theorem) -> Iterator[Block]:
    given = ", ".join(map(_inline, theorem.given))
    if setting := " ".join(filter(None, [theorem.declarations(), given and f"Given {given}:"])):
        yield Note(setting, "normal")
    yield from (_displayed(notation.latex(statement)) for statement in theorem.statements)


def in_brief(theorem: Theorem) -> str:
    given = ", ".join(map(_inline, theorem.given))
    return (given and f"given {given}: ") + ", ".join(map(_inline, theorem.statements))


def conditions(listed: Sequence[Any]) -> str:
    inverted = [_inline(each.matrix) for each in listed if hasattr(each, "matrix")]
    others = [_inline(each) for each in listed if not hasattr(each, "matrix")]
    parts = [f"{', '.join(inverted)} {'are' if inverted[1:] else 'is'} invertible"] * bool(inverted)
    return rf"\emph{{Provided:}} {'; '.join(parts + others)}." if listed else ""


def counterexample(words: str, values: Mapping[str, Any]) -> str:
    listed = "".join(f"{_inline(Relation(name, value))}, " for name, value in values.items())
    return "with " * bool(values) + listed + typeset.prose(words.removeprefix(with_values(values)))


def certificate(proof: Certificate) -> list[Block]:
    formulas = ((words, left if right is None else Relation(left, right)) for words, left, right in proof.lines())
    lines = [f"{latex_text(words)}: {_inline(formula)}" for words, formula in formulas]
    if sum(map(len, lines)) > _LONGEST_CERTIFICATE:
        return [Note(r"\emph{The certificate} is too long for a page; \texttt{symhaar verify {-}{-}json} prints it.")]
    return [Note(r"\emph{Certificate.}"), *(Note(line, "line") for line in lines)]


def _inline(thing: Any) -> str:
    """For running text: it breaks between terms, and what cannot break shrinks to fit a line."""
    if isinstance(thing, Relation):
        return rf"{_inline(thing.left)[:-1]} {'=' if thing.is_equation else '<'} {_inline(thing.right)[1:]}"
    if isinstance(thing, sympy.Add) and len(notation.latex(thing)) > _LONGEST_LINE:
        first, *others = thing.as_ordered_terms()
        signed = (
            ("- ", -each) if each.could_extract_minus_sign() and not (-each).is_Add else ("+ ", each) for each in others
        )
        return _inline(first)[:-1] + "".join(f"\n{side}{_inline(each)[1:-1]}" for side, each in signed) + "$"
    formula = notation.latex(thing).replace(r"\begin{bmatrix}", r"\left[\begin{smallmatrix}")
    formula = formula.replace(r"\end{bmatrix}", r"\end{smallmatrix}\right]")
    if isinstance(thing, Term):
        formula = re.sub(r"\\right[])]", r"\g<0>}", re.sub(r"\\left[([]", r"\\shrunk{\g<0>", formula))
        formula = formula.replace(r"\, ", r"\,\penalty900 ")
    elif len(formula) > _LONGEST_LINE // 4:
        formula = rf"\shrunk{{{formula}}}"
    return "$" + formula.replace(" + ", "\n+ ") + "$"  # TeX reads lines of a limited length


def _displayed(formula: str) -> Formula:
    is_long = len(formula) > _LONGEST_LINE and "{bmatrix}" not in formula
    return Formula(formula, flows=is_long)
