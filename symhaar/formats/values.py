"""The right side of a script's assignment: a SymPy constant, a NumPy array of them, or a model."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import S
from ..errors import SymhaarError, shorten
from ..syntax import DISCRETE, FUNCTIONS, Parser, evaluated, negated
from ..systems import System, as_core, ss, tf, wrapped
from ..systems.reading import as_polynomial
from ..systems.terms import model_of_tree
from .tokens import Language, Token, Tokens, flattened, runs_within, split, written

_NUMPY, _CONTROL = ("np", "numpy"), ("ct", "control")
_ARGUMENTS = {"tf": 2, "ss": 4, "dss": 5, "conv": 2, "array": 1, "eye": None, "zeros": None, "ones": None}
_SHORT_FUNCTIONS = ("db", "eq", "ge", "gt", "le", "lt", "lu", "ne", "or", "pi", "qr", "qz", "ss", "tf")
_NO_PARAMETERS = re.compile(
    r"eye|ones|zeros|conv|eps|i|j|d[0-9]+|ans|end|NA|real(max|min)|(fl)?intmax|randn?|[Tt]rue|[Ff]alse|None"
)
_SIGNS = ("+", "-", "\u2212", "\u2013")
_PRODUCTS = ("*", "/", "^", "**", ".*", "./", ".^", ".**", "\u00b7", "\u00d7")
_INTEGER_TYPE = (
    "In MATLAB a number such as 0x10 has an integer type, which rounds and cuts off what is computed with it. "
    "Write it as a decimal."
)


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


class Scope:
    """The variables so far, and what an expression means among them."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.values: dict[str, Any] = {}
        self.laplace: set[str] = set()  # the names that were given the Laplace variable
        self.symbols: set[str] = set()  # those that syms declared
        self.integers: set[str] = set()  # those with one of MATLAB's integer types
        self.used: set[str] = set()

    def forget(self, name: str) -> None:
        self.values.pop(name, None)
        for names in (self.laplace, self.symbols, self.integers):
            names.discard(name)

    def has_integer_type(self, tokens: Tokens) -> bool:
        return self.language is not Language.PYTHON and any(
            token.kind == "based" or token.text in self.integers for token in flattened(tokens)
        )

    def value(self, tokens: Tokens) -> Any:
        if len(tokens) == 1 and tokens[0].text in self.values:
            self.used.add(tokens[0].text)
            return self.values[tokens[0].text]
        if len(tokens) == 1 and tokens[0].text in ("'z'", '"z"'):
            raise SymhaarError(f"{DISCRETE}.")
        bare, turns = _without_transposes(tokens)
        call = _call(bare)
        if turns and (call or len(bare) == 1):
            if isinstance(value := self.value(bare), System):
                raise SymhaarError("A model cannot be transposed here.")
            return value.T if isinstance(value, np.ndarray) and turns % 2 else value
        if call:
            return self._called(*call)
        if len(tokens) == 1 and self.language is Language.PYTHON and _is_list(tokens[0]):
            return self._list(tokens[0])
        if len(tokens) == 1 and tokens[0].is_group("["):
            return self._matrix(tokens[0].inside)
        tree = self.tree(tokens)
        return wrapped(model_of_tree(tree)) if tree.has(S) else evaluated(tree)

    def _list(self, group: Token) -> Any:
        """As NumPy reads it: flat, or a list of rows."""
        parts = _arguments(group.inside)
        if parts and all(len(part) == 1 and part[0].is_group("[") for part in parts):
            rows = [list(map(self.value, _arguments(part[0].inside))) for part in parts]
        else:
            rows, parts = [list(map(self.value, parts))], []
        entries = [entry for row in rows for entry in row]
        if any(isinstance(entry, System) for entry in entries):
            return tf(rows)
        if len(set(map(len, rows))) > 1 or len(set(map(np.shape, entries))) > 1:
            raise SymhaarError("The matrix is ragged: its rows are not all of one length.")
        limits.require(sum(map(np.size, entries)), limits.EXACT_ENTRIES, "The entries of a matrix")
        if entries and np.ndim(entries[0]) > 2:
            raise SymhaarError("The lists are nested too deeply for a matrix.")
        return np.array(rows if parts else entries, dtype=object)

    def _matrix(self, inside: Tokens) -> Any:
        if self.language is Language.UNSTATED and _is_list_of_lists(inside):
            lines = [part[0].inside for part in _arguments(inside)]
            lines = [tuple(token for token in line if token.kind != "break") for line in lines]
        else:
            lines = split(inside, ";", "\n")
        own_text = written(token._replace(inside=()) for token in inside)
        if re.search(r"(?<![\w.])[0-9]+,[0-9]+[ \t]+[-+]?\d|\d[ \t]+[-+]?[0-9]+,[0-9]", own_text):
            raise SymhaarError("It is unclear whether the commas part entries or decimals. Decimals take a point.")
        rows = [[self.value(entry) for part in split(line, ",") for entry in _entries(part)] for line in lines]
        if any(isinstance(entry, System) for row in rows for entry in row):
            return tf(rows)
        blocks = [[block for block in map(_as_block, row) if block.shape != (0, 0)] for row in rows]
        size = sum(block.size for row in blocks for block in row)
        limits.require(size, limits.EXACT_ENTRIES, "The entries of a matrix")
        try:
            matrix: Any = np.vstack([np.hstack(row) for row in blocks if row]) if any(blocks) else np.empty((0, 0))
        except ValueError:
            raise SymhaarError("The matrix is ragged: its rows are not all of one length.") from None
        if size > 1 and self.has_integer_type(inside) and not all(x.is_Integer and 0 <= x < 256 for x in matrix.flat):
            raise SymhaarError(_INTEGER_TYPE)
        return matrix

    def _called(self, package: str, name: str, inside: Tokens) -> Any:
        if (package or name) in self.values:
            raise SymhaarError(f"{package or name} is a variable here, and a part of one cannot be taken.")
        if name == "conv" and self.has_integer_type(inside):
            raise SymhaarError(_INTEGER_TYPE)
        language, parts = self.language, _arguments(inside)
        is_python = bool(package) or language is Language.PYTHON
        if parts and re.fullmatch(r"dtype=(float|np\.float64)|dt=(0|None)|None", "".join(written(parts[-1]).split())):
            parts.pop()
        if keyword := next((part[0].text for part in parts if part[1:] and part[1].is_sign("=")), None):
            raise SymhaarError(f"{DISCRETE}." if keyword == "dt" else f"The argument {keyword} is not supported.")
        if is_python and name in ("zeros", "ones") and list(map(len, parts)) == [1]:
            shape = _arguments(parts[0][0].inside) if parts[0][0].kind == "group" else parts
            return _filled(name, [self.value(size) for size in shape], is_square=False)
        if is_python and name in ("zeros", "ones") and len(parts) != 1:
            raise SymhaarError(f"NumPy's {name} takes its shape as one argument, as in {name}((2, 1)).")
        if package and language is Language.MATLAB:  # whose brackets would join the rows
            self.language = Language.UNSTATED
        try:
            arguments = list(map(self.value, parts))
        finally:
            self.language = language
        if name in ("eye", "zeros", "ones"):
            return _filled(name, arguments, is_square=name == "eye" or not is_python)
        return _applied(name, arguments)

    def tree(self, tokens: Tokens) -> Any:
        """Of a scalar expression."""
        for run in runs_within(tokens):
            self._refuse_unsupported(run, tokens)
        return self.parsed(tokens)

    def parsed(self, tokens: Tokens) -> Any:
        for run in runs_within(tokens):
            for place, token in enumerate(run):
                if self.has_integer_type((token._replace(inside=()),)) and not self._keeps_its_value(
                    tokens, run, place
                ):
                    raise SymhaarError(_INTEGER_TYPE)
        parser = Parser if self.language is Language.PYTHON else _MatlabParser
        return parser(written(self._respelled(tokens)).strip(), S.name, self._known).whole()

    def _keeps_its_value(self, whole: Tokens, run: Tokens, place: int) -> bool:
        """Whether a number of an integer type stands alone, or is the first factor of a term in s."""
        if len(whole) == len(run) == 1:
            return True
        before, after = run[place - 1 : place] if place else (), run[place + 1 : place + 3]
        has_s = len(after) == 2 and any(token.text in ("s", *self.laplace) for token in flattened(after))
        return has_s and after[0].is_sign("*", "/") and all(token.is_sign("=", "+") for token in before)

    def _refuse_unsupported(self, run: Tokens, whole: Tokens) -> None:
        if any(token.kind in ("string", "transpose") or token.is_group("[") or token.is_sign("[") for token in run):
            model = "Write a model in s, as in exp(-2*s)/(s + 1)."
            advice = model if whole[0].text in ("tf", "zpk") else "Write a matrix out, as in [0 1; -2 -3]."
            raise SymhaarError(f"{shorten(written(whole))} is not supported. {advice}")
        for place, (token, following) in enumerate(pairwise(run)):
            is_prefix = not place or not run[place - 1].ends_a_value
            if token.is_sign("+", "-") and is_prefix and self.language is not Language.PYTHON:
                rest = run[place + 2 : place + 3]
                if following.text == token.text and not following.space and rest and rest[0].text in self.values:
                    raise SymhaarError(f"In Octave, {token.text * 2} changes {rest[0].text}. Put in brackets.")
            if token.text == "zeta" and following.is_group("(") and len(following.inside) == 1:
                raise SymhaarError("zeta(...) is not supported here. For a product, write * before the bracket.")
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
        return name.isalpha() and name not in self.values and (has_latex or name not in ("pi", *FUNCTIONS))

    def _respelled(self, tokens: Tokens) -> Iterator[Token]:
        """In the notation of the parser."""
        skipped = 0
        for place, token in enumerate(tokens):
            ahead = [following.text for following in tokens[place + 1 : place + 3]]
            if token.text in (*_NUMPY, "math") and ahead[:1] == ["."] and {*ahead[1:]} & {"pi", *FUNCTIONS}:
                skipped = 2
            if skipped:
                skipped -= 1
                yield token._replace(text="")
                continue
            if token.kind == "number" and ahead and ahead[0] in ("I", "J") and not tokens[place + 1].space:
                raise SymhaarError(
                    f"{token.text}{ahead[0]} is complex, which is not supported. For a product, write *."
                )
            if token.text in FUNCTIONS and token.text in self.values:
                raise SymhaarError(f"{token.text} is both a variable and a function here. Rename the variable.")
            if token.is_sign("^") and self.language is Language.PYTHON:
                raise SymhaarError("In Python, ^ is not a power. Write **.")
            if token.is_sign("\\", ".\\") and not self._is_latex_command(tokens, place):
                raise SymhaarError("Left division is not supported. For numbers, write b/a in place of a\\b.")
            if token.is_sign("//") or (token.is_sign("%") and self.language is Language.PYTHON):
                raise SymhaarError(f"The operator {token.text} is not supported.")
            yield token._replace(text=_spelling(token), inside=tuple(self._respelled(token.inside)))

    def _known(self, name: str, is_called: bool) -> Any:
        value = self.values.get(name)
        is_long = (len(name) > 2 or name in _SHORT_FUNCTIONS) and name not in ("zeta", "tau", "omega")
        if is_called and (is_long or (value is not None and name not in ("s", "zeta", "tau", "omega"))):
            hint = "For a product, write * before the bracket." if value is not None else "Write its result out."
            raise SymhaarError(f"{name}(...) is not supported here. {hint}")
        if name in self.laplace:
            return S
        if value is None and _NO_PARAMETERS.fullmatch(name) and name not in self.symbols:
            raise SymhaarError(
                f"In a script, {name} is complex, a constant, a function or an exponent. Give it a value, or rename it."
            )
        if value is None:
            return None
        self.used.add(name)
        if isinstance(value, System) and value.shape == (1, 1):
            num, den = as_core(value).fractions[0][0]
            return sympy.Mul(num, sympy.Pow(den, -1, evaluate=False), evaluate=False)
        if isinstance(value, System) or np.size(value) != 1:
            raise SymhaarError(f"Arithmetic with the matrix {name} is not supported. Write the result out.")
        if isinstance(value, np.ndarray) and self.language is Language.PYTHON:  # where 2 * [1] is [1, 1]
            raise SymhaarError(f"Arithmetic with the list {name} is not supported. Write the result out.")
        return np.ravel(value)[0]


def _spelling(token: Token) -> str:
    if token.kind == "based":
        digits = token.text.replace("_", "")
        if len(digits) > 66 or re.search("[su]", digits):
            raise SymhaarError(f"The number {shorten(token.text)} is not supported. Write it as a decimal.")
        return f"{int(digits, 0)} "
    if token.kind == "number":
        return re.sub("[dD]", "e", token.text.replace("_", ""))
    return token.text[1:] if token.is_sign(".*", "./", ".^", ".**") else token.text


def _without_transposes(tokens: Tokens) -> tuple[Tokens, int]:
    end, turns = len(tokens), 0
    while end > 1:
        width = 2 if end > 2 and tokens[end - 1].text == "T" and tokens[end - 2].is_sign(".") else 0
        if not (width := width or int(tokens[end - 1].kind == "transpose")):
            break
        end, turns = end - width, turns + 1
    return tokens[:end], turns


def _call(tokens: Tokens) -> tuple[str, str, Tokens] | None:
    """The package, the name and the arguments, if the tokens are one call of a function that is understood."""
    if len(tokens) not in (2, 4) or not tokens[-1].is_group("(") or tokens[-2].text not in _ARGUMENTS:
        return None
    if len(tokens) == 4 and not (tokens[0].text in _NUMPY + _CONTROL and tokens[1].is_sign(".")):
        return None
    return tokens[0].text if len(tokens) == 4 else "", tokens[-2].text, tokens[-1].inside


def _arguments(inside: Tokens) -> list[Tokens]:
    return split((token for token in inside if token.kind != "break"), ",")


def _is_list(token: Token) -> bool:
    return token.is_group("[") or (token.is_group("(") and any(part.is_sign(",") for part in token.inside))


def _is_list_of_lists(inside: Tokens) -> bool:
    parts = _arguments(inside)
    return len(parts) > 1 and all(
        len(part) == 1 and part[0].is_group("[") and not any(token.is_sign(";") for token in part[0].inside)
        for part in parts
    )


def _entries(tokens: Tokens) -> Iterator[Tokens]:
    """Within MATLAB's brackets a space parts two entries, unless it stands beside a binary operator."""
    start = 0
    for place, (before, token) in enumerate(pairwise(tokens), 1):
        is_binary = token.is_sign(*_SIGNS) and (place + 1 == len(tokens) or tokens[place + 1].space)
        if token.space and not (before.is_sign(*_SIGNS, *_PRODUCTS) or token.is_sign(*_PRODUCTS) or is_binary):
            yield tokens[start:place]
            start = place
    yield tokens[start:]


def _as_block(value: Any) -> Any:
    return np.atleast_2d(value) if isinstance(value, np.ndarray) else np.array([[value]], dtype=object)


def _filled(name: str, sizes: list[Any], is_square: bool) -> Any:
    """`is_square` says what a single size means."""
    if len(sizes) not in (1, 2) or not all(isinstance(size, sympy.Integer) and size >= 0 for size in sizes):
        raise SymhaarError(f"{name} needs one or two whole numbers.")
    shape = [int(size) for size in sizes] * (2 if is_square and len(sizes) == 1 else 1)
    count = shape[0] * shape[-1] if len(shape) == 2 else 0
    limits.require(max(*shape, count), limits.EXACT_ENTRIES, "The entries of a matrix")
    ones = np.eye(shape[0], shape[1], dtype=bool) if name == "eye" else np.full(shape, name == "ones")
    return np.where(ones, sympy.S.One, sympy.S.Zero)


def _applied(name: str, arguments: list[Any]) -> Any:
    usual = _ARGUMENTS[name]
    if name in ("tf", "ss", "dss") and len(arguments) - 1 == usual and arguments.pop() is not sympy.S.Zero:
        raise SymhaarError(f"{DISCRETE}: the last argument of {name} is a sample time.")
    if len(arguments) != usual or any(isinstance(argument, System) for argument in arguments):
        raise SymhaarError(f"{name} needs {usual} arguments here, each a number or a matrix.")
    if name == "array":
        return arguments[0]
    if name in ("ss", "dss"):
        A, B, C, D, E = [*(argument if np.size(argument) else None for argument in arguments), None][:5]
        return ss(A, B, C, D, E=E)
    first, second = map(_as_block, arguments)
    if name == "tf":
        return tf(as_polynomial(first, "num").descending(), as_polynomial(second, "den").descending())
    product = (as_polynomial(first, "A polynomial") * as_polynomial(second, "A polynomial")).descending()
    row = np.array([[sympy.S.Zero] * (first.size + second.size - 1 - len(product)) + list(product)], dtype=object)
    return row.T if len(first if first.size > second.size else second) > 1 else row
