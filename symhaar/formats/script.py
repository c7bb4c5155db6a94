"""A text file: one expression, or assignments in MATLAB's style. It is read, and never run.

A statement that is not understood is refused, since it might change the model.
"""

import re
from collections.abc import Iterator
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic.polynomial import S
from ..errors import SymhaarError, shorten, warn
from ..systems import System
from ..systems.delayed import from_terms
from .expression import evaluated, terms_of_tree
from .models import as_polynomial, ss, tf
from .parser import Parser
from .pasted import DISCRETE
from .variables import SAMPLE_TIMES, model_from

_ASSIGNMENT = re.compile(r"([^\W\d]\w*)\s*(\(\s*\w+\s*\))?\s*=(?!=)(.*)", re.DOTALL)
_CALL = re.compile(r"(?:np\.|numpy\.|control\.|ct\.)?(tf|ss|dss|eye|zeros|ones|conv|array)\s*\((.*)\)", re.DOTALL)
_HARMLESS = re.compile(
    r"(clc|close|format|figure|grid|hold|syms|step|impulse|bode|nyquist|pzmap|rlocus|margin|plot|title|disp|eig|pole|pkg|import)\b.*",
    re.DOTALL,
)
_OPENING, _CLOSING, _MINUS = "([{", ")]}", "\u2212\u2013"
# Within brackets a space parts two entries, unless it stands beside a binary operator.
_JOINING_SPACE = re.compile(rf"(?<=[-+*/^{_MINUS}\u00b7\u00d7])\s+|\s+(?=[*/^\u00b7\u00d7]|[-+{_MINUS}]\s)")


def read_script(source: str) -> System:
    limits.require(len(source), limits.TEXT_LENGTH, "The characters of the text", "Save a large model as .mat or .npz.")
    source = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", lambda block: "\n" * block[0].count("\n"), source)
    source = re.sub(r"\.\.\.[^\n]*\n", "\v", re.sub(r"(?<![0-9])%.*|%(?=\s*[^\s;,\])]).*|#.*", "", source))
    if source.count("=") <= 1 and not re.search(r"=\s*(\[|\w*\s*\.?\s*(tf|ss|zpk)\s*\()|\A\s*\[", source):
        model: System = tf(source.replace("\v", " "))
        return model
    script, line = _Script(), 1
    for statement in _split(source, ";\n,"):
        first_line = line + _lines(statement[: len(statement) - len(statement.lstrip())])
        try:
            script.take(statement.replace("\v", " ").strip().rstrip(";,").strip())
        except SymhaarError as error:
            raise type(error)(f"Line {first_line}: {error}") from None
        line += _lines(statement)
    return script.model()


def _lines(text: str) -> int:
    return text.count("\n") + text.count("\v")


def _split(text: str, separators: str) -> Iterator[str]:
    """At the separators that are outside all brackets. Each stays at the end of its piece."""
    depth = start = 0
    for match in re.finditer(f"[{re.escape(_OPENING + _CLOSING + separators)}]", text):
        depth += (match[0] in _OPENING) - (match[0] in _CLOSING)
        limits.require_so_far(depth, limits.NESTING, "The nesting of brackets")
        if depth <= 0 and match[0] in separators:
            yield text[start : match.end()]
            start = match.end()
    yield text[start:]


def _pieces(text: str, separators: str) -> list[str]:
    return [piece for part in _split(text, separators) if (piece := part.strip().rstrip(separators).strip())]


class _Script:
    """A value is a SymPy constant, a matrix of them as a NumPy array, or a model."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.sources: dict[str, set[str]] = {}  # the names that went into each value
        self.used: set[str] = set()  # by the statement that is being read

    def take(self, statement: str) -> None:
        if not statement or statement in self.values or (not self.values and statement.startswith("clear")):
            return
        if match := _ASSIGNMENT.fullmatch(statement):
            name, index, right = match[1], match[2], match[3].strip()
            if index and index.strip("() ") not in ("s", "S"):
                whole = "A part of a matrix cannot be assigned. Write it whole."
                raise SymhaarError(f"{DISCRETE}." if "z" in index else whole)
            if name != "s" or not re.fullmatch(r"""(\w+\.)?(tf|zpk)\s*\(\s*['"]s['"]\s*\)""", right):
                self._assign(name, right)
        elif statement.startswith("[") and "=" not in statement:
            self._assign(f"the matrix {len(self.values) + 1}", statement)
        elif not _HARMLESS.fullmatch(statement):
            hint = " Decimals take a point." * statement[0].isdigit()
            raise SymhaarError(f"{shorten(statement)} is not an assignment such as A = [0 1; -2 -3].{hint}")

    def _assign(self, name: str, text: str) -> None:
        self.used = set()
        self.values[name] = self._value(text)
        sources = self.used.union(*(self.sources[other] for other in self.used))
        self.sources = {other: names - {name} for other, names in (self.sources | {name: sources}).items()}

    def model(self) -> System:
        models = [name for name, value in self.values.items() if isinstance(value, System)]
        model = self._last_model(models) if models else model_from(self._variables())
        if late := set(model.parameters) & set(self.values):
            raise SymhaarError(f"{sorted(late)[0]} gets its value only after it is used. Move that line up.")
        return model

    def _last_model(self, models: list[str]) -> System:
        """The one that all the others went into."""
        left = set(self.values).difference(*(self.sources[name] for name in models))
        final = [name for name in models if name in left]
        if len(final) != 1 or {"A", "B"} <= left or {"num", "den"} <= left:
            raise SymhaarError(f"The file has more than one model ({shorten(', '.join(sorted(left)))}). Keep one.")
        if any(name.lower() in SAMPLE_TIMES and np.any(value != 0) for name, value in self.values.items()):
            raise SymhaarError(f"{DISCRETE}: the file sets a sample time.")
        if len(models) > 1:
            warn(f"The file builds {final[0]} from other models, and that is the one that is taken.")
        model: System = self.values[final[0]]
        return model

    def _variables(self) -> dict[str, Any]:
        """Without the numbers that went into A, B, num or den: a damping c is not the matrix C."""
        inner = set[str]().union(*(self.sources.get(name, ()) for name in ("A", "B", "a", "num", "den")))
        numbers = {name for name in inner if not isinstance(self.values[name], np.ndarray)} - {"A", "B", "num", "den"}
        if unclear := numbers & set("CDE") if "A" in self.values else set():
            name = min(unclear)
            raise SymhaarError(f"The number {name} is used in A or B, and may also be the model's {name}. Rename it.")
        dropped = {name for name in numbers if len(name) == 1 and (name.islower() or "A" in self.values)}
        return {name: value for name, value in self.values.items() if name not in dropped}

    def _value(self, text: str) -> Any:
        if re.fullmatch(r"""['"]z['"]""", text):
            raise SymhaarError(f"{DISCRETE}.")
        if text in self.values:
            self.used.add(text)
            return self.values[text]
        bare = re.sub(r"(\.?['\u2019]|\.T)\Z", "", text)
        if bare != text and (bare.endswith(("]", ")")) or bare in self.values):
            if isinstance(value := self._value(bare), System):
                raise SymhaarError("A model cannot be transposed here.")
            return value.T if isinstance(value, np.ndarray) else value
        if _is_one_bracket(text, 0) and text[0] == "[":
            return self._matrix(text[1:-1])
        if (call := _CALL.fullmatch(text)) and _is_one_bracket(text, call.start(2) - 1):
            return _called(call[1], [self._value(argument) for argument in _pieces(call[2], ",")])
        return self._expression(text)

    def _matrix(self, inside: str) -> Any:
        if re.search(r"(?<![\w.])[0-9]+,[0-9]+[ \t]+[-+\d]|\d[ \t]+[-+]?[0-9]+,[0-9]", inside):
            raise SymhaarError("It is unclear whether the commas part entries or decimals. Decimals take a point.")
        parts = _pieces(inside, ",")
        if len(parts) > 1 and all(part[0] == "[" and _is_one_bracket(part, 0) and ";" not in part for part in parts):
            lines = parts  # as Python writes a matrix
        else:
            lines = _pieces(inside, ";\n")
        rows = [[self._value(entry) for entry in _pieces(_JOINING_SPACE.sub("", line), ", \t\u00a0")] for line in lines]
        if any(isinstance(entry, System) for row in rows for entry in row):
            return tf(rows)
        try:
            return np.vstack([np.hstack(list(map(_as_array, row))) for row in rows]) if rows else np.empty((0, 0))
        except ValueError:
            raise SymhaarError("The matrix is ragged: its rows are not all of one length.") from None

    def _expression(self, text: str) -> Any:
        if "[" in text or "'" in text:
            raise SymhaarError(f"{shorten(text)} is not supported. Write a matrix out, as in [0 1; -2 -3].")
        if re.search(r"\^\s*[-+]?[\w.]+\s*\^", text):
            raise SymhaarError("MATLAB takes a^b^c from the left, and mathematics from the right. Put in brackets.")
        parser = Parser(text, S.name, self._known)
        tree = parser.whole()
        return from_terms(terms_of_tree(tree)) if tree.has(S) else evaluated(tree)

    def _known(self, name: str, is_called: bool) -> Any:
        value = self.values.get(name)
        if is_called and (value is not None or len(name) > 2) and name not in ("s", "zeta", "tau", "omega"):
            hint = "For a product, write * before the bracket." if value is not None else "Write its result out."
            raise SymhaarError(f"{name}(...) is not supported here. {hint}")
        if value is None and re.fullmatch("eps|i|j|d[0-9]+", name):
            raise SymhaarError(
                f"In MATLAB, {name} is complex, a constant or an exponent. Give it a value, or rename it."
            )
        if value is None:
            return None
        self.used.add(name)
        if isinstance(value, System) and value.shape == (1, 1):
            num, den = value._fractions[0][0]
            return sympy.Mul(num, sympy.Pow(den, -1, evaluate=False), evaluate=False)
        if isinstance(value, System) or np.size(value) != 1:
            raise SymhaarError(f"Arithmetic with the matrix {name} is not supported. Write the result out.")
        return _as_array(value)[0, 0]


def _is_one_bracket(text: str, start: int) -> bool:
    """Whether the bracket that opens at `start` closes at the very end."""
    depth = 0
    for match in re.finditer(r"[()\[\]]", text[start:]):
        depth += 1 if match[0] in _OPENING else -1
        if not depth:
            return text[start] in _OPENING and start + match.end() == len(text)
    return False


def _as_array(value: Any) -> Any:
    return value if isinstance(value, np.ndarray) else np.array([[value]], dtype=object)


def _called(name: str, arguments: list[Any]) -> Any:
    usual = {"tf": 2, "ss": 4, "dss": 5, "conv": 2, "array": 1}.get(name)
    has_sample_time = name in ("tf", "ss", "dss") and len(arguments) == (usual or 0) + 1
    if has_sample_time and arguments.pop() is not sympy.S.Zero:
        raise SymhaarError(f"{DISCRETE}: the last argument of {name} is a sample time.")
    if any(isinstance(argument, System) for argument in arguments) or len(arguments) not in (
        [usual] if usual else [1, 2]
    ):
        raise SymhaarError(f"{name} needs {usual or 'one or two'} arguments here, each a number or a matrix.")
    arrays = list(map(_as_array, arguments))
    if name in ("ss", "dss"):
        A, B, C, D, E = [*(array if array.size else None for array in arrays), None][:5]
        return ss(A, B, C, D, E=E)
    if name == "tf":
        return tf(
            *(as_polynomial(array, part).descending() for array, part in zip(arrays, ("num", "den"), strict=True))
        )
    if name == "conv":
        return np.array(
            [reduce(mul, (as_polynomial(array, "A polynomial") for array in arrays)).descending()], dtype=object
        )
    if name == "array":
        return arrays[0]
    if not all(isinstance(size, sympy.Integer) and size >= 0 for size in arguments):
        raise SymhaarError(f"{name} needs whole numbers.")
    shape = int(arguments[0]), int(arguments[-1])
    limits.require(max(*shape, shape[0] * shape[1]), limits.EXACT_ENTRIES, "The entries of a matrix")
    numbers = {"eye": np.eye(*shape, dtype=int), "zeros": np.zeros(shape, dtype=int), "ones": np.ones(shape, dtype=int)}
    return np.where(numbers[name], sympy.S.One, sympy.S.Zero)
