"""Descriptor models that are built from their Weierstrass form, so that every answer has a closed form."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg

import symhaar as sh

from .cases import assert_covered, case, doubts, stated_error

SIZES = (8, 30, 31, 45, 100, 101)
ROUNDING = "fail to cancel|cannot tell from the rounding"


class Form(NamedTuple):
    """The sum of 1/(s + k) for k = 1 to `poles`, and of gains[k] s^k."""

    E: np.ndarray
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    poles: int
    gains: list

    def changed(self, left, right):
        return self._replace(E=left @ self.E @ right, A=left @ self.A @ right, B=left @ self.B, C=self.C @ right)

    def model(self):
        return sh.ss(self.A, self.B, self.C, E=self.E)


def weierstrass(states, gains):
    index, poles = len(gains), states - len(gains)
    E = linalg.block_diag(np.eye(poles, dtype=int), np.eye(index, k=1, dtype=int))
    A = np.diag([*range(-1, -poles - 1, -1), *[1] * index])
    B = np.array([[1] * poles + [0] * (index - 1) + [1]]).T
    C = np.array([[1] * poles + [-gain for gain in reversed(gains)]])
    return Form(E, A, B, C, poles, gains)


def unimodular(random, size):
    matrix = np.eye(size, dtype=int)
    for _ in range(random.integers(size, 4 * size)):
        row, other = random.choice(size, 2, replace=False)
        matrix[row] += random.choice([-1, 1]) * matrix[other]
    return matrix


def in_integers(random, states, gains):
    return weierstrass(states, gains).changed(unimodular(random, states), unimodular(random, states))


def rotated(random, states, gains):
    return weierstrass(states, gains).changed(*(linalg.qr(random.normal(size=(states, states)))[0] for _ in range(2)))


def proper_gains(random):
    return [int(random.integers(0, 3))] + [0] * int(random.integers(0, 3))


def check_answers(form, G, allowed="may be off"):
    """Of a form whose direct term is not negative, so that its gain peaks at s = 0."""
    rates, (direct, *polynomial) = np.arange(1.0, form.poles + 1), map(float, form.gains)
    with doubts(f"{allowed}|may be off"):
        response = sh.simulate(G, 1, 2)
        impulses = [weight[0] for weight in response.impulses]
    true = direct - (np.expm1(-np.outer(rates, response.time[::100])) / rates[:, None]).sum(axis=0)
    assert_covered(response.outputs[0, ::100], true, response.error_estimate + 1e-14, "the step response")
    assert response.error_estimate < 1e-5
    assert impulses == pytest.approx(list(np.trim_zeros(polynomial, "b")), rel=1e-7, abs=0)
    h2 = math.inf if any(form.gains) else math.sqrt((1 / (rates + rates[:, None])).sum())
    for kind, value in (("hinf", math.inf if any(polynomial) else direct + (1 / rates).sum()), ("h2", h2)):
        with doubts(f"{allowed}|may be off") as texts:
            found = sh.norm(G, kind, "double")
        assert_covered(found, value, 0 if value == math.inf else 1e-8 * value + stated_error(texts), kind)
    with doubts(f"{allowed}|may (each )?be off"):
        values = sh.hsv(G, 3)
    assert_covered(values.values, linalg.eigvalsh(1 / (rates + rates[:, None]))[:-4:-1], values.errors + 1e-14, "hsv")


@case("rounded structure", quick=(6, 8, 11))
def proper_in_integers(random):
    form = in_integers(random, random.choice(SIZES), proper_gains(random))
    check_answers(form, form.model())


@case("rounded structure", quick=(0, 1, 2))
def rotated_in_doubles(random):
    gains = proper_gains(random) if random.random() < 0.7 else [1, 2, 3][: random.integers(2, 4)]
    form = rotated(random, random.choice(SIZES), gains)
    check_answers(form, form.model(), ROUNDING)


@case("cancellation", quick=(0, 1))
def a_tiny_term_is_kept(random):
    gains = [0] * int(random.integers(1, 4))
    gains[random.integers(len(gains))] = Fraction(1, 3 * 10 ** int(random.integers(8, 30)))
    form = in_integers(random, random.choice(SIZES), gains)
    check_answers(form, form.model())


@case("units", quick=(0,))
def states_and_equations_in_other_units(random):
    states = random.choice(SIZES[:4])
    form = in_integers(random, states, proper_gains(random))
    units = (np.diag([Fraction(10) ** int(k) for k in random.choice([-15, 0, 0, 15], states)]) for _ in range(2))
    check_answers(form, form.changed(*units).model())


@case("seams", quick=())
def beyond_exact_arithmetic(random):
    states = random.choice([300, 301])
    form = (in_integers if random.random() < 0.5 else rotated)(random, states, proper_gains(random))
    check_answers(form, form.model(), ROUNDING)


@case("rounded structure", quick=(0,))
def a_reduced_model_stays_within_its_bound(random):
    form = in_integers(random, random.choice(SIZES[2:4]), [1, int(random.integers(0, 2)), 0])
    with doubts("may (each )?be off"):
        reduced = sh.reduce(form.model(), order=3)
    small = reduced.system.to_tf() - sh.tf(f"{form.gains[1]} s")
    for frequency in (0, 10, 10**20):
        true = form.gains[0] + (1 / (1j * float(frequency) + np.arange(1, form.poles + 1))).sum()
        assert abs(small(1j * float(frequency)) - true) <= reduced.error_bound * (1 + 1e-6)


@case("rounded structure", quick=(0,))
def a_consistent_start_has_no_impulses(random):
    states = random.choice(SIZES[2:])
    right = unimodular(random, states)
    form = weierstrass(states, [1, 2, 3]).changed(unimodular(random, states), right)
    start = np.append(random.integers(-3, 4, form.poles), [0, 0, kick := int(random.integers(0, 2))])
    with doubts("may be off"):
        response = sh.simulate(form.model(), 0, x0=np.round(np.linalg.solve(right, start)))
    assert [weight[0] for weight in response.impulses] == pytest.approx([2, 3] * kick, rel=1e-7)


@case("cancellation", quick=(0,))
def a_weak_mode_survives_the_split(random):
    """The input reaches a slow mode only by the difference of two large entries."""
    states, weak = random.choice(SIZES[2:4]), 10 ** int(random.integers(12, 15))
    form = weierstrass(states, [0])
    form.B[1:] *= weak
    left = np.eye(states, dtype=int)
    left[0, -1] = 1
    form = form._replace(C=np.eye(1, states, dtype=int)).changed(left, np.eye(states, dtype=int))
    response = sh.simulate(form.model())
    assert_covered(response.outputs[0], -np.expm1(-response.time), response.error_estimate)
