"""Matrix equations, zeros and closed forms, each made from an answer that is known beforehand."""

from fractions import Fraction

import mpmath
import numpy as np
import sympy

import symhaar as sh

from .cases import assert_covered, case, doubts, stated_error

SEAMS = [2, 7, 30, 31, 101]


def shear(random, n):
    """A matrix of whole numbers, and its inverse."""
    T, inverse = np.eye(n), np.eye(n)
    for i, j in random.integers(n, size=(n, 2)):
        if i != j:
            T[i] += T[j]
            inverse[:, j] -= inverse[:, i]
    return T, inverse


def with_eigenvalues(random, values):
    T, inverse = shear(random, len(values))
    return T @ (np.diag(values) + np.diag(random.integers(2, size=len(values) - 1), 1) / 4) @ inverse


def in_units(matrix, rows, columns):
    """By powers of ten, as exact fractions."""
    scale = np.array([[Fraction(10) ** int(i + j) for j in columns] for i in rows])
    return np.vectorize(Fraction)(matrix) * scale


@case("seams", quick=range(4), refusal="cannot be solved in double precision")
def linear_equations(random):
    n, m, is_stein = random.choice(SEAMS), random.choice(SEAMS[:4]), random.integers(2)
    A, B = (with_eigenvalues(random, -random.integers(1, 8, size) / 8) for size in (n, m))
    X, (a, b) = random.integers(-9, 10, (n, m)), (random.integers(-4, 5, size) * random.integers(2) for size in (n, m))
    C = X - A @ X @ B if is_stein else A @ X + X @ B
    with doubts("may be off") as texts:
        solve = sh.stein if is_stein else sh.sylvester
        found = solve(in_units(A, a, -a), in_units(B, -b, b), in_units(C, a, b), "double")
    true = in_units(X, a, b).astype(float)
    assert_covered(found, true, max(stated_error(texts), 1e-8 if max(n, m) > 30 else 1e-15) * abs(true).max())


@case("seams", quick=range(4), refusal="none can be found")
def riccati_equations(random):
    """Q and A are made from X and the closed loop."""
    n, is_discrete = random.choice(SEAMS), random.integers(2)
    closed, B = with_eigenvalues(random, -random.integers(1, 8, n) / 8), random.integers(-1, 2, (n, 2))
    root = np.eye(n) + np.diag(random.integers(-1, 2, n - 1), 1)
    X, units = root.T @ root, random.integers(-4, 5, n) * random.integers(2)
    K = B.T @ X @ closed if is_discrete else B.T @ X
    Q = (X - closed.T @ X @ closed if is_discrete else -closed.T @ X - X @ closed) - K.T @ K
    matrices = in_units(closed + B @ K, units, -units), in_units(B, units, [0, 0]), in_units(Q, -units, -units)
    with doubts("may be off"):
        r = (sh.dare if is_discrete else sh.care)(*matrices)
    exactly = np.vectorize(sympy.Rational, otypes=[object])
    assert_covered(r.X, exactly(in_units(X, -units, -units)), r.error, "X")
    assert_covered(r.gain, exactly(in_units(K, [0, 0], -units)), r.gain_error, "the gain")
    assert (abs(r.poles - np.round(8 * r.poles.real) / 8) <= r.pole_errors).all()


@case("hidden and weak modes", quick=range(4))
def zeros_of_an_inverted_model(random):
    """With D = I, the zeros are the eigenvalues of A - B C."""
    n, channels = random.choice([3, 30, 31, 60]), random.integers(1, 4)
    zeros = random.integers(-40, 41, n) / 8
    B, C = random.integers(-2, 3, (n, channels)), random.integers(-2, 3, (channels, n))
    G = sh.ss(with_eigenvalues(random, zeros) + B @ C, B, C, np.eye(channels))
    assert_covered(G.zeros(), np.sort(zeros)[::-1], G.zero_errors())


@case("cancellation", quick=range(4))
def closed_forms_of_close_lags(random):
    gap, rate = sympy.Rational(1, 10 ** int(random.integers(30))), sympy.Integer(10) ** int(random.integers(-9, 10))
    poles = [rate * (1 + k * gap) for k in range(random.integers(2, 7))]
    time = sympy.Integer(10) ** int(random.integers(-9, 3)) / rate
    with mpmath.workdps(400):
        terms = (sympy.exp(-p * time) / sympy.prod(q - p for q in poles if q != p) for p in poles)
        true = sum(mpmath.mpmathify(term.evalf(400)) for term in terms)
    found = sh.closed_form(sh.zpk([], [-p for p in poles], 1), "impulse").at(time, 25)[0]
    assert_covered(found, true, 1e-25 * true)


@case("symbols", quick=range(3))
def closed_forms_at_special_values(random):
    factors = random.choice(["s + a", "s + b", "s", "s^2 + a s + 1", "s^2 + b", "a s + 1", "s^2 + 2s + a b"], 2)
    G, u = sh.tf(f"(s + 1)/(({')('.join(factors)}))"), str(random.choice(["1", "exp(-a t)", "sin(b t)", "t"]))
    f = sh.closed_form(G, u)
    for pair in random.integers(-2, 3, (4, 2)).tolist():
        values = dict(zip("ab", pair, strict=True))
        if sympy.And(*f.conditions).subs(values):
            model = G.subs({name: values[name] for name in G.parameters})
            r = sh.simulate(model, u.replace("a", f"({pair[0]})").replace("b", f"({pair[1]})"))
            assert_covered(f.outputs[0].subs(values).subs(f.t, 1).evalf(30), r.at(1)[0], 1e-9 * abs(r.outputs).max())


@case("units", refusal="not controllable")
def poles_placed_in_any_unit_of_time(random):
    n, rate = int(random.integers(2, 9)), sympy.Integer(10) ** int(random.integers(-15, 16))
    A, B = (sympy.Matrix(random.integers(-5, 6, (n, columns))) * rate for columns in (n, random.integers(1, 4)))
    poles = [-rate * int(k) for k in random.integers(1, 4, n)]
    gain, s = sh.place(A, B, poles), sympy.Symbol("s")
    assert (A - B * gain).charpoly(s).as_expr() == sympy.prod(s - pole for pole in poles).expand()
    truths = [each.evalf(40) for each in gain]
    assert_covered(sh.place(A, B, poles, "double").ravel(), truths, [abs(each) * 2**-52 for each in truths])
