"""The exact solution of a Riccati equation, where the stable factor of the Hamiltonian has a closed form."""

from typing import Any, NamedTuple

import numpy as np
import sympy

from ...arithmetic import EXACT, Array, ExactMatrix, Polynomial, S, map_entries, text
from ...arithmetic.formulas.inequalities import nonzero_factors
from ...arithmetic.formulas.roots import coprime_factors, exact_roots
from ...arithmetic.formulas.routh_rows import stable_where
from ...arithmetic.linalg import adjugate_series, characteristic_polynomial, coupled_blocks, is_singular
from ...arithmetic.scalars import exact, is_zero, symbols_in, to_sympy
from ...errors import SymhaarError, shorten
from .hamiltonian import Problem, exact_hamiltonian, unreached_factors

_LONGEST_CHAIN, _MOST_RADICALS, _MOST_TIDIED = 12, 4, 400


class Formulas(NamedTuple):
    X: Any
    gain: Any
    poles: list[Any]
    conditions: list[Any]


class _Factor(NamedTuple):
    """Monic and stable, in SymPy; and what must be positive for that."""

    expression: Any
    roots: list[Any]
    positive: list[Any]


def exact_solution(problem: Problem) -> Formulas:
    """Loops that do not touch each other are solved apart, so that their roots do not mix."""
    n, m = problem.B.shape
    A, B, Q, R = (~map_entries(is_zero, each, bool) for each in problem.arrays(EXACT))
    X, gain, poles, conditions = sympy.zeros(n, n), sympy.zeros(m, n), list[Any](), list[Any]()
    for block in coupled_blocks(np.block([[A | A.T | Q, B], [B.T, R]])):
        states, inputs = block[block < n], block[block >= n] - n
        places = (states, states), (states, inputs), (states, states), (inputs, inputs)
        parts = [ExactMatrix(M.entries[np.ix_(*place)]) for M, place in zip(problem[:4], places, strict=True)]
        if not len(inputs):
            parts[1], parts[3] = ExactMatrix(np.zeros((len(states), 1))), ExactMatrix(np.eye(1))
        if not len(states):
            if is_singular(parts[3].entries):
                raise SymhaarError("R is singular on inputs that B does not use, so the gain is not defined.")
            continue
        own = _of_one_loop(Problem(parts[0], parts[1], parts[2], parts[3], problem.is_discrete))
        for whole, part, rows in ((X, own.X, states), (gain, own.gain, inputs)):
            for i, j in np.ndindex(len(rows), len(states)):
                whole[rows[i], states[j]] = part[i, j]
        poles, conditions = poles + own.poles, conditions + own.conditions
    sure = {c.lhs: sympy.Dummy(positive=True) for c in conditions if c.lhs.is_Symbol and c.rel_op == ">"}
    back = {dummy: symbol for symbol, dummy in sure.items()}
    open_ones = (c for c in conditions if (c.lhs in sure and c.rel_op == ">") or not c.lhs.xreplace(sure).is_positive)
    X, gain, *poles = (each.xreplace(sure).xreplace(back) for each in (X, gain, *poles))
    return Formulas(X, gain, poles, list(dict.fromkeys(open_ones)))


def _of_one_loop(problem: Problem) -> Formulas:
    H, characteristic = exact_hamiltonian(problem)
    factors = []
    for fixed, margins in unreached_factors(problem):
        factors.append(_Factor(fixed.to_sympy(), _roots(fixed), margins))
        characteristic = (characteristic // (fixed * fixed.reflected())).monic()
    factors += _stable_factors(characteristic)
    stable = sympy.Poly(sympy.Mul(*(each.expression for each in factors)), S, expand=True, domain=sympy.EX)
    coefficients = [sympy.expand(c) for c in stable.all_coeffs()[::-1]]
    A, B = problem.A.entries, problem.B.entries
    series = adjugate_series(EXACT, A, B, EXACT.array((open_loop := characteristic_polynomial(A)).coefficients))[
        :, :, 0
    ]
    if B.shape[1] == 1 and not problem.is_discrete and not is_singular(series):
        X, gain, divisors = _by_placement(problem, series, open_loop, coefficients)
    else:
        X, gain, divisors = _by_kernel(problem, H, coefficients)
    roots = [root for each in factors for root in each.roots]
    poles = [_tidy((1 + s) / (1 - s)) for s in roots] if problem.is_discrete else roots
    positive = (each for factor in factors for each in factor.positive if each.free_symbols and not each.is_positive)
    divisors += nonzero_factors(1 / c for c in H.flat if symbols_in([c]))
    conditions = [sympy.Gt(each, 0, evaluate=False) for each in positive]
    conditions += [sympy.Ne(each, 0, evaluate=False) for each in divisors if not any(c.lhs == each for c in conditions)]
    return Formulas(X, gain, poles, conditions)


def _stable_factors(characteristic: Polynomial) -> list[_Factor]:
    """The roots come in pairs that sum to zero."""
    n = characteristic.degree // 2
    if 2 < n <= _LONGEST_CHAIN and all(map(is_zero, characteristic.coefficients[1:-1])):
        return _butterworth(n, to_sympy(characteristic[0] * (-1) ** n))
    found: list[_Factor] = []
    for coprime, power in coprime_factors(characteristic):
        for factor in (each.monic() for each in coprime.factors()):
            mirror = factor.reflected().monic()
            if stable_where(factor) == []:
                found += [_Factor(factor.to_sympy(), _roots(factor), [])] * power
            elif mirror == factor:
                found += [_of_even(factor)] * power
            elif stable_where(mirror) != [] and text(factor.to_sympy()) < text(mirror.to_sympy()):
                found += [_of_even(factor * mirror)] * power
    return found


def _roots(factor: Polynomial) -> list[Any]:
    try:
        return exact_roots(factor)
    except SymhaarError:
        raise _no_closed_form(factor) from None


def _no_closed_form(factor: Polynomial) -> SymhaarError:
    return SymhaarError(
        "No formula was found for the stable roots of this factor of the Hamiltonian's characteristic polynomial: "
        f"{shorten(text(factor.to_sympy()), 200)}. "
        'With numbers in the matrices, ask for precision="double" or for digits.'
    )


def _of_even(even: Polynomial) -> _Factor:
    """(s + a)(s - a) = s^2 - a^2, and (s^2 + a s + b)(s^2 - a s + b) = s^4 + (2b - a^2) s^2 + b^2."""
    if even.degree == 2:
        root = _root(square := to_sympy(-even[0]))
        return _Factor(S + root, [-root], [square])
    if even.degree != 4:
        raise _no_closed_form(even)
    b = _root(to_sympy(even[0]))
    a = _root(square := 2 * b - to_sympy(even[2]))
    gap = sympy.sqrt(sympy.expand(square - 4 * b))
    return _Factor(S**2 + a * S + b, [(-a + gap) / 2, (-a - gap) / 2], [to_sympy(even[0]), square])


def _root(square: Any) -> Any:
    if square.is_number:
        return sympy.sqrtdenest(sympy.sqrt(square))
    real = {symbol: sympy.Dummy(real=True) for symbol in square.free_symbols if not symbol.is_real}
    return sympy.sqrt(square.xreplace(real)).xreplace({dummy: symbol for symbol, dummy in real.items()})


def _butterworth(n: int, constant: Any) -> list[_Factor]:
    radius, angles = constant ** sympy.Rational(1, 2 * n), [sympy.pi * (2 * k + 1) / (2 * n) for k in range(n // 2)]
    pairs = [
        _Factor(
            S**2 + 2 * sympy.sin(angle) * radius * S + radius**2,
            [radius * (-sympy.sin(angle) + side * sympy.I * sympy.cos(angle)) for side in (1, -1)],
            [constant],
        )
        for angle in angles
    ]
    return pairs + [_Factor(S + radius, [-radius], [constant])] * (n % 2)


def _by_placement(
    problem: Problem, series: Array, open_loop: Polynomial, wanted: list[Any]
) -> tuple[Any, Any, list[Any]]:
    """With one input the poles fix the gain, and that fixes X on B, A B, A^2 B, ... No root is divided by."""
    A, _, Q, R = map(EXACT.export_matrix, problem.arrays(EXACT))
    n, inverse = len(series), EXACT.solve(series, EXACT.eye(len(series)))
    changes = sympy.Matrix([wanted[k] - to_sympy(open_loop[k]) for k in range(n)])
    gain = (EXACT.export_matrix(inverse) * changes).T.expand()
    # The columns of adj(sI - A) B follow v[k - 1] = A v[k] + p[k] B.
    weight, images = (gain.T * R * gain - Q).expand(), [gain.T * R]
    for k in range(n - 1, 0, -1):
        v = EXACT.export_matrix(series[k : k + 1].T)
        images.append((weight * v - A.T * images[-1] + to_sympy(open_loop[k]) * images[0]).expand())
    X = sympy.Matrix.hstack(*images[::-1]) * EXACT.export_matrix(inverse.T)
    divisors = nonzero_factors(1 / c for c in inverse.flat if symbols_in([c]))
    return _symmetric(X.applyfunc(_tidy)), gain.applyfunc(_tidy), divisors


def _by_kernel(problem: Problem, H: Array, wanted: list[Any]) -> tuple[Any, Any, list[Any]]:
    radicals = {each for c in wanted for each in c.atoms(sympy.Pow) if not each.exp.is_Integer}
    if len({each.base for each in radicals}) > _MOST_RADICALS:
        raise SymhaarError(
            f"The exact solution has over {_MOST_RADICALS} different roots in it, and is too long to work out. "
            'With numbers in the matrices, ask for precision="double" or for digits.'
        )
    if signed := {symbol for c in wanted for size in c.atoms(sympy.Abs) for symbol in size.free_symbols}:
        raise SymhaarError(
            f"The solution depends on the sign of {min(map(str, signed))}. Give that as a SymPy symbol with "
            "positive=True or negative=True, or give it a value."
        )
    n = len(H) // 2
    known, unknown = np.hsplit(EXACT.polynomial_at(list(map(exact, wanted)), H), 2)
    known, unknown = (map_entries(lambda c: exact(sympy.expand(to_sympy(c))), each) for each in (known, unknown))
    rows = EXACT.echelon(unknown.T)[1]
    if len(rows) < n:
        raise SymhaarError("There is no stabilising solution: the stable subspace does not have the form [I; X].")
    X = _symmetric(EXACT.export_matrix(-EXACT.solve(unknown[rows], known[rows])).applyfunc(_tidy))
    gain = EXACT.export_matrix(problem.gain(EXACT, map_entries(exact, np.array(X.tolist())))).applyfunc(_tidy)
    powers = (each for entry in (*X, *gain) for each in entry.atoms(sympy.Pow) if each.exp.is_negative)
    divisors = [each.base for each in powers if each.base.free_symbols and not each.base.is_nonzero]
    return X, gain, list(dict.fromkeys(divisors))


def _symmetric(X: Any) -> Any:
    """Of two entries that are equal, the shorter form."""
    return sympy.Matrix(
        *X.shape, lambda i, j: min(X[min(i, j), max(i, j)], X[max(i, j), min(i, j)], key=sympy.count_ops)
    )


def _tidy(value: Any) -> Any:
    """With no root below the line, where that is in reach."""
    if sympy.count_ops(value) > _MOST_TIDIED:
        return value
    above, below = map(sympy.expand, sympy.fraction(sympy.together(value)))
    for _ in range(2 * _MOST_RADICALS if not value.has(sympy.I) else 0):
        if not (roots := _roots_in(below)):
            break
        outer = max(roots, key=lambda each: (sympy.count_ops(each.base), each.exp.q, sympy.default_sort_key(each)))
        mirrored = below.xreplace({each: -each for each in roots if _turns_with(each, outer)})
        if (product := sympy.expand(below * mirrored)) == 0 or sympy.count_ops(product) > _MOST_TIDIED:
            break
        above, below = sympy.expand(above * mirrored), product
    if value.is_number:
        return sympy.expand(above / below) if not _roots_in(below) else above / below
    parts = sympy.collect(above, list(sympy.ordered(_roots_in(above))), evaluate=False, exact=True)
    collected = sympy.Add(*(_joined(root) * sympy.factor(weight / below) for root, weight in parts.items()))
    return min(collected, value, key=sympy.count_ops) if not _roots_in(below) else value


def _joined(root: Any) -> Any:
    """With one fraction under it, if that is shorter."""
    return min(root, sympy.together(root.base) ** root.exp, key=sympy.count_ops) if root.is_Pow else root


def _roots_in(expression: Any) -> set[Any]:
    return {each for each in expression.atoms(sympy.Pow) if each.exp.is_Rational and each.exp.q % 2 == 0}


def _turns_with(root: Any, other: Any) -> bool:
    """Whether it changes sign when the other does. SymPy writes sqrt(2) sqrt(3) as sqrt(6)."""
    if root.base.is_Integer and other.base.is_Integer:
        return bool(root.exp.q == other.exp.q and root.base % max(sympy.factorint(other.base, limit=10**4)) == 0)
    return bool(root.base == other.base and root.exp.q == other.exp.q)
