"""A signal as partial fractions of its transform, and its values from those."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import factorial
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ...arithmetic import Array, Digits, Polynomial, Scalar
from ...arithmetic.balls import current_bits, enclose
from ...arithmetic.formulas.residues import Part, added, partial_fractions_of, residues
from ...arithmetic.formulas.roots import enclose_roots
from ...arithmetic.scalars import exact, sign, to_ball, to_sympy
from .inputs import Term

Mode = tuple[acb, list[acb]]  # a root r, and the coefficients of exp(r t), t exp(r t), ...; a pair counts as one


@dataclass
class Onset:
    """What a signal gains at one time. Each part, and each polynomial of impulses, has a weight."""

    time: Any
    parts: list[tuple[Any, Part]] = field(default_factory=list)
    impulses: list[tuple[Any, Polynomial]] = field(default_factory=list)
    _modes: dict[int, list[Mode]] = field(default_factory=dict, compare=False)

    def modes(self) -> list[Mode]:
        """At the working precision."""
        if (bits := current_bits()) not in self._modes:
            self._modes[bits] = list(self._found_modes())
        return self._modes[bits]

    def _found_modes(self) -> Iterator[Mode]:
        by_factor: dict[Polynomial, list[tuple[Any, Part]]] = defaultdict(list)
        for weight, part in self.parts:
            by_factor[part.factor].append((weight, part))
        return (mode for pair in by_factor.items() for mode in _modes_of(*pair))

    def impulse(self, order: int) -> Any:
        return sympy.Add(*(weight * to_sympy(polynomial[order]) for weight, polynomial in self.impulses))


def _modes_of(factor: Polynomial, parts: list[tuple[Any, Part]]) -> Iterator[Mode]:
    roots = [root for root in enclose_roots(factor) if not root.imag < 0]
    total = np.full((len(roots), max(part.power for _, part in parts)), acb(0))
    for weight, part in parts:
        total[:, : part.power] += np.array(residues(part, roots)) * enclose(weight)
    for root, row in zip(roots, total, strict=True):
        sizes = (2 * c if root.imag > 0 else acb(c.real) for c in row)
        yield root, [c / factorial(k) for k, c in enumerate(sizes)]


def onsets_of(terms: Iterable[Term]) -> list[Onset]:
    """Each term is expanded on its own, since one denominator for them all may be hard to factor."""
    parts: dict[tuple[Any, Any, Polynomial], Part] = {}
    wholes: dict[tuple[Any, Any], Polynomial] = defaultdict(Polynomial)
    for delay, weight, ratio in (term for term in terms if term.ratio.num):
        time, (whole, own) = to_sympy(exact(delay)), partial_fractions_of(ratio.num, ratio.den)
        wholes[time, weight] += whole
        for part in own:
            key = time, weight, part.factor
            parts[key] = added(parts[key], part) if key in parts else part
    onsets = {time: Onset(time) for time, _ in wholes}
    for (time, weight), whole in wholes.items():
        onsets[time].impulses += [(weight, whole)] if whole else []
    for (time, weight, _), part in parts.items():
        onsets[time].parts += [(weight, part)] if part.numerator else []
    return list(onsets.values())


def value_at(onsets: list[Onset], time: Scalar, arithmetic: Digits) -> arb:
    """Just after any jump at that time."""
    elapsed = ((onset, time - exact(onset.time)) for onset in onsets)
    begun = [(onset, span) for onset, span in elapsed if onset.parts and sign(span) != -1]

    def task() -> list[Array]:
        total, least = arb(0), arb(1)
        for onset, span in begun:
            t, modes = to_ball(span), onset.modes()
            if not sign(span):
                total += enclose(_first_value(onset)).real
                continue
            terms = [(c * t**k * (root * t).exp()) for root, row in modes for k, c in enumerate(row)]
            total += sum(term.real for term in terms)
            least = least.min(_least_size(terms, modes, t))
        # What is far below the least entry is taken for zero, so this one says how small a true value can be.
        return [np.array([total, least.max(arb(arithmetic.negligible)).mid()], dtype=object)]

    return arithmetic.compute(task)[0][0]


def _first_value(onset: Onset) -> Any:
    """The limit of s Y(s)."""
    leading = ((weight, part.numerator[part.factor.degree * part.power - 1]) for weight, part in onset.parts)
    return sympy.Add(*(weight * to_sympy(value) for weight, value in leading))


def _least_size(terms: list[acb], modes: list[Mode], t: arb) -> arb:
    """A term may outlive others that cancel; and near its onset a sum of n modes may be as small as t^n / n!."""
    sizes = [abs(term).mid() for term in terms if not term.contains(0)] or [arb(1)]
    rates = [abs(root).mid() for root, _ in modes if not root.contains(0)] or [arb(1)]
    order = 2 * len(terms)
    return (min(sizes) * arb(1).min(min(rates) * t).mid() ** order / factorial(order)).mid()
