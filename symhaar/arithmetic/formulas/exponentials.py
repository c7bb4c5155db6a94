"""Exponentials as powers of one another.

SymPy writes exp(-1/10)^3 as exp(-3/10), which exact algebra would take for an unrelated constant, and so miss factors.
"""

from collections import defaultdict
from math import prod
from typing import Any

import sympy

from ..formula import Formula
from ..polynomial import Polynomial
from ..scalars import ONE, Scalar

_HIGHEST_POWER = 60


def in_fewest_exponentials(polynomial: Polynomial) -> Polynomial:
    scalars = polynomial.coefficients
    atoms = {
        atom for each in scalars if isinstance(each, Formula) for atom in each.used_atoms() if atom.func is sympy.exp
    }
    terms = {atom: [term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(atom.exp)] for atom in atoms}
    multiples: dict[Any, set[Any]] = defaultdict(set)
    for multiple, rest in (pair for own in terms.values() for pair in own):
        multiples[rest].add(multiple)
    units = {rest: -sympy.gcd_list(list(map(abs, own))) for rest, own in multiples.items()}
    if len(units) >= len(atoms) or any(
        abs(m / units[rest]) > _HIGHEST_POWER for rest, own in multiples.items() for m in own
    ):
        return polynomial
    values = {
        atom: prod(Formula.atom(sympy.exp(units[rest] * rest)) ** int(multiple / units[rest]) for multiple, rest in own)
        for atom, own in terms.items()
    }

    def rewritten(scalar: Scalar) -> Scalar:
        if not isinstance(scalar, Formula):
            return scalar
        own = [values[atom] if atom in values else Formula.atom(atom) for atom in scalar.atoms]
        num, den = (
            sum(
                c * prod((x ** int(k) for x, k in zip(own, powers, strict=True) if k), start=ONE)
                for powers, c in part.terms()
            )
            for part in (scalar.num, scalar.den)
        )
        return num / den

    return Polynomial(map(rewritten, scalars))
