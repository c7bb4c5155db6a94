"""Rows on a model's own methods, its other forms, and connections."""

import numpy as np
import sympy
from matplotlib.figure import Figure

import symhaar as sh
from symhaar import proof

from .kinds import DT
from .rows import POINTS, agrees, close, in_numpy, numbers, rows_on, same_roots, with_values
from .truth import FROZEN, Truth

row = rows_on("Values, poles and stability")


def variable(case):
    return "z" if case.truth.dt else "s"


def require_class(case, kind):
    if not isinstance(case.model, kind):
        raise sh.SymhaarError("Its class has no such method.")


def axes():
    return Figure().add_subplot()


@row("G(s)")
def values(case):
    points = [case.model(sympy.nsimplify(x)) if case.model.parameters else case.model(x) for x in POINTS]
    close([numbers(each, case) for each in points], case.truth(POINTS))


@row("G.subs", "G.frozen", title="`G.subs`")
def substituted(case):
    model = case.model.subs(case.values)
    assert not model.parameters
    agrees(model.frozen(FROZEN) if isinstance(model, sh.VaryingStateSpace) else model, case)


@row("G.lambdify")
def compiled(case):
    names = case.model.parameters
    close(case.model.lambdify([variable(case), *names])(POINTS, *map(case.values.get, names)), case.truth(POINTS))


@row("G.dc_gain")
def dc_gain(case):
    close(numbers(case.model.dc_gain(), case), case.truth.at([0]))


def check_poles(found, case):
    """All poles; or of a loop the rightmost, and of a large model the dominant ones."""
    known = np.array(case.truth.poles)
    if not case.is_large:
        return same_roots(
            found, known[known.real >= min(found.real) - 1e-6] if len(known) > case.model.order else known
        )
    assert len(found)
    close([known[np.argmin(abs(known - pole))] for pole in found], found)


@row("G.poles", "G.pole_errors")
def poles(case):
    check_poles(numbers(case.model.poles(**case.exactly), case), case)
    assert case.model.parameters or max(case.model.pole_errors()) < 1e-8


@row("G.dominant_poles")
def dominant_poles(case):
    if case.options.get("all_poles"):
        return poles(case)
    found, known = case.model.dominant_poles(1), np.array(case.truth.poles)
    assert 1 <= len(found) <= 2 and abs(known - found[0]).min() < 1e-8


@row("G.zeros", "G.zero_errors")
def zeros(case):
    same_roots(numbers(case.model.zeros(**case.exactly), case), case.truth.zeros)
    assert case.model.parameters or max(case.model.zero_errors(), default=0) < 1e-8


@row("G.plot_poles_zeros")
def pole_map(case):
    (crosses,) = (line for line in case.model.plot_poles_zeros(axes()).lines if line.get_marker() == "x")
    check_poles(crosses.get_xydata() @ [1, 1j], case)


@row("G.is_stable")
def is_stable(case):
    assert case.model.is_stable or (case.model.is_stable is None and with_values(case.model, case).is_stable)


@row("G.transition", "G.floquet", idle="has no such method")
def transition(case):
    require_class(case, sh.VaryingStateSpace)
    close(case.model.transition(2).matrix, case.truth.transition(2), 1e-6)
    same_roots(case.model.floquet().multipliers, np.linalg.eigvals(case.truth.transition(2 * np.pi)))


@row("routh", "proof.stable")
def routh(case):
    array, statement = sh.routh(case.model), proof.stable(case.model)
    assert len(array.rows) == len(case.truth.poles) + 1 and (array.stable or case.model.parameters)
    values = {each: sympy.nsimplify(case.values[each.name]) for each in statement.free_symbols}
    assert all(condition.subs(values) for condition in array.conditions)
    assert proof.prove(statement.subs(values)).verdict == "holds"


@row("stable_delays", idle="needs a closed loop with a delay|multiple of one symbol")
def stable_delays(case):
    close(sh.stable_delays(case.model), case.stable_delays)


row = rows_on("Forms and connections")


@row("G.to_tf", "tf")
def to_tf(case):
    G = case.model.to_tf()
    num, den = (numbers(part if G.shape == (1, 1) else part[0][0], case) for part in (G.num, G.den))
    close(np.polyval(num, POINTS) / np.polyval(den, POINTS), case.truth(POINTS)[:, 0, 0])
    agrees(sh.tf(case.model), case)


@row("G.to_ss", "ss")
def to_ss(case):
    close(in_numpy(case.model.to_ss(), case)(POINTS), case.truth(POINTS))
    assert sh.ss(case.model) == case.model.to_ss()


@row("G.minimal")
def minimal(case):
    agrees(least := case.model.minimal(), case)
    assert least.order <= case.model.order


@row("index")
def index(case):
    found, E = sh.index(case.model), in_numpy(case.model.to_ss(), case).matrices[4]
    assert found == (2 if not case.truth.is_proper else int(np.linalg.matrix_rank(E) < len(E)))


@row("G[i, j]", "G.with_names")
def channels(case):
    outputs, inputs = case.shape
    last = case.model.with_names(inputs=["u", "v"][:inputs])[0, -1]
    agrees(last, case, case.truth(POINTS)[:, 0, -1])
    assert last.input_names == ["uv"[inputs - 1]] and (outputs, inputs) == case.truth(1).shape[1:]


def lag(case):
    """A model to connect with, and its values."""
    return sh.tf(f"1/(4 {variable(case)} + 1)", dt=case.model.dt or None), 1 / (4 * POINTS[:, None, None] + 1)


@row("series", "G * H", "G ** n")
def series(case):
    (H, h), g = lag(case), case.truth(POINTS)
    agrees(sh.series(H, case.model), case, g * h)
    agrees(2 * H * case.model**2, case, 2 * h * g @ g)


@row("parallel", "G + H")
def parallel(case):
    (H, h), g, unit = lag(case), case.truth(POINTS), np.eye(case.shape[0])
    agrees(sh.parallel(case.model, H * unit), case, g + h * unit)
    agrees(unit - case.model, case, unit - g)


@row("feedback", "G.feedback")
def feedback(case):
    (H, h), g, unit = lag(case), case.truth(POINTS), np.eye(case.shape[0])
    agrees(sh.feedback(case.model, H), case, np.linalg.solve(unit + g * h, g))
    agrees(case.model.feedback(), case, np.linalg.solve(unit + g, g))


@row("G / H")
def quotient(case):
    g, unit = case.truth(POINTS), np.eye(case.shape[0])
    agrees(case.model / (unit + case.model), case, g @ np.linalg.inv(unit + g))


@row("G.pade", idle="has no such method")
def pade(case):
    require_class(case, sh.DelaySystem)
    agrees(case.model.pade(6), case, tolerance=1e-6)


def _check_sampling(continuous, discrete, method):
    """Of two truths."""
    if method == "tustin":
        return close(discrete(1.01 + POINTS / 100), continuous(2 / DT * (1 + POINTS) / (201 + POINTS)), 1e-5)
    times = DT * np.array([3, 5, 7])
    close(discrete.step(times), continuous.step(times), 1e-6)


@row("c2d", idle="in discrete time already")
def c2d(case):
    method = case.options.get("method", "zoh")
    sampled = with_values(sh.c2d(case.model, DT, method), case)
    _check_sampling(case.truth, Truth(sampled, dt=DT) if method == "tustin" else in_numpy(sampled, case), method)


@row("d2c", idle="in continuous time already")
def d2c(case):
    method = case.options.get("method", "zoh")
    _check_sampling(continuous := in_numpy(sh.d2c(case.model, method), case), case.truth, method)
    assert continuous.poles.real.max() < 0
