"""Exact matrices that meet a theorem's hypotheses, drawn from a fixed seed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, cycle, islice, permutations
from random import Random
from typing import Any

import numpy as np
import sympy

from ...arithmetic import Array
from ..scalars.points import NoValue, is_allowed, points, truth
from .terms import Term, scalars_in, subterms
from .values import Instance

_PLAIN_ATTEMPTS = 8  # the first ones have no special matrices
_DRAWS = 40  # for a hypothesis that is linear in none of its matrices
_MOST_UNKNOWNS = 200
_SPECTRA = ((0, 1), (-1, 1), (0, 0, 1, 2), (-1, 0, 1, 2), (0,), (1,))


def attempts(sides: Sequence[Term], given: Sequence[Term], known: Sequence[Any]) -> Iterator[Instance | None]:
    """Without end: an instance in which each of the `given` is zero, or None. `known` are relations of the scalars."""
    random, terms = Random(0), subterms(*sides, *given)
    sizes = list(sympy.ordered({symbol for term in terms for symbol in (term.rows * term.columns).free_symbols}))
    symbols = {symbol for each in (*scalars_in(*terms), *known) for symbol in each.free_symbols}
    drawn: list[Any] = list(islice(points(symbols, known, is_shuffled=True), 60))
    for number, chosen, point in zip(count(), _size_choices(len(sizes), random), cycle(drawn or [None])):
        instance = None
        if point is not None:
            with suppress(NoValue):
                own = {size: _allowed(size, least) for size, least in zip(sizes, chosen, strict=True)}
                point = point | own if all(truth(each, point | own) for each in known) else own | point
                instance = _Drawing(Instance(terms, point), random, number).meeting(given, terms)
        yield instance


def _allowed(size: Any, least: int) -> Any:
    for value in map(sympy.Integer, range(least, least + 4)):
        if is_allowed(size, value):
            return value
    raise NoValue


def _size_choices(number: int, random: Random) -> Iterator[Sequence[int]]:
    """Small ones first, and at first all different."""
    yield from islice(permutations(range(1, number + 1)), 6)
    for attempt in count():
        if attempt % 3 == 2 or number > 6:
            yield [random.randint(1, 3)] * number if attempt % 2 else random.choices(range(1, 4), k=number)
        else:
            yield random.sample(range(2, max(number + 2, min(3 + attempt // 2, 6))), number)


def _degree(term: Term, unknowns: Sequence[Term]) -> int:
    """More than 1 wherever the term is not linear."""
    degrees = [_degree(part, unknowns) for part in term.parts]
    if term.kind in ("inverse", "power"):
        return 2 * degrees[0]
    return sum(degrees) if term.kind in ("product", "kron") else max(degrees, default=int(term in unknowns))


class _Drawing:
    def __init__(self, instance: Instance, random: Random, number: int) -> None:
        self.instance, self.random = instance, random
        self.largest = 2 if number < _PLAIN_ATTEMPTS else random.choice((1, 3, 9))
        self.special_share = 0 if number < _PLAIN_ATTEMPTS else random.choice((0, 0, 0.3, 0.8))

    def meeting(self, given: Sequence[Term], terms: Sequence[Term]) -> Instance:
        waiting = self.random.sample(list(given), len(given))
        while waiting:
            if self.random.random() < 0.7:
                waiting.sort(key=lambda each: len(self._free(each)))
            met = self._meet(waiting)
            waiting = [each for each in waiting if each not in met]
        self._draw(self._free(*terms), self.special_share)
        if any(any(self.instance.value(each).flat) for each in given):
            raise NoValue
        return self.instance

    def _free(self, *terms: Term) -> list[Term]:
        return [each for each in subterms(*terms, kind="matrix") if each not in self.instance.matrices]

    def _is_definition(self, zero: Term) -> bool:
        """Whether it reads X - (a term without X), for an X that may still have any value."""
        X, *rest = zero.parts if zero.kind == "sum" else (zero,)
        return bool(rest) and X in self._free(X) and not X.detail.is_symmetric and X not in subterms(*rest)

    def _meet(self, waiting: list[Term]) -> list[Term]:
        """The first of the hypotheses, and those that can be solved with it."""
        first, unknowns = waiting[0], list[Term]()
        free = self._free(first)
        if self._is_definition(first) and self.random.random() < 0.8:
            self._draw(free, self.special_share)
            self.instance.matrices[first.parts[0]] = -self.instance.value(replace(first, parts=first.parts[1:]))
            return [first]
        for candidate in self.random.sample(free, len(free)):
            if _degree(first, [*unknowns, candidate]) <= 1:
                unknowns.append(candidate)
        self._draw([each for each in free if each not in unknowns], self.special_share)
        if not unknowns:
            for _ in range(_DRAWS if free else 1):
                with suppress(NoValue):
                    if not any(self.instance.value(first).flat):
                        return [first]
                self._draw(free, 1)
            raise NoValue
        batch = [each for each in waiting if set(self._free(each)) <= set(unknowns) and _degree(each, unknowns) <= 1]
        self._solve(batch, unknowns)
        return batch

    def _solve(self, equations: list[Term], unknowns: list[Term]) -> None:
        instance = self.instance
        places = [
            (X, i, j) for X in unknowns for i, j in np.ndindex(instance.shape(X)) if i <= j or not X.detail.is_symmetric
        ]
        if len(places) > _MOST_UNKNOWNS:
            raise NoValue

        def put(entries: dict[int, Any]) -> Array:
            instance.matrices.update({X: instance.array(np.zeros(instance.shape(X))) for X in unknowns})
            for number, entry in entries.items():
                X, i, j = places[number]
                instance.matrices[X][i, j] = entry
                if X.detail.is_symmetric:
                    instance.matrices[X][j, i] = entry
            return np.concatenate([instance.value(each).ravel() for each in equations])

        constant = put({})
        columns = [put({number: instance.field.one}) - constant for number in range(len(places))]
        reduced, pivots = instance.as_domain_matrix(np.column_stack([*columns, constant])).rref()
        if len(places) in pivots:
            raise NoValue
        free = {k: instance.field(self._whole()) for k in range(len(places)) if k not in pivots}
        rows = zip(pivots, reduced.to_list(), strict=False)
        put(free | {k: -sum((row[j] * entry for j, entry in free.items()), row[-1]) for k, row in rows})

    def _whole(self) -> int:
        return self.random.randint(-self.largest, self.largest)

    def _random(self, rows: int, columns: int) -> Array:
        return np.array([[self._whole() for _ in range(columns)] for _ in range(rows)])

    def _draw(self, matrices: Sequence[Term], special_share: float) -> None:
        for X in matrices:
            rows, columns = self.instance.shape(X)
            if self.random.random() < special_share:
                drawn = self._special(max(rows, columns), X.detail.is_symmetric)[:rows, :columns]
            else:
                whole = self._random(rows, columns)
                drawn = self.instance.array(np.triu(whole) + np.triu(whole, 1).T if X.detail.is_symmetric else whole)
            self.instance.matrices[X] = drawn

    def _special(self, size: int, is_symmetric: bool) -> Array:
        """Orthogonal, skew, nilpotent or diagonal, or with a special spectrum, as a projector or a reflection has."""
        array, inverse, kind = self.instance.array, self.instance.inverse, self.random.randrange(6)
        upper, unit = np.triu(self._random(size, size), 1), np.eye(size)
        rotation = array(unit - upper + upper.T) @ inverse(array(unit + upper - upper.T))
        diagonal = array(np.diag(self.random.choices(self.random.choice(_SPECTRA), k=size)))
        if kind == 0:
            return diagonal
        if kind == 1 or is_symmetric:
            return rotation @ diagonal @ rotation.T
        if kind == 2:
            return rotation
        if kind == 3:
            return array(upper - upper.T)
        shear = array(unit + upper.T) @ array(unit + np.triu(self._random(size, size), 1))
        nilpotent = array(np.diag(self.random.choices((0, 1), k=size - 1), 1))
        return shear @ (diagonal if kind == 4 else nilpotent) @ inverse(shear)
