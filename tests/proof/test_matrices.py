import ast
import inspect
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy
import textbook

from textbook import I_m, I_n, A, B, C, D, M, P, T, a, m, n, p, q, s  # isort: skip

import symhaar as sh
from symhaar import limits
from symhaar.proof import block, equal, kron, less, matrices, matrix, prove, sizes, stable, vec
from symhaar.proof.algebra import kernel

E, X, Y = (matrix(name, n) for name in "EXY")
u, v, U = matrix("u", n, 1), matrix("v", n, 1), matrix("U", n, m)
k, j = sympy.symbols("k j", integer=True, nonnegative=True)
t, z = sympy.Symbol("t"), sympy.Symbol("z", complex=True)
ROW = sympy.Matrix([[1, 1]]), sympy.Matrix([[1, -1]])


@pytest.mark.parametrize("statement", textbook.OF_MATRICES)
def test_a_textbook_identity_holds_and_a_slip_in_it_is_refuted(statement):
    verdict = prove(*statement())
    assert (verdict.verdict, verdict.evidence, verdict.checked) == ("holds", "proof", "statement")
    assert verdict and verdict.certificate.check()
    slip = prove(*statement(-inspect.signature(statement).parameters["sign"].default))
    assert slip.verdict == "refuted" and not slip and slip.certificate is None


TRUE = {
    "transposed inverse": [equal(A.inv().T, A.T.inv())],
    "inverse of an inverse": [equal(A.inv().inv(), A)],
    "Hua": [equal((A + A * X.inv() * A).inv() + (A + X).inv(), A.inv())],
    "resolvents": [
        equal((s * I_n - A).inv() - (t * I_n - A).inv(), (t - s) * (s * I_n - A).inv() * (t * I_n - A).inv())
    ],
    "resolvents commute": [equal((s * I_n - A).inv() * (t * I_n - A).inv(), (t * I_n - A).inv() * (s * I_n - A).inv())],
    "Sherman and Morrison": [
        equal((A + u * v.T).inv(), A.inv() - A.inv() * u * (1 + v.T * A.inv() * u).inv() * v.T * A.inv())
    ],
    "a form is its transpose": [equal(u.T * A * v, v.T * A.T * u)],
    "numbers commute": [equal(u.T * v * (u.T * A * u), u.T * A * u * (u.T * v))],
    "Kronecker inverse": [equal(kron(A, D).inv(), kron(A.inv(), D.inv()))],
    "Kronecker transpose": [equal(kron(B, D).T, kron(B.T, D.T))],
    "three Kronecker factors": [equal(kron(kron(A, D), B) * kron(X, kron(D, C)), kron(A * X, kron(D**2, B * C)))],
    "outer product": [equal(vec(u * v.T), kron(v, u))],
    "Lyapunov as a vector": (equal((kron(I_n, A) + kron(A, I_n)) * vec(X), -vec(Y)), [equal(A * X + X * A.T + Y, 0)]),
    "nested blocks": [equal(block([[block([[A, B]]), u]]), block([[A, B, u]]))],
    "a matrix beside blocks": [equal(block([[I_n, 0], [0, I_m]]) * matrix("Z", n + m, p), matrix("Z", n + m, p))],
    "numbers in a Kronecker product": [equal(kron(A, ROW[0]) * kron(X, ROW[1].T), 0)],
    "projector": (equal((I_n - X) ** 2, I_n - X), [equal(X**2, X)]),
    "orthogonal": (equal((U * U.T) ** 2, U * U.T), [equal(U.T * U, I_m)]),
    "nilpotent": (equal((I_n - X).inv(), I_n + X), [equal(X**2, 0)]),
    "Cayley": (equal(((I_n - X) * (I_n + X).inv()).T * (I_n - X) * (I_n + X).inv(), I_n), [equal(X.T, -X)]),
    "one pseudo-inverse": (
        equal(C, U.T),
        [
            r
            for G in (C, U.T)
            for r in (equal(B * G * B, B), equal(G * B * G, G), equal((B * G).T, B * G), equal((G * B).T, G * B))
        ],
    ),
    "a divisor that is given": (equal(X, 0), [equal(a * X, 0), sympy.Ne(a, 0)]),
    "roots": [equal((sympy.sqrt(2) * A) ** 2, 2 * A**2)],
    "the imaginary unit": [equal((A + sympy.I * z * I_n) * (A - sympy.I * z * I_n), A**2 + z**2 * I_n)],
    "a short float": [equal(0.1 * A * 10, A)],
    "a size as a factor": [equal(A / n + (n - 1) * A / n, A)],
    "several at once": [[equal(A + X, X + A), equal((A * B).T, B.T * A.T)]],
    "powers under similarity": (equal((T.inv() * A * T) ** k, T.inv() * A**k * T), (), k),
    "sums of exponents": (equal(A ** (j + k), A**j * A**k), (), k),
    "eigenvector": (equal(A**k * u, a**k * u), [equal(A * u, a * u)], k),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_statements(name):
    verdict = prove(*TRUE[name])
    assert verdict.verdict == "holds" and verdict.certificate.check(), verdict


FALSE = {
    "a projector is no identity": [equal(B * (C * B).inv() * C, I_n)],
    "commuting": [equal(A * X, X * A)],
    "transposed product": [equal((A * X).T, A.T * X.T)],
    "symmetric blocks": [equal(block([[P, A], [A, M]]).T, block([[P, A], [A, M]]))],
    "a one-sided inverse": (equal(B * C, I_n), [equal(C * B, I_m)]),
    "divisors of zero": (equal(X * A, 0), [equal(A * X, 0)]),
    "cancelling": (equal(X, Y), [equal(A * X, A * Y)]),
    "a scalar that may vanish": (equal(X, 0), [equal(a * X, 0)]),
    "one projector": (equal(X, X.T), [equal(X**2, X)]),
    "Kronecker order": [equal(kron(A, X), kron(X, A))],
    "true up to size two": [equal((A * X - X * A) ** 2 * Y, Y * (A * X - X * A) ** 2)],
    "powers of a product": (equal((A * X) ** k, A**k * X**k), (), k),
}


@pytest.mark.parametrize("name", FALSE)
def test_false_statements_are_refuted_with_matrices(name):
    verdict = prove(*FALSE[name])
    assert verdict.verdict == "refuted" and any(value.is_Matrix for value in verdict.values.values()), verdict


def test_a_counterexample_can_be_checked_by_hand():
    values = prove(equal(B * (C * B).inv() * C, I_n)).values
    assert values["n"] != values["m"] and values["B"].shape == (values["n"], values["m"])
    assert values["B"] * (values["C"] * values["B"]).inv() * values["C"] != sympy.eye(values["n"])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((equal(A, X), [equal(A * X - X * A, I_n)]), "no instance"),
        ((equal(A, X), [equal(A, 0), equal(A, I_n)]), "no instance"),
        ((equal(A, A.T.T), [a > 1, a < 0]), "no instance"),
        ([equal((A - A).inv() * A, X)], "no instance"),
        ((equal(X * A, I_n), [equal(A * X, I_n)]), "no certificate.*true of"),
        ((equal(X, 0), [equal((a - 1000) * X, 0)]), r"Ne\(a - 1000, 0\)"),
        ((equal(A * X * A, X * A * A), [equal(A * X * A, X * A * X)]), "limit|with"),
    ],
)
def test_what_is_not_proved_does_not_hold(arguments, reason, monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_STEPS", 400_000)  # the last search never ends by itself
    verdict = prove(*arguments)
    assert verdict.verdict != "holds" and re.search(reason, str(verdict)), verdict


def test_conditions_list_each_inverse_and_divisor():
    verdict = prove(equal((a * A).inv(), A.inv() / a))
    assert list(map(str, verdict.conditions)) == ["a A is invertible", "A is invertible", "Ne(a, 0)"]


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda: B * B, "B is n by m and B is n by m, so they cannot be multiplied"),
        (lambda: A + B, "cannot be added"),
        (lambda: A + 1, r"identity\(n\)"),
        (lambda: equal(B, C), "cannot be equal"),
        (lambda: B.inv(), "no inverse"),
        (lambda: B**2, "no powers"),
        (lambda: A ** sympy.Rational(1, 2), "whole number"),
        (lambda: A / X, "cannot divide"),
        (lambda: A / 0, "division by zero"),
        (lambda: A * (1 / 3), "looks rounded"),
        (lambda: A * "2", "neither"),
        (lambda: A * matrices("Z"), r"matrix\(\)"),
        (lambda: block([[A, B], [B, D]]), "row 2 and column"),
        (lambda: block([[A, 0], [0, 1]]), "not known"),
        (lambda: block([A, B]), "list of rows"),
        (lambda: matrix("S", n, m, symmetric=True), "symmetric"),
        (lambda: matrix("A", n - 1), "no size"),
        (lambda: matrix("A", 0), "no size"),
        (lambda: matrix("A", "n"), "no size"),
        (lambda: matrix(r"\input{x}", n), "name"),
        (lambda: sizes("n:3"), "names"),
        (lambda: less(A, X), "compares numbers"),
        (lambda: prove(A * X == X * A), r"write equal"),
        (lambda: prove(A), "made by equal"),
        (lambda: prove([]), "empty"),
        (lambda: prove(equal(A, matrix("A", n, symmetric=True))), "the name A"),
        (lambda: prove(equal(a * A, A), [sympy.Eq(a, 1)]), "Substitute"),
        (lambda: prove(stable("1/(s + 1)"), [equal(A, 0)]), "apart"),
        (lambda: prove(equal(A, A.T), induction=n), "sizes and hypotheses"),
        (lambda: prove(equal(A**k, 0), [equal(A**k, X)], k), "sizes and hypotheses"),
    ],
)
def test_a_mistake_is_an_error_where_it_is_written(write, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        write()


def test_huge_expressions_end():
    with pytest.raises(sh.LimitError):
        term = A
        for _ in range(40):
            term = term * term + term
    assert "limit" in prove(equal((A + X) ** 40, (X + A) ** 40)).scope


def test_nothing_is_rewritten_and_numpy_scalars_multiply():
    assert str(A * A.inv() + (B * C).T.T - np.int64(2) * A) == "A A^-1 + ((B C)^T)^T - 2 A"
    assert (A @ B).shape == (n, m) and kron(B, matrix("F", p, q)).shape == (n * p, m * q)
    assert matrix("Ahat_1", n)._repr_latex_() == r"$\hat{A}_{1}$"


def test_a_verdict_pickles():
    assert pickle.loads(pickle.dumps(prove(*textbook.woodbury()))).certificate.check()


@pytest.mark.parametrize("statement", textbook.OF_MATRICES)
def test_a_certificate_with_one_coefficient_changed_is_rejected(statement):
    (part,) = prove(*statement()).certificate.parts
    for place, summand in enumerate(part.summands):
        for changed in (summand.coefficient + 1, -summand.coefficient, 0):
            summands = (*part.summands[:place], summand._replace(coefficient=changed), *part.summands[place + 1 :])
            assert not replace(part, summands=summands).is_valid()
    assert part.summands


@pytest.mark.parametrize(
    "fact",
    [
        kernel.Fact("given", (A * X - X * A,)),
        kernel.Fact("left inverse", (X,)),
        kernel.Fact("1 by 1", (X,)),
        kernel.Fact("power", (X, sympy.S(-1))),
    ],
)
def test_the_kernel_takes_no_fact_that_the_statement_does_not_give(fact):
    goal, summands = kernel.zero_term(fact), [kernel.Summand(1, I_n, fact, I_n)]
    if goal.parts and fact.law in ("left inverse", "power"):
        goal, summands = A - A, [*summands, kernel.Summand(-1, I_n, fact, I_n)]
    assert not kernel.accepts(goal, [], summands, lambda _: True)


def test_the_kernel_is_small_and_imports_nothing_of_the_search():
    source = inspect.getsource(kernel)
    imported = {node.module for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom) and node.level}
    assert imported == {None, "terms"} and sum(bool(line.strip()) for line in source.splitlines()) < 160
