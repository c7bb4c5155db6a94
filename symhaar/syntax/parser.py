"""Text to an unevaluated SymPy tree. The text is only ever matched against this grammar, never run.

    sum      product (("+" | "-") product)*
    product  signed (("*" | "/") signed | power)*
    signed   ("+" | "-")* power
    power    atom (("^" | "**") signed)?
    atom     number | name | function group | group | "\\frac" group group
    group    "(" sum ")" | "[" sum "]" | "{" sum "}"

Nothing is simplified here, so that common factors survive, and so that sizes can be checked before any work.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Context, Decimal, InvalidOperation
from typing import Any, ClassVar, NamedTuple

import sympy

from .. import limits
from ..arithmetic.scalars import from_decimal, to_sympy
from ..errors import LimitError, ParseError, SymhaarError, shorten, warn
from .pasted import DISCRETE, DOUBTFUL, FRACTION, IN_S, UNCLEAR, plain

FUNCTIONS = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": sympy.log,
    "abs": sympy.Abs,
    "Abs": sympy.Abs,
}
# Read as a parameter times a bracket, these would give a wrong model in silence.
_OTHER_FUNCTIONS = re.compile(
    r"(a|arc)?(sin|cos|tan|cot|sec|csc)h?|exp|log_?\d*|ln|sqrt|abs|sinc|erfc?|sign|sgn|floor|ceil|min|max|"
    r"step|ramp|rect|heaviside|dirac|diracdelta|piecewise|mod",
    re.IGNORECASE,
)
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[A-Za-z][A-Za-z0-9_]*)"
    r"|(?P<operator>\*\*|[-+*/^()\[\]{}]|\\frac\b)|(?P<other>\\[A-Za-z]+|\S)"
)
STRICT = Context(prec=60, Emin=-(10**6), Emax=10**6, traps=[InvalidOperation])  # whatever the caller has set
_CONTEXT = 35
BRACKETS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def joined(kind: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else kind(*parts, evaluate=False)


def negated(tree: Any) -> Any:
    return sympy.Mul(sympy.S.NegativeOne, tree, evaluate=False)


def _names_in(text: str) -> set[str]:
    return set(re.findall(r"[A-Za-z][A-Za-z0-9_]*", text))


def _suggests_z(text: str, names: set[str], stated: str | None) -> bool:
    return stated == "z" or ("z" in names and not names & {"s", "S"} and bool(re.search(r"/|\^|\*\*|\\frac", text)))


def is_in_z(original: str) -> bool:
    """Whether z is the variable, by the text alone. In a text such as "2z" it is a parameter."""
    limits.require(len(original), limits.TEXT_LENGTH, "The characters of the expression")
    text, _, stated = plain(original)
    return _suggests_z(text, _names_in(text), stated)


class Parser:
    """Reads an expression in `variable`, which decides where `e^x` is the exponential."""

    pattern = TOKEN
    functions: ClassVar[list[str]] = list(FUNCTIONS)

    def __init__(
        self,
        text: str,
        variable: str | None = None,
        known: Callable[[str, bool], Any] | None = None,
        in_z: bool = False,
    ) -> None:
        """`known` gives a name's value or None. It is told whether a bracket follows.

        With `in_z`, the text spells the variable z.
        """
        limits.require(len(text), limits.TEXT_LENGTH, "The characters of the expression")
        self.original, self.variable, self.known = text, variable, known
        self.text, self.places, stated = plain(text)
        self.written = self._written_z(stated) if in_z else self._written_variable(stated)
        self.tokens = (
            Token(str(match.lastgroup), match[0], match.start()) for match in self.pattern.finditer(self.text)
        )
        self.depth, self.has_variable = 0, False
        self.names: set[str] = set()
        self.next = self.previous = Token("end", "", len(self.text))
        self.take()

    def _written_z(self, stated: str | None) -> str:
        if "s" in (names := _names_in(self.text)) or stated not in (None, "z", "Z", "q"):
            raise SymhaarError(IN_S)
        return stated or ("Z" if "Z" in names and "z" not in names else "z")

    def _written_variable(self, stated: str | None) -> str | None:
        """How the text spells the variable: as in G(p) = ..., or as S where there is no s."""
        if self.variable != "s":
            return self.variable
        names = _names_in(self.text)
        names -= {name for name in names & {"z", "S"} if self.known and self.known(name, False) is not None}
        if _suggests_z(self.text, names, stated):
            raise SymhaarError(f"{DISCRETE}: its variable is z.")
        if stated not in (None, "s", "S", "p") and (stated == "t" or "s" not in names):
            raise SymhaarError(f"This is a function of {stated}. A model is an expression in the Laplace variable s.")
        if "s" in names:
            return "s"
        if stated or "S" not in names:
            return stated or "s"
        if not re.search(r"/|\^|\\frac", self.text):
            warn("S is read as the variable s. For a parameter, use another name.")
        return "S"

    def take(self) -> Token:
        self.previous, self.next = self.next, next(self.tokens, Token("end", "", len(self.text.rstrip())))
        if self.next.kind == "other":
            raise self.stray()
        return self.previous

    def error(self, message: str, token: Token | None = None) -> ParseError:
        place = self.places[(token or self.next).start]
        start = max(0, place - _CONTEXT)
        excerpt = "".join(c if c.isprintable() else " " for c in self.original[start : place + _CONTEXT])
        return ParseError(f"{message}\n  {excerpt}\n  {' ' * (place - start)}^ (character {place + 1})")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        limits.require_so_far(self.depth, limits.NESTING, "The nesting of brackets and powers")
        yield
        self.depth -= 1

    def whole(self) -> Any:
        if self.next.kind == "end":
            raise ParseError("The expression is empty.")
        tree = self.expression()
        if self.next.kind != "end":
            raise self.stray() if self.next.text == "," else self.error("This bracket was never opened.")
        if self.variable:
            self.warn_of_slips()
        return tree

    def warn_of_slips(self) -> None:
        """Of names that are read as parameters, where the text more likely lost a space or a raised place."""
        v = self.written
        for name in sorted(self.names):
            if re.fullmatch(rf"([A-Z]+|[a-z]|tau|zeta|omega)(_?[0-9]*|_[a-z]){v}", name):
                warn(f"{name} is read as one parameter. For a product, write {name[:-1]} {v}.")
            elif self.variable != "s":
                continue
            elif re.fullmatch(r"s([A-Z]\w*|[0-9]+|tau)", name):
                warn(f"{name} is read as one parameter. For a product or a power, write s {name[1:]} or s^{name[1:]}.")
            elif re.fullmatch("j[0-9]*", name):
                warn(f"{name} is read as a real parameter. Complex numbers are not supported.")
            elif name == "e" and re.search(r"\be-[\w.]*s\b", self.text):
                warn("e is read as a parameter. For a delay, write exp(-L s).")
            elif name in ("p", "q") and not self.has_variable and not self.known and re.search("[/^]", self.text):
                warn(f"The expression has no s, so it is a constant gain with the parameter {name}.")

    def stray(self) -> ParseError:
        if self.next.text == UNCLEAR != self.original[self.places[self.next.start]]:
            return self.error(
                "It is unclear whether the letter after this one is a subscript. Put _ or * between them."
            )
        if self.next.text == DOUBTFUL != self.original[self.places[self.next.start]]:
            return self.error("It is unclear whether this is a product, or part of a number. Write *, 1.5 or 1e-3.")
        hints = {",": " Decimals take a point, as in 1.5.", "=": " Give only the right-hand side."}
        if self.next.text == "=" and re.search(r"=\s*0\s*$", self.text):
            hints["="] = " Leave out = 0. For the roots of 1 + L = 0, use routh(feedback(L))."
        hints[":"] = " A script may hold only the lines that build the model." * bool(self.known)
        hints["%"] = " Write a percentage as a decimal, and put a space before a comment."
        what = "character" if len(self.next.text) == 1 else "command"
        return self.error(f"The {what} {self.next.text} is not allowed.{hints.get(self.next.text, '')}")

    def expression(self) -> Any:
        return self.sum()

    def sum(self) -> Any:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product() if self.take().text == "+" else negated(self.product()))
        return joined(sympy.Add, terms)

    def product(self) -> Any:
        factors = [self.signed()]
        divisor = None
        while True:
            if self.next.text in ("*", "/"):
                divides, start = self.take().text == "/", self.next.start
                factor = self.signed()
                factors.append(sympy.Pow(factor, -1, evaluate=False) if divides else factor)
                divisor = shorten(self.text[start : self.next.start], 30) if divides else None
            elif self.next.kind in ("name", "number") or self.next.text in (*BRACKETS, FRACTION):
                self.refuse_doubtful_product()
                if divisor is not None:
                    raise self.error(
                        f"It is unclear whether this factor is part of the divisor. Write /({divisor} ...) "
                        f"if it is, and /{divisor} * ... if it is not."
                    )
                factors.append(self.power())
            else:
                return joined(sympy.Mul, factors)

    def refuse_doubtful_product(self) -> None:
        """Before a factor that follows without an operator."""
        before, start = self.previous, self.next.start
        between, rest = self.text[before.start + len(before.text) : start], self.text[start : start + 16]
        is_number = before.kind == "number" and not between
        if self.next.kind == "number":
            self.refuse_lost_power(between)
        if "\n" in between and not self.depth:
            raise self.error("A new line starts here. If it goes on with the last, put an operator between them.")
        if is_number and self.next.text in ("i", "j"):
            raise self.error(f"This number is complex, which is not supported. For a parameter, write *{rest[0]}.")
        if is_number and before.text == "0" and re.match(r"[xX][0-9a-fA-F]|[bBoO][0-9]", rest):
            raise self.error("A hexadecimal, octal or binary number is not supported here. Write it as a decimal.")
        if is_number and re.match(r"[dD][-+]?[0-9]", rest) and not re.fullmatch("[2-9]", before.text):
            warn(f"{self.next.text} is read as a parameter. For a power of ten, write e, as in 1e-3.")
        if before.kind == "number" and re.match(r"x\s?10\^", rest):
            raise self.error("If this x is a product, write *.")
        if between and re.fullmatch(r"\([0-9]+(\.[0-9]+)?[a-z]?\)", rest) and rest[-2] != self.written:
            raise self.error("This looks like the number of an equation. Leave it out, or put * before it.")
        if before.kind == "name" and not between and rest.startswith(f"({self.written})") and self.variable == "s":
            raise self.error(f"{before.text}(s) stands for a function that is not given. For a product, write *s.")

    def refuse_lost_power(self, between: str) -> None:
        """A number is a factor only after a bracket and a space. Pasted from a PDF, a power looks much the same."""
        after = self.text[self.next.start + len(self.next.text) :][:80].lstrip()
        may_be_power = re.fullmatch("[2-9]", self.next.text) and not after.startswith((*FUNCTIONS, "e^", "^"))
        is_last = not re.match(r"[A-Za-z(\[{*/\\]", after)
        if not between or self.previous.text not in BRACKETS.values() or (may_be_power and is_last):
            raise self.error("An operator is missing before this number.")
        if may_be_power:
            warn(f"The {self.next.text} after a bracket is read as a factor. For a power, write ^{self.next.text}.")

    def signed(self) -> Any:
        negative = False
        if self.text.startswith("--", self.next.start) and self.previous.text == "-":
            raise self.error("If this line is a fraction bar, write the fraction with /.")
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        return negated(self.power()) if negative else self.power()

    def power(self) -> Any:
        base = self.atom()
        if self.next.text not in ("^", "**"):
            return base
        base_is_e = self.previous.text == "e"
        self.take()
        with self.nested():
            return self.raised(base, self.signed(), base_is_e)

    def raised(self, base: Any, exponent: Any, base_is_e: bool) -> Any:
        base_is_e &= base.is_Symbol or base is sympy.E  # a script may have assigned it
        if base_is_e and any(symbol.name == self.variable for symbol in exponent.free_symbols):
            return sympy.exp(exponent, evaluate=False)
        if base_is_e and self.previous.text not in BRACKETS.values() and self.next.text == self.written:
            raise self.error(f"It is unclear where the exponent ends. Write e^(... {self.variable}), or use *.")
        return sympy.Pow(base, exponent, evaluate=False)

    def atom(self) -> Any:
        if self.next.text in BRACKETS:
            return self.bracketed()
        if self.next.text == FRACTION:
            return self.fraction()
        if self.next.kind not in ("number", "name"):
            raise self.error("A number, a name or a bracket is missing here.")
        token = self.take()
        if token.kind == "number":
            try:
                return to_sympy(from_decimal(Decimal(token.text, STRICT)))
            except InvalidOperation:
                raise LimitError(f"The exponent of {shorten(token.text)} is too large.") from None
        if token.text in FUNCTIONS:
            if self.next.text not in ("(", "{"):
                raise self.error(f"{token.text} needs its argument in round brackets.")
            return FUNCTIONS[token.text](self.bracketed(), evaluate=False)
        if self.next.text == "(" and _OTHER_FUNCTIONS.fullmatch(token.text):
            raise self.error(
                f"The function {token.text} is not supported. These are: {', '.join(self.functions)}.", token
            )
        if token.text.lower() in ("nan", "inf", "infinity"):
            raise self.error(f"{token.text} is not a finite number.", token)
        if self.known and (value := self.known(token.text, self.next.text == "(")) is not None:
            return value
        if token.text == self.written:
            self.has_variable = True
            return sympy.Symbol(self.variable)
        self.names.add(token.text)
        return sympy.pi if token.text == "pi" else sympy.Symbol(token.text)

    def fraction(self) -> Any:
        is_mixed, parts = self.previous.kind == "number", []
        start = self.take()
        for _ in range(2):
            if self.next.text != "{":
                raise self.error("\\frac needs two parts, each in braces.")
            parts.append(self.bracketed())
        if is_mixed and all(part.is_Integer for part in parts):
            raise self.error("It is unclear whether this is a mixed number or a product. Put + or * before it.", start)
        return sympy.Mul(parts[0], sympy.Pow(parts[1], -1, evaluate=False), evaluate=False)

    def bracketed(self) -> Any:
        opening = self.take()
        with self.nested():
            inside = self.expression()
        self.close(opening)
        return inside

    def close(self, opening: Token) -> None:
        if self.next.text != BRACKETS[opening.text]:
            raise self.stray() if self.next.text == "," else self.error("This bracket is never closed.", opening)
        self.take()
