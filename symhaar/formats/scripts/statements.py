"""A program's tokens as statements, each with the loop, branch or function that it stands in."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ... import limits
from ...errors import SymhaarError, shorten
from .tokens import Token, Tokens, flattened, split, written

_OPENING = {
    **dict.fromkeys(("for", "parfor", "while", "do"), "loop"),
    **dict.fromkeys(("if", "switch"), "branch"),
    **dict.fromkeys(("try", "unwind_protect", "spmd"), "block"),
}
_WITH_A_HEAD = ("for", "parfor", "while", "if", "switch", "elseif", "case", "until", "function")
_WITHIN = ("else", "elseif", "case", "otherwise", "catch", "unwind_protect_cleanup")
_CLOSING = re.compile("until|end(if|for|parfor|while|switch|function|spmd|_try_catch|_unwind_protect)?")
_NAMES_IN_MATLAB = ("do", "until")  # and keywords in Octave alone


class Block(NamedTuple):
    keyword: str
    line: int

    def __str__(self) -> str:
        return f"the {self.keyword} {_OPENING.get(self.keyword, '')}".strip() + f" of line {self.line}"


class Statement(NamedTuple):
    tokens: Tokens
    keyword: str = ""  # then the tokens are what follows it
    block: Block | None = None  # the outermost loop or branch round it
    line: int = 0


class Program(NamedTuple):
    statements: list[Statement]  # of the script, or of a function file's first function
    arguments: list[Token]  # of that function
    functions: set[str]
    nested: list[Statement]  # of functions that share its variables
    others: list[Statement]


def is_command(tokens: Tokens) -> bool:
    """As in hold on, provided that the first word is no variable."""
    if len(tokens) < 2 or tokens[0].kind != "name" or not tokens[1].space:
        return False
    if tokens[1].is_group("(") or (tokens[1].kind == "sign" and tokens[1].text.endswith("=")):
        return False
    return tokens[1].kind != "sign" or len(tokens) == 2 or not tokens[2].space


def words_of(tokens: Tokens) -> list[str]:
    """The arguments of a command. A space within quotes parts none."""
    words = list[str]()
    for token in tokens:
        if token.space or not words:
            words.append("")
        words[-1] += token.text[1:-1] if token.kind == "string" else written([token]).strip()
    return words


def _is_keyword(tokens: Tokens, place: int) -> bool:
    word = tokens[place].text
    if tokens[place].kind != "name" or (place and tokens[place - 1].is_sign(".")):
        return False
    if word in _NAMES_IN_MATLAB:
        return not place and not any(token.is_sign("=") for token in tokens[1:2])
    return word in (*_OPENING, *_WITHIN, "function") or bool(_CLOSING.fullmatch(word))


def _head_end(tokens: Tokens, start: int) -> int:
    """A statement may follow a condition without a comma, as in if (x > 0) k = 2."""
    for place in range(start + 1, len(tokens)):
        before, token = tokens[place - 1 : place + 1]
        if before.ends_a_value and (token.kind == "name" or token.is_group("[")):
            return place
    return len(tokens)


def _pieces(tokens: Tokens) -> Iterator[Statement]:
    place = 0
    while place < len(tokens):
        first = tokens[place]
        if _is_keyword(tokens[place : place + 3], 0):
            end = _head_end(tokens, place + 1) if first.text in _WITH_A_HEAD else place + 1
            end += first.text == "catch" and end + 1 == len(tokens) and tokens[end].kind == "name"
            yield Statement(tokens[place + 1 : end], first.text, line=first.line)
        else:
            later = () if is_command(tokens[place : place + 3]) else range(place + 1, len(tokens))
            end = next((k for k in later if _is_keyword(tokens, k)), len(tokens))
            yield Statement(tokens[place:end], line=first.line)
        place = end


def _refuse_unclosed(statement: Statement) -> None:
    """What follows could be inside it, or not."""
    tokens = statement.tokens
    for token in flattened(tokens):
        if token.is_sign(*"([{'\""):
            raise SymhaarError(f"Line {token.line}: In {shorten(written(tokens))}, a {token.text} is never closed.")
    are_words = all(token.kind == "name" for token in tokens[:2]) and not any(t.kind == "group" for t in tokens)
    quotes = [token for token in tokens[2:] if token.kind == "transpose"]
    # In K '; K = 3; K ', the quotes are transposes if K is a variable.
    may_hide = is_command(tokens) and tokens[1].kind == "string" and re.match(r"'?\s*[;,].*=", tokens[1].text)
    if not statement.keyword and (may_hide or any(are_words or (is_command(tokens) and q.space) for q in quotes)):
        raise SymhaarError(
            f"Line {statement.line}: In {shorten(written(tokens))}, it is unclear whether the quote opens a string. "
            "Use round brackets."
        )


def program_of(tokens: Tokens) -> Program:
    flat = [piece for run in split(tokens, ";", ",", "\n") for piece in _pieces(run)]
    for place, (before, statement) in enumerate(pairwise(flat), 1):
        is_declaration = [token.text for token in statement.tokens[:1]] == ["arguments"] and len(statement.tokens) < 3
        if is_declaration and before.keyword in ("function", "end"):
            flat[place] = Statement((), "try", line=statement.line)
    for statement in flat:
        _refuse_unclosed(statement)
    opened = sum(each.keyword in _OPENING for each in flat)
    functions_end = sum(bool(_CLOSING.fullmatch(each.keyword)) for each in flat) > opened
    script, bodies, heads = list[Statement](), list[list[Statement]](), list[Statement]()
    nested, stack = list[Statement](), list[Block]()
    for statement in flat:
        if statement.keyword == "function":
            stack = stack if functions_end else []
            heads.append(statement)
            bodies += [] if any(block.keyword == "function" for block in stack) else [[]]
        if statement.keyword in (*_OPENING, "function"):
            stack.append(Block(statement.keyword, statement.line))
        depth = sum(block.keyword == "function" for block in stack)
        if statement.keyword != "function":
            block = next((block for block in stack if block.keyword != "function"), None)
            (script if not depth else bodies[-1] if depth == 1 else nested).append(statement._replace(block=block))
        if len(stack) > limits.NESTING or (
            not stack and (statement.keyword in _WITHIN or _CLOSING.fullmatch(statement.keyword))
        ):
            cause = "is nested too deeply" if stack else "belongs to no loop or branch"
            raise SymhaarError(f"Line {statement.line}: This {statement.keyword} {cause}.")
        if _CLOSING.fullmatch(statement.keyword):
            stack.pop()
    names = {name for head in heads if (name := _function_name(head.tokens))}
    if script or not heads:
        return Program(script, [], names, [], [each for body in (*bodies, nested) for each in body])
    last = heads[0].tokens[-1:]
    arguments = [token for group in last if group.is_group("(") for token in group.inside if token.kind == "name"]
    return Program(bodies[0], arguments, names, nested, [each for body in bodies[1:] for each in body])


def _function_name(head: Tokens) -> str:
    return next((token.text for token in reversed(head) if token.kind == "name"), "")
