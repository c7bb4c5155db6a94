"""Functions with jumps and kinks, which inputs may have and models may not.

They stay unevaluated here, as functions unknown to SymPy, until a horizon is known on which to cut them into pieces.
The grammar of `parser` gains

    expression  sum (("<" | "<=" | ">" | ">=") sum)*          1 where every comparison holds, else 0
    atom        switch "(" expression ("," expression)* ")"
              | "piecewise" "(" condition "," value ("," condition "," value)* ("," value)? ")"
              | "piecewise" "(" "(" value "," condition ")" ("," "(" value "," condition ")")* ")"
"""

import re
from collections.abc import Callable
from functools import reduce
from typing import Any, ClassVar

import sympy
from sympy.core.function import AppliedUndef

from .. import limits
from ..errors import SymhaarError, counted, shorten
from .parser import FUNCTIONS, TOKEN, Parser, joined, negated

STEP, SIGN, ABS, FLOOR = map(sympy.Function, ("step", "sign", "abs", "floor"))
MAX, MOD = map(sympy.Function, ("max", "mod"))
CHOICE = sympy.Function("piecewise")  # (condition, value, otherwise)
UNCOVERED = sympy.Function("undefined")
SWITCHES = (STEP, SIGN, ABS, FLOOR, MAX, MOD, CHOICE, UNCOVERED)

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_IMPULSE = "An impulse cannot be part of an input. Use impulse_response, or on the command line --impulse."
_BY_NAME: dict[str, tuple[int, Callable[..., Any]]] = {
    "step": (1, STEP),
    "heaviside": (1, STEP),
    "ramp": (1, lambda x: MAX(x, _ZERO)),
    "sign": (1, SIGN),
    "abs": (1, ABS),
    "floor": (1, FLOOR),
    "ceil": (1, lambda x: negated(FLOOR(negated(x)))),
    "mod": (2, MOD),
    "max": (2, MAX),
    "min": (2, lambda x, y: negated(MAX(negated(x), negated(y)))),
}


def has_switches(expression: Any) -> bool:
    return any(node.func in SWITCHES for node in expression.atoms(AppliedUndef))


def _indicator(left: Any, relation: str, right: Any) -> Any:
    if relation in ("<", ">"):
        return joined(sympy.Add, [_ONE, negated(_indicator(right, relation + "=", left))])
    above, below = (left, right) if relation == ">=" else (right, left)
    return STEP(joined(sympy.Add, [above, negated(below)]))


def _cases(cases: list[tuple[Any, Any]]) -> Any:
    """From pairs of a value and its condition."""
    limits.require(len(cases), limits.NESTING, "The cases of a piecewise input", "Give the input as an array.")
    return reduce(lambda rest, case: CHOICE(case[1], case[0], rest), reversed(cases), UNCOVERED(_ZERO))


class SignalParser(Parser):
    pattern = re.compile(rf"(?P<relation>[<>]=?)|(?P<comma>,)|{TOKEN.pattern}")
    functions: ClassVar[list[str]] = list(dict.fromkeys([*FUNCTIONS, *_BY_NAME, "piecewise"]))
    comparisons = 0

    def expression(self) -> Any:
        left, holds = self.sum(), []
        while self.next.kind == "relation":
            relation, right = self.take().text, self.sum()
            holds.append(_indicator(left, relation, right))
            left, self.comparisons = right, self.comparisons + 1
        return joined(sympy.Mul, holds) if holds else left

    def atom(self) -> Any:
        token, name = self.next, self.next.text.lower()
        if token.kind != "name" or not self.text[token.start + len(name) :][:80].lstrip().startswith("("):
            return super().atom()
        if name in ("dirac", "diracdelta", "impulse"):
            raise self.error(_IMPULSE)
        if name not in _BY_NAME and name != "piecewise":
            return super().atom()
        self.take()
        if name == "piecewise":
            return self.piecewise()
        arguments, (count, build) = self.listed(self.expression), _BY_NAME[name]
        if len(arguments) != count:
            raise self.error(f"{token.text} takes {counted(count, 'argument')}.", token)
        return build(*arguments)

    def listed(self, item: Callable[[], Any]) -> list[Any]:
        opening = self.take()
        with self.nested():
            items = [item()]
            while self.next.kind == "comma":
                self.take()
                items.append(item())
        self.close(opening)
        return items

    def piecewise(self) -> Any:
        usage = self.error(
            "Write piecewise(t < 1, t, 1), with each condition before its value, or piecewise((t, t < 1), (1, True))."
        )
        if self.opens_a_pair():
            pairs = self.listed(lambda: self.listed(self.part) if self.next.text == "(" else [])
            if any(len(pair) != 2 for pair in pairs):
                raise usage
        else:
            parts = self.listed(self.part)
            parts[-1:-1] = [(_ONE, True)] * (len(parts) % 2)
            pairs = list(zip(parts[1::2], parts[::2], strict=True))
        if not all(is_condition for _, (_, is_condition) in pairs):
            raise usage
        return _cases([(value, condition) for (value, _), (condition, _) in pairs])

    def part(self) -> tuple[Any, bool]:
        """An argument of piecewise, and whether it can be a condition."""
        if self.next.text.lower() == "true":
            self.take()
            return _ONE, True
        before = self.comparisons
        return self.expression(), self.comparisons > before

    def opens_a_pair(self) -> bool:
        """Whether the first argument is a bracket with a comma of its own."""
        depth = 0
        for place, match in enumerate(self.pattern.finditer(self.text, self.next.start)):
            depth += (match[0] == "(") - (match[0] == ")")
            if (place and depth < 2) or (match[0] == "," and depth == 2):
                return depth == 2
        return False


def from_sympy(node: Any) -> Any:
    """An expression with SymPy's own jumps and kinks as switches."""
    if not node.args:
        return node
    if node.func is sympy.Piecewise:
        return _cases([(from_sympy(value), _from_condition(condition)) for value, condition in node.args])
    if node.func is sympy.DiracDelta:
        raise SymhaarError(_IMPULSE)
    arguments = [from_sympy(argument) for argument in node.args]
    name = {"ceiling": "ceil"}.get(node.func.__name__, node.func.__name__.lower())
    if name in _BY_NAME and not isinstance(node, AppliedUndef):
        count, build = _BY_NAME[name]
        return build(arguments[0]) if count == 1 else reduce(build, arguments)
    if node.func is sympy.re and not node.has(sympy.I):  # which SymPy puts into the absolute value of an exponential
        return arguments[0]
    return MOD(arguments[0], _ONE) if node.func is sympy.frac else node.func(*arguments)


def _from_condition(condition: Any) -> Any:
    if condition is sympy.true:
        return _ONE
    if condition.is_Relational and condition.rel_op in ("<", "<=", ">", ">="):
        return _indicator(from_sympy(condition.lhs), condition.rel_op, from_sympy(condition.rhs))
    if condition.is_Relational:
        differs = SIGN(from_sympy(condition.lhs - condition.rhs)) ** 2
        return differs if condition.rel_op == "!=" else 1 - differs
    if condition.func is sympy.And:
        return sympy.Mul(*map(_from_condition, condition.args))
    if condition.func in (sympy.Or, sympy.Not):
        none_holds = sympy.Mul(*(1 - _from_condition(part) for part in condition.args))
        return none_holds if condition.func is sympy.Not else 1 - none_holds
    raise SymhaarError(f"The condition {shorten(condition)} is not supported. Use comparisons, And, Or and Not.")
