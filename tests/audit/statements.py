"""Random statements, true or with one slip, against matrices modulo a large prime and sums in exact fractions."""

from fractions import Fraction
from math import comb
from random import Random
from types import SimpleNamespace

import numpy as np
import sympy

from symhaar import proof

from .cases import case

PRIME = 2**61 - 1


class Residues:
    """A matrix modulo the prime, with the operators of a term."""

    def __init__(self, entries):
        self.entries = np.array(entries, dtype=object) % PRIME

    T = property(lambda self: Residues(self.entries.T))

    def __add__(self, other):
        return Residues(self.entries + other.entries)

    def __sub__(self, other):
        return Residues(self.entries - other.entries)

    def __mul__(self, other):
        return Residues(self.entries @ other.entries)

    def __rmul__(self, factor):
        return Residues(factor * self.entries)

    def inv(self):
        size = len(self.entries)
        rows = np.hstack([self.entries, np.eye(size, dtype=int).astype(object)])
        for k in range(size):
            pivot = next((i for i in range(k, size) if rows[i, k]), None)
            if pivot is None:
                raise ZeroDivisionError
            rows[[k, pivot]] = rows[[pivot, k]]
            row = rows[k] * pow(rows[k, k], -1, PRIME) % PRIME
            rows = (rows - np.outer(rows[:, k], row)) % PRIME
            rows[k] = row
        return Residues(rows[:, size:])


def residue(number):
    return int(number.p) * pow(int(number.q), -1, PRIME)


def in_terms():
    return SimpleNamespace(
        size=proof.sizes,
        scalar=sympy.Symbol,
        matrix=lambda name, rows, columns, symmetric, _: proof.matrix(name, rows, columns, symmetric=symmetric),
        **{name: getattr(proof, name) for name in ("identity", "block", "kron", "vec")},
    )


def in_numbers(random, values):
    """What `values` lacks is drawn at random, unless a hypothesis defines it."""

    def matrix(name, rows, columns, symmetric, definition):
        if name not in values:
            drawn = Residues([[random.randrange(PRIME) for _ in range(columns)] for _ in range(rows)])
            values[name] = definition or (drawn + drawn.T if symmetric else drawn)
        return values[name]

    return SimpleNamespace(
        size=lambda name: values.setdefault(name, random.randint(1, 4)),
        scalar=lambda name: values.setdefault(name, random.randrange(PRIME)),
        matrix=matrix,
        identity=lambda size: Residues(np.eye(size, dtype=int)),
        block=lambda rows: Residues(np.block([[each.entries for each in row] for row in rows])),
        kron=lambda X, Y: Residues(np.kron(X.entries, Y.entries)),
        vec=lambda X: Residues(X.entries.T.reshape(-1, 1)),
    )


class Statement:
    """The same seed gives the same statement in terms and in numbers. Each law gives two sides that are equal."""

    def __init__(self, seed, kit):
        self.random, self.kit, self.given = Random(seed), kit, []
        self.countdown, self.has_slip = self.random.choice([-1, -1, -1, -1, 1, 1, 2, 3]), False
        shape = self.size(), self.size()
        self.sides = self.random.choice([self.pair] * 6 + [self.mixed_product, self.stacked, self.schur])(*shape, 2)

    def slips(self):
        self.countdown -= 1
        self.has_slip |= self.countdown == 0
        return self.countdown == 0

    def size(self):
        return self.random.choice("nnm")

    def unit(self, size):
        return self.kit.identity(self.kit.size(size))

    def leaf(self, rows, columns, letters="AB", definition=None):
        letter = self.random.choice(letters + "S" * (rows == columns and not definition))
        sizes = self.kit.size(rows), self.kit.size(columns)
        return self.kit.matrix(f"{letter}_{rows}{columns}", *sizes, letter == "S", definition)

    def pair(self, rows, columns, depth):
        if not depth:
            return (self.leaf(rows, columns),) * 2
        laws = [self.distributed, self.transposed, self.scaled, self.cancelled, self.pushed_through, self.in_blocks]
        laws += [self.by_hypothesis] * (len(self.given) < 2) + [self.inverted] * (rows == columns)
        return self.random.choice(laws)(rows, columns, depth - 1)

    def factors(self, rows, columns, depth):
        inner = self.size()
        return self.pair(rows, inner, depth), self.pair(inner, columns, 0), inner

    def distributed(self, rows, columns, depth):
        (X, X2), (Y, _), inner = self.factors(rows, columns, depth)
        Z = self.leaf(inner, columns)
        return X * (Y - Z), X2 * Y + (1 if self.slips() else -1) * X2 * Z

    def transposed(self, rows, columns, depth):
        (X, X2), (Y, _), inner = self.factors(columns, rows, depth)
        return (X * Y).T, X2.T * Y.T if rows == columns == inner and self.slips() else Y.T * X2.T

    def scaled(self, rows, columns, depth):
        (X, X2), a = self.pair(rows, columns, depth), self.kit.scalar("a")
        return (a + 1) * ((a - 1) * X), a * a * X2 - (a if self.slips() else 1) * X2

    def cancelled(self, rows, columns, depth):
        (X, X2), T = self.pair(rows, columns, depth), self.leaf(rows, rows)
        return X, (T.T if self.slips() else T) * T.inv() * X2

    def inverted(self, size, _, depth):
        (X, X2), Y = self.pair(size, size, depth), self.leaf(size, size)
        return (X * Y).inv(), X2.inv() * Y.inv() if self.slips() else Y.inv() * X2.inv()

    def pushed_through(self, rows, columns, depth):
        (X, X2), Y = self.pair(rows, columns, depth), self.leaf(columns, rows)
        sign = -1 if self.slips() else 1
        return (self.unit(rows) + X * Y).inv() * X, X2 * (self.unit(columns) + sign * Y * X2).inv()

    def in_blocks(self, rows, columns, depth):
        ((X, X2), (Y, _), _), ((U, _), (V, _), _) = self.factors(rows, columns, depth), self.factors(rows, columns, 0)
        return self.kit.block([[X, U]]) * self.kit.block([[Y], [V]]), X2 * Y + (2 if self.slips() else 1) * U * V

    def by_hypothesis(self, rows, columns, depth):
        (X, _), (Y, _), _ = self.factors(rows, columns, 0)
        Z = self.leaf(rows, columns)
        Q = self.leaf(rows, columns, "QR"[len(self.given)], X * Y - Z)
        self.given.append((Q + Z, X * Y))
        W, W2 = self.pair(columns, columns, depth)
        return Q * W, X * Y * W2 + (1 if self.slips() else -1) * Z * W2

    def mixed_product(self, rows, columns, _):
        ((X, X2), (Y, _), _), ((U, _), (V, _), _) = self.factors(rows, columns, 1), self.factors(rows, columns, 0)
        kron = self.kit.kron
        return kron(X, U) * kron(Y, V), kron(U * V, X2 * Y) if self.slips() else kron(X2 * Y, U * V)

    def stacked(self, rows, columns, _):
        (X, X2), A, B = self.pair(rows, columns, 1), self.leaf(rows, rows), self.leaf(columns, columns)
        return self.kit.vec(A * X * B), self.kit.kron(B if self.slips() else B.T, A) * self.kit.vec(X2)

    def schur(self, rows, columns, _):
        A, D, C = self.leaf(rows, rows), self.leaf(columns, columns), self.leaf(columns, rows)
        B, B2 = self.pair(rows, columns, 1)
        S = (D + (1 if self.slips() else -1) * C * A.inv() * B2).inv()
        whole, picked = self.kit.block([[A, B], [C, D]]), self.kit.block([[0 * B], [self.unit(columns)]])
        return whole.inv() * picked, self.kit.block([[-1 * A.inv() * B2 * S], [S]])


def agrees(*pairs):
    return all((left.entries == right.entries).all() for left, right in pairs)


def judged_identity(seed):
    """The verdict, once it is confirmed, and whether the statement has a slip."""
    statement, random = Statement(seed, in_terms()), Random(seed)
    verdict = proof.prove(proof.equal(*statement.sides), [proof.equal(*each) for each in statement.given])
    if verdict.verdict == "holds":
        assert verdict.certificate.check()
        for sizes in ({"n": 2, "m": 3}, {"n": 4, "m": 3}, {"n": 3, "m": 3}, {}):
            try:
                assert agrees(Statement(seed, in_numbers(random, sizes)).sides), statement.sides
            except ZeroDivisionError:  # an inverse that the verdict lists as a condition
                assert verdict.conditions
    if verdict.verdict == "refuted":
        values = {
            name: Residues(value.applyfunc(residue).tolist()) if value.is_Matrix else residue(value)
            for name, value in verdict.values.items()
        }
        instance = Statement(seed, in_numbers(random, values))
        assert statement.has_slip and agrees(*instance.given) and not agrees(instance.sides), statement.sides
    return verdict.verdict, statement.has_slip


@case("symbols", quick=range(20))
def identities_of_matrices(random):
    judged_identity(int(random.integers(2**32)))


n, k = sympy.symbols("n k", integer=True, nonnegative=True)
SUMS = [  # a term, and its sum for k from 0 to n
    (lambda n, k, x, choose: k * k + x, lambda n, x, choose: n * (n + 1) * (2 * n + 1) / 6 + (n + 1) * x),
    (lambda n, k, x, choose: choose(n, k) * x**k, lambda n, x, choose: (1 + x) ** n),
    (lambda n, k, x, choose: k * choose(n, k) * x**k, lambda n, x, choose: n * x * (1 + x) ** n / (1 + x)),
    (lambda n, k, x, choose: choose(n, k) * choose(x, k), lambda n, x, choose: choose(n + x, n)),
    (lambda n, k, x, choose: 1 / ((k + x) * (k + x + 1)), lambda n, x, choose: 1 / x - 1 / (n + x + 1)),
    (lambda n, k, x, choose: (x - 1) * x**k, lambda n, x, choose: x ** (n + 1) - 1),
]


@case("symbols", quick=range(8))
def sums_with_a_late_slip(random):
    """The slip vanishes at every n up to some size, so that trials at small values do not show it."""
    (term, total), x = SUMS[random.integers(len(SUMS))], int(random.integers(2, 6))
    late = int(random.choice([0, 0, 1, 3, 9, 30]))
    slip = sympy.binomial(n, late) if late else 0
    stated = proof.equal(
        sympy.Sum(term(n, k, sympy.S(x), sympy.binomial), (k, 0, n)), total(n, sympy.S(x), sympy.binomial) + slip
    )
    verdict = proof.prove(stated, induction=n if random.integers(2) else None)
    if verdict.verdict != "undecided":
        size = Fraction(int(verdict.values["n"]) if verdict.values else 35)
        own = sum(term(size, Fraction(j), Fraction(x), lambda a, b: comb(int(a), int(b))) for j in range(int(size) + 1))
        assert (own == stated.right.subs(n, size)) == (verdict.verdict == "holds"), stated
