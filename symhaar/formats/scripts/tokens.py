"""A script's text as statements of tokens, by the rules of MATLAB and Octave, or by Python's."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import NamedTuple

from ... import limits
from ...errors import SymhaarError
from ...syntax import plain


class Language(Enum):
    MATLAB = ".m"
    PYTHON = ".py"
    UNSTATED = ""  # MATLAB's style, with Python's lists as well


class Token(NamedTuple):
    kind: str  # number, based, name, string, transpose, sign, break, or for a pair of brackets group
    text: str  # of a group, its opening bracket
    space: str  # what stands before it, without comments
    line: int
    inside: tuple["Token", ...] = ()
    closing: str = ""  # of a group, with the space before it

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs

    def is_group(self, brackets: str) -> bool:
        return self.kind == "group" and self.text in brackets

    @property
    def ends_a_value(self) -> bool:
        return self.kind not in ("sign", "break") or self.text in ")]}" or self.text.isalnum()


Tokens = tuple[Token, ...]

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_SHARED = (
    r"(?P<space>[^\S\n]+)|(?P<break>\n)"
    r"|(?P<based>0[xX][0-9a-fA-F_]*[0-9a-fA-F](?:[su][0-9]+)?|0[bB][01_]*[01](?:[su][0-9]+)?|0[oO][0-7]+)"
    rf"|(?P<number>(?:{_DIGITS}(?:\.(?!\.\.|[*/^'\\])(?:{_DIGITS})?)?|\.{_DIGITS})(?:[EXPONENT][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>[=~!<>:]=|\.?(?:\*\*|//|[-+*/^\\|&@])=|\.?\*\*|\.[*/^\\]|//|.)"
)
_MATLAB = re.compile(
    r"(?P<comment>[%#].*|(?<![^\n])!.*)|(?P<continuation>\.\.\..*\n?|\\[ \t]*\n)|(?P<transpose>\.?['\u2019])"
    r'|(?P<string>"(?:[^"\\\n]|\\.|""){0,1000}"|"[^"\n]*")|' + _SHARED.replace("EXPONENT", "eEdD")
)
_PYTHON = re.compile(
    r"(?P<comment>#.*)|(?P<continuation>\\\n)|(?P<string>[rRbBuUfF]{0,2}(?:"
    + "|".join(rf"{q * 3}(?:[^\\]|\\[\s\S])*?{q * 3}|{q}(?:[^{q}\\\n]|\\[\s\S])*{q}" for q in "'\"")
    + "))|"
    + _SHARED.replace("EXPONENT", "eE")
)
_BEFORE_A_VALUE = ("if", "elseif", "while", "switch", "case")
_QUOTED = re.compile(r"(?P<string>'(?:[^'\n]|'')*')|(?P<sign>.)")
_BLOCK_MARK = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
_PERCENTAGE = re.compile(r"(?<=[0-9])%[ \t]*(?:[;,\])]|$)", re.MULTILINE)
_PYTHON_MARK = re.compile(
    r"^(?:import (?:numpy|control|scipy|math|sympy)|from [\w.]+ import |\"\"\"|'''"
    r"|[^%#\n]*\b(?:np|numpy|ct|control)\.\w)",
    re.MULTILINE,
)
_MATLAB_MARK = re.compile(r"^(?:[ \t]*%|[^#'\"\n]*(?:\[[^\[\]\n]*;|[0-9][ \t]+[0-9]|\^|;[ \t]*%))", re.MULTILINE)


def language_of(source: str, suffix: str) -> Language:
    if suffix in (".m", ".py"):
        return Language(suffix)
    return Language.PYTHON if _PYTHON_MARK.search(source) and not _MATLAB_MARK.search(source) else Language.UNSTATED


def tokens_of(source: str, language: Language) -> Tokens:
    """Without comments and continuations. A bracket that has no partner stays a sign."""
    levels: list[list[Token]] = [[]]  # each but the first starts with its opening bracket
    pattern, place, line, space = _PYTHON if language is Language.PYTHON else _MATLAB, 0, 1, ""
    while match := pattern.match(source, place):
        if match[0] == "'" and match.lastgroup == "transpose" and _opens_a_string(levels, space):
            match = _QUOTED.match(source, place) or match
        kind, end = str(match.lastgroup), match.end()
        if language is Language.UNSTATED and _PERCENTAGE.match(source, place):
            kind, end = "sign", place + 1
        elif kind == "comment" and pattern is _MATLAB:
            end = _comment_end(source, match, line)
        if kind == "continuation" and pattern is _MATLAB and not space and _ends_in_unclear_sign(levels):
            raise SymhaarError(
                f"Line {line}: The sign before ... may start an entry. Put a space after it, or move it."
            )
        if kind in ("space", "continuation"):
            space += match[0] if kind == "space" else " "
        elif kind != "comment":
            _place(Token(kind, source[place:end], space, line), levels)
            space = ""
        place, line = end, line + source.count("\n", place, end)
    return tuple(token for level in levels for token in level)


def _place(token: Token, levels: list[list[Token]]) -> None:
    if token.is_sign(*"([{"):
        levels.append([token])
        limits.require_so_far(len(levels) - 1, limits.NESTING, "The nesting of brackets")
    elif token.kind == "sign" and len(levels) > 1 and levels[-1][0].text + token.text in ("()", "[]", "{}"):
        opening, *inside = levels.pop()
        levels[-1].append(opening._replace(kind="group", inside=tuple(inside), closing=token.space + token.text))
    else:
        levels[-1].append(token)


def _ends_in_unclear_sign(levels: list[list[Token]]) -> bool:
    level = levels[-1]
    in_matrix = len(levels) > 1 and level[0].text == "["
    return in_matrix and level[-1].is_sign("+", "-") and bool(level[-1].space) and level[-2].ends_a_value


def _opens_a_string(levels: list[list[Token]], space: str) -> bool:
    """A quote after a value transposes it, unless a space parts entries, or the words of a command."""
    level = levels[-1]
    if not level or not level[-1].ends_a_value:
        return True
    before = level[-2].text if len(level) > 1 else ""
    if (before == "@" and level[-1].is_group("(")) or (before != "." and level[-1].text in _BEFORE_A_VALUE):
        return True
    if len(levels) > 1:
        return bool(space) and level[0].text != "("
    for token in reversed(level):
        if token.kind == "string":
            break
        if token.kind != "name":
            return bool(space) and token is not level[-1] and (token.kind == "break" or token.is_sign(",", ";"))
    return bool(space)


def _comment_end(source: str, comment: re.Match[str], line: int) -> int:
    """A line that holds only a comment goes with its end, so that it does not break a continued line."""
    start = source.rfind("\n", 0, comment.start()) + 1
    if source[start : comment.start()].strip():
        if comment[0].rstrip() in ("%{", "#{"):
            raise SymhaarError(
                f"Line {line}: After code, {comment[0].rstrip()} opens a block of comments in Octave, and not in "
                "MATLAB. Put it on a line of its own."
            )
        return comment.end()
    if comment[0].rstrip() not in ("%{", "#{"):
        return comment.end() + 1
    depth = 0
    for mark in _BLOCK_MARK.finditer(source, start):
        depth += 1 if mark[1] == "{" else -1
        if not depth:
            return mark.end() + 1
    raise SymhaarError(f"Line {line}: This block of comments is never closed.")


def split(tokens: Iterable[Token], *separators: str) -> list[Tokens]:
    """The runs between separators, without the empty ones."""
    runs: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind in ("sign", "break") and token.text in separators:
            runs.append([])
        else:
            runs[-1].append(token)
    return [tuple(run) for run in runs if run]


def flattened(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from flattened(token.inside)


def names_in(tokens: Tokens) -> Iterator[str]:
    """Of variables and functions, but not of fields."""
    for run in runs_within(tokens):
        for place, token in enumerate(run):
            if token.kind == "name" and not (place and run[place - 1].is_sign(".") and not token.space):
                yield spelled(token.text)


def spelled(name: str) -> str:
    """As an expression will spell it: tau for the Greek letter."""
    letters = name if name.isascii() else plain(name).text.strip()
    return letters if letters.isidentifier() else name


def arguments_in(inside: Tokens) -> list[Tokens]:
    return split((token for token in inside if token.kind != "break"), ",")


def runs_within(tokens: Tokens) -> Iterator[Tokens]:
    """These tokens, and what stands in each pair of brackets among them."""
    yield tokens
    yield from (token.inside for token in flattened(tokens) if token.inside)


def written(tokens: Iterable[Token]) -> str:
    return "".join(token.space + token.text + written(token.inside) + token.closing for token in tokens)
