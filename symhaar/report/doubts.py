"""The refusals and warnings that a report meets. Each goes into the document, and a warning on to the caller too."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ..errors import SymhaarError, SymhaarWarning, warn

T = TypeVar("T")
_MISSED_TOLERANCE = "misses the tolerance"


class Missing(NamedTuple):
    reason: str


def attempt(task: Callable[[], T]) -> T | Missing:
    try:
        return task()
    except SymhaarError as error:
        return Missing(str(error))


@contextmanager
def held_back() -> Iterator[list[str]]:
    """The different SymhaarWarnings of a block, listed once it ends. Those of other kinds go on their way."""
    texts: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SymhaarWarning)
            yield texts
    except Exception:
        for each in caught:  # they may explain the failure
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        raise
    texts += dict.fromkeys(str(each.message) for each in caught if each.category is SymhaarWarning)
    for each in caught:
        if each.category is not SymhaarWarning:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def pass_on(texts: list[str], error_is_settled: bool = False) -> None:
    """A response's miss of the default tolerance is left out where its error is stated, or too small to see."""
    for text in texts:
        if not (error_is_settled and _MISSED_TOLERANCE in text):
            warn(text)
