"""The work that one file may ask for. It is counted before it is done, so that a short line cannot take hours."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any

from flint import fmpq

from ... import limits
from ...arithmetic.formula import Formula

STEPS = 4 * limits.EXACT_ENTRIES  # a step is about one operation on a short fraction
_STEPS_OF_A_TERM = 25


class Mark(Flag):
    """What happened on the way to a value. Whatever is computed from it inherits these."""

    NONE = 0
    ROUNDED = auto()  # MATLAB would have rounded
    NUMPY = auto()  # an array came from NumPy, whose operators differ
    TIMED = auto()  # a model had a sample time, a delay or a unit of time, which its bare numbers do not show


@dataclass
class Work:
    """Of one file. The solvers are handed down by a higher layer."""

    riccati: Callable[..., Any] | None = None
    steps: float = 0
    marks: Mark = Mark.NONE  # of the value that is being computed


_work = ContextVar[Work]("work")


def work() -> Work:
    return _work.get()


@contextmanager
def working(on: Work) -> Iterator[None]:
    token = _work.set(on)
    try:
        yield
    finally:
        _work.reset(token)


def spend(steps: float) -> None:
    limits.require_so_far(work().steps + steps, STEPS, "The steps of arithmetic in the file")
    work().steps += steps


def make_room(rows: int, columns: int) -> None:
    limits.require(max(rows, columns, rows * columns), limits.EXACT_ENTRIES, "The entries of a matrix")
    spend(rows * columns / 4)


def weight(scalars: Iterable[Any]) -> float:
    """The steps of one operation on the longest of them."""
    bits, terms = 0, 0
    for scalar in scalars:
        if type(scalar) is fmpq:
            bits = max(bits, scalar.height_bits())
            continue
        for part in (scalar,) if isinstance(scalar, Formula) else (scalar.real, scalar.imag):
            if isinstance(part, Formula):
                terms = max(terms, len(part.num) + len(part.den))
            numbers = part.num.coeffs() + part.den.coeffs() if isinstance(part, Formula) else [part]
            bits = max(bits, *(number.height_bits() for number in numbers))
    limits.require_estimate(bits * 3 // 10, limits.NUMBER_DIGITS, "The digits of a number")
    return (1 + (bits / 300) ** 1.4) * (1 + _STEPS_OF_A_TERM * terms)
