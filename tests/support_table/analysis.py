"""Rows on norms, Gramians and reduction."""

from functools import partial

import numpy as np
from scipy import integrate, linalg

import symhaar as sh

from .kinds import HORIZON
from .models import variable
from .rows import agrees, close, in_numpy, numbers, rows_on
from .truth import Truth, Varying, reached

row = rows_on("Norms, Gramians and reduction")
_HANKEL_TOLERANCE = 2e-4  # the truth's own, for a model with delays


@row("norm", title='`norm`, "h2"')
def h2(case):
    close(numbers(sh.norm(case.model, "h2"), case), case.truth.h2, 1e-6)


@row("peak_gain", "norm", title='`peak_gain`; `norm`, "hinf"')
def peak_gain(case):
    close([sh.peak_gain(case.model).gain, sh.norm(case.model, "hinf")], [case.truth.peak] * 2)


def check_hsv(values, errors, case):
    close(values, case.truth.hsv[:2], _HANKEL_TOLERANCE + max(errors) / case.truth.hsv[0])
    assert max(errors) < 0.01 * values[0]


@row("hsv")
def hsv(case):
    found = sh.hsv(case.model, 2, **case.exactly)
    check_hsv(numbers(list(found.values), case), numbers(list(found.errors), case), case)


@row("schmidt_pair")
def schmidt_pair(case):
    """At one time, the past input must lead to sigma times the future output."""
    pair, ages = sh.schmidt_pair(case.model), np.linspace(0, 12, 97)
    close(pair.sigma, case.truth.hsv[0], _HANKEL_TOLERANCE)
    kernel, past = case.truth.impulse(1.75 + ages), np.reshape(pair.input(-ages), (-1, len(ages)))
    close(integrate.simpson(np.einsum("tij,jt->it", kernel, past), x=ages), pair.sigma * pair.output(1.75), 5e-3)


def _without_E(own):
    """Where it is singular, for the algebraic states that its rows of zeros stand for."""
    A, B, C, _, E = own.matrices
    inverse = np.linalg.inv(np.where(E.any(axis=1)[:, None], E, A))
    slow = inverse * E.any(axis=1)
    return slow @ A @ slow @ E, slow @ (B - A @ (inverse - slow) @ B), C @ slow @ E


def _residual(A, W, Q, dt):
    return A @ W @ A.T - W + Q if dt else A @ W + W @ A.T + Q


def _check_horizon(controllability, observability, case):
    if isinstance(case.truth, Varying):
        matrices = case.truth.at_time
    else:
        matrices = partial(lambda own, _: own, _without_E(in_numpy(case.model, case)))
    close(controllability, reached(matrices, HORIZON), 1e-6)
    close(observability, reached(lambda t: [matrices(HORIZON - t)[k].T for k in (0, 2, 1)], HORIZON), 1e-6)


@row("gramians", title="`gramians` with `t_end`")
def finite_gramians(case):
    found = sh.gramians(case.model, t_end=HORIZON)
    _check_horizon(found.controllability, found.observability, case)


def check_gramians(controllability, observability, case):
    if "t_end" in case.options:
        return _check_horizon(controllability, observability, case)
    A, B, C = _without_E(in_numpy(case.model, case))
    for residual, Q in (
        (_residual(M, W, Q, case.truth.dt), Q)
        for M, W, Q in ((A, controllability, B @ B.T), (A.T, observability, C.T @ C))
    ):
        assert abs(residual).max() < 1e-7 * abs(Q).max()


@row("gramians")
def gramians(case):
    if "t_end" in case.options:
        return finite_gramians(case)
    found = sh.gramians(case.model, case.options.get("precision", "exact"))
    both = found.controllability, found.observability
    check_gramians(*(np.asarray(W) if "precision" in case.options else numbers(W, case) for W in both), case)


@row("lqr")
def lqr(case):
    """In discrete time, a formula is quick only for R = 0."""
    options = {} if case.flags else case.exactly
    gain = sh.lqr(case.model, 1, weight := int(not (options and case.truth.dt)), **options).gain
    A, B, _ = _without_E(in_numpy(case.model, case))
    Q, R = np.eye(len(A)), np.eye(B.shape[1]) * weight
    X = (linalg.solve_discrete_are if case.truth.dt else linalg.solve_continuous_are)(A, B, Q, R)
    close(numbers(gain, case), np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A) if case.truth.dt else B.T @ X, 1e-7)


@row("balance")
def balance(case):
    found = sh.balance(case.model)
    agrees(found.system, case)
    close(found.sigma[:2], case.truth.hsv[:2], _HANKEL_TOLERANCE)
    if case.truth.is_proper:
        A, B, _ = _without_E(in_numpy(found.system, case))
        close(_residual(A, np.diag(found.sigma), B @ B.T, case.truth.dt) + 1, np.ones(A.shape))


def order_for(case):
    return 2 if case.is_large or isinstance(case.model, sh.FractionalSystem) else 1


def band_for(case):
    return (0.1, 10) if isinstance(case.model, sh.FractionalSystem) else None


def check_reduction(system, error, bound, case):
    small, order = in_numpy(system, case), order_for(case)
    assert system.order == order and system.dt == case.model.dt
    difference = Truth(lambda x: case.truth(x) - small(x), dt=case.truth.dt)
    if band := band_for(case):
        return close([error, error < 0.1], [difference.peak_on(np.geomspace(*band, 200)), 1], 1e-5)
    close(error, difference.peak, 1e-4)
    assert 0.999 * case.truth.hsv[order] <= error <= (bound or 1.01 * 2 * case.truth.hsv[order:].sum())


@row("reduce")
def reduce(case):
    found = sh.reduce(case.model, order_for(case), band=band_for(case))
    check_reduction(found.system, found.error, found.error_bound, case)


def _partner(case):
    """Small enough for a stable loop."""
    x = variable(case)
    return sh.tf(f"1/(10 (2{x} + 1)(4{x} + 1))", dt=case.model.dt or None) * np.eye(case.shape[0])


def _check_controller(found, controller, plant, case):
    """Of two truths. The error is that of the closed loop, to first order."""
    small, unit = in_numpy(found.system, case), np.eye(case.shape[0])

    def weighted(x):
        K, P = controller(x), plant(x)
        sensitivity = np.linalg.inv(unit + P @ K)
        return K - small(x) if "weights" in case.options else sensitivity @ P @ (K - small(x)) @ sensitivity

    close(found.error, Truth(weighted, dt=case.truth.dt).peak, 1e-3)
    assert found.loop_is_stable and Truth(lambda x: plant(x) @ small(x), dt=case.truth.dt).peak < 1


@row("reduce_controller", title="`reduce_controller`, as the controller")
def controller(case):
    plant = _partner(case) / 10
    _check_controller(sh.reduce_controller(case.model, plant, order_for(case)), case.truth, in_numpy(plant, case), case)


@row("reduce_controller", title="`reduce_controller`, as the plant")
def plant(case):
    own = _partner(case) / 10
    found = sh.reduce_controller(own, case.model, case.shape[0], weights=case.options.get("weights", "both"))
    _check_controller(found, in_numpy(own, case), case.truth, case)
