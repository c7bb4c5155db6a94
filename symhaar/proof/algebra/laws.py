"""The facts that a search starts from: hypotheses, inverses, and the instances of the kernel's laws that may matter."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import sympy

from .kernel import Fact, Letter, Sum, expand, lifted, parts, zero_term
from .terms import ONE, Term, identity, is_size, partition, subterms

_ROUNDS = 3  # in each, the laws of Kronecker products bring in further letters
_MOST_LETTERS = 60


def facts_for(goal: Term, given: Sequence[Term]) -> dict[Fact, Sum]:
    """Each with its expansion, which is not zero, and is not that of another."""
    plain = list(_plain_facts(subterms(goal, *given), given))
    found = _with_transposes({}, plain)
    for _ in range(_ROUNDS):
        letters = letters_in(expand(goal), *found.values())
        if len(letters) > _MOST_LETTERS or not any(map(_is_of_a_kronecker_product, letters)):
            break
        if any(letter.term.kind == "stack" for letter in letters):
            plain += [Fact("vec", (X,)) for X in dict.fromkeys(x.term for x in letters) if not _is_stack(X)]
        found = _with_transposes(found, [*plain, *_interchanges(letters)])
        found = _with_transposes(found, _liftings(_with_transposes({}, plain), letters))
    return found


def letters_in(*sums: Sum) -> list[Letter]:
    return list(dict.fromkeys(letter for words in sums for word in words for letter in word))


def _is_stack(term: Term) -> bool:
    return "stack" in (term.kind, *(part.kind for part in term.parts))


def _is_of_a_kronecker_product(letter: Letter) -> bool:
    return (letter.before, letter.after) != (1, 1) or _is_stack(letter.term)


def _with_transposes(found: dict[Fact, Sum], facts: Iterable[Fact]) -> dict[Fact, Sum]:
    found, seen = dict(found), {frozenset(words.items()) for words in found.values()}
    for fact in facts:
        for each in (fact, fact._replace(is_transposed=not fact.is_transposed)):
            if each not in found and (words := expand(zero_term(each))) and frozenset(words.items()) not in seen:
                found[each] = words
                seen.add(frozenset(words.items()))
    return found


def _plain_facts(terms: list[Term], given: Sequence[Term]) -> Iterator[Fact]:
    yield from (Fact("given", (each,)) for each in given)
    cuts = list(dict.fromkeys(sizes for term in terms if term.kind == "block" for sizes in partition(term)))
    yield from (Fact("blocks of I", sizes) for sizes in cuts)
    columns = list(dict.fromkeys(E for sizes in cuts for E in parts(sizes) if E.kind == "part"))
    for E, F in product(columns, repeat=2):
        if E.columns == F.rows and any(G.shape == (E.rows, F.columns) for G in columns):
            yield Fact("block of a block", (E, F))
    for term in terms:
        if term.kind == "inverse":
            yield from (Fact(law, term.parts) for law in ("right inverse", "left inverse"))
        if term.kind == "power" and not term.detail.is_Integer:
            steps = range(min(abs(int(term.detail.as_coeff_Add()[0])), 8) + 1)
            for k in (term.detail - step for step in (*steps, 1) if (term.detail - step).is_nonnegative):
                yield from (Fact(law, (term.parts[0], k)) for law in ("power", "power, from the left"))
    yield from _scalars(terms)


def _scalars(terms: list[Term]) -> Iterator[Fact]:
    """A run of factors that is 1 by 1 is its own transpose."""
    for term in terms:
        factors = term.parts if term.kind == "product" else (term,)
        starts, ends = ([k for k, X in enumerate(factors) if X.shape[side] == 1] for side in (0, 1))
        for start, end in product(starts, ends):
            if start <= end and term.kind not in ("sum", "scaled"):
                yield Fact("1 by 1", (Term("product", ONE, ONE, factors[start : end + 1]),))


@lru_cache(maxsize=8192)
def _quotient(size: Any, *divisors: Any) -> Any:
    """None unless it is a size."""
    result = sympy.expand(sympy.cancel(size / sympy.Mul(*divisors)))
    return result if is_size(result) else None


def _interchanges(letters: list[Letter]) -> Iterator[Fact]:
    """For each two that act on different factors of a Kronecker product, in either order."""
    for x, y in product(letters, repeat=2):
        X, Y = x.term, y.term
        for own, other in ((X.columns, Y.rows), (X.rows, Y.columns)):
            gap = _quotient(y.before, x.before, own)
            if gap is not None and _quotient(x.after, gap, other, y.after) == 1:
                yield Fact("interchange", (X if gap == 1 else lifted(X, ONE, gap), Y), False, x.before, y.after)


def _liftings(facts: dict[Fact, Sum], letters: list[Letter]) -> Iterator[Fact]:
    """Each fact wherever one of its letters stands inside a Kronecker product."""
    for fact, words in facts.items():
        for own, letter in product(letters_in(words), letters):
            if own.key == letter.key:
                before, after = _quotient(letter.before, own.before), _quotient(letter.after, own.after)
                if before is not None and after is not None:
                    yield fact._replace(before=before, after=after)


def weights_for(given: Sequence[Term]) -> dict[Any, int]:
    """By letters' keys. A matrix that a hypothesis defines outweighs its definition, so that it is put in at once."""
    weights: dict[Any, int] = {}
    definitions = [each for each in given if each.kind == "sum" and each.parts[0].kind == "matrix"]
    for definition, is_transposed in [*product(definitions, (False, True))] * len(definitions):
        own = next(iter(expand(definition.parts[0], is_transposed)))
        others = [word for word in expand(definition, is_transposed) if word != own]
        if all(own[0].key != letter.key for word in others for letter in word):
            heaviest = max((sum(weights.get(letter.key, 1) for letter in word) for word in others), default=0)
            weights[own[0].key] = heaviest + 1
    return weights


def as_product(word: Sequence[Letter], size: Any) -> Term:
    factors = tuple(lifted(letter.term, letter.before, letter.after) for letter in word) or (identity(size),)
    return Term("product", factors[0].rows, factors[-1].columns, factors) if len(factors) > 1 else factors[0]
