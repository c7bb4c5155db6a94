"""Rows on responses in time and in frequency."""

import numpy as np
import sympy
from scipy import optimize

import symhaar as sh

from .models import axes, variable
from .rows import POINTS, close, in_numpy, numbers, rows_on

row = rows_on("Responses")
FREQUENCIES, MIDPOINTS, BASES = [0.1, 0.7, 3], [1.75, 2.75], [sh.Haar(8)]
WITHOUT_SERIES = "has no series whose error could converge"


def times(case):
    """Away from the kinks that delays make."""
    return [0, 1.5, 4] if case.truth.dt else [0.75, 1.75, 3.75]


def _at(response, case):
    return numbers(response.at(times(case)), case).T


@row("simulate")
def simulate(case):
    close(_at(sh.simulate(case.model, "sin(t)", 4), case), case.truth.sine(times(case)).sum(axis=2), 1e-6)


@row("simulate", title="`simulate` in a basis")
def series(case):
    basis = case.options.get("basis", sh.Legendre(8, 7))
    close(_at(sh.simulate(case.model, "sin(t)", 4, basis=basis), case), case.truth.sine(times(case)).sum(axis=2), 1e-6)


def check_convergence(errors, bases, case):
    """The distances of the series from the truth, at the times that were asked for."""
    expected = case.truth.step(MIDPOINTS).sum(axis=2).T
    close(
        errors, [abs(sh.simulate(case.model, 1, 4, basis=each).at(MIDPOINTS) - expected).max() for each in bases], 0.01
    )


@row("convergence", idle=WITHOUT_SERIES)
def convergence(case):
    check_convergence(sh.convergence(case.model, 1, 4, BASES, at=MIDPOINTS).errors, BASES, case)


def _check_plot(response, case, expected):
    """On the horizon that it chose, at a time of its plot."""
    ((time, value), *_) = (point for point in response.plot(axes()).lines[0].get_xydata() if point[0] > 1.7)
    close([value, 1], [expected([time])[0, 0, 0], 1], 1e-5)


@row("step_response")
def step_response(case):
    _check_plot(sh.step_response(case.model, case.options.get("t_end"), input=0), case, case.truth.step)


@row("impulse_response")
def impulse_response(case):
    close(_at(sh.impulse_response(case.model, 4, input=0), case), case.truth.impulse(times(case))[:, :, 0], 1e-5)


@row("initial_response")
def initial_response(case):
    if case.free:
        start, free = case.free
    else:
        own = in_numpy(case.model, case)
        start = {"x0": np.cos(np.arange(len(own.matrices[0])))}
        free = own.started(start["x0"])
    close(_at(sh.initial_response(case.model, t_end=4, **start), case), free.impulse(times(case)), 1e-5)


def check_formulas(outputs, case):
    """Functions of the time, or of the sample's number, for the response to a step in every input."""
    steps = np.array(times(case)) / (case.truth.dt or 1)
    close([[each(time) for each in outputs] for time in steps], case.truth.step(times(case)).sum(axis=2), 1e-6)


def _as_function(formula, variable, case):
    values = {each: sympy.Rational(str(case.values[each.name])) for each in formula.free_symbols - {variable}}
    summed = formula.replace(
        lambda node: isinstance(node, sympy.RootSum),
        lambda node: sum(map(node.fun, sympy.Poly(node.poly.as_expr().xreplace(values), node.poly.gen).nroots())),
    )
    return lambda time: complex(summed.xreplace(values | {variable: sympy.Rational(time)}).evalf()).real


@row("closed_form")
def closed_form(case):
    found = sh.closed_form(case.model)
    check_formulas([_as_function(each, found.t, case) for each in found.outputs], case)


@row("partial_fractions")
def partial_fractions(case):
    formula = sh.partial_fractions(case.model)
    close([numbers(formula.subs(variable(case), point), case) for point in POINTS], case.truth(POINTS))


def check_step_figures(figures, case):
    truth, final = case.truth, case.truth.at([0]).item().real
    close(figures["final_value"], final, 1e-6)
    if not truth.is_proper:
        assert figures["peak"] is None
        return
    grid, curve = truth.curve[0], truth.curve[1] / final

    def reached(level, k):
        """Between two times of the grid, of which the second is number k."""
        if truth.dt or not k:
            return grid[k] * bool(k)
        return optimize.brentq(lambda t: truth.step([t]).item() / final - level, grid[k - 1], grid[k], xtol=1e-7)

    low, high = (reached(level, np.argmax(curve >= level)) for level in (0.1, 0.9))
    last = np.flatnonzero(abs(curve - 1) > 0.02)[-1]
    settled = reached(1 + 0.02 * np.sign(curve[last] - 1), last + 1)
    close([figures["rise_time"], figures["settling_time"]], [high - low, settled], 1e-5)
    peak = final if figures["peak_time"] is None else truth.step([figures["peak_time"]]).item()
    close([figures["peak"], figures["overshoot"] / 100], [peak, peak / final - 1], 1e-5)
    assert curve.max() < peak / final + 1e-4


@row("step_info")
def step_info(case):
    check_step_figures(vars(sh.step_info(case.model)), case)


@row("frequency_response")
def frequency_response(case):
    close(sh.frequency_response(case.model, FREQUENCIES).values, case.truth.at(FREQUENCIES))
    usual = sh.frequency_response(case.model)
    close(usual.values, expected := case.truth.at(usual.frequencies))
    close(usual.gain * np.exp(1j * np.radians(np.nan_to_num(usual.phase))), expected)


def check_margins(gain, phase, stable, case):
    expected = case.truth.margins
    assert (gain is None, phase is None, stable) == (expected[0] is None, expected[1] is None, expected[2])
    close([gain or 0, phase or 0], [expected[0] or 0, expected[1] or 0])


@row("margins")
def margins(case):
    found = sh.margins(case.model)
    check_margins(found.gain and found.gain.value, found.phase and found.phase.value, found.stable, case)
