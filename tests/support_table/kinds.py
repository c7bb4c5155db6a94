"""One small stable model of each kind, and beside it the same model in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy import exp
from scipy import sparse, special

import symhaar as sh

from .truth import Matrices, Truth, Varying

STATES = 64
# With these sizes, 64 states are as many as 10,000 are otherwise: no exact or dense method takes them.
LOWERED = {
    "RESCUE_STATES": 40,
    "EXACT_STATES": 45,
    "FEWEST_SPARSE_STATES": 45,
    "DENSE_STATES": 50,
    "FALLBACK_STATES": 55,
}
DT = 0.5


@dataclass(frozen=True, eq=False)
class Case:
    """A model, or what a way out has made of it."""

    name: str
    make: Callable
    truth: Truth
    values: dict = field(default_factory=dict)  # of its parameters, as the truth has them
    free: tuple | None = None  # a start, and the model whose impulse response follows it
    is_large: bool = False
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
        """A formula is asked for where there are parameters."""
        return {"precision": "exact"} if self.model.parameters and not self.is_transcendental else {}

    @property
    def is_transcendental(self):
        return isinstance((self.source or self).model, sh.DelayLoop)


def formula(name, text, function, poles, zeros=(), dt=0, **more):
    return Case(name, lambda: sh.tf(text, dt=dt or None), Truth(function, poles, zeros, dt), **more)


def matrices(name, A, B, C, E=None, dt=0, **more):
    return Case(name, lambda: sh.ss(A, B, C, E=E, dt=dt or None), Matrices(A, B, C, 0, E, dt), **more)


def late(name, case):
    """With a delay of 1 before it."""
    own, start = case.truth, np.cos(np.arange(len(case.truth.matrices[0])))
    truth = Truth(lambda s: own(s) * exp(-s)[:, None, None], own.poles, own.zeros)
    free = {"x0": start}, own.started(start)
    return Case(name, lambda: case.model * "exp(-s)", truth, free=free, is_large=case.is_large)


def varying(name, texts, function, **more):
    free = {"x0": [1, -1]}, Varying(function, [1, -1])
    return Case(name, lambda: sh.varying_ss(*texts), Varying(function), free=free, **more)


def _swing(t):
    return [[0, 1], [-2 - t, -2]], [[0], [3 + t]], [[1, 0]]


def _two_rates(t):
    return [[-1 - t, 2], [0, -2]], [[1, 0], [t, 2]], [[1, 0], [0, 1 + t]]


def _lags(s):
    return (s + 1) * (s + 2)


def _round_loop(s):
    return (s + 1) ** 2 + 2 * exp(-s / 2)


def _two_delays(s):
    return [[3 * exp(-s) / _lags(s), 1 / (s + 2)], [0 * s, 1 / (s + 3)]]


def _late_state(s):
    first = s + 2 + exp(-s) / 2
    return [[6 / first / (s + 3), 1 / first], [3 / (s + 3), 0 * s]]


def _chain(rate):
    return rate * sparse.diags_array([0.25, -1.0, 0.25], offsets=[-1, 0, 1], shape=(STATES, STATES))


_BRANCHES = range(-8, 8)
_LOOP_POLES = [4 * special.lambertw(j * 2**0.5 * exp(0.25) / 4, k) - 1 for j in (1j, -1j) for k in _BRANCHES]
_STATE_POLES = [-3, *(special.lambertw(-exp(2) / 2, k) - 2 for k in _BRANCHES)]
_SQUARE = np.array([[-1, 2, 0], [-2, -1, 1], [0, 0, -3]]), [[1, 0], [0, 1], [1, 2]], [[1, 0, 1], [0, 2, 0]]
_CIRCUIT = np.array([[-2, 2, 0], [-2, -1, 1], [1, 0, -1]]), [[1], [0], [1]], [[1, 2, 0]], np.diag([1, 1, 0])
_ENDS = 4 * np.eye(STATES, 1), 6 * np.eye(1, STATES, 2)
_MASSES = sparse.diags_array(1.0 * (np.arange(STATES) % 10 != 3))
_LOOP = {"free": ({"y0": [1, 0]}, Truth(lambda s: (s + 2) / _round_loop(s)))}
_LAGS = {"free": ({"y0": [1, 0]}, Truth(lambda s: (s + 3) / _lags(s)))}

DESCRIPTOR = matrices("descriptor", *_CIRCUIT)
SPARSE = matrices("large sparse", _chain(1), *_ENDS, is_large=True)

PLAIN = [
    formula(
        "scalar",
        "(6 - s)/((s + 2)(s^2 + s + 2))",
        lambda s: (6 - s) / (s + 2) / (s**2 + s + 2),
        [-2, *np.roots([1, 1, 2])],
        [6],
    ),
    matrices("MIMO", *_SQUARE),
    formula("symbolic", "K/((s + a)(s + 2))", lambda s: 3 / _lags(s), [-1, -2], values={"K": 3, "a": 1}),
    DESCRIPTOR,
    SPARSE,
    formula("input delay", "3 exp(-s)/((s + 1)(s + 2))", lambda s: 3 * exp(-s) / _lags(s), [-1, -2], **_LAGS),
    formula("delay in a loop", "4/((s + 1)^2 + 2 exp(-s/2))", lambda s: 4 / _round_loop(s), _LOOP_POLES, **_LOOP),
    formula(
        "discrete",
        "(z + 0.25)/(z^2 - z + 0.5)",
        lambda z: (z + 0.25) / (z**2 - z + 0.5),
        [0.5 + 0.5j, 0.5 - 0.5j],
        [-0.25],
        DT,
    ),
    varying("time-varying", ([[0, 1], ["-2 - t", -2]], [0, "3 + t"], [1, 0]), _swing),
]

MIXED = [
    formula("improper", "s + 3/((s + 1)(s + 2))", lambda s: s + 3 / _lags(s), [-1, -2], np.roots([1, 3, 2, 3])),
    Case(
        "MIMO delay",
        lambda: sh.delay_ss(
            [[-1, 0, 0], [3, -2, 0], [0, 0, -3]],
            {0: [[0, 0], [0, 1], [0, 1]], 1: [[1, 0], [0, 0], [0, 0]]},
            [[0, 1, 0], [0, 0, 1]],
        ),
        Truth(_two_delays, [-1, -2, -3], []),
        free=({"x0": [1, 0, 1]}, Truth(lambda s: [[3 / _lags(s)], [1 / (s + 3)]])),
    ),
    Case(
        "MIMO loop",
        lambda: sh.delay_ss({0: [[-2, 2], [0, -3]], 1: [["-1/2", 0], [0, 0]]}, [[0, 1], [3, 0]]),
        Truth(_late_state, _STATE_POLES),
        free=({"x0": [1, 0]}, Truth(lambda s: [[1 / (s + 2 + exp(-s) / 2)], [0 * s]])),
    ),
    formula(
        "MIMO discrete",
        [["1/(z - 0.5)", "1/(z - 0.25)"], [0, "z/(z - 0.1)"]],
        lambda z: [[1 / (z - 0.5), 1 / (z - 0.25)], [0 * z, z / (z - 0.1)]],
        [0.5, 0.25, 0.1],
        [0, 0.25],
        DT,
    ),
    varying("MIMO time-varying", ([["-1 - t", 2], [0, -2]], [[1, 0], ["t", 2]], [[1, 0], [0, "1 + t"]]), _two_rates),
    formula(
        "symbolic delay",
        "K exp(-L s)/((s + 1)(s + 2))",
        lambda s: 3 * exp(-s) / _lags(s),
        [-1, -2],
        values={"K": 3, "L": 1},
        **_LAGS,
    ),
    formula(
        "symbolic loop",
        "4/((s + 1)^2 + 2 exp(-L s))",
        lambda s: 4 / _round_loop(s),
        _LOOP_POLES,
        values={"L": 0.5},
        stable_delays=[(0, np.pi / 2)],  # at s = j, (s + 1)^2 is 2j
        **_LOOP,
    ),
    formula(
        "symbolic discrete",
        "K/((z - a)(z - 0.25))",
        lambda z: 0.75 / (z - 0.5) / (z - 0.25),
        [0.5, 0.25],
        dt=DT,
        values={"K": 0.75, "a": 0.5},
    ),
    varying("symbolic time-varying", ([[0, 1], ["-2 - K t", -2]], [0, "3 + t"], [1, 0]), _swing, values={"K": 1}),
    late("descriptor delay", DESCRIPTOR),
    matrices("descriptor discrete", -_CIRCUIT[0] / 4, *_CIRCUIT[1:], dt=DT),
    matrices("sparse descriptor", _chain(1), *_ENDS, _MASSES, is_large=True),
    late("sparse delay", SPARSE),
    matrices("sparse discrete", _chain(-0.5), *_ENDS, dt=DT, is_large=True),
]
