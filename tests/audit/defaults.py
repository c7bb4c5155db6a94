"""What a user gets with no options: the horizon and the plot, for sums of modes whose response is a closed form."""

import numpy as np
from matplotlib.figure import Figure

import symhaar as sh

from .cases import assert_covered, case, doubts


def modal(rates, weights, **more):
    """The sum of weight * rate/(s + rate)."""
    return sh.ss(-np.diag(rates), rates, weights, **more)


def rise(rates, weights, times):
    return -np.asarray(weights) @ np.expm1(-np.outer(rates, times))


def drawn(response):
    ax = Figure().add_subplot()
    assert response.plot(ax) is ax
    return [panel.lines[0].get_xydata().T for panel in (ax, *ax.child_axes)]


@case("defaults", quick=(0, 1, 2, 3))
def a_slow_mode_that_does_not_show(random):
    count, unit = random.choice([1, 3, 29, 30, 100]), 10.0 ** random.integers(-15, 16)
    rates = unit * np.append(random.uniform(1, 3, count), 10 ** random.uniform(-9, -2))
    weights = np.append(np.ones(count), random.choice([0, 1e-15, 1e-4])) * 10.0 ** random.integers(-15, 16)
    with doubts("may be off"):
        responses = (
            sh.step_response(modal(rates, weights)),
            sh.impulse_response(modal(rates, weights)),
            sh.initial_response(modal(rates, weights), np.ones(count + 1)),
        )
    for response in responses:
        assert 4 < response.time[-1] * rates[:-1].min() < 40
        assert count > 1 or len(drawn(response)) == 1


@case("defaults", quick=(0, 1, 2))
def two_scales_are_both_drawn(random):
    unit = 10.0 ** random.integers(-9, 10)
    rates, weights = unit * np.array([1, 10 ** random.uniform(3, 12)]), random.uniform(0.2, 1, 2)
    weights *= random.choice([-1, 1], 2)
    with doubts("may be off"):
        response = sh.step_response(modal(rates, weights))
    for (times, outputs), rate in zip(drawn(response), rates, strict=True):
        assert 3 < times[-1] * rate < 40
        assert_covered(outputs[::50], rise(rates, weights, times[::50]), 1e-9)


@case("defaults", quick=(0, 1))
def an_oscillation_beside_a_weak_slow_mode(random):
    frequency, damping = 10.0 ** random.integers(-3, 4), random.choice([0, 1e-12, 0.05])
    slow = frequency * 10.0 ** random.integers(-12, -5)
    model = sh.tf([frequency**2], [1, 2 * damping * frequency, frequency**2]) + sh.tf([1e-5 * slow], [1, slow])
    with doubts("may be off"):
        response = sh.step_response(model)
    assert 5 < response.time[-1] * frequency / (2 * np.pi) < 400 and 1.8 < response.outputs.max() < 2.001


@case("hidden and weak modes", quick=(0, 1, 2))
def an_unstable_mode_shows_unless_it_is_hidden(random):
    count, weight = random.choice([1, 40]), random.choice([0, 1e-12, 1e-3])
    rates = np.append(random.uniform(1, 2, count), -(10 ** random.uniform(-3, 1)))
    model = sh.ss(-np.diag(rates), np.append(rates[:-1] / count, weight * rates[-1]), np.ones(count + 1))
    with doubts("may be off"):
        response = sh.step_response(model)
    weights = np.append(np.ones(count) / count, 0)
    if weight:
        assert 1.5 < abs(response.outputs[0, -1]) / rise(rates[:-1], weights[:-1], response.time[-1:])[0] < 1000
    else:
        assert 3 < response.time[-1] < 30


@case("defaults", quick=(0,))
def each_input_and_output_counts_in_its_own_units(random):
    rates = np.array([1, 10 ** random.uniform(-6, -2)])
    gains = np.diag([1, 10.0 ** random.integers(-15, 16)])
    with doubts("may be off"):
        for number, rate in enumerate(rates):
            assert 5 < sh.step_response(sh.ss(-np.diag(rates), np.eye(2), gains), input=number).time[-1] * rate < 12
        assert 5 < sh.step_response(sh.ss(-np.diag(rates), [1, 1], gains)).time[-1] * rates[1] < 12
