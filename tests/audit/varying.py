"""Time-varying models that are made from their own solutions: x = S(t) z, where each z_k' = a_k(t) z_k."""

import mpmath
import numpy as np
import sympy

import symhaar as sh

from .cases import assert_covered, case, doubts

t = sympy.Symbol("t", real=True)


def _rational(random, low, high):
    return sympy.Rational(int(random.integers(low * 16, high * 16 + 1)), 16)


def _built(random, rates, units=(1, 1)):
    """A, of period 2 pi, and the fundamental matrix as a function of mpmath's numbers."""
    turn, shear = int(random.integers(1, 4)) * t, _rational(random, -2, 2) * sympy.sin(t)
    rotation = sympy.Matrix([[sympy.cos(turn), sympy.sin(turn)], [-sympy.sin(turn), sympy.cos(turn)]])
    S = sympy.diag(*units) * rotation * sympy.Matrix([[1, shear], [0, 1]])
    inverse = sympy.Matrix([[1, -shear], [0, 1]]) * rotation.T * sympy.diag(*units).inv()
    logarithms = [rate * t + _rational(random, -1, 1) * sympy.sin(2 * t) for rate in rates]
    A = (S.diff(t) + S * sympy.diag(*(each.diff(t) for each in logarithms))) * inverse
    return A, sympy.lambdify(t, S * sympy.diag(*map(sympy.exp, logarithms)), "mpmath")


def _mp(number):
    return mpmath.mpf(number.p) / number.q


def _check_free_motion(random, A, fundamental, x0, end, **options):
    response = sh.initial_response(sh.varying_ss(A, [0, 0]), x0, end, **options)
    times = [end * _rational(random, 0, 1) ** power for power in (0, 1, 1, 3, 9)]
    with mpmath.workdps(80):
        start = fundamental(0) ** -1 * mpmath.matrix([_mp(sympy.Rational(each)) for each in x0])
        for time in times:
            assert_covered(response.at(time), list(fundamental(_mp(time)) * start), response.error_estimate)


@case("units", quick=(0,))
def states_in_any_units(random):
    units = [sympy.Integer(10) ** int(power) for power in random.integers(-15, 16, 2)]
    A, fundamental = _built(random, [_rational(random, -2, 1) for _ in units], units)
    _check_free_motion(random, A, fundamental, units, _rational(random, 1, 30))


@case("conditioning", quick=(0,))
def a_stiff_direction_that_turns(random):
    A, fundamental = _built(random, [-(10 ** int(random.integers(2, 10))), _rational(random, -1, 1)])
    with doubts("misses the tolerance"):
        _check_free_motion(random, A, fundamental, [1, 1], _rational(random, 1, 3))


@case("hidden and weak modes", quick=(0,))
def a_growing_mode_that_is_all_but_absent(random):
    A, fundamental = _built(random, [_rational(random, 1, 4), -1])
    x0 = [sympy.Integer(10) ** -int(random.integers(3, 20)), 1]
    _check_free_motion(random, A, fundamental, x0, _rational(random, 2, 8))


@case("other forms", quick=(0,))
def a_callable_that_switches(random):
    times, levels = np.sort(random.uniform(0, 2, 3)) ** 2, random.normal(size=4) * 3
    G = sh.varying_ss(lambda time: levels[np.searchsorted(times, time)], 1)
    with doubts("may be off"):
        response, found = sh.initial_response(G, [1], 4), G.transition(4)
    spans = np.diff(np.minimum([0, *times, 4], response.time[::50, None]), axis=1)
    assert_covered(response.outputs[0, ::50], np.exp(spans @ levels), response.error_estimate)
    assert_covered(found.matrix, np.exp(np.diff([0, *times, 4]) @ levels), found.error_estimate)


@case("sums", quick=(0,))
def a_narrow_pulse_on_a_fast_sinusoid(random):
    rate, centre, width = (
        int(random.integers(5, 300)),
        _rational(random, 1, 2),
        sympy.Rational(1, 10) ** int(random.integers(2, 10)),
    )
    G = sh.varying_ss(rate * sympy.cos(rate * t) + sympy.exp(-(((t - centre) / width) ** 2)) / width, 1)
    response = sh.initial_response(G, [1], 3)
    with mpmath.workdps(40):
        assert_covered(
            response.at(3), mpmath.exp(mpmath.sin(3 * rate) + mpmath.sqrt(mpmath.pi)), response.error_estimate
        )


@case("seams", quick=(0,))
def either_side_of_the_change_of_degree(random):
    n, end = int(random.integers(29, 31)), float(random.integers(1, 4))
    rates = random.integers(1, 50, n) / 4
    A = sympy.diag(*(-sympy.Rational(rate) * t for rate in rates))
    response = sh.initial_response(sh.varying_ss(A, [0] * n, [1] * n), [1] * n, end)
    truths = np.exp(-np.outer(response.time[::40] ** 2 / 2, rates)).sum(axis=1)
    assert_covered(response.outputs[0, ::40], truths, response.error_estimate)


@case("conditioning", quick=(0,))
def multipliers_that_are_close_or_far_apart(random):
    first = _rational(random, -1, 1) + sympy.Rational(1, 100)
    rates = [first, first - sympy.Integer(10) ** int(random.integers(-12, 1))]
    G = sh.varying_ss(_built(random, rates)[0], [0, 0])
    with doubts("multipliers are too small"):
        found = G.floquet(2 * sympy.pi, precision=["double", 20][random.integers(2)])
    with mpmath.workdps(60):
        assert_covered(found.multipliers, [mpmath.exp(2 * mpmath.pi * _mp(rate)) for rate in rates], found.errors)
        assert_covered(found.exponents, list(map(_mp, rates)), found.exponent_errors)
    assert G.is_stable is found.is_stable is bool(first < 0)


@case("defaults", quick=(0,))
def a_transition_and_a_gramian_between_any_times(random):
    A, fundamental = _built(random, [_rational(random, -3, 1) for _ in range(2)])
    start, span = _rational(random, -20, 20), _rational(random, 1, 2)
    G = sh.varying_ss(A, [0, 0], [1, t])
    back, W = G.transition(start, start + span), sh.gramians(G, t0=start, t_end=start + span)
    with mpmath.workdps(60):
        first, ends = fundamental(_mp(start)), [_mp(start), _mp(start + span)]
        assert_covered(back.matrix, (first * fundamental(ends[1]) ** -1).tolist(), back.error_estimate)
        inverse, (nodes, weights) = first**-1, np.polynomial.legendre.leggauss(40)
        times = [ends[0] + (ends[1] - ends[0]) * (mpmath.mpf(node) + 1) / 2 for node in nodes]
        rows = np.array([list(mpmath.matrix([[1, time]]) * fundamental(time) * inverse) for time in times], dtype=float)
    truth = rows.T * weights @ rows * float(span) / 2
    assert_covered(W.observability, truth, (W.error_estimate + 1e-14) * abs(truth).max())


@case("other forms", quick=(0,))
def a_series_in_any_basis(random):
    A, fundamental = _built(random, [_rational(random, -2, 1) for _ in range(2)])
    bases = [sh.Haar(32), sh.Walsh(16), sh.BlockPulse(41, "lagrange"), sh.Legendre(3, int(random.integers(20)))]
    response = sh.initial_response(sh.varying_ss(A, [0, 0]), [1, 0], 2, basis=bases[random.integers(4)])
    truths = [list(fundamental(mpmath.mpf(time))[:, 0]) for time in response.time]
    assert_covered(response.outputs.T, truths, response.error_estimate)
