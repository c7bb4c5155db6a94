"""From a parser's tree, or a user's SymPy expression, to a value: a constant, or a function of t."""

from typing import Any

import sympy
from flint import arb

from .. import limits
from ..arithmetic import T
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.scalars import bit_size, exact, power, without_floats
from ..errors import LimitError, SymhaarError
from .parser import Parser
from .switches import SignalParser, from_sympy, has_switches

_LARGEST = arb(2) ** (limits.NUMBER_DIGITS * 10 // 3)


def parse_constant(text: str) -> Any:
    return evaluated(Parser(text).whole())


def read_signal(source: Any) -> Any:
    """Text or a SymPy expression, as an expression in T whose jumps and kinks are all `switches`."""
    if isinstance(source, str):
        return evaluated(SignalParser(source, T.name).whole())
    return from_sympy(with_variable(source, T))


def replaced(expression: Any, old: Any, new: Any) -> Any:
    """SymPy's xreplace, within the limits on size."""
    if expression == old:
        return new
    if not expression.has(old):
        return expression
    return _applied(expression, [replaced(argument, old, new) for argument in expression.args])


def factors_and_divisors(product: Any) -> tuple[list[Any], list[Any]]:
    """What stands above the fraction bar in a parser's tree, and what below."""
    divisors = [part.base for part in product.args if part.is_Pow and part.exp == -1]
    return [part for part in product.args if not (part.is_Pow and part.exp == -1)], divisors


def guarded_power(base: Any, exponent: Any) -> Any:
    _check_power(base, exponent)
    return base**exponent


def with_variable(expression: Any, variable: Any) -> Any:
    """The variable is known by its name, whatever assumptions the user gave it."""
    namesakes = {symbol: variable for symbol in expression.free_symbols if symbol.name == variable.name}
    return without_floats(expression.xreplace({old: new for old, new in namesakes.items() if old != new}))


def evaluated(tree: Any) -> Any:
    """Let SymPy simplify the tree from the leaves up, once each step is known to stay within the limits."""
    return _applied(tree, [evaluated(argument) for argument in tree.args]) if tree.args else tree


def _applied(tree: Any, arguments: list[Any]) -> Any:
    if tree.is_Pow:
        _check_power(*arguments)
    elif tree.func is sympy.exp:  # SymPy turns exp(n log x) into x^n
        for term in sympy.Add.make_args(arguments[0]):
            for logarithm in term.atoms(sympy.log):
                _check_power(logarithm.args[0], term.as_coeff_Mul()[0])
    elif tree.is_Mul or tree.is_Add:
        numbers = [part.as_coeff_Mul(rational=True)[0] for part in arguments]
        bits = sum((number.p * number.q if tree.is_Mul else number.q).bit_length() for number in numbers)
        limits.require_estimate(bits * 3 // 10, 10 * limits.NUMBER_DIGITS, "The digits of a number")
    value = tree.func(*arguments)
    if value.has(sympy.nan, sympy.zoo):
        raise SymhaarError("The expression is undefined: it divides by zero, or takes a function at its pole.")
    if not value.free_symbols and not value.is_Rational and not has_switches(value):
        _check_size(value)
    return value


def _check_size(constant: Any) -> None:
    with working_bits(256):
        size = abs(enclose(constant))
        grows_fast = constant.func in (sympy.exp, sympy.sinh, sympy.cosh) or (
            constant.is_Pow and not constant.exp.is_Integer
        )
        if size > _LARGEST or 0 < size < 1 / _LARGEST or (grows_fast and not size < _LARGEST):
            raise LimitError(f"A number in the expression would have over {limits.NUMBER_DIGITS:,} digits.")


def _check_power(base: Any, exponent: Any) -> None:
    if not exponent.is_Rational:
        exponent = exponent.as_coeff_Add()[0]  # SymPy may split this part off and work it out
    if exponent.is_Rational:
        whole = -(-abs(exponent.p) // exponent.q)
        limits.require(exponent.q, limits.NUMBER_DIGITS, "The denominator of an exponent")
        for number in map(exact, base.atoms(sympy.Rational)):
            if exponent.q > 1:  # SymPy looks for factors of a number under a root
                limits.require_estimate(bit_size(number) * 3 // 10, 1000, "The digits under a root")
            power(number, whole)
