"""From a parser's tree, or a user's SymPy expression, to a value: a constant, a function of t, or ratios in s."""

from functools import reduce
from typing import Any

import sympy
from flint import arb

from .. import limits
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.polynomial import UNIT, Polynomial, S
from ..arithmetic.scalars import ONE, bit_size, exact, is_zero, power, to_sympy, without_floats
from ..errors import LimitError, SymhaarError, shorten
from ..systems.ratio import Ratio, Terms, collect, multiply_terms
from .parser import Parser
from .switches import SignalParser, from_sympy, has_switches

T = sympy.Symbol("t")
_NO_DELAY = sympy.S.Zero
_LARGEST = arb(2) ** (limits.NUMBER_DIGITS * 10 // 3)


def parse_constant(text: str) -> Any:
    return evaluated(Parser(text).whole())


def read_signal(source: Any) -> Any:
    """Text or a SymPy expression, as an expression in T whose jumps and kinks are all `switches`."""
    if isinstance(source, str):
        return evaluated(SignalParser(source, T.name).whole())
    return from_sympy(_with_variable(source, T))


def replaced(expression: Any, old: Any, new: Any) -> Any:
    """SymPy's xreplace, within the limits on size."""
    if expression == old:
        return new
    if not expression.has(old):
        return expression
    return _applied(expression, [replaced(argument, old, new) for argument in expression.args])


def read_terms(source: Any) -> Terms:
    """Text or a SymPy expression in s, as a sum of delayed ratios."""
    return terms_of_tree(Parser(source, S.name).whole() if isinstance(source, str) else _with_variable(source, S))


def guarded_power(base: Any, exponent: Any) -> Any:
    _check_power(base, exponent)
    return base**exponent


def _with_variable(expression: Any, variable: Any) -> Any:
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


def terms_of_tree(tree: Any) -> Terms:
    if not tree.has(S):
        return {_NO_DELAY: Ratio(Polynomial([evaluated(tree)]))}
    if tree == S:
        return {_NO_DELAY: Ratio(Polynomial([0, 1]))}
    if tree.is_Add:
        summands = (term for part in tree.args for term in terms_of_tree(part).items())
        return collect(summands, Ratio.sum_over_least_denominator)
    if tree.is_Mul:
        divisors = [part.base for part in tree.args if part.is_Pow and part.exp == -1]
        factors = [part for part in tree.args if not (part.is_Pow and part.exp == -1)]
        return _quotient(_product(factors), _product(divisors))
    if tree.func is sympy.exp:
        return _delay(tree)
    if tree.is_Pow and not tree.exp.has(S) and (exponent := evaluated(tree.exp)).is_Integer:
        raised = _power(terms_of_tree(tree.base), abs(int(exponent)))
        return raised if exponent >= 0 else _quotient(_product([]), raised)
    raise SymhaarError(
        f"{shorten(tree)} is not rational in s. A model is built from whole powers of s and delays exp(-L s)."
    )


def _product(trees: list[Any]) -> Terms:
    return reduce(multiply_terms, map(terms_of_tree, trees), {_NO_DELAY: Ratio(UNIT)})


def _quotient(above: Terms, below: Terms) -> Terms:
    nonzero = [(delay, ratio) for delay, ratio in below.items() if ratio.num]
    if not nonzero:
        raise SymhaarError("The denominator is zero.")
    if len(nonzero) > 1:
        raise SymhaarError("A delay in the denominator is not supported.")
    shift, divisor = nonzero[0]

    def divide(ratio: Ratio) -> Ratio:
        # In (1/s)/(1 + 1/s), nobody wrote the factor s that both sides would gain.
        shared = ratio.den.gcd(divisor.den)
        return Ratio(ratio.num * (divisor.den // shared), divisor.num * (ratio.den // shared))

    return {delay - shift: divide(ratio) for delay, ratio in above.items()}


def _power(terms: Terms, exponent: int) -> Terms:
    if len(terms) == 1:
        return {delay * exponent: Ratio(ratio.num**exponent, ratio.den**exponent) for delay, ratio in terms.items()}
    limits.require(exponent, limits.DEGREE // 5, "The power of a sum of delays")
    return reduce(multiply_terms, [terms] * exponent, _product([]))


def _delay(tree: Any) -> Terms:
    exponent = terms_of_tree(tree.args[0])
    ratio = exponent.get(_NO_DELAY)
    if ratio is None or len(exponent) > 1 or ratio.den.degree > 0 or ratio.num.degree > 1:
        raise SymhaarError(f"{shorten(tree)} is not a delay. The exponent must be linear in s, as in exp(-2s).")
    line = ratio.monic().num
    gain = ONE if is_zero(line[0]) else evaluated(sympy.exp(to_sympy(line[0]), evaluate=False))
    return {to_sympy(-line[1]): Ratio(Polynomial([gain]))}
