import math

import mpmath
import numpy as np
import pytest
import sympy
from support import floats

import symhaar as sh
from symhaar.arithmetic import T
from symhaar.syntax import read_signal

SIZES = [1, 2, 4, 8, 32]


def test_the_papers_matrices():
    assert sh.Haar(4).matrix() == sympy.Matrix([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 0, 0], [0, 0, 1, -1]])
    assert sh.Haar(4).integration() * 16 == sympy.Matrix([[8, -4, -2, -2], [4, 0, -2, 2], [1, 1, 0, 0], [1, -1, 0, 0]])


@pytest.mark.parametrize("w", SIZES)
def test_inverses(w):
    basis = sh.Haar(w)
    assert basis.matrix() * basis.matrix_inverse() == sympy.eye(w)
    assert basis.integration(t_end="h") * basis.integration_inverse(t_end="h") == sympy.eye(w)


@pytest.mark.parametrize("w", SIZES)
def test_integration_gives_the_cell_means_of_the_integrals(w):
    basis = sh.Haar(w)
    H = floats(basis.matrix())
    means = (np.cumsum(H, axis=1) - H / 2) * 3 / w
    assert (floats(basis.integration(t_end=3)) @ H == means).all()
    assert basis.integration(2, 3) == basis.integration(t_end=3) ** 2
    assert basis.integration(0) == sympy.eye(w)


@pytest.mark.parametrize("precision", ["double", 30])
@pytest.mark.parametrize("name", ["matrix", "matrix_inverse", "integration", "integration_inverse"])
def test_every_arithmetic_gives_the_same_matrices(name, precision):
    method = getattr(sh.Haar(16), name)
    assert (floats(method(precision=precision)) == floats(method())).all()


@pytest.mark.parametrize("signal", ["sin(t)", "t^3 - 2", "t e^(-t) cos(3t + 1)^2", "sinh(t) sin(2 pi t)"])
def test_expansions_against_quadrature(signal):
    basis, function = sh.Haar(4), sympy.lambdify(T, read_signal(signal), "mpmath")
    with mpmath.workdps(45):
        means = mpmath.matrix([[2 * mpmath.quad(function, [k / 2, (k + 1) / 2]) for k in range(4)]])
        expected = list(means * basis.matrix_inverse(45))
        for precision, tolerance in (("exact", 1e-40), (40, 1e-39), ("double", 1e-14)):
            values = [mpmath.mpf(sympy.N(value, 45)) for value in basis.expand(signal, 2, precision)]
            assert max(abs(x - y) for x, y in zip(values, expected, strict=True)) < tolerance


def test_kinks_jumps_and_callables():
    basis = sh.Haar(1)
    assert basis.expand(lambda t: 1 if t > 0.999 else 0)[0] == pytest.approx(0.001, abs=1e-13)
    assert basis.expand(math.sqrt)[0] == pytest.approx(2 / 3, abs=1e-13)
    with mpmath.workdps(30):
        assert abs(basis.expand("abs(t - 1/3)", precision=25)[0] - mpmath.mpf(5) / 18) < 1e-25


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: sh.Haar(6), "power of two"),
        (lambda: sh.Haar(0), "power of two"),
        (lambda: sh.Haar("8"), "power of two"),
        (lambda: sh.Haar(2**40), "limit"),
        (lambda: sh.Haar(2**20).matrix(), "limit"),
        (lambda: sh.Haar(2).integration(-1), "order"),
        (lambda: sh.Haar(2).integration(t_end=0), "positive"),
        (lambda: sh.Haar(2).expand("exp(t^2)"), "no exact integral"),
        (lambda: sh.Haar(2).expand("1/t", precision=20), "unbounded"),
        (lambda: sh.Haar(2).expand("tan(3t)", precision="double"), "unbounded"),
        (lambda: sh.Haar(2).expand(math.sin, precision=20), "double precision only"),
    ],
)
def test_refusals(use, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        use()


@pytest.mark.parametrize("w", SIZES)
def test_walsh_functions_are_products_of_square_waves(w):
    times = (np.arange(w) + 0.5) / w
    waves = [np.sign(np.sin(2 ** (level + 1) * np.pi * times)) for level in range(w.bit_length() - 1)]
    rows = [np.prod([np.ones(w), *(wave for k, wave in enumerate(waves) if row >> k & 1)], axis=0) for row in range(w)]
    assert (floats(sh.Walsh(w).matrix()) == rows).all()


@pytest.mark.parametrize("kind", [sh.Haar, sh.Walsh])
def test_transforms_need_no_matrix(kind):
    values = np.random.default_rng(0).normal(size=2**18)
    basis = kind(len(values))
    np.testing.assert_allclose(basis.values(basis.expand(values, precision="double"), "double"), values, atol=1e-13)
