"""Polynomial inequalities and their logic, handed to Z3. That it finds no point is trusted; a point is checked."""

import operator
from contextlib import suppress
from functools import reduce
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanAtom

from ... import limits
from ...errors import shorten
from ..findings import OutOfReach
from .formulas import is_complex, sides_of, with_sides
from .normal import Atoms
from .signs import Signs, sign_of

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ASSUMED = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_REAL_FUNCTIONS = (sympy.log, sympy.tan, sympy.asin, sympy.acos, sympy.factorial, sympy.gamma, sympy.binomial)
_HIGHEST_POWER = 200


def find_point(formula: Any, signs: Signs) -> dict[Any, Any] | None:
    """Values at which the formula may hold, or None if there are none. `signs` know what the formula implies."""
    try:
        import z3
    except ImportError:
        raise OutOfReach("this needs Z3, which pip install z3-solver gives") from None
    if formula.has(sympy.I) or any(map(is_complex, formula.free_symbols)):
        raise OutOfReach("no proof was found, and Z3 takes only real numbers")
    sides = list(dict.fromkeys(sides_of(formula)))
    atoms = Atoms(sides, signs)
    plain = with_sides(formula, dict(zip(sides, atoms.expressions, strict=True)).__getitem__)
    point = _Problem(z3, plain, atoms, False).solve()
    if point is not None and any(symbol.is_integer and not value.is_Integer for symbol, value in point.items()):
        return _Problem(z3, plain, atoms, True).solve()
    return point


class _Problem:
    """Whatever is not a polynomial becomes an unknown, with what is known of it. That can only add solutions."""

    def __init__(self, z3: Any, formula: Any, atoms: Atoms, has_integers: bool) -> None:
        self.z3, self.context, self.atoms, self.has_integers = z3, z3.Context(), atoms, has_integers
        self.solver, self.unknowns = z3.Solver(ctx=self.context), dict[Any, Any]()
        self.solver.set("timeout", 1000 * limits.SOLVER_SECONDS)
        self.solver.add(self._logic(formula))

    def solve(self) -> dict[Any, Any] | None:
        answer = self.solver.check()
        if answer == self.z3.unknown:
            if "interrupt" in self.solver.reason_unknown():
                raise KeyboardInterrupt
            raise OutOfReach(f"Z3 gave up, with a limit of {limits.SOLVER_SECONDS} seconds")
        if answer == self.z3.unsat:
            return None
        model = self.solver.model()
        own = (each for each in self.unknowns if each.is_Symbol and each not in self.atoms.meanings)
        return {symbol: self._number(model.eval(self.unknowns[symbol], True)) for symbol in sympy.ordered(own)}

    def _number(self, value: Any) -> Any:
        if not self.z3.is_algebraic_value(value):
            return sympy.Rational(value.numerator_as_long(), value.denominator_as_long())
        polynomial = sympy.Poly([self._number(each) for each in reversed(value.poly())], sympy.Symbol("x"))
        return polynomial.real_roots()[value.index() - 1]

    def _logic(self, formula: Any) -> Any:
        z3 = self.z3
        if isinstance(formula, BooleanAtom):
            return z3.BoolVal(bool(formula), self.context)
        if isinstance(formula, sympy.Rel):
            return _COMPARISONS[formula.rel_op](self._value(formula.lhs), self._value(formula.rhs))
        if isinstance(formula, sympy.Equivalent):
            first, *others = map(self._logic, formula.args)
            return z3.And(*(first == other for other in others))
        if isinstance(formula, sympy.Xor):
            return reduce(z3.Xor, map(self._logic, formula.args))
        connectives = {
            sympy.And: z3.And,
            sympy.Or: z3.Or,
            sympy.Not: z3.Not,
            sympy.Implies: z3.Implies,
            sympy.ITE: z3.If,
        }
        return connectives[formula.func](*map(self._logic, formula.args))

    def _value(self, node: Any) -> Any:
        z3 = self.z3
        if node.is_Rational:
            return z3.RealVal(str(node), self.context)
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, map(self._value, node.args))
        if node.is_Pow and node.exp.is_Rational and max(abs(node.exp.p), node.exp.q) <= _HIGHEST_POWER:
            if node.exp.p > 0 and node.exp.is_Integer:
                return reduce(operator.mul, [self._value(node.base)] * node.exp.p)
            if node.exp.p < 0:
                return 1 / self._value(sympy.Pow(node.base, -node.exp, evaluate=False) if node.exp != -1 else node.base)
            if self.atoms.signs.is_nonnegative(self.atoms.meaning(node.base)):
                return reduce(operator.mul, [self._root(node.base, node.exp.q)] * node.exp.p)
        if isinstance(node, sympy.Abs | sympy.sign):
            x = self._value(node.args[0])
            size = x if isinstance(node, sympy.Abs) else self._value(sympy.S.One)
            return z3.If(x > 0, size, z3.If(x < 0, -size, self._value(sympy.S.Zero)))
        if isinstance(node, sympy.Max | sympy.Min):
            beats = operator.gt if isinstance(node, sympy.Max) else operator.lt
            return reduce(lambda x, y: z3.If(beats(x, y), x, y), map(self._value, node.args))
        if isinstance(node, sympy.Piecewise) and node.args[-1].cond is sympy.true:
            last, *earlier = reversed(node.args)
            return reduce(
                lambda rest, case: z3.If(self._logic(case.cond), self._value(case.expr), rest),
                earlier,
                self._value(last.expr),
            )
        return self._unknown(node)

    def _root(self, base: Any, degree: int) -> Any:
        key = sympy.Tuple(base, degree)
        if key not in self.unknowns:
            root = self.unknowns[key] = self.z3.FreshReal(ctx=self.context)
            self.solver.add(root >= 0, reduce(operator.mul, [root] * degree) == self._value(base))
        return self.unknowns[key]

    def _unknown(self, node: Any) -> Any:
        if node not in self.unknowns:
            z3, meaning = self.z3, self.atoms.meaning(node)
            if not self._is_real(meaning):
                raise OutOfReach(f"no proof was found, and Z3 cannot take {shorten(meaning)}")
            is_whole = self.has_integers and node.is_integer
            x = self.unknowns[node] = (
                z3.ToReal(z3.FreshInt(ctx=self.context)) if is_whole else z3.FreshReal(ctx=self.context)
            )
            self.solver.add(*(_COMPARISONS[op](x, 0) for name, op in _ASSUMED.items() if getattr(node, f"is_{name}")))
            if isinstance(node, sympy.sin | sympy.cos | sympy.tanh):
                self.solver.add(x >= -1, x <= 1)
            if node in self.atoms.flips:
                self.solver.add(x * x == 1)
            with suppress(sympy.PrecisionExhausted):
                if node.is_number and sign_of(node) and (near := sympy.Rational(node.evalf(30, strict=True))):
                    self.solver.add(
                        x > self._value(near - abs(near) / 10**20), x < self._value(near + abs(near) / 10**20)
                    )
        return self.unknowns[node]

    def _is_real(self, node: Any) -> bool:
        """Under the side conditions."""
        if node.is_real or node.is_number:
            return bool(node.is_real)
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._is_real(node.function)
        if node.is_Pow and not (node.exp.is_integer or self.atoms.signs.is_nonnegative(node.base)):
            return False
        is_plain = (
            node.is_Add
            or node.is_Mul
            or node.is_Pow
            or isinstance(node, (sympy.exp, sympy.sin, sympy.cos, *_REAL_FUNCTIONS))
        )
        return bool(is_plain) and all(map(self._is_real, node.args))
