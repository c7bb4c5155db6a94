"""The table of functions, and the checks that every call shares."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from ....errors import SymhaarError, counted
from ..models import Model

F = TypeVar("F", bound=Callable[..., Any])


class Function(NamedTuple):
    run: Callable[..., Any]  # gives a value, or a tuple of them; a keyword `wanted` is told how many are assigned
    signature: inspect.Signature
    gives_model: bool | None  # None if it does whenever it is given one


FUNCTIONS: dict[str, Function] = {}


def function(*names: str, gives_model: bool | None = False) -> Callable[[F], F]:
    def enter(run: F) -> F:
        FUNCTIONS.update(dict.fromkeys(names, Function(run, inspect.signature(run), gives_model)))
        return run

    return enter


def called(name: str, arguments: Sequence[Any], wanted: int = 1) -> tuple[Any, ...]:
    run, signature, _ = FUNCTIONS[name]
    named = {"wanted": wanted} if "wanted" in signature.parameters else {}
    try:
        signature.bind(*arguments, **named)
    except TypeError:
        raise SymhaarError(f"{name} is not supported with {counted(len(arguments), 'argument')}.") from None
    result = run(
        *(each.settled() if isinstance(each, Model) and name != "exp" else each for each in arguments), **named
    )
    results = result if isinstance(result, tuple) else (result,)
    if len(results) < wanted:
        raise SymhaarError(f"{name} is not supported with {counted(wanted, 'result')}.")
    return results
