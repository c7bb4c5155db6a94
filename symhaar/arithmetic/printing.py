"""Numbers and formulas as text and as LaTeX. Text reads back through the parser; names never act as LaTeX."""

import math
import re
import unicodedata
from decimal import Context, Decimal
from typing import Any

import mpmath
import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

DOUBLE_DIGITS = 15

_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi
chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
GREEK = frozenset(_GREEK_NAMES.split())
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r", "\u030c": "v"}
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{\\ttfamily\\char{ord(character)}}}" for character in '\\^~"<>|`'},
    **{character: f"{{{character}}}" for character in "-[]"},
    "\u00df": r"\ss{}",
    **{
        sign: f"${name}$"
        for sign, name in zip(
            "\u2264\u2265\u00d7\u221e\u2212", (r"\le", r"\ge", r"\times", r"\infty", "-"), strict=True
        )
    },
    **{
        unicodedata.lookup(
            f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper().replace('MBD', 'MD')}"
        ): f"$\\{name}$"
        for name in GREEK
    },
}


def _whole(number: int) -> str:
    return str(fmpz(number))  # Python's own str refuses more than 4,300 digits


def _as_decimal(number: Any) -> str | None:
    """A rational whose decimal ends, as that decimal, unless its fraction is much shorter."""
    places = max(sympy.multiplicity(2, number.q), sympy.multiplicity(5, number.q))
    if 10**places % number.q:
        return None
    digits = _whole(abs(number.p) * 10**places // number.q)
    if len(digits) > max(3, len(_whole(abs(number.p))) + len(_whole(number.q))):
        return None
    if not places and digits.endswith("0" * DOUBLE_DIGITS):
        digits, places = digits.rstrip("0"), len(digits.rstrip("0")) - len(digits)
    return _decimal_text(Decimal((int(number.p < 0), tuple(map(int, digits)), -places)))


def _decimal_text(number: Decimal) -> str:
    return f"{number:f}" if -4 < number.adjusted() < 6 and int(number.as_tuple().exponent) <= 0 else _scientific(number)


def _scientific(number: Decimal) -> str:
    return f"{number:f}" if number.as_tuple().exponent == 0 else f"{number:e}".replace("e+", "e")


def _over_roots(total: Any) -> tuple[Any, Any, Any]:
    root = sympy.Symbol(total.fun.variables[0].name)
    return root, total.fun(root), total.poly.as_expr(root)


class _Text(StrPrinter):
    def _print_Integer(self, number: Any) -> str:
        return _whole(number.p)

    def _print_Rational(self, number: Any) -> str:
        return _whole(number.p) if number.q == 1 else f"{_whole(number.p)}/{_whole(number.q)}"

    def _print_Infinity(self, _: Any) -> str:
        return "inf"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Heaviside(self, step: Any) -> str:
        return f"step({self._print(step.args[0])})"

    def _print_DiracDelta(self, impulse: Any) -> str:
        return "delta" + "'" * sum(impulse.args[1:]) + f"({self._print(impulse.args[0])})"

    def _print_RootSum(self, total: Any) -> str:
        root, term, polynomial = _over_roots(total)
        return f"sum({self._print(term)} over the roots {root} of {self._print(polynomial)})"


class _Latex(LatexPrinter):
    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return _whole(number.p)
        return rf"{'- ' if number.p < 0 else ''}\frac{{{_whole(abs(number.p))}}}{{{_whole(number.q)}}}"

    def _print_Heaviside(self, step: Any, exp: Any = None) -> str:
        return rf"\operatorname{{step}}\left({self._print(step.args[0])}\right)"

    def _print_RootSum(self, total: Any) -> str:
        _, term, polynomial = map(self._print, _over_roots(total))
        return rf"\sum_{{{polynomial} = 0}} \left({term}\right)"

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        parts = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))?", symbol.name)
        if parts is None:
            return rf"\textit{{{latex_text(symbol.name)}}}"
        index = parts[2] or parts[3]
        return _latex_word(parts[1]) + (f"_{{{_latex_word(index)}}}" if index else "")


def _latex_word(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"


def text(expression: Any, decimals: bool = False) -> str:
    """A SymPy expression as text. With `decimals`, a lone 6/5 is written 1.2."""
    return (decimals and expression.is_Rational and _as_decimal(expression)) or (
        _Text().doprint(expression).replace("**", "^")
    )


def latex(expression: Any, decimals: bool = False) -> str:
    """A SymPy expression as LaTeX, for math mode."""
    decimal = decimals and expression.is_Rational and _as_decimal(expression)
    return latex_number(decimal) if decimal else _Latex().doprint(expression)


def latex_number(number: str) -> str:
    """The output of `rounded`, for math mode."""
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", number).replace("j", r"\,j").replace("inf", r"\infty")


def latex_text(words: str) -> str:
    """Any text, for LaTeX's text mode. What the basic fonts lack is shown by its code point."""

    def escape(character: str) -> str:
        if character.isspace():
            return " "
        if character in _ESCAPES or " " <= character <= "~":
            return _ESCAPES.get(character, character)
        decomposed = unicodedata.normalize("NFD", character)
        letter, accent = decomposed[0], decomposed[1:]
        if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
            return f"\\{_ACCENTS[accent]}{{{letter}}}"
        return f"{{[}}U+{ord(character):04X}{{]}}"

    return "".join(map(escape, unicodedata.normalize("NFC", words)))


def _to_decimal(number: Any, digits: int) -> Decimal:
    if isinstance(number, sympy.Expr):
        number = number.evalf(digits + 10, maxn=10**5)
    if hasattr(number, "_mpf_"):
        return Decimal(mpmath.libmp.to_str(number._mpf_, digits + 10))
    return Decimal(float(number))


def rounded(number: Any, digits: int, error: Any = 0) -> str:
    """A real or complex number to `digits` significant digits, or to as few as its error leaves right.

    What is shown is within one unit in its last place of the true value. A number that is smaller than its error
    has no digit to show, and comes out as 0.
    """
    if isinstance(number, complex | mpmath.mpc):
        real, imaginary = rounded(number.real, digits, error), rounded(number.imag, digits, error)
        if imaginary == "0":
            return real
        return f"{imaginary}j" if real == "0" else f"{real} {'-' if number.imag < 0 else '+'} {imaginary.lstrip('-')}j"
    if number == math.inf:
        return "inf"
    value = _to_decimal(number, digits)
    if error == math.inf:
        return "0"
    if error and value:
        last_right_place = (2 * _to_decimal(error, 3)).adjusted() + 1
        digits = min(digits, value.adjusted() - last_right_place + 1)
    if digits < 1 or not value:
        return "0"
    context = Context(prec=digits, Emin=-(10**9), Emax=10**9)
    shown = context.plus(value)
    if shown == value:  # no trailing zeros on a number that is exact
        shown = shown.normalize(context)
        if 0 <= shown.adjusted() < min(digits, 6):
            return f"{shown:f}"
    return _decimal_text(shown)


def bound(error: Any, digits: int = 2) -> str:
    """An error bound, rounded up."""
    if not error or error == math.inf:
        return "inf" if error else "0"
    context = Context(prec=digits, rounding="ROUND_UP", Emin=-(10**9), Emax=10**9)
    shown = context.plus(_to_decimal(error, digits + 1))
    return f"{shown:.1e}".replace("e+", "e") if digits == 2 else _decimal_text(shown)
