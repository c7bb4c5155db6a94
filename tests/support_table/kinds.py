"""One small stable model of each kind, and beside it the same model in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy import exp
from scipy import sparse, special

import symhaar as sh

from .truth import Matrices, Truth, Varying

STATES, DT, HORIZON = 90, 0.5, 4


@dataclass(frozen=True, eq=False)
class Case:
    """A model, or what a way out has made of it."""

    name: str
    make: Callable
    truth: Truth
    free: tuple | None = None  # a start, and the model whose impulse response follows it
    is_large: bool = False
    values: dict = field(default_factory=dict)  # of its parameters, as the truth has them
    plain: "Case | None" = None  # the kind that those values give
    stable_delays: list | None = None
    options: dict = field(default_factory=dict)  # that a way out has asked for
    flags: tuple = ()
    source: "Case | None" = None  # whose file those flags change

    @cached_property
    def model(self):
        return self.make()

    @property
    def shape(self):
        return self.model.shape

    @property
    def exactly(self):
        """A formula is asked for where there are parameters, unless the poles are not the roots of a polynomial."""
        has_none = isinstance((self.source or self).model, sh.DelayLoop | sh.FractionalSystem)
        return {"precision": "exact"} if self.model.parameters and not has_none else {}


def formula(name, text, function, poles, zeros=(), dt=0, **more):
    return Case(name, lambda: sh.tf(text, dt=dt or None), Truth(function, poles, zeros, dt), **more)


def matrices(name, A, B, C, E=None, dt=0, **more):
    return Case(name, lambda: sh.ss(A, B, C, E=E, dt=dt or None), Matrices(A, B, C, 0, E, dt), **more)


def varying(name, texts, function):
    return Case(name, lambda: sh.varying_ss(*texts), Varying(function), ({"x0": [1, -1]}, Varying(function, [1, -1])))


def symbolic(name, plain, make, values, **more):
    return replace(plain, name=name, make=make, values=values, plain=plain, **more)


def late(name, case):
    """With a delay of 1 before it."""
    own, start = case.truth, np.cos(np.arange(len(case.truth.matrices[0])))
    truth = Truth(lambda s: own(s) * exp(-s)[:, None, None], own.poles, own.zeros)
    return Case(name, lambda: case.model * "exp(-s)", truth, ({"x0": start}, own.started(start)), case.is_large)


def _lags(s):
    return (s + 1) * (s + 2)


def _round_loop(s):
    return (s + 1) ** 2 + 2 * exp(-s / 2)


def _late_state(s):
    return s + 2 + exp(-s) / 2


def _chain(rate):
    return rate * sparse.diags_array([0.25, -1.0, 0.25], offsets=[-1, 0, 1], shape=(STATES, STATES))


_BRANCHES = range(-8, 8)
_CIRCUIT = np.array([[-2, 2, 0], [-2, -1, 1], [1, 0, -1]]), [[1], [0], [1]], [[1, 2, 0]], np.diag([1, 1, 0])
_ENDS = 4 * np.eye(STATES, 1), 6 * np.eye(1, STATES, 2)
_MASSES = sparse.diags_array(1.0 * (np.arange(STATES) % 10 != 3))

SCALAR = formula("scalar", "(6 - s)/(s^2 + 2s + 5)", lambda s: (6 - s) / (s**2 + 2 * s + 5), [-1 + 2j, -1 - 2j], [6])
MIMO = matrices("MIMO", [[-1, 2, 0], [-2, -1, 1], [0, 0, -3]], [[1, 0], [0, 1], [1, 2]], [[1, 0, 1], [0, 2, 0]])
DESCRIPTOR = matrices("descriptor", *_CIRCUIT)
SPARSE = matrices("large sparse", _chain(1), *_ENDS, is_large=True)
DELAY = formula(
    "input delay",
    "3 exp(-s)/((s + 1)(s + 2))",
    lambda s: 3 * exp(-s) / _lags(s),
    [-1, -2],
    free=({"y0": [1, 0]}, Truth(lambda s: (s + 3) / _lags(s))),
)
LOOP = formula(
    "delay in a loop",
    "4/((s + 1)^2 + 2 exp(-s/2))",
    lambda s: 4 / _round_loop(s),
    [4 * special.lambertw(j * 2**0.5 * exp(0.25) / 4, k) - 1 for j in (1j, -1j) for k in _BRANCHES],
    free=({"y0": [1, 0]}, Truth(lambda s: (s + 2) / _round_loop(s))),
)
DISCRETE = formula(
    "discrete", "(z + 0.3)/(z^2 - z + 0.5)", lambda z: (z + 0.3) / (z**2 - z + 0.5), np.roots([2, -2, 1]), [-0.3], DT
)
FRACTIONAL = formula(
    "fractional", "3/(s^1.5 + 2)", lambda s: 3 / (s**1.5 + 2), 2 ** (2 / 3) * exp(np.array([2j, -2j]) * np.pi / 3)
)
VARYING = varying(
    "time-varying",
    ([[0, 1], ["-2 - sin(t)", -2]], [0, "3 + cos(t)"], [1, 0]),
    lambda t: ([[0, 1], [-2 - np.sin(t), -2]], [[0], [3 + np.cos(t)]], [[1, 0]]),
)

KINDS = [
    SCALAR,
    MIMO,
    symbolic("symbolic", SCALAR, lambda: sh.tf("(K - s)/(s^2 + a s + 5)"), {"K": 6, "a": 2}),
    DESCRIPTOR,
    SPARSE,
    DELAY,
    LOOP,
    DISCRETE,
    FRACTIONAL,
    VARYING,
]

WITH_CHANNELS_OR_SYMBOLS = [
    Case(
        "MIMO delay",
        lambda: sh.delay_ss([[-1, 0], [3, -2]], {0: [[0, 0], [0, 1]], 1: [[1, 0], [0, 0]]}, [[0, 1], [1, 1]]),
        Truth(
            lambda s: [[3 * exp(-s) / _lags(s), 1 / (s + 2)], [(s + 5) * exp(-s) / _lags(s), 1 / (s + 2)]], [-1, -2], []
        ),
        ({"x0": [0, 1]}, Truth(lambda s: [[1 / (s + 2)], [1 / (s + 2)]])),
    ),
    Case(
        "MIMO loop",
        lambda: sh.delay_ss({0: [[-2, 2], [0, -3]], 1: [["-1/2", 0], [0, 0]]}, [[0, 1], [3, 0]]),
        Truth(
            lambda s: [[6 / _late_state(s) / (s + 3), 1 / _late_state(s)], [3 / (s + 3), 0 * s]],
            [-3, *(special.lambertw(-exp(2) / 2, k) - 2 for k in _BRANCHES)],
        ),
        ({"x0": [1, 0]}, Truth(lambda s: [[1 / _late_state(s)], [0 * s]])),
    ),
    formula(
        "MIMO discrete",
        [["1/(z - 0.5)", "1/(z - 0.25)"], [0, "z/(z - 0.1)"]],
        lambda z: [[1 / (z - 0.5), 1 / (z - 0.25)], [0 * z, z / (z - 0.1)]],
        [0.5, 0.25, 0.1],
        [0, 0.25],
        DT,
    ),
    formula(
        "MIMO fractional",
        [["3/(s^1.5 + 2)", "1/(s + 1)"], [0, "1/(s^0.75 + 1)"]],
        lambda s: [[3 / (s**1.5 + 2), 1 / (s + 1)], [0 * s, 1 / (s**0.75 + 1)]],
        [*FRACTIONAL.truth.poles, -1],
    ),
    varying(
        "MIMO time-varying",
        ([["-1 - sin(t)/2", 2], [0, -2]], [[1, 0], ["sin(t)", 2]], [[1, 0], [0, "2 + cos(t)"]]),
        lambda t: ([[-1 - np.sin(t) / 2, 2], [0, -2]], [[1, 0], [np.sin(t), 2]], [[1, 0], [0, 2 + np.cos(t)]]),
    ),
    symbolic("symbolic delay", DELAY, lambda: sh.tf("K exp(-L s)/((s + 1)(s + 2))"), {"K": 3, "L": 1}),
    # At s = j, (s + 1)^2 is 2j, which a quarter turn of delay cancels.
    symbolic(
        "symbolic loop", LOOP, lambda: sh.tf("4/((s + 1)^2 + 2 exp(-L s))"), {"L": 0.5}, stable_delays=[(0, np.pi / 2)]
    ),
    symbolic("symbolic discrete", DISCRETE, lambda: sh.tf("(z + b)/(z^2 - z + a)", dt=DT), {"a": 0.5, "b": 0.3}),
    symbolic("symbolic fractional", FRACTIONAL, lambda: sh.tf("K/(s^1.5 + a)"), {"K": 3, "a": 2}),
    symbolic(
        "symbolic time-varying",
        VARYING,
        lambda: sh.varying_ss([[0, 1], ["-2 - K sin(t)", -2]], [0, "3 + cos(t)"], [1, 0]),
        {"K": 1},
    ),
]

WITH_E_OR_SPARSE = [
    formula("improper", "s + 3/((s + 1)(s + 2))", lambda s: s + 3 / _lags(s), [-1, -2], np.roots([1, 3, 2, 3])),
    late("descriptor delay", DESCRIPTOR),
    matrices("descriptor discrete", -_CIRCUIT[0] / 4, *_CIRCUIT[1:], dt=DT),
    matrices("sparse descriptor", _chain(1), *_ENDS, _MASSES, is_large=True),
    late("sparse delay", SPARSE),
    matrices("sparse discrete", _chain(-0.5), *_ENDS, dt=DT, is_large=True),
]
MIXTURES = WITH_CHANNELS_OR_SYMBOLS + WITH_E_OR_SPARSE
