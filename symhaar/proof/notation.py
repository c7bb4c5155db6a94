"""Statements as text and as LaTeX, just as they were written."""

import re
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanFunction

from ..arithmetic import printing

_SUM, _KRON, _PRODUCT, _POWER, _ATOM = range(5)  # how tightly each binds
_LONGEST_NUMBER, _SHOWN_DIGITS = 24, 8
_ACCENTED = re.compile(r"([A-Za-z]+?)(hat|bar|tilde|dot)(_\w+|\d+)?")
_CONNECTIVES = {sympy.And: " and ", sympy.Or: " or ", sympy.Implies: " implies ", sympy.Equivalent: " iff "}


class _Text:
    times, kron, transposed, vec = " ", "kron({}, {})", "^T", "vec"

    def scalar(self, value: Any) -> str:
        return printing.text(value)

    def name(self, name: str) -> str:
        return name

    def identity(self, size: Any) -> str:
        return "1" if size == 1 else "I"

    def exponent(self, value: Any) -> str:
        return f"^{self.scalar(value)}" if value.is_Atom else f"^({self.scalar(value)})"

    def bracket(self, inner: str) -> str:
        return f"({inner})"

    def grid(self, rows: list[list[str]], is_small: bool = False) -> str:
        return "[" + "; ".join(map(", ".join, rows)) + "]"

    def factor(self, value: Any) -> str:
        is_plain = not value.is_Add and sympy.fraction(value)[1] == 1
        return self.scalar(value) if is_plain else self.bracket(self.scalar(value))

    def shown(self, term: Any, least: int = _SUM) -> str:
        words, binding = self._with_binding(term)
        return words if binding >= least else self.bracket(words)

    def _with_binding(self, term: Any) -> tuple[str, int]:
        parts, detail = term.parts, term.detail
        match term.kind:
            case "sum":
                first, *others = (self.shown(part, _SUM if part.kind == "scaled" else _KRON) for part in parts)
                return first + "".join(f" - {each[1:]}" if each[0] == "-" else f" + {each}" for each in others), _SUM
            case "scaled":
                return self._scaled(detail, parts[0]), _SUM if detail.could_extract_minus_sign() else _KRON
            case "product":
                factors = (self.shown(part, _PRODUCT) for part in parts)
                return self.times.join(self.bracket(each) if each.isdigit() else each for each in factors), _PRODUCT
            case "kron" if isinstance(self, _Latex):
                return self.kron.format(*(self.shown(part, _POWER) for part in parts)), _KRON
            case "kron":
                return self.kron.format(*map(self.shown, parts)), _ATOM
            case "transpose" if parts[0].kind == "part":
                return self.grid([self._part(parts[0])], True), _ATOM
            case "transpose":
                return self.shown(parts[0], _ATOM) + self.transposed, _POWER
            case "inverse" | "power":
                return self.shown(parts[0], _ATOM) + self.exponent(detail), _POWER
            case "vec":
                return self.vec + self.bracket(self.shown(parts[0])), _ATOM
            case "block":
                entries = list(map(self.shown, parts))
                return self.grid([entries[k : k + detail] for k in range(0, len(entries), detail)]), _ATOM
            case "part":
                return self.grid([[entry] for entry in self._part(term)], True), _ATOM
            case "stack":
                return self.vec + self.bracket(self.identity(detail)), _ATOM
            case "identity":
                return self.identity(term.rows), _ATOM
            case _:
                return "0" if term.kind == "zero" else self.name(detail.name), _ATOM

    def _scaled(self, scalar: Any, term: Any) -> str:
        if term.kind == "identity" and term.rows == 1 and not scalar.is_Add:
            return self.scalar(scalar).replace("- ", "-", 1)
        sign, size = ("-", -scalar) if scalar.could_extract_minus_sign() else ("", scalar)
        return sign + ("" if size == 1 else self.factor(size) + self.times) + self.shown(term, _PRODUCT)

    def _part(self, part: Any) -> list[str]:
        above, below = part.detail != 0, part.detail + part.columns != part.rows
        return ["0"] * above + [self.identity(part.columns)] + ["0"] * below


class _Latex(_Text):
    times, kron, transposed, vec = r"\, ", r"{} \otimes {}", "^{T}", r"\operatorname{vec}"

    def scalar(self, value: Any) -> str:
        return printing.latex(value)

    def name(self, name: str) -> str:
        if not (parts := _ACCENTED.fullmatch(name)):
            return self.scalar(sympy.Symbol(name))
        letter, mark, index = self.name(parts[1] + (parts[3] or "")).partition("_")
        return rf"\{parts[2]}{{{letter}}}{mark}{index}"

    def identity(self, size: Any) -> str:
        return "1" if size == 1 else f"I_{{{self.scalar(size)}}}"

    def exponent(self, value: Any) -> str:
        return f"^{{{self.scalar(value)}}}"

    def bracket(self, inner: str) -> str:
        return rf"\left({inner}\right)" if "{bmatrix}" in inner else f"({inner})"  # these let a line break

    def grid(self, rows: list[list[str]], is_small: bool = False) -> str:
        body = r" \\ ".join(map(" & ".join, rows))
        if is_small:
            return rf"\left[\begin{{smallmatrix}} {body} \end{{smallmatrix}}\right]"
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"

    def factor(self, value: Any) -> str:
        shown = self.scalar(value).replace(r"\frac", r"\tfrac")
        return self.bracket(shown) if value.is_Add else shown


def text(thing: Any) -> str:
    """A term, a number, a matrix of numbers, or a relation between those."""
    if hasattr(thing, "is_equation"):
        return f"{text(thing.left)} {'=' if thing.is_equation else '<'} {text(thing.right)}"
    if hasattr(thing, "parts"):
        return _Text().shown(thing)
    if isinstance(thing, sympy.MatrixBase):
        return _Text().grid([list(map(text, row)) for row in thing.tolist()])
    if isinstance(thing, sympy.Rel):
        return f"{text(thing.lhs)} {thing.rel_op.replace('==', '=')} {text(thing.rhs)}"
    if type(thing) in _CONNECTIVES:
        parts = (f"({text(part)})" if isinstance(part, BooleanFunction) else text(part) for part in thing.args)
        return _CONNECTIVES[type(thing)].join(parts)
    if isinstance(thing, sympy.Not):
        return f"not ({text(thing.args[0])})"
    return printing.text(thing) if isinstance(thing, sympy.Basic) else str(thing)


def latex(thing: Any, is_one_of_several: bool = False) -> str:
    """As `text`, of a name or a condition too."""
    if is_one_of_several and isinstance(thing, BooleanFunction) and not isinstance(thing, sympy.And):
        return _Latex().bracket(latex(thing))
    if isinstance(thing, str):
        return _Latex().name(thing)
    if hasattr(thing, "matrix"):
        return latex(thing.matrix) + r"\text{ is invertible}"
    if hasattr(thing, "is_equation"):
        return f"{latex(thing.left)} {'=' if thing.is_equation else '<'} {latex(thing.right)}"
    if isinstance(thing, sympy.MatrixBase):
        return _Latex().grid([list(map(latex, row)) for row in thing.tolist()])
    return _Latex().shown(thing) if hasattr(thing, "parts") else printing.latex(thing)


def number(value: Any) -> str:
    """Exactly if that is short."""
    shown = printing.text(value)
    return shown if len(shown) <= _LONGEST_NUMBER or not value.is_real else printing.rounded(value, _SHOWN_DIGITS)
