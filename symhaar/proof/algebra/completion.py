"""Buchberger's procedure for words that do not commute, which keeps track of how each new rule was made.

A word is a string, and a polynomial maps words to elements of a field. Nothing here is trusted.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

Polynomial = dict[str, Any]
Combination = dict[tuple[str, int, str], Any]  # of left, the number of a generator, and right


class Exhausted(Exception):
    """The limit on the work is reached."""


@dataclass(eq=False)
class _Rule:
    polynomial: Polynomial
    history: list[tuple[Any, str, "_Rule | int", str]]  # it is the sum of these coefficient, left, source, right
    lead: str = ""
    is_monic: bool = False
    is_retired: bool = False


class Completion:
    """`may_multiply` says whether a coefficient may stand in a certificate, which it may not if it divides by zero."""

    def __init__(self, weights: dict[str, int], one: Any, may_multiply: Callable[[Any], bool], budget: int) -> None:
        self._order = cache(lambda word: (sum(map(weights.__getitem__, word)), word))
        self._one, self._may_multiply, self._budget = one, may_multiply, budget
        self._rules: dict[str, list[_Rule]] = {}
        self._made: list[_Rule] = []
        self._lengths: list[int] = []
        self._waiting: list[tuple[int, int, Any]] = []
        self._tickets = count()

    def express(self, goal: Polynomial, generators: Sequence[Polynomial]) -> Combination | None:
        """The goal as a combination of the generators. None if the rules are complete, and it is not one."""
        for number, generator in enumerate(generators):
            self._wait(0, _Rule(dict(generator), [(self._one, "", number, "")]))
        rest = _Rule({word: -weight for word, weight in goal.items()}, [])
        while rest.polynomial and self._waiting:
            if (rule := self._next()) and self._reduced(rule).polynomial:
                self._include(rule)
            if not self._waiting or self._waiting[0][0]:  # with all generators in, the certificate is shorter
                self._reduced(rest)
        return None if rest.polynomial else self._unravelled(rest)

    def _wait(self, weight: int, work: Any) -> None:
        heapq.heappush(self._waiting, (weight, next(self._tickets), work))

    def _next(self) -> _Rule | None:
        work = heapq.heappop(self._waiting)[2]
        if isinstance(work, _Rule):
            return work
        first, tail, head, second, end = work
        if first.is_retired or second.is_retired:
            return None
        difference = _Rule({}, [])
        self._add(difference, second.polynomial[second.lead], "", first, tail)
        self._add(difference, -first.polynomial[first.lead], head, second, end)
        return difference

    def _spend(self, work: int) -> None:
        self._budget -= work
        if self._budget < 0:
            raise Exhausted

    def _add(self, target: _Rule, factor: Any, left: str, rule: _Rule, right: str) -> None:
        self._spend(4 * len(rule.polynomial) + len(target.polynomial))
        for word, weight in rule.polynomial.items():
            whole, change = left + word + right, factor * weight
            if total := target.polynomial.pop(whole) + change if whole in target.polynomial else change:
                target.polynomial[whole] = total
        target.history.append((factor, left, rule, right))

    def _reduced(self, target: _Rule) -> _Rule:
        settled: set[str] = set()
        while open_words := target.polynomial.keys() - settled:
            word = max(open_words, key=self._order)
            self._spend(1 + len(word) + len(open_words) // 8)
            if step := next(self._steps(word, target.polynomial[word]), None):
                self._add(target, *step)
            settled.add(word)
        return target

    def _steps(self, word: str, weight: Any) -> Iterator[tuple[Any, str, _Rule, str]]:
        for length in self._lengths:
            for start in range(len(word) - length + 1):
                for rule in self._rules.get(word[start : start + length], ()):
                    factor = -weight if rule.is_monic else -weight / rule.polynomial[rule.lead]
                    if rule.is_monic or self._may_multiply(factor):
                        yield factor, word[:start], rule, word[start + length :]

    def _include(self, rule: _Rule) -> None:
        rule.lead = max(rule.polynomial, key=self._order)
        if not rule.lead:  # a multiple of the identity, whose size is not known here
            return
        if self._may_multiply(factor := self._one / rule.polynomial[rule.lead]):
            rule.polynomial = {word: factor * weight for word, weight in rule.polynomial.items()}
            rule.history = [(factor * weight, *rest) for weight, *rest in rule.history]  # type: ignore[misc]
            rule.is_monic = True
            for lead in [lead for lead in self._rules if rule.lead in lead]:
                for older in self._rules.pop(lead):
                    older.is_retired = True
                    self._wait(0, _Rule(dict(older.polynomial), [(self._one, "", older, "")]))
        self._rules.setdefault(rule.lead, []).append(rule)
        self._made.append(rule)
        self._lengths = sorted({len(lead) for lead in self._rules})
        self._spend(2 * len(self._rules))
        for other in (other for rules in self._rules.values() for other in rules):
            if other.lead[0] in rule.lead:
                self._overlaps(rule, other)
            if other is not rule and rule.lead[0] in other.lead:
                self._overlaps(other, rule)

    def _overlaps(self, first: _Rule, second: _Rule) -> None:
        """Each word that starts with one lead, and has the other from some place in that on."""
        u, v = first.lead, second.lead
        start = u.find(v[0], first is second)
        while start >= 0:
            if v.startswith(u[start:]) or u.startswith(v, start):
                tail = v[len(u) - start :]
                weight = self._order(u)[0] + self._order(tail)[0]
                self._wait(weight, (first, tail, u[:start], second, u[start + len(v) :]))
            start = u.find(v[0], start + 1)

    def _unravelled(self, rest: _Rule) -> Combination:
        """From the last rule made to the first, each is replaced by its history."""
        uses: dict[Any, dict[tuple[str, str], Any]] = {rest: {("", ""): self._one}}
        for rule in (rest, *reversed(self._made)):
            for (left, right), weight in uses.pop(rule, {}).items():
                self._spend(len(rule.history))
                for factor, before, source, after in rule.history if weight else ():
                    known, place = uses.setdefault(source, {}), (left + before, after + right)
                    known[place] = known[place] + weight * factor if place in known else weight * factor
        return {(left, k, right): c for k, used in uses.items() for (left, right), c in used.items() if c}
