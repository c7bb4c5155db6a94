"""From text or a SymPy expression in s to a model."""

from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import ONE, UNIT, Polynomial, S
from ..arithmetic.scalars import is_zero, names_of, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax import (
    IN_S,
    Parser,
    evaluated,
    factors_and_divisors,
    is_in_z,
    read_number,
    with_variable,
    without_sample_time,
)
from .cores import (
    CONTINUOUS,
    Core,
    Discrete,
    DiscreteCore,
    Domain,
    Quasi,
    Quotient,
    Ratio,
    Terms,
    collect,
    from_quotient,
    from_terms,
    lowest_terms,
    multiply_terms,
    worded_in,
)
from .cores.domain import sampled_at
from .fractional.reading import fractional_model, has_fractional_powers

_NO_DELAY = sympy.S.Zero
_UNITY = Quasi.plain(UNIT), Quasi.plain(UNIT)


class _DelayBelow(SymhaarError):
    pass


def read_model(source: Any, domain: Domain | None = None) -> Core:
    """Of text or a SymPy expression. Without a `domain`, the source says whether it is in s or in z."""
    if isinstance(source, str):
        source, stated = without_sample_time(source)
        if stated is not None:
            domain = agreed(read_domain(stated), domain)
    if domain is None and (is_in_z(source) if isinstance(source, str) else _has_powers_of_z(source)):
        domain = Discrete()
    if not isinstance(domain, Discrete):
        return model_of_tree(Parser(source, S.name).whole() if isinstance(source, str) else with_variable(source, S))
    tree = Parser(source, S.name, in_z=True).whole() if isinstance(source, str) else _from_z(source)
    if any(each.has(S) for each in tree.atoms(sympy.exp)):
        raise SymhaarError("A discrete-time model has no exp(z). A delay of k samples is z^-k.")
    if has_fractional_powers(tree):
        raise SymhaarError("A discrete-time model has only whole powers of z.")
    with worded_in(domain):
        model = model_of_tree(tree)
    return DiscreteCore(model.to_tf(), domain)


def _has_powers_of_z(expression: Any) -> bool:
    powers = (each.base for each in expression.atoms(sympy.Pow))
    return "s" not in names_of(expression.free_symbols) and any("z" in names_of(each.free_symbols) for each in powers)


def _from_z(expression: Any) -> Any:
    if "s" in names_of(expression.free_symbols):
        raise SymhaarError(IN_S)
    with sympy.evaluate(False):  # which keeps common factors
        tree = expression.xreplace({symbol: S for symbol in expression.free_symbols if symbol.name == "z"})
    return with_variable(tree, S)


def read_domain(dt: Any) -> Domain | None:
    """None leaves it to the model. True, or MATLAB's -1, is a sample time that is not specified."""
    if dt is None or isinstance(dt, Domain):
        return dt
    if isinstance(dt, bool | np.bool_):
        return Discrete() if dt else CONTINUOUS
    step = read_number(dt, "The sample time dt")
    return CONTINUOUS if is_zero(step) else Discrete() if is_zero(step + 1) else sampled_at(step)


def agreed(own: Domain | None, asked: Domain | None) -> Domain:
    """The domain of a model that has one of its own, and is given one too."""
    if own is None or asked is None or own is asked:
        return own or asked or CONTINUOUS
    if not isinstance(own, Discrete):
        raise SymhaarError("dt does not convert a continuous-time model. To sample it, use c2d(G, dt).")
    if not isinstance(asked, Discrete):
        raise SymhaarError("dt=0 does not convert a discrete-time model. For that, use d2c(G).")
    if None not in (own.sample_time, asked.sample_time) and not is_zero(own.step - asked.step):
        raise SymhaarError(f"The model has the sample time {own}, and dt gives another, {asked}. Leave out dt.")
    return own.joined(asked)


def model_of_tree(tree: Any) -> Core:
    if has_fractional_powers(tree):
        return fractional_model(tree)
    try:
        return from_terms(terms_of_tree(tree))
    except _DelayBelow:
        return from_quotient(*_quotient_of(tree))


def _quotient_of(tree: Any) -> Quotient:
    """For a formula with a sum of delayed terms below a fraction bar."""
    with suppress(_DelayBelow):
        terms = terms_of_tree(tree)
        common = reduce(Polynomial.lcm, (ratio.den for ratio in terms.values()))
        return Quasi.of((delay, ratio.numerator_over(common)) for delay, ratio in terms.items()), Quasi.plain(common)
    if tree.is_Add:
        return reduce(_sum, map(_quotient_of, tree.args))
    if tree.is_Mul:
        factors, divisors = factors_and_divisors(tree)
        (a, b), (c, d) = (reduce(_times, map(_quotient_of, each), _UNITY) for each in (factors, divisors))
        b, d = _without_shared(b, d)
        return a * d, b * c
    if not tree.is_Pow:
        raise SymhaarError(f"{shorten(tree)} is not a delay. The exponent must be linear in s, as in exp(-2s).")
    if tree.exp.has(S) or not (exponent := evaluated(tree.exp)).is_Integer:
        raise _not_rational(tree)
    limits.require(abs(exponent), limits.DEGREE // 5, "The power of a sum of delays")
    num, den = reduce(_times, [_quotient_of(tree.base)] * abs(int(exponent)), _UNITY)
    return (num, den) if exponent > 0 else (den, num)


def _without_shared(first: Quasi, second: Quasi) -> Quotient:
    if not (first and second):
        raise SymhaarError("The denominator is zero.")
    return _UNITY if first == second else lowest_terms(first, second)


def _sum(left: Quotient, right: Quotient) -> Quotient:
    own, other = _without_shared(left[1], right[1])
    return left[0] * other + right[0] * own, left[1] * other


def _times(left: Quotient, right: Quotient) -> Quotient:
    return left[0] * right[0], left[1] * right[1]


def terms_of_tree(tree: Any) -> Terms:
    if not tree.has(S):
        return {_NO_DELAY: Ratio(Polynomial([evaluated(tree)]))}
    if tree == S:
        return {_NO_DELAY: Ratio(Polynomial([0, 1]))}
    if tree.is_Add:
        summands = (term for part in tree.args for term in terms_of_tree(part).items())
        return collect(summands, Ratio.sum_over_least_denominator)
    if tree.is_Mul:
        factors, divisors = factors_and_divisors(tree)
        return _quotient(_product(factors), _product(divisors))
    if tree.func is sympy.exp:
        return _delay(tree)
    if tree.is_Pow and not tree.exp.has(S) and (exponent := evaluated(tree.exp)).is_Integer:
        raised = _power(terms_of_tree(tree.base), abs(int(exponent)))
        return raised if exponent >= 0 else _quotient(_product([]), raised)
    raise _not_rational(tree)


def _not_rational(tree: Any) -> SymhaarError:
    return SymhaarError(
        f"{shorten(tree)} is not rational in s. A model is built from powers of s and delays exp(-L s)."
    )


def _product(trees: list[Any]) -> Terms:
    return reduce(multiply_terms, map(terms_of_tree, trees), {_NO_DELAY: Ratio(UNIT)})


def _quotient(above: Terms, below: Terms) -> Terms:
    nonzero = [(delay, ratio) for delay, ratio in below.items() if ratio.num]
    if not nonzero:
        raise SymhaarError("The denominator is zero.")
    if len(nonzero) > 1:
        raise _DelayBelow("A delay in the denominator is not supported here.")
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
