"""Fractional models by their terms, with responses from a power series that shares nothing with the product."""

from fractions import Fraction
from itertools import count
from math import lcm

import mpmath


def formula(num, den):
    """Each is a dictionary from powers to coefficients, in fractions."""
    above, below = (" + ".join(f"({c}) s^({a})" for a, c in each.items()) for each in (num, den))
    return f"({above})/({below})"


def real(number):
    return mpmath.mpf(Fraction(number).numerator) / Fraction(number).denominator


def value(num, den, s):
    above, below = (sum(real(c) * mpmath.mpc(s) ** real(a) for a, c in each.items()) for each in (num, den))
    return above / below


def response(num, den, t, integrations=1, digits=40):
    """To the input t^(integrations - 1)/Gamma(integrations), from the expansion of G at infinity."""
    q, top, high = lcm(*(Fraction(a).denominator for a in (*num, *den))), max(den), max(num)
    rate = max(
        (abs(real(c) / real(den[top])) * (len(den) - 1)) ** (1 / real(top - a)) for a, c in den.items() if a != top
    )
    with mpmath.workdps(digits + 20 + int(rate * real(t))):
        above, below = ({int((max(each) - a) * q): real(c) for a, c in each.items()} for each in (num, den))
        series, total, quiet = [], 0, 0
        for k in count():
            series.append((above.get(k, 0) - sum(c * series[k - j] for j, c in below.items() if 0 < j <= k)) / below[0])
            order = real(top - high + Fraction(k, q) + Fraction(integrations))
            total += (term := series[k] and series[k] * real(t) ** (order - 1) * mpmath.rgamma(order))
            quiet = quiet + 1 if abs(term) <= abs(total) * mpmath.mpf(10) ** -(digits + 10) else 0
            if quiet > max(*above, *below) and order > rate * real(t):
                return total


def random_model(random, most_terms=4):
    """A proper one, with powers in tenths that are at least 0.3 apart, and coefficients near 1."""
    steps = random.integers(3, 14, random.integers(1, most_terms))
    powers = [Fraction(0), *(Fraction(int(k), 10) for k in steps.cumsum())]
    powers[-1] += Fraction(1, 5) * all(a.denominator == 1 for a in powers)
    den = {a: Fraction(int(random.integers(5, 15)), 10) for a in powers}
    den[powers[-1]] = max(den.values())  # which keeps the poles small, and so the power series short
    num = {Fraction(int(random.integers(0, 10 * powers[-1] + 1)), 10): Fraction(int(random.choice([-3, 1, 2])))}
    return num | {Fraction(0): Fraction(1)}, den
