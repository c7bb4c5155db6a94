"""Text to an unevaluated SymPy tree. The text is only ever matched against this grammar, never run.

    sum      product (("+" | "-") product)*
    product  signed (("*" | "/") signed | power)*
    signed   ("+" | "-")* power
    power    atom (("^" | "**") signed)?
    atom     number | name | function "(" sum ")" | "(" sum ")"

Nothing is simplified here, so that common factors survive, and so that sizes can be checked before any work.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, NamedTuple

import sympy

from .. import limits
from ..arithmetic.scalars import from_decimal, to_sympy
from ..errors import LimitError, ParseError, shorten, warn

FUNCTIONS = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": sympy.log,
    "abs": sympy.Abs,
    "Abs": sympy.Abs,
}
# Read as a parameter times a bracket, these would give a wrong model in silence.
_OTHER_FUNCTIONS = re.compile(
    r"(a|arc)?(sin|cos|tan|cot|sec|csc)h?|exp|log\d*|ln|sqrt|abs|sinc|erfc?|sign|sgn|floor|ceil|min|max|"
    r"step|ramp|rect|heaviside|dirac|diracdelta|piecewise|mod",
    re.IGNORECASE,
)
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[A-Za-z][A-Za-z0-9_]*)"
    r"|(?P<operator>\*\*|[-+*/^()])|(?P<other>\S)"
)
_CONTEXT = 35


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def joined(kind: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else kind(*parts, evaluate=False)


def negated(tree: Any) -> Any:
    return sympy.Mul(sympy.S.NegativeOne, tree, evaluate=False)


class Parser:
    """Reads an expression in `variable`, which decides where `e^x` is the exponential."""

    pattern = TOKEN
    functions: ClassVar[list[str]] = list(FUNCTIONS)

    def __init__(self, text: str, variable: str | None = None) -> None:
        limits.require(len(text), limits.TEXT_LENGTH, "The characters of the expression")
        self.text, self.variable = text, variable
        self.tokens = (Token(str(match.lastgroup), match[0], match.start()) for match in self.pattern.finditer(text))
        self.depth = 0
        self.names: set[str] = set()
        self.next = self.previous = Token("end", "", len(text))
        self.take()

    def take(self) -> Token:
        self.previous, self.next = self.next, next(self.tokens, Token("end", "", len(self.text.rstrip())))
        if self.next.kind == "other":
            raise self.stray()
        return self.previous

    def error(self, message: str, token: Token | None = None) -> ParseError:
        place = (token or self.next).start
        start = max(0, place - _CONTEXT)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : place + _CONTEXT])
        return ParseError(f"{message}\n  {excerpt}\n  {' ' * (place - start)}^ (character {place + 1})")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        limits.require(self.depth, limits.NESTING, "The nesting of brackets and powers")
        yield
        self.depth -= 1

    def whole(self) -> Any:
        if self.next.kind == "end":
            raise ParseError("The expression is empty.")
        tree = self.expression()
        if self.next.kind != "end":
            raise self.stray() if self.next.text == "," else self.error("This bracket was never opened.")
        for name in sorted(self.names):
            if self.variable and re.fullmatch(rf"([A-Z]+[0-9]*|[a-z][0-9]*|tau|zeta|omega){self.variable}", name):
                warn(f"{name} is read as one parameter. For a product, write {name[:-1]} {self.variable}.")
        return tree

    def stray(self) -> ParseError:
        hints = {",": " Decimals take a point, as in 1.5.", "=": " Give only the right-hand side."}
        return self.error(f"The character {self.next.text!r} is not allowed.{hints.get(self.next.text, '')}")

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
            elif self.next.kind == "number":
                raise self.error("An operator is missing before this number.")
            elif self.next.kind == "name" or self.next.text == "(":
                if divisor is not None:
                    raise self.error(
                        f"It is unclear whether this factor is part of the divisor. Write /({divisor} ...) "
                        f"if it is, and /{divisor} * ... if it is not."
                    )
                factors.append(self.power())
            else:
                return joined(sympy.Mul, factors)

    def signed(self) -> Any:
        negative = False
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
            exponent = self.signed()
        if base_is_e and any(symbol.name == self.variable for symbol in exponent.free_symbols):
            return sympy.exp(exponent, evaluate=False)
        if base_is_e and self.previous.text != ")" and self.next.text == self.variable:
            raise self.error(f"It is unclear where the exponent ends. Write e^(... {self.variable}), or use *.")
        return sympy.Pow(base, exponent, evaluate=False)

    def atom(self) -> Any:
        if self.next.text == "(":
            return self.bracketed()
        if self.next.kind not in ("number", "name"):
            raise self.error("A number, a name or a bracket is missing here.")
        token = self.take()
        if token.kind == "number":
            try:
                return to_sympy(from_decimal(Decimal(token.text)))
            except InvalidOperation:
                raise LimitError(f"The exponent of {shorten(token.text)} is too large.") from None
        if token.text in FUNCTIONS:
            if self.next.text != "(":
                raise self.error(f"{token.text} needs its argument in brackets.")
            return FUNCTIONS[token.text](self.bracketed(), evaluate=False)
        if self.next.text == "(" and _OTHER_FUNCTIONS.fullmatch(token.text):
            raise self.error(
                f"The function {token.text} is not supported. These are: {', '.join(self.functions)}.", token
            )
        if token.text.lower() in ("nan", "inf", "infinity"):
            raise self.error(f"{token.text} is not a finite number.", token)
        self.names.add(token.text)
        return sympy.pi if token.text == "pi" else sympy.Symbol(token.text)

    def bracketed(self) -> Any:
        opening = self.take()
        with self.nested():
            inside = self.expression()
        self.close(opening)
        return inside

    def close(self, opening: Token) -> None:
        if self.next.text != ")":
            raise self.stray() if self.next.text == "," else self.error("This bracket is never closed.", opening)
        self.take()
