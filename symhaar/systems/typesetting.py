"""LaTeX for models and results: rounded or factored on request, and broken to fit a column."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Rational
from operator import mul
from typing import Any

import numpy as np
import sympy
from sympy.core.evalf import PrecisionExhausted, prec_to_dps

from ..arithmetic import UNIT, Digits, Polynomial, arithmetic_for, rounded
from ..arithmetic import latex as formula_latex
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.floating import to_decimal
from ..arithmetic.formulas.roots import coprime_factors
from ..arithmetic.polynomial import symbolic_denominator
from ..arithmetic.printing import DOUBLE_DIGITS, latex_number
from ..arithmetic.scalars import symbols_in, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax import is_sequence, whole_number
from . import display
from .cores import Core, OwnKind, Quasi, domain_of, plain_of, spectrum
from .reading import as_core, is_model

COLUMN = 64  # about as many digits as a column of a paper holds
_COMMAND = re.compile(r"\\(left|right|mathit|textit|displaystyle|,)|\\([A-Za-z]+)|[{}^_ ]")
_BRACED = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
_FRACTION = re.compile(rf"\\frac{_BRACED}{_BRACED}")
_TOKEN = re.compile(r"\\left\b|\\right\b|\\begin\b|\\end\b|\\[{}]|[{}]| [-+] | (?=\\left\()")
_NUMBER = re.compile(r"((?<![\w.])-?\d+(?:\.\d+)?(?:e-?\d+)?j?\b|\binf\b|[<>=^]+)")
_DECIMAL = re.compile(r"(\d+\.\d+)(?: \\cdot 10\^\{(-?\d+)\})?(\^?)")
_LONGEST_MEASURED = 2400
_GUARD_DIGITS = 20
_CANCELLED_BITS = (64, 1_000, 20_000)


@dataclass(frozen=True)
class Style:
    digits: int | None = None
    factored: bool = False
    width: int = COLUMN
    variable: str = "s"

    def __call__(self, value: Any, decimals: bool = False) -> str:
        """A number of any kind, or a SymPy expression."""
        if not isinstance(value, sympy.Basic):
            bits = max(part._mpf_[3] for part in (value.real, value.imag)) if hasattr(value, "context") else 0
            own = max(DOUBLE_DIGITS, int(bits * 0.30103) - 8)
            return latex_number(rounded(value, min(self.digits or own, own))) if value == value else r"\text{undefined}"
        if self.factored and isinstance(value, sympy.Expr) and value.is_rational_function():
            value = value if self.digits and value.is_number else sympy.factor(value)
        if not self.digits:
            return formula_latex(value, decimals)
        digits = min([self.digits, *(prec_to_dps(each._prec) for each in value.atoms(sympy.Float))])
        value = _in_decimals(value, digits + _GUARD_DIGITS)
        if value.is_Float or value.is_Rational:
            return latex_number(rounded(value, digits))

        # SymPy would compute on with rounded numbers, and pad them with zeros. So they are rounded once, in its output.
        def shortened(match: re.Match[str]) -> str:
            number = latex_number(rounded(sympy.Float(f"{match[1]}e{match[2] or 0}", digits + _GUARD_DIGITS), digits))
            return (rf"\left({number}\right)" if match[3] and "^" in number else number) + match[3]

        return _DECIMAL.sub(shortened, formula_latex(value, decimals))

    def matrix(self, rows: Any) -> str:
        entries = [list(map(self, row)) for row in (rows.tolist() if hasattr(rows, "tolist") else rows)]
        return display.matrix_latex(entries, any(r"\frac" in entry for row in entries for entry in row))


def _in_decimals(node: Any, digits: int) -> Any:
    """`digits` includes the guard digits."""
    if node is sympy.I or (node.is_Integer and abs(node) < 10 ** (digits - _GUARD_DIGITS)):
        return node
    if node.is_number:
        return _evaluated(node, digits)
    if not node.args or isinstance(node, sympy.RootSum | sympy.Heaviside | sympy.Tuple | sympy.Indexed):
        return node
    if node.is_Add:
        return sympy.Add(*(_in_decimals(c, digits) * _in_decimals(rest, digits) for rest, c in _like_terms(node)))
    if node.is_Pow and node.exp.is_Rational:
        return _in_decimals(node.base, digits) ** node.exp
    has_orders = node.is_Function and len(node.args) > 1
    return node.func(*(each if has_orders and each.is_Integer else _in_decimals(each, digits) for each in node.args))


def _like_terms(total: Any) -> list[tuple[Any, Any]]:
    """Each symbolic part with the sum of its numbers, which may cancel and so must be rounded as one."""
    sums: dict[Any, Any] = {}
    for term in total.as_ordered_terms():
        numbers, others = sympy.sift(sympy.Mul.make_args(term), lambda factor: bool(factor.is_number), binary=True)
        rest = sympy.Mul(*others)
        sums[rest] = sums.get(rest, 0) + sympy.Mul(*numbers)
    return list(sums.items())


def _evaluated(number: Any, digits: int) -> Any:
    """It stays a formula if it cannot be told from 0, since it then has no digit to show."""
    bits = 4 * digits
    try:
        for more in _CANCELLED_BITS:
            with working_bits(bits + more):
                ball = enclose(number)
                parts = ball.real, ball.imag
                if all(part.is_zero() or part.rel_accuracy_bits() >= bits for part in parts):
                    real, imaginary = (part.mid().str(digits, radius=False) for part in parts)
                    return sympy.Float(real, digits) + sympy.I * sympy.Float(imaginary, digits)
    except SymhaarError:  # a function that balls lack
        with suppress(PrecisionExhausted):
            return number.evalf(digits, maxn=digits + 1000, strict=True)
    return number


class Typeset:
    """A result that `latex`, `sympy.latex` and notebooks can typeset."""

    def _lines(self, style: Style) -> list[str]:
        return list(map(words, repr(self).splitlines()))

    def _latex(self, printer: object) -> str:
        """For `sympy.latex`."""
        return stacked(self._lines(Style()), COLUMN)

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {stacked(self._lines(Style()), 2 * COLUMN)}$"


class Facts(Typeset):
    """A result that is a list of labelled figures."""

    def _facts(self, digits: int | None) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._facts(None)
        return "\n".join(f"{label:<{max(len(label) for label, _ in rows) + 2}}{value}" for label, value in rows)

    def _lines(self, style: Style) -> list[str]:
        rows = r" \\ ".join(f"{words(label)} & {words(value)}" for label, value in self._facts(style.digits))
        return [rf"\begin{{array}}{{ll}} {rows} \end{{array}}"]


def lines_of(result: Typeset, style: Style) -> list[str]:
    return result._lines(style)


def facts_of(result: Facts, digits: int | None = None) -> list[tuple[str, str]]:
    return result._facts(digits)


def words(sentence: str) -> str:
    """Plain text for math mode, in a form that both TeX and a notebook take."""
    pieces = []
    for k, piece in enumerate(_NUMBER.split(sentence)):
        if k % 2:
            pieces.append(latex_number(piece.replace("^", r"\hat{\ }")))
            continue
        for part in re.findall(r"[A-Za-z0-9 .,:;'()/+*!?|\[\]-]+|.", piece):
            is_plain = len(part) > 1 or (part.isascii() and part not in '\\~"`@#$%&_{}')
            pieces.append(rf"\text{{{part}}}" if is_plain else f"\\{part}" if part in "#$%&_{}" else r"\text{?}")
    return "".join(pieces)


def width(formula: str) -> int:
    """About how many digits wide a formula is."""
    if len(formula) > _LONGEST_MEASURED:
        return len(formula)
    flat = _FRACTION.sub(lambda match: "x" * (1 + max(width(match[1]), width(match[2]))), formula)
    return len(_COMMAND.sub(lambda match: "x" if match[2] else "", flat)) + flat.count("+") + flat.count(" - ")


def breakable(formula: str) -> Iterator[str]:
    """Its pieces between the signs, and the factors in brackets, that stand outside all groups."""
    depth = start = 0
    for token in _TOKEN.finditer(formula):
        depth += (token[0] in ("{", r"\left", r"\begin")) - (token[0] in ("}", r"\right", r"\end"))
        if not depth and token[0][0] == " " and token.start() > start:
            yield formula[start : token.start()]
            start = token.start()
    yield formula[start:]


def broken(formula: str, most: int) -> list[str]:
    lines = [""]
    for piece in (_narrowed(each, most) for each in breakable(formula)):
        if lines[-1] and not lines[-1].endswith("=") and width(lines[-1] + piece) > most:
            lines.append("{}" if piece[1] in "+-" else r"{} \times")
        lines[-1] += piece
    return lines


def _narrowed(piece: str, most: int) -> str:
    """A wide fraction or bracket gets several lines inside."""

    def gathered(inside: str) -> str:
        lines = broken(inside, most)
        return r"\begin{gathered} " + r" \\ ".join(lines) + r" \end{gathered}" if lines[1:] else lines[0]

    if width(piece) <= most or r"\begin" in piece:
        return piece
    if parts := _fraction_in(piece):
        return rf"{parts[0]}\frac{{{gathered(parts[1])}}}{{{gathered(parts[2])}}}{parts[3]}"
    inner = re.fullmatch(r"(.*?\\left\()(.*?)(\\right\)(?:(?!\\right\)).)*)", piece)
    is_balanced = inner and len(list(breakable(inner[2]))) > 1 and inner[2].count("{") == inner[2].count("}")
    return f"{inner[1]}{gathered(inner[2])}{inner[3]}" if inner and is_balanced and "{" not in inner[1] else piece


def _fraction_in(piece: str) -> list[str] | None:
    """What stands before, above, below and after the first fraction, if nothing encloses it."""
    before, found, rest = piece.partition(r"\frac{")
    if not found or before.count("{") != before.count("}") or r"\left" in before:
        return None
    depth, ends = 1, []
    for place, character in enumerate(rest):
        depth += (character == "{") - (character == "}")
        if not depth and character == "}":
            ends.append(place)
    return [before, rest[: ends[0]], rest[ends[0] + 2 : ends[1]], rest[ends[1] + 1 :]]


def stacked(lines: list[str], most: int) -> str:
    rows = [r"\quad " * bool(k) + part for line in lines for k, part in enumerate(broken(line, most))]
    return rows[0] if len(rows) == 1 else r"\begin{aligned} & " + r" \\ & ".join(rows) + r" \end{aligned}"


def model_lines(model: Core, style: Style, index: str = "") -> list[str]:
    lines = _lines(plain_of(model), replace(style, variable=domain_of(model).variable.name), index)
    return lines + display.sample_time_lines(model, style)


def _lines(model: Core, style: Style, index: str) -> list[str]:
    if isinstance(model, OwnKind):
        return model.lines(style)
    if display.is_in_matrices(model) and not style.factored:
        named = display.named_matrices(model, formula_latex)
        if any(max(matrix.shape) > display.LARGEST_SHOWN for matrix in named.values()):
            return [words(display.model_text(model))]
        return [
            f"{name}{index} = " + display.matrix_latex([[style(to_sympy(x), True) for x in row] for row in M.entries])
            for name, M in named.items()
            if min(M.shape)
        ] + [words(note) for note in [display.channels_text(model)] if note]
    entries = [[_quotient(num, den, style) for num, den in row] for row in model.quotients]
    if model.shape == (1, 1):
        return [f"G{index}({style.variable}) = " * bool(index) + entries[0][0]]
    if sum(max(map(width, column)) for column in zip(*entries, strict=True)) <= style.width:
        return [display.matrix_latex(entries, tall=True)]
    return [f"G_{{{i + 1},{j + 1}}}({style.variable}) = {entries[i][j]}" for i, j in np.ndindex(model.shape)]


def _quotient(num: Quasi, den: Quasi, style: Style) -> str:
    scalars = [c for each in (num, den) for p in each.terms.values() for c in p.coefficients]
    scale = 1 / den.first.leading if style.factored and not symbols_in(scalars) else symbolic_denominator(scalars)
    above, below = (
        display.quasi_terms(
            each * Quasi.plain(Polynomial([scale])), style, _factors if style.factored else rounded_terms
        )
        for each in (num, den)
    )
    return display.fraction_latex(above, below)


def rounded_terms(polynomial: Polynomial, style: Style) -> list[str]:
    """With digits, the numbers in the constant term are summed before they are rounded."""
    constant = to_sympy(polynomial[0])
    if not (style.digits and constant.is_Add):
        return display.polynomial_terms(polynomial, style, style.variable)
    higher = polynomial - Polynomial([polynomial[0]])
    parts = (style(c * rest, True) for rest, c in _like_terms(constant))
    return display.polynomial_terms(higher, style, style.variable) * bool(higher) + [
        re.sub("^- ", "-", part) for part in parts
    ]


def _factors(polynomial: Polynomial, style: Style) -> list[str]:
    """As one term, unless it is a plain sum. With digits every factor is real, and of degree 1 or 2."""
    factors = [(f, power) for coprime, power in coprime_factors(polynomial) for f in coprime.factors()]
    factors = [(f.monic().scaled(symbolic_denominator(f.monic().coefficients)), power) for f, power in factors]
    gain = polynomial // reduce(mul, (f**power for f, power in factors), UNIT)
    if style.digits:
        factors = [(part, power) for f, power in factors for part in _real_factors(f, style.digits)]
    shown = []
    for factor, power in sorted(factors, key=lambda pair: (pair[0].degree, len(rounded_terms(pair[0], style)))):
        terms = rounded_terms(factor, style)
        is_bare = len(terms) == 1 or (len(factors) == power == 1 and gain == UNIT)
        shown.append(
            (display.join(terms) if is_bare else display.bracket(display.join(terms), style))
            + f"^{{{power}}}" * (power > 1)
        )
    terms = rounded_terms(gain, style)
    if not shown:
        return terms
    if len(factors) == 1 and factors[0][1] == 1 and gain == UNIT:
        return rounded_terms(factors[0][0], style)
    lead = display.bracket(display.join(terms), style) if terms[1:] else terms[0]
    return [{"1": "", "-1": "-"}.get(lead, lead + " ") + " ".join(shown)]


def _real_factors(factor: Polynomial, digits: int) -> list[Polynomial]:
    if factor.degree < 2 or symbols_in(factor.coefficients):
        return [factor]
    with (arithmetic := Digits(digits + 5)).scope():
        roots = [root for root in spectrum.root_balls(factor, arithmetic) if not root.imag < 0]
        parts = ([abs(z) ** 2, -2 * z.real] if z.imag > 0 else [-z.real] for z in roots)
        return [Polynomial([*(to_decimal(c, digits + 10) for c in part), 1]) for part in parts]


def latex(anything: object, digits: int | None = None, factored: bool = False, width: int = COLUMN) -> str:
    """A model, a result, a matrix or a formula as LaTeX for math mode, on lines of about `width` characters.

    `digits` rounds its numbers. `factored` writes a model by its poles and zeros.

    >>> print(sh.latex("(2s + 6)/(s^2 + 3s + 2)", factored=True))
    \\frac{2 \\left(s + 3\\right)}{\\left(s + 1\\right) \\left(s + 2\\right)}
    """
    if digits is not None:
        arithmetic_for(whole_number(digits, 1, "digits"))
    style = Style(digits, bool(factored), whole_number(width, 10, "width"))
    thing: Any = anything
    if isinstance(thing, Typeset):
        lines = thing._lines(style)
    elif isinstance(thing, str) or is_model(thing):
        lines = model_lines(as_core(thing), style)
    elif is_sequence(thing):
        rows = thing.tolist() if hasattr(thing, "tolist") else list(thing)
        rows = [row if is_sequence(row) else [row] for row in rows]
        if any(isinstance(entry, str) for row in rows for entry in row):
            return latex(as_core(rows), digits, factored, width)
        lines = [style.matrix([list(map(_number, row)) for row in rows])]
    elif hasattr(thing, "_repr_latex_") and not isinstance(thing, sympy.Basic):
        lines = [thing._repr_latex_().strip("$")]
    else:
        lines = [style(_number(thing))]
    return stacked(lines, style.width)


def _number(value: Any) -> Any:
    if isinstance(value, sympy.Basic | float | complex) or hasattr(value, "context"):
        return value
    if isinstance(value, Rational | np.integer):
        return sympy.Rational(value)
    if isinstance(value, np.number):
        return value.item()
    raise SymhaarError(f"{shorten(repr(value))} is no model, result, matrix or number, and cannot be typeset.")
