"""An expression's tokens as a tree, with MATLAB's precedence.

    range    sum (":" sum (":" sum)?)?
    sum      product (("+" | "-") product)*
    product  signed (("*" | "/" | "\\" | ".*" | "./" | ".\\") signed)*
    signed   ("+" | "-")* power
    power    indexed (("^" | ".^") ("+" | "-")* indexed | "'" | ".'")*
    indexed  atom ("(" arguments ")" | "{" arguments "}" | "." name)*

What does not fit may still be a formula as it is written on paper, so it keeps its tokens.
"""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from .tokens import Language, Token, Tokens, arguments_in, spelled, split, written

Node = Any
PACKAGES = ("np", "numpy", "ct", "control")
_OF_PYTHON = ("tf", "ss", "dss", "conv", "array", "eye", "zeros", "ones")
_SIGNS = ("+", "-", "\u2212", "\u2013")
_PRODUCTS = ("*", "/", "\\", ".*", "./", ".\\")
_BINARY = (*_PRODUCTS, "^", "**", ".^", ".**", "\u00b7", "\u00d7", ":", "==", "~=", "!=", "<=", ">=", *"<>&|=")
_DECIMAL_COMMAS = re.compile(r"(?<![\w.])[0-9]+,[0-9]+[ \t]+[-+]?\d|\d[ \t]+[-+]?[0-9]+,[0-9]")


class Whole(NamedTuple):
    """A right side, an argument or an entry. Without a tree, it is read as a formula."""

    tree: Node | None
    tokens: Tokens


class Number(NamedTuple):
    text: str
    is_imaginary: bool = False


class Text(NamedTuple):
    text: str


class Name(NamedTuple):
    name: str


class Chain(NamedTuple):
    """Operators of one precedence, from the left. A transpose has no operand."""

    first: Node
    steps: list[tuple[str, Node | None]]


class Negative(NamedTuple):
    operand: Node


class Range(NamedTuple):
    parts: list[Node]


Path = list[tuple[str, list[Node]]]  # each step is (, { or the point, with its indices


class Indexed(NamedTuple):
    """Or called."""

    base: Node
    path: Path


class Brackets(NamedTuple):
    kind: str  # [ or {; for Python, "list"
    rows: list[list[Node]]


class PythonCall(NamedTuple):
    package: str
    name: str
    arguments: list[Node]


class Refused(NamedTuple):
    cause: str


class _DoesNotFit(Exception):
    pass


def expression(tokens: Tokens, language: Language) -> Whole:
    if language is Language.PYTHON:
        return Whole(_python(tokens), tokens)
    if len(tokens) == 1 and tokens[0].is_sign(":"):
        return Whole(Text(":"), tokens)
    try:
        return Whole(_Parser(tokens, language).whole(), tokens)
    except _DoesNotFit:
        return Whole(None, tokens)


class _Parser:
    def __init__(self, tokens: Tokens, language: Language) -> None:
        self.language = language
        self.ahead = [Token("end", "", "", 0), *(token for token in reversed(tokens) if token.kind != "break")]

    @property
    def next(self) -> Token:
        return self.ahead[-1]

    def whole(self) -> Node:
        parts = [self.sum()]
        while self.next.is_sign(":") and self.ahead.pop():
            parts.append(self.sum())
        if self.next.kind != "end" or len(parts) > 3:
            raise _DoesNotFit
        return parts[0] if len(parts) == 1 else Range(parts)

    def chain(self, operand: Callable[[], Node], signs: tuple[str, ...]) -> Node:
        first, steps = operand(), list[tuple[str, Node]]()
        while self.next.is_sign(*signs):
            sign = self.ahead.pop().text
            if sign == "\\" and self.language is Language.UNSTATED and _is_latex(self.next):
                raise _DoesNotFit
            steps.append((sign, operand()))
        return Chain(first, steps) if steps else first

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(lambda: self.signed(self.power), _PRODUCTS), ("+", "-"))

    def signed(self, operand: Callable[[], Node]) -> Node:
        is_negative = False
        while self.next.is_sign("+", "-"):
            is_negative ^= self.ahead.pop().text == "-"
        return Negative(operand()) if is_negative else operand()

    def power(self) -> Node:
        first, steps, stars = self.indexed(), list[tuple[str, Node]](), 0
        while self.next.is_sign("^", ".^", "**", ".**") or self.next.kind == "transpose":
            token = self.ahead.pop()
            stars += token.text == "**"
            is_transpose = token.kind == "transpose"
            sign = token.text.replace("**", "^").replace("\u2019", "'")
            steps.append((sign, None if is_transpose else self.signed(self.indexed)))
        if stars > 1 and self.language is Language.UNSTATED:
            return Refused("Octave takes a**b**c from the left, and Python from the right. Put in brackets.")
        return Chain(first, steps) if steps else first

    def indexed(self) -> Node:
        if self.next.text in PACKAGES and (call := _python_call(tuple(self.ahead[:-5:-1]), Language.UNSTATED)):
            del self.ahead[-4:]
            return self.transposed(call)
        is_name, base, path = self.next.kind == "name", self.atom(), Path()
        while is_name and (step := self.step()):
            path.append(step)
        return Indexed(base, path) if path else base

    def transposed(self, call: Node) -> Node:
        if [token.text for token in self.ahead[:-3:-1]] != [".", "T"]:
            return call
        del self.ahead[-2:]
        return Chain(call, [(".'", None)])

    def step(self) -> tuple[str, list[Node]] | None:
        if self.next.is_group("({"):
            group = self.ahead.pop()
            return group.text, [node for part in arguments_in(group.inside) for node in self.argument(part)]
        if self.next.is_sign(".") and self.ahead[-2].kind == "name":
            self.ahead.pop()
            return ".", [Text(self.ahead.pop().text)]
        if self.next.is_sign(".") and self.ahead[-2].is_group("("):
            self.ahead.pop()
            return ".", [expression(self.ahead.pop().inside, self.language)]
        return None

    def argument(self, tokens: Tokens) -> list[Node]:
        if len(tokens) > 2 and tokens[0].kind == "name" and tokens[1].is_sign("="):
            return [Text(tokens[0].text), expression(tokens[2:], self.language)]
        return [expression(tokens, self.language)]

    def atom(self) -> Node:
        token = self.ahead.pop()
        if token.kind in ("number", "based"):
            is_imaginary = token.kind == "number" and self.next.text in tuple("ijIJ") and not self.next.space
            return Number(token.text, is_imaginary and bool(self.ahead.pop()))
        if token.kind == "string":
            return Text(token.text[1:-1].replace(token.text[0] * 2, token.text[0]))
        if token.kind == "name" and spelled(token.text).isascii():
            return Name(spelled(token.text))
        if token.is_group("("):
            return Chain(_Parser(token.inside, self.language).whole(), [])
        if token.is_group("[{"):
            return self.brackets(token)
        raise _DoesNotFit

    def brackets(self, group: Token) -> Node:
        if self.language is Language.UNSTATED and _is_list_of_lists(group.inside):
            lines = [part[0].inside for part in arguments_in(group.inside)]
            lines = [tuple(token for token in line if token.kind != "break") for line in lines]
        else:
            lines = split(group.inside, ";", "\n")
        if _DECIMAL_COMMAS.search(
            written(token._replace(inside=()) for token in group.inside if token.kind != "string")
        ):
            return Refused("It is unclear whether the commas part entries or decimals. Decimals take a point.")
        rows = [[entry for part in split(line, ",") for entry in _entries(part)] for line in lines]
        are_strings = any(entry[0].text.startswith('"') for row in rows for entry in row)  # MATLAB does not join them
        kind = "{" if are_strings and sum(map(len, rows)) > 1 else group.text
        return Brackets(kind, [[expression(entry, self.language) for entry in row] for row in rows if row])


def _is_latex(token: Token) -> bool:
    """After a backslash."""
    commands = r"[dtc]?frac|cdot|times|left|right|quad|alpha|beta|gamma|delta|zeta|theta|lambda|mu|xi|sigma|tau|omega"
    return not token.space and bool(re.fullmatch(rf"({commands})(_\w*)?", token.text))


def _is_list_of_lists(inside: Tokens) -> bool:
    parts = arguments_in(inside)
    return len(parts) > 1 and all(
        len(part) == 1 and part[0].is_group("[") and not any(token.is_sign(";") for token in part[0].inside)
        for part in parts
    )


def _entries(tokens: Tokens) -> Iterator[Tokens]:
    """Within MATLAB's brackets a space parts two entries, unless it stands beside a binary operator."""
    start = 0
    for place, (before, token) in enumerate(pairwise(tokens), 1):
        is_binary = token.is_sign(*_SIGNS) and (place + 1 == len(tokens) or tokens[place + 1].space)
        if token.space and not (before.is_sign(*_SIGNS, *_BINARY) or token.is_sign(*_BINARY) or is_binary):
            yield tokens[start:place]
            start = place
    yield tokens[start:]


def _python(tokens: Tokens) -> Node | None:
    """A name, a list or a call, perhaps transposed. Anything else is a formula."""
    turns = 0
    while len(tokens) > 2 + 2 * turns and written(tokens[-2 - 2 * turns :][:2]) == ".T":
        turns += 1
    bare = tokens[: len(tokens) - 2 * turns]
    tree: Node = _python_call(bare, Language.PYTHON)
    if len(bare) == 1 and bare[0].kind == "name":
        tree = Name(spelled(bare[0].text))
    elif len(bare) == 1 and bare[0].text in ("'z'", '"z"'):
        tree = Text("z")
    elif len(bare) == 1 and (bare[0].is_group("[") or any(token.is_sign(",") for token in bare[0].inside)):
        items = [expression(part, Language.PYTHON) for part in arguments_in(bare[0].inside)]
        tree = None if bare[0].is_group("{") else Brackets("list", [items])
    return Chain(tree, [(".'", None)] * turns) if tree and turns else tree


def _python_call(tokens: Tokens, language: Language) -> Node | None:
    if len(tokens) not in (2, 4) or not tokens[-1].is_group("(") or tokens[-2].text not in _OF_PYTHON:
        return None
    if len(tokens) == 4 and not (tokens[0].text in PACKAGES and tokens[1].is_sign(".")):
        return None
    name, parts, more = tokens[-2].text, arguments_in(tokens[-1].inside), list[Node]()
    last = "".join(written(parts[-1]).split()) if parts else ""
    if re.fullmatch(r"dtype=(float|np\.float64)|dt=(0|None)|None", last):
        parts.pop()
    elif last.startswith("dt=") or last == "True":
        given = parts.pop()[2:]
        more = [Text("Ts"), Negative(Number("1")) if last in ("True", "dt=True") else expression(given, language)]
    if keyword := next((part[0].text for part in parts if part[1:] and part[1].is_sign("=")), None):
        return Refused(f"The argument {keyword} is not supported.")
    if name in ("zeros", "ones"):
        if len(parts) != 1:
            return Refused(f"NumPy's {name} takes its shape as one argument, as in {name}((2, 1)).")
        parts = arguments_in(parts[0][0].inside) if len(parts[0]) == 1 and parts[0][0].kind == "group" else parts
    package = tokens[0].text if len(tokens) == 4 else ""
    return PythonCall(package, name, [*(expression(part, language) for part in parts), *more])
