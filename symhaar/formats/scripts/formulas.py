"""A scalar formula as it is written on paper, as in 2s(s + 1), or in Python. The parser of expressions reads it."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import S
from ...arithmetic.scalars import exact, to_sympy
from ...errors import SymhaarError, shorten
from ...syntax import FUNCTIONS, Parser, evaluated, negated
from ..matlab.connecting import built
from ..matlab.models import Model
from ..matlab.values import INTEGER_TYPE, Integers, boxed, reals
from ..matlab.work import Mark, spend, work
from .tokens import Language, Token, Tokens, flattened, runs_within, written

OFTEN_FACTORS = ("s", "zeta", "tau", "omega")  # before a bracket
_SHORT_FUNCTIONS = ("db", "eq", "ge", "gt", "le", "lt", "lu", "ne", "or", "pi", "qr", "qz", "ss", "tf")
_NO_PARAMETERS = re.compile(
    r"eye|ones|zeros|conv|eps|i|j|d[0-9]+|ans|end|NA|real(max|min)|(fl)?intmax|randn?|[Tt]rue|[Ff]alse|None"
    r"|narg(in|out)|vararg(in|out)|now|clock|cputime|toc|rss|drss|gc[afo]"
)


class PythonArray(np.ndarray):
    """Sets a list of one row of one number apart from that number."""


class _MatlabParser(Parser):
    def power(self) -> Any:
        """From the left, with a sign that belongs to the next operand alone."""
        tree, count = self.atom(), 0
        while self.next.text in ("^", "**"):
            base_is_e, negative, count = self.previous.text == "e" and not count, False, count + 1
            limits.require_so_far(self.depth + count, limits.NESTING, "The nesting of brackets and powers")
            self.take()
            while self.next.text in ("+", "-"):
                negative ^= self.take().text == "-"
            tree = self.raised(tree, negated(self.atom()) if negative else self.atom(), base_is_e)
        return tree


def may_be_factor(name: str) -> bool:
    """Whether a name without a value, before a bracket, is a parameter, and no function."""
    return name in OFTEN_FACTORS or (len(name) <= 2 and name not in _SHORT_FUNCTIONS)


class Formulas:
    def __init__(self, language: Language, value_of: Callable[[str], Any]) -> None:
        """`value_of` gives None for a name without a value."""
        self.language, self.value_of = language, value_of
        self.models: list[Model] = []
        self.has_s = False

    def value(self, tokens: Tokens) -> Any:
        for run in runs_within(tokens):
            self._refuse_unsupported(run, tokens)
        if any(token.kind != "name" for token in tokens):
            work().marks |= Mark.ROUNDED
        tree = self.tree(tokens)
        is_in_s = self.has_s or any(each.has(S) for each in tree.atoms(sympy.exp))
        if is_in_s and any(model.dt != 0 for model in self.models):
            raise SymhaarError("The formula mixes continuous and discrete time.")
        if self.models:
            return built(tree, self.models, has_summed_delays=len(tree.atoms(sympy.exp)) > 1)
        if tree.has(S):
            return Model(tree, has_summed_delays=len(tree.atoms(sympy.exp)) > 1)
        return boxed(exact(evaluated(tree)))

    def tree(self, tokens: Tokens) -> Any:
        for run in runs_within(tokens):
            spend(2 * len(run))
            for place, token in enumerate(run):
                is_integer = token.kind == "based" and self.language is not Language.PYTHON
                if is_integer and not _keeps_its_value(tokens, run, place):
                    raise SymhaarError(INTEGER_TYPE)
        parser = Parser if self.language is Language.PYTHON else _MatlabParser
        return parser(written(self._respelled(tokens)).strip(), S.name, self._known).whole()

    def _refuse_unsupported(self, run: Tokens, whole: Tokens) -> None:
        kinds = ("string", "transpose")
        if any(token.kind in kinds or token.is_group("[") or token.is_sign(*"[@<>&|~:", "==", "~=") for token in run):
            raise SymhaarError(f"{shorten(written(whole))} is not supported.")
        for token, following in pairwise(run):
            if token.text in OFTEN_FACTORS and following.is_group("(") and len(following.inside) == 1:
                may_index = following.inside[0].text != "s" and isinstance(self.value_of(token.text), np.ndarray)
                if may_index or token.text == "zeta":
                    raise SymhaarError(
                        f"{token.text}(...) is not supported here. For a product, write * before the bracket."
                    )
        powers = [place for place, token in enumerate(run) if token.is_sign("**")]
        if self.language is Language.UNSTATED and any(
            sum(token.ends_a_value for token in run[first:second]) == 1 for first, second in pairwise(powers)
        ):
            raise SymhaarError("Octave takes a**b**c from the left, and Python from the right. Put in brackets.")

    def _is_latex_command(self, tokens: Tokens, place: int) -> bool:
        """Of a backslash, which in MATLAB divides."""
        if not place or not tokens[place - 1].ends_a_value:
            return True
        if self.language is not Language.UNSTATED or place + 1 == len(tokens) or tokens[place + 1].space:
            return False
        has_latex = tokens[0].is_sign("\\") or any(token.is_group("{") for token in tokens)
        name = tokens[place + 1].text
        return name.isalpha() and (has_latex or name not in ("pi", *FUNCTIONS))

    def _respelled(self, tokens: Tokens) -> Iterator[Token]:
        """In the notation of the parser."""
        skipped = 0
        for place, token in enumerate(tokens):
            ahead = [following.text for following in tokens[place + 1 : place + 3]]
            if token.text in ("np", "numpy", "math") and ahead[:1] == ["."] and {*ahead[1:]} & {"pi", *FUNCTIONS}:
                skipped = 2
            if skipped:
                skipped -= 1
                yield token._replace(text="")
                continue
            if token.kind == "number" and ahead and ahead[0] in ("I", "J") and not tokens[place + 1].space:
                raise SymhaarError(
                    f"{token.text}{ahead[0]} is complex, which is not supported. For a product, write *."
                )
            if token.text in FUNCTIONS and self.value_of(token.text) is not None:
                raise SymhaarError(f"{token.text} is both a variable and a function here. Rename the variable.")
            if token.is_sign("^") and self.language is Language.PYTHON:
                raise SymhaarError("In Python, ^ is not a power. Write **.")
            if token.is_sign("\\", ".\\") and not self._is_latex_command(tokens, place):
                raise SymhaarError("Left division needs MATLAB's notation throughout, with * for each product.")
            if token.is_sign("//") or (token.is_sign("%") and self.language is Language.PYTHON):
                raise SymhaarError(f"The operator {token.text} is not supported.")
            yield token._replace(text=spelling(token), inside=tuple(self._respelled(token.inside)))

    def _known(self, name: str, is_called: bool) -> Any:
        value = self.value_of(name)
        is_variable = isinstance(value, Model) and value.is_variable
        if is_called and not (may_be_factor(name) and (value is None or is_variable or name in OFTEN_FACTORS)):
            hint = "For a product, write * before the bracket." if value is not None else "Write its result out."
            raise SymhaarError(f"{name}(...) is not supported here. {hint}")
        if value is None and _NO_PARAMETERS.fullmatch(name):
            raise SymhaarError(
                f"In a script, {name} is complex, a constant, a function or an exponent. Give it a value, or rename it."
            )
        if value is None:
            self.has_s |= name in ("s", "S")
            return None
        if isinstance(value, Integers):
            raise SymhaarError(INTEGER_TYPE)
        if isinstance(value, Model) and value.shape == (1, 1):
            self.models.append(value := value.whole())
            return value.tree
        if isinstance(value, Model) or reals(value).size != 1:
            raise SymhaarError(f"Arithmetic with the matrix {name} is not supported here. Write the result out.")
        if np.ndim(value) == 1 or isinstance(value, PythonArray):  # in Python, 2 * [1] is [1, 1]
            raise SymhaarError(f"Arithmetic with the list {name} is not supported. Write the result out.")
        return to_sympy(reals(value).flat[0])


def _keeps_its_value(whole: Tokens, run: Tokens, place: int) -> bool:
    """Whether a number of an integer type stands alone, or is the first factor of a term in s."""
    if len(whole) == len(run) == 1:
        return True
    before, after = run[place - 1 : place] if place else (), run[place + 1 : place + 3]
    has_s = len(after) == 2 and any(token.text == "s" for token in flattened(after))
    return has_s and after[0].is_sign("*", "/") and all(token.is_sign("=", "+") for token in before)


def spelling(token: Token) -> str:
    if token.kind == "based":
        digits = token.text.replace("_", "")
        if len(digits) > 66 or re.search("[su]", digits):
            raise SymhaarError(f"The number {shorten(token.text)} is not supported. Write it as a decimal.")
        return f"{int(digits, 0)} "
    if token.kind == "number":
        return re.sub("[dD]", "e", token.text.replace("_", ""))
    return token.text[1:] if token.is_sign(".*", "./", ".^", ".**") else token.text
