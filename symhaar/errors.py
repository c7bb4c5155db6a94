"""What a user can get wrong, and how they are told."""

import sys
import warnings
from types import FrameType


class SymhaarError(ValueError):
    """Any error that the input caused. The message names the cause and the way out.

    >>> try:
    ...     sh.tf([1], [0])
    ... except sh.SymhaarError as error:
    ...     print(error)
    The denominator is zero.
    """


class ParseError(SymhaarError):
    """An expression cannot be read. The message points at the place.

    >>> try:
    ...     sh.tf("1/(s + 1")
    ... except sh.ParseError as error:
    ...     print(error)
    This bracket is never closed.
      1/(s + 1
        ^ (character 3)
    """


class LimitError(SymhaarError):
    """The input, or the work that it asks for, is past a stated limit.

    >>> try:
    ...     sh.tf("s^501")
    ... except sh.LimitError as error:
    ...     print(error)
    The degree in s would be 501, and the limit is 500.
    """


class UnstableError(SymhaarError):
    """The result needs a stable model, and this one is not.

    >>> try:
    ...     sh.schmidt_pair("1/(s - 1)")
    ... except sh.UnstableError as error:
    ...     print(error)
    A Schmidt pair needs a stable model.
    """


class NoGramiansError(SymhaarError):
    """Two poles sum to zero, so that the Lyapunov equations have no unique solution.

    >>> try:
    ...     sh.gramians("1/(s^2 - 1)")
    ... except sh.NoGramiansError as error:
    ...     print(error)
    The Gramians do not exist, or are not unique: the poles 1 and -1 sum to zero. ...
    """


class CannotBalanceError(SymhaarError):
    """An unstable model has no balanced realization.

    >>> try:
    ...     sh.balance("1/((s - 1)(s + 2))")
    ... except sh.CannotBalanceError as error:
    ...     print(error)
    The model cannot be balanced: ...
    """


class OutOfRangeError(SymhaarError):
    """A result overflows double precision."""


class SymhaarWarning(UserWarning):
    """A result is less accurate than asked, or an input was read in one of two possible ways.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", sh.SymhaarWarning)
    ...     sh.tf("1/(s + Ts)").parameters
    ['Ts']
    """


def warn(message: str) -> None:
    """Issue a SymhaarWarning that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymhaarWarning, stacklevel=level)


def shorten(value: object, width: int = 60) -> str:
    """A user's value, cut to fit in a message."""
    try:
        text = " ".join(str(value).split())
    except ValueError:  # Python refuses to print very long integers
        return "a very long number"
    return text if len(text) <= width else text[: width - 3] + "..."


def counted(number: int, noun: str) -> str:
    """As in "1 state" and "2 states"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
