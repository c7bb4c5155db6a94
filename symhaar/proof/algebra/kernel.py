"""The kernel, which alone can say that a matrix identity holds. It knows nothing of the search.

A term expands to a sum of words in letters that do not commute. An identity holds if the difference of its sides
expands to the same sum as its certificate does, in which each summand has a factor that is known to be zero.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from itertools import accumulate, product
from typing import Any, NamedTuple

import sympy

from ... import limits
from .terms import ONE, Term, identity, kron, partition, scalars_in, subterms, vec


@dataclass(frozen=True)
class Letter:
    """kron(I_before, term, I_after). Letters that are equal stand for the same matrix."""

    key: Hashable
    term: Term = field(compare=False)
    before: Any = ONE
    after: Any = ONE


Word = tuple[Letter, ...]
Sum = dict[Word, Any]


class Fact(NamedTuple):
    """One of the `LAWS` for some arguments, perhaps transposed, and then put between two identities by `kron`."""

    law: str
    arguments: tuple[Any, ...]
    is_transposed: bool = False
    before: Any = ONE
    after: Any = ONE


class Summand(NamedTuple):
    coefficient: Any
    left: Term
    fact: Fact
    right: Term


def part(total: Any, offset: Any, size: Any) -> Term:
    """The columns of the identity that pick out one block."""
    return identity(total) if size == total else Term("part", total, size, detail=offset)


def parts(sizes: Sequence[Any]) -> list[Term]:
    offsets = accumulate(sizes, initial=sympy.S.Zero)
    return [part(sum(sizes), offset, size) for offset, size in zip(offsets, sizes, strict=False)]


def lifted(term: Term, before: Any, after: Any) -> Term:
    term = term if before == 1 else kron(identity(before), term)
    return term if after == 1 else kron(term, identity(after))


# Each gives a term that is zero. For some, `accepts` checks the arguments.
LAWS: dict[str, Any] = {
    "given": lambda X: X,
    "right inverse": lambda X: X * X.inv() - identity(X.rows),
    "left inverse": lambda X: X.inv() * X - identity(X.rows),
    "blocks of I": lambda *sizes: sum((E * E.T for E in parts(sizes)), -identity(sum(sizes))),
    "block of a block": lambda E, F: E * F - part(E.rows, E.detail + F.detail, F.columns),
    "1 by 1": lambda X: X - X.T,
    "power": lambda X, k: X ** (k + 1) - X**k * X,
    "power, from the left": lambda X, k: X ** (k + 1) - X * X**k,
    "interchange": lambda X, Y: kron(X, Y) - kron(identity(X.rows), Y) * kron(X, identity(Y.columns)),
    "vec": lambda X: kron(X, identity(X.columns)) * vec(identity(X.columns)) - vec(X.T),
}


def zero_term(fact: Fact) -> Term:
    term: Term = LAWS[fact.law](*fact.arguments)
    return lifted(term.T if fact.is_transposed else term, fact.before, fact.after)


def accepts(goal: Term, given: Sequence[Term], summands: Sequence[Summand], is_defined: Callable[[Any], bool]) -> bool:
    """Whether the summands show that `goal` is zero wherever the `given` are, and the inverses in them all exist."""
    inverted = [term.parts[0] for term in subterms(goal, *given, kind="inverse")]
    side_rules: dict[str, Callable[..., bool]] = {
        "given": lambda X: X in given,
        "right inverse": lambda X: X in inverted,
        "left inverse": lambda X: X in inverted,
        "block of a block": lambda E, F: E.kind == F.kind == "part",
        "1 by 1": lambda X: X.shape == (1, 1),
        **dict.fromkeys(("power", "power, from the left"), lambda X, k: k.is_nonnegative),
    }
    if not all(side_rules.get(fact.law, lambda *_: True)(*fact.arguments) for _, _, fact, _ in summands):
        return False
    terms = [c * (left * zero_term(fact) * right) for c, left, fact, right in summands]
    if any(term.shape != goal.shape for term in terms) or not all(map(is_defined, scalars_in(*terms))):
        return False
    sizes = (size for term in subterms(*terms) for size in _margins(term))
    if not all(size.is_integer and size.is_nonnegative for size in sizes):
        return False
    return not _collected(item for term in (-goal, *terms) for item in expand(term).items())


def _margins(term: Term) -> tuple[Any, ...]:
    return term.shape + ((term.detail, term.rows - term.detail - term.columns) if term.kind == "part" else ())


@lru_cache(maxsize=8192)
def expand(term: Term, is_transposed: bool = False) -> Sum:
    inner, own = [expand(each, is_transposed) for each in term.parts], term.T if is_transposed else term
    match term.kind:
        case "zero" | "identity":
            return {(): ONE} if term.kind == "identity" else {}
        case "transpose":
            return expand(term.parts[0], not is_transposed)
        case "scaled":
            return multiply({(): term.detail}, inner[0])
        case "sum":
            return _collected(item for each in inner for item in each.items())
        case "product":
            return reduce(multiply, inner[::-1] if is_transposed else inner)
        case "power" if term.detail.is_Integer:
            return reduce(multiply, inner * int(term.detail), {(): ONE})
        case "inverse" | "power":  # the transpose of such a letter is the letter of the transpose
            own = term if inner[0] == expand(term.parts[0]) else own
            return {(Letter((term.detail, term.rows, frozenset(inner[0].items())), own),): ONE}
        case "kron":
            X, Y = (each.T if is_transposed else each for each in term.parts)
            return multiply(_lift(inner[0], ONE, Y.rows), _lift(inner[1], X.columns, ONE))
        case "vec":
            n = term.parts[0].columns
            stack = identity(n) if n == 1 else Term("stack", sympy.expand(n * n), ONE, detail=n)
            return expand(kron(identity(n), term.parts[0]) * stack, is_transposed)
        case "block":
            pairs = product(*map(parts, partition(term)))
            placed = (E * X * F.T for (E, F), X in zip(pairs, term.parts, strict=True))
            return _collected(item for each in placed for item in expand(each, is_transposed).items())
    own = term if term.kind == "matrix" and term.detail.is_symmetric else own
    return {(Letter(own, own),): ONE}


def multiply(left: Sum, right: Sum) -> Sum:
    limits.require_so_far(len(left) * len(right), limits.STATEMENT_TERMS, "The products in an expansion")
    items = ((joined(u, v), a * b) for u, a in left.items() for v, b in right.items())
    return _collected((word, weight) for word, weight in items if word is not None)


def joined(u: Word, v: Word) -> Word | None:
    """The product of two words, or None for zero. Of the identity's block columns, E^T E = I and E^T F = 0."""
    if u and v and u[-1].term.kind == "transpose" and (u[-1].before, u[-1].after) == (v[0].before, v[0].after):
        E, F = u[-1].term.parts[0], v[0].term
        if E.kind == F.kind == "part":
            if E == F:
                return joined(u[:-1], v[1:])
            if any((b.detail - a.detail - a.columns).is_nonnegative for a, b in ((E, F), (F, E))):
                return None
    return u + v


def _lift(words: Sum, before: Any, after: Any) -> Sum:
    def wider(x: Letter) -> Letter:
        return replace(x, before=sympy.expand(before * x.before), after=sympy.expand(x.after * after))

    return {tuple(map(wider, word)): weight for word, weight in words.items()}


def _collected(items: Iterable[tuple[Word, Any]]) -> Sum:
    weights: Sum = {}
    for word, weight in items:
        weights[word] = weights.get(word, 0) + weight
    tidy = ((word, weight if weight.is_Rational else sympy.cancel(weight)) for word, weight in weights.items())
    return {word: weight for word, weight in tidy if weight != 0}
