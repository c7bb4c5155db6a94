"""The search for a certificate. Whatever it finds, the kernel must accept."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, reduce
from itertools import product
from typing import Any

import sympy
from sympy.polys.constructor import construct_domain

from ... import limits
from ..scalars.signs import JUMPS
from .completion import Combination, Completion, Exhausted
from .kernel import Fact, Letter, Sum, Summand, expand, joined, multiply, zero_term
from .laws import as_product, facts_for, letters_in, weights_for
from .terms import ONE, Term

Zero = tuple[Fact | None, Sum]  # without a fact if the kernel applies it by itself
_FORMULA_COST, _EXPRESSION_COST = 20, 200  # of a step in such coefficients, against one in rational numbers


def search(goal: Term, given: Sequence[Term], is_defined: Callable[[Any], bool]) -> list[Summand] | None:
    """None if the goal does not follow by the kernel's laws. Raises `Exhausted` if that stays open."""
    if not (target := expand(goal)):
        return []
    facts = facts_for(goal, given)
    letters = letters_in(target, *facts.values())
    zeros: list[Zero] = [*((None, words) for words in _cancellations(letters)), *facts.items()]
    # Letters of the first factor of a Kronecker product come last, so that the rules move them to vec(I).
    ordered, weights = sorted(letters, key=_place), weights_for(given)
    try:
        found = _attempt(target, zeros, ordered, weights, is_defined)
    except Exhausted:  # another order may end sooner
        return _attempt(target, zeros, sorted(letters, key=_place, reverse=True)[::-1], {}, is_defined)
    if found is None:
        with suppress(Exhausted):
            return _without_division(target, zeros, ordered, weights)
    return found


def _attempt(
    target: Sum,
    zeros: list[Zero],
    letters: list[Any],
    weights: dict[Any, int],
    is_defined: Callable[[Any], bool],
    parts: int = 2,  # it may take one of so many parts of the limit
) -> list[Summand] | None:
    scalars = list({weight: None for words in (target, *(words for _, words in zeros)) for weight in words.values()})
    field, elements = construct_domain(scalars, field=True, extension=not sympy.Tuple(*scalars).has(*JUMPS) or None)
    element, code = dict(zip(scalars, elements, strict=True)), {x: chr(0x100 + k) for k, x in enumerate(letters)}
    may_multiply = cache(lambda weight: field.is_Numerical or is_defined(field.to_sympy(weight)))
    cost = 1 if field.is_QQ else _EXPRESSION_COST if field.is_EX else _FORMULA_COST

    def coded(words: Sum) -> dict[str, Any]:
        return {"".join(map(code.__getitem__, word)): element[weight] for word, weight in words.items()}

    heavy = {code[x]: weights.get(x.key, 1) if isinstance(x, Letter) else 1 for x in letters}
    found = Completion(heavy, field.one, may_multiply, limits.SEARCH_STEPS // parts // cost).express(
        coded(target), [coded(words) for _, words in zeros]
    )
    return None if found is None else _summands(found, [fact for fact, _ in zeros], letters, field)


def _without_division(
    target: Sum, zeros: list[Zero], letters: list[Letter], weights: dict[Any, int]
) -> list[Summand] | None:
    """Each scalar symbol becomes a letter that commutes with all, since division by it may hide a certificate."""
    scalars = [weight for words in (target, *(words for _, words in zeros)) for weight in words.values()]
    symbols = list(sympy.ordered(sympy.Tuple(*scalars).free_symbols))
    if not symbols or not all(weight.is_polynomial(*symbols) for weight in scalars):
        return None

    def spelt(words: Sum) -> Sum:
        terms = ((word, *term) for word, weight in words.items() for term in sympy.Poly(weight, *symbols).terms())
        return {(*Counter(dict(zip(symbols, powers, strict=True))).elements(), *word): c for word, powers, c in terms}

    everything = [*symbols, *letters]
    swaps: list[Zero] = [
        (None, {(x, a): ONE, (a, x): -ONE}) for k, a in enumerate(symbols) for x in everything[k + 1 :]
    ]
    spelt_zeros = [*swaps, *((fact, spelt(words)) for fact, words in zeros)]
    return _attempt(spelt(target), spelt_zeros, everything, weights, lambda _: True, parts=8)


def _place(letter: Letter) -> tuple[Any, Any]:
    before, after = (size.subs(dict.fromkeys(size.free_symbols, 2)) for size in (letter.before, letter.after))
    return -before, after


def _cancellations(letters: list[Letter]) -> Iterator[Sum]:
    """What the kernel does by itself when it multiplies."""
    for x, y in product(letters, repeat=2):
        if x.term.columns == y.term.rows and (word := joined((x,), (y,))) != (x, y):
            yield {(x, y): ONE} if word is None else {(x, y): ONE, word: -ONE}


def _summands(found: Combination, facts: list[Fact | None], letters: list[Any], field: Any) -> list[Summand]:
    def decoded(word: str) -> Sum:
        spelt = (letters[ord(character) - 0x100] for character in word)
        factors: list[Sum] = [{(x,): ONE} if isinstance(x, Letter) else {(): x} for x in spelt]
        return reduce(multiply, factors, {(): ONE})

    limits.require_so_far(len(found), limits.STATEMENT_TERMS, "The summands of the certificate")
    weights: dict[Any, Any] = {}
    for (left, number, right), weight in sorted(found.items(), key=lambda item: item[0][1]):
        for (u, a), fact, (v, b) in product(
            decoded(left).items(), filter(None, [facts[number]]), decoded(right).items()
        ):
            weights[u, fact, v] = weights.get((u, fact, v), 0) + a * b * field.to_sympy(weight)
    summands = []
    for (u, fact, v), weight in weights.items():
        zero = zero_term(fact)
        summand = Summand(sympy.factor(weight), as_product(u, zero.rows), fact, as_product(v, zero.columns))
        if summand.coefficient != 0 and expand(summand.left * zero * summand.right):
            summands.append(summand)
    return summands
