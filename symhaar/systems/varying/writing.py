"""Entries with switches, as text that reads back, and in SymPy's own functions."""

from typing import Any

import sympy

from ...arithmetic import text
from ...syntax import ABS, CHOICE, FLOOR, MAX, MOD, SIGN, STEP, UNCOVERED, has_switches

_IN_SYMPY = {
    STEP: lambda x: sympy.Heaviside(x, 1),
    SIGN: sympy.sign,
    ABS: lambda x: sympy.Abs(x, evaluate=False),
    FLOOR: sympy.floor,
    MAX: sympy.Max,
    MOD: sympy.Mod,
}


def _cases(node: Any) -> list[tuple[Any, Any]]:
    """The values of a choice, each with its condition, which is 1 where it holds."""
    if node.func == CHOICE:
        return [(node.args[1], node.args[0]), *(_cases(node.args[2]) if node.args[0] != 1 else [])]
    return [] if node.func == UNCOVERED else [(node, sympy.S.One)]


def _comparison(condition: Any) -> tuple[Any, str, Any] | None:
    for step, relation in ((condition, ">="), (1 - condition, "<")):
        if step.func == STEP:
            constant, rest = step.args[0].as_coeff_Add()
            if rest.could_extract_minus_sign():
                return -rest, {">=": "<=", "<": ">"}[relation], constant
            return rest, relation, -constant
    return None


def as_text(entry: Any) -> str:
    def condition(test: Any) -> str:
        if parts := _comparison(test):
            return f"{as_text(parts[0])} {parts[1]} {as_text(parts[2])}"
        if test.is_Mul:
            return "*".join(f"({condition(factor)})" for factor in test.args)
        return as_text(test.xreplace({step: sympy.Symbol(f"({condition(step)})") for step in test.atoms(STEP)}))

    def written(node: Any) -> Any:
        cases = ((f"{condition(test)}, " if test != 1 else "") + as_text(value) for value, test in _cases(node))
        return sympy.Symbol(f"piecewise({', '.join(cases)})")

    return text(entry.xreplace({node: written(node) for node in entry.atoms(CHOICE)}), decimals=True)


def as_sympy(node: Any) -> Any:
    def condition(test: Any) -> Any:
        left, relation, right = _comparison(test) or (test, ">", sympy.S.Zero)
        if test.is_Mul:
            return sympy.And(*map(condition, test.args))
        return sympy.Rel(as_sympy(left), as_sympy(right), relation)

    if not has_switches(node):
        return node
    if node.func == CHOICE:
        return sympy.Piecewise(*((as_sympy(value), condition(test)) for value, test in _cases(node)))
    return _IN_SYMPY.get(node.func, node.func)(*map(as_sympy, node.args))
