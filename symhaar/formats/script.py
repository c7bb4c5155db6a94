"""A text file: one expression, or assignments in MATLAB's or Python's style. It is read, and never run.

A statement that is not understood is refused, since it might change the model.
"""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from .. import limits
from ..errors import SymhaarError, shorten, warn
from ..syntax import DISCRETE, NO_SAMPLE_TIME, plain, refuse_units
from ..systems import System, tf, wrapped
from ..systems.terms import model_of_tree
from .tokens import Language, Tokens, flattened, language_of, runs_within, split, tokens_of, written
from .values import Scope
from .variables import model_from, refuse_sample_time

_HARMLESS = re.compile(
    "clc|close|format|figure|grid|hold|step|impulse|bode|nyquist|pzmap|rlocus|margin|plot|title|disp|eig|pole|pkg|"
    "import|from|display|fprintf|printf|print|xlabel|ylabel|legend|subplot"
)
_KEYWORDS = re.compile(
    "if|else|elseif|elif|for|parfor|while|do|until|switch|case|otherwise|try|catch|except|with|function|def|class|"
    "classdef|return|break|continue|global|persistent|del|unwind_protect|end(if|for|while|function|switch)?"
)
# Called anywhere in a statement, these can change a variable.
_CHANGING = re.compile(
    "eval|evalc|evalin|assignin|feval|cellfun|arrayfun|builtin|str2func|load|run|source|clear|clearvars|syms|set|"
    "exec|globals|locals|vars|setattr|copyto|put|place|putmask|fill_diagonal|out|__.*"
)
_LIBRARIES = {"numpy", "scipy", "control", "math", "sympy", "matplotlib", "pylab", "__future__"}
_CHANGING_METHODS = ("append", "extend", "insert", "pop", "remove", "reverse", "sort", "fill", "resize", "itemset")
_CHANGING_SIGN = re.compile(r"[^=~!<>]+=")
_LAPLACE = re.compile(r"""(\w+\.)?(tf|zpk|sym|symbols|Symbol)\((['"])s\3\)|(ct|control)\.TransferFunction\.s""")


def read_script(source: str, suffix: str) -> System:
    limits.require(len(source), limits.TEXT_LENGTH, "The characters of the text", "Save a large model as .mat or .npz.")
    language = language_of(source, suffix)
    try:
        return _read(source, language)
    except SymhaarError as error:
        if language is not Language.MATLAB or not re.search(r"\[\s*\[[^\[\];]*\]\s*,\s*\[", source):
            raise
        try:  # [[0, 1], [2, 3]] is one row in MATLAB. Where that makes no model, Python's rows are meant.
            return _read(source, Language.UNSTATED)
        except SymhaarError:
            raise error from None


def _read(source: str, language: Language) -> System:
    tokens = tokens_of(source, language)
    statements, script = split(tokens, ";", ",", "\n"), _Script(language)
    if _is_one_expression(written(tokens), statements, language):
        if language is Language.UNSTATED:
            model: System = tf(written(tokens))
            return model
        return wrapped(model_of_tree(script.scope.parsed(tokens)))
    for statement in statements:
        try:
            script.take(statement)
        except SymhaarError as error:
            raise type(error)(f"Line {statement[0].line}: {error}") from None
    return script.model()


def _is_one_expression(text: str, statements: list[Tokens], language: Language) -> bool:
    """As it is typed or pasted, perhaps with a left side, and over several lines."""
    if re.sub(NO_SAMPLE_TIME, "", text).count("=") > 1:
        return False
    if re.search(r"=\s*(\[|(\w+\s*\.\s*)?(tf|ss|zpk)\s*\()|\A\s*\[", text):
        return False
    if len(statements) < 2:
        return True
    if any(_HARMLESS.fullmatch(word := each[0].text) or word in ("clear", "syms") for each in statements):
        return False
    # In a program, the end of a line ends an assignment.
    return language is Language.UNSTATED or not any(token.is_sign("=") for each in statements for token in each[:-1])


class _Script:
    def __init__(self, language: Language) -> None:
        self.scope = Scope(language)
        self.values = self.scope.values
        self.sources: dict[str, set[str]] = {}  # the names that went into each value

    def take(self, statement: Tokens) -> None:
        first, shown = statement[0], shorten(written(statement))
        equals = next((place for place, token in enumerate(statement) if token.is_sign("=")), None)
        if _KEYWORDS.fullmatch(first.text) and equals != 1 and first.text not in self.values:
            raise SymhaarError(
                f"{first.text} is not supported: a file is read, and not run, so it can have no loops, branches or "
                "functions. Run it, and save the model as .mat or .npz."
            )
        if equals is not None:
            self._assign(_target(statement[:equals]), statement[equals + 1 :])
        elif sign := next((t.text for t in statement if t.kind == "sign" and _CHANGING_SIGN.fullmatch(t.text)), None):
            raise SymhaarError(f"The operator {sign} is not supported. Write the assignment out, as in K = K + 1.")
        elif first.is_group("["):
            self._assign(f"the matrix {len(self.values) + 1}", statement)
        elif len(statement) == 1 and (first.text in self.values or first.kind == "string"):
            self._refuse_changes(statement)
        elif first.text in ("clear", "clearvars", "syms") and first.text not in self.values:
            self._forget(first.text, written(statement[1:]).split())
        elif first.text in ("import", "from") and first.text not in self.values:
            self._refuse_imported_values([token.text for token in flattened(statement) if token.kind == "name"])
        elif _HARMLESS.fullmatch(first.text) and first.text not in self.values:
            self._refuse_changes(statement)
        else:
            hint = " Decimals take a point." * (first.kind == "number")
            raise SymhaarError(f"{shown} is not an assignment such as A = [0 1; -2 -3].{hint}")

    def _refuse_imported_values(self, words: list[str]) -> None:
        if words[0] == "from" and not _LIBRARIES & {*words[1:2]}:
            raise SymhaarError("This import may bring in a part of the model. Write the values out.")
        renamed = [word for before, word in pairwise(words) if before == "as"]
        if hidden := {*words} & {*self.values} | {*renamed} & {"tf", "ss", "array", "eye", "zeros", "ones", "pi"}:
            raise SymhaarError(f"This import changes what {min(hidden)} means. Remove it.")

    def _refuse_changes(self, statement: Tokens) -> None:
        """In a statement that only shows something. Its arguments could still assign, or hide the lines below."""
        is_python, shown = self.scope.language is Language.PYTHON, shorten(written(statement))
        for token in flattened(statement):
            if token.is_sign(*"([{'\""):
                raise SymhaarError(f"In {shown}, a {token.text} is never closed.")
        is_command = not is_python and not any(token.kind == "group" for token in statement)
        if is_command and any(token.kind == "transpose" for token in statement):
            raise SymhaarError(f"In {shown}, it is unclear whether the quote opens a string. Use round brackets.")
        changes = False
        for run in () if is_command else runs_within(statement):
            changes |= any(_CHANGING.fullmatch(token.text) for token in run if token.text not in self.values)
            changes |= any(token.kind == "sign" and _CHANGING_SIGN.fullmatch(token.text) for token in run)
            changes |= any(_formats_a_change(token.text) for token in run if is_python and token.kind == "string")
            for place, (token, following) in enumerate(pairwise(run)):
                if is_python:
                    changes |= token.is_sign(".") and following.text in _CHANGING_METHODS
                else:
                    changes |= following.is_sign("=") and (token.text in self.values or len(token.text) < 6)
                    is_doubled = token.is_sign("+", "-") and following.text == token.text and not following.space
                    changes |= is_doubled and any(t.text in self.values for t in run[max(place - 1, 0) : place + 3])
        if changes:
            raise SymhaarError(f"{shown} may change a variable. Remove it.")

    def _forget(self, command: str, words: list[str]) -> None:
        clears = command != "syms"
        if clears and (not self.values or words in ([], ["all"], ["-all"], ["variables"])):
            words = [*self.values, *self.scope.laplace, *self.scope.symbols]
        elif not all(word.isidentifier() for word in words) and (clears or self.values):
            raise SymhaarError(f"Here {command} takes only the names of variables.")
        for name in words:
            self._drop(name)
            if not clears:
                self.scope.symbols.add(name)

    def _drop(self, name: str) -> None:
        self.scope.forget(name)
        self.sources = {other: names - {name} for other, names in self.sources.items() if other != name}

    def _assign(self, name: str, right: Tokens) -> None:
        scope = self.scope
        if _LAPLACE.fullmatch("".join(written(right).split())):
            self._drop(name)
            scope.laplace.add(name)
            return
        if any(token.is_sign("=") for token in right):
            raise SymhaarError("Write each assignment on its own.")
        if len(right) <= 3:
            refuse_units(name, written(right), {*self.values, *scope.laplace, *scope.symbols})
        scope.used = set()
        value = scope.value(right)
        is_integer = scope.has_integer_type(right) and not isinstance(value, System)
        sources = scope.used.union(*(self.sources[other] for other in scope.used)) - {name}
        if name in self.values or name in scope.laplace:
            self._drop(name)
        self.values[name], self.sources[name] = value, sources
        if is_integer:
            scope.integers.add(name)

    def model(self) -> System:
        models = [name for name, value in self.values.items() if isinstance(value, System)]
        model = self._last_model(models) if models else model_from(self._variables())
        if late := set(model.parameters) & set(self.values):
            raise SymhaarError(f"{sorted(late)[0]} gets its value only after it is used. Move that line up.")
        if "e" in model.parameters and self.scope.language is not Language.UNSTATED and "e" not in self.scope.symbols:
            warn("e is read as a parameter. For Euler's number, write exp(1).")
        return model

    def _last_model(self, models: list[str]) -> System:
        """The one that all the others went into."""
        left = set(self.values).difference(*(self.sources[name] for name in models))
        final = [name for name in models if name in left]
        if len(final) != 1 or {"A", "B"} <= left or {"num", "den"} <= left:
            raise SymhaarError(f"The file has more than one model ({shorten(', '.join(sorted(left)))}). Keep one.")
        refuse_sample_time(self.values)
        for name in sorted(name for name in left if "delay" in name.lower() and name not in models):
            warn(f"{name} is not a part of {final[0]}, and is left out. Write a delay as a factor exp(-L*s).")
        if len(models) > 1:
            warn(f"The file builds {final[0]} from other models, and that is the one that is taken.")
        model: System = self.values[final[0]]
        return model

    def _variables(self) -> dict[str, Any]:
        """Without the numbers that went into A, B, num or den: a damping c is not the matrix C."""
        inner = set[str]().union(*(self.sources.get(name, ()) for name in (*"ABa", "num", "den")))
        inner |= set[str]().union(*(self.sources.get(name, ()) for name in "CDE")) & set("DEde")
        numbers = {name for name in inner if not isinstance(self.values[name], np.ndarray)} - {"A", "B", "num", "den"}
        if unclear := numbers & set("CDE") if "A" in self.values else set():
            name = min(unclear)
            raise SymhaarError(
                f"The number {name} is used in another matrix, and may also be the model's {name}. Rename it."
            )
        dropped = {name for name in numbers if len(name) == 1 and (name.islower() or "A" in self.values)}
        return {name: value for name, value in self.values.items() if name not in dropped}


def _target(left: Tokens) -> str:
    """The name that is assigned, as in A = ... or G(s) = ..."""
    index = written(left[1].inside).strip() if len(left) == 2 and left[1].is_group("(") else None
    if left and left[0].kind == "name" and (len(left) == 1 or index in ("s", "S")):
        spelled = plain(left[0].text).text.strip()  # as an expression will spell it: tau for the Greek letter
        return spelled if spelled.isidentifier() else left[0].text
    if index == "z":
        raise SymhaarError(f"{DISCRETE}.")
    if len(left) > 1 and left[1].kind == "group":
        raise SymhaarError("A part of a matrix cannot be assigned. Write it whole.")
    if len(left) > 1 and left[1].is_sign("."):
        raise SymhaarError(f"A field or a property, as in {shorten(written(left))}, cannot be assigned.")
    raise SymhaarError(f"{shorten(written(left))} = ... is not an assignment to one name, such as A = [0 1; -2 -3].")


def _formats_a_change(string: str) -> bool:
    """Python runs what stands in the braces of an f-string."""
    return bool(re.match(r"[rR]?[fF]", string) and re.search(r"\{[^{}]*(:=|[\w\])]\.\w+\(|exec|eval)", string))
