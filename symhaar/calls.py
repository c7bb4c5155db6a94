"""What surrounds every call from a user: it waits for its turn, and runs under settings of its own."""

import decimal
import inspect
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import flint
import mpmath
import numpy as np
from sympy.core.parameters import evaluate, global_parameters

from .threads import lazy, turn

P = ParamSpec("P")
T = TypeVar("T")

_DOUBLE_BITS = 53
_DECIMALS = decimal.Context(28, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [decimal.InvalidOperation])
_NEVER_COMPUTE = {"__class__", "__delattr__", "__getattribute__", "__init_subclass__", "__new__", "__setattr__"}


class _Thread(threading.local):
    is_inside = False


_thread, _guarded = _Thread(), set[type]()


class Call:
    """A context for one call. Within another one, it adds nothing."""

    _undo: ExitStack | None = None

    def __enter__(self) -> None:
        if _thread.is_inside:
            return
        with ExitStack() as undo:
            undo.enter_context(turn)
            undo.callback(setattr, _thread, "is_inside", False)
            undo.callback(setattr, flint.ctx, "prec", flint.ctx.prec)
            _thread.is_inside, flint.ctx.prec = True, _DOUBLE_BITS
            undo.enter_context(np.errstate(all="warn", under="ignore"))
            undo.enter_context(decimal.localcontext(_DECIMALS))
            if mpmath.mp.prec < _DOUBLE_BITS:  # a higher one is a wish, which `lambdify` and G(s) follow
                undo.enter_context(mpmath.workprec(_DOUBLE_BITS))
            if not global_parameters.evaluate:
                undo.enter_context(evaluate(True))
            self._undo = undo.pop_all()

    def __exit__(self, *_: object) -> None:
        if self._undo is not None:
            self._undo.close()


def one_call(function: Callable[P, T]) -> Callable[P, T]:
    @wraps(function)
    def call(*arguments: P.args, **named: P.kwargs) -> T:
        if _thread.is_inside:
            return function(*arguments, **named)
        with Call():
            return function(*arguments, **named)

    return call


def guard(namespace: dict[str, Any], names: Iterable[str] = sys.modules[__package__].__all__) -> None:
    """Make each of a layer's public functions one call, and so each member, operator and display of its classes."""
    for name in namespace.keys() & set(names):
        public = namespace[name]
        if inspect.isfunction(public):
            namespace[name] = vars(sys.modules[public.__module__])[name] = one_call(public)
        elif inspect.isclass(public) and not issubclass(public, tuple | BaseException):
            for kind in {kind for kind in _family(public) if kind.__module__.startswith(__package__)} - _guarded:
                _guard_members(kind)


def _family(kind: type) -> set[type]:
    """With its ancestors, and with the subclasses in which users get the results for some kinds of model."""
    return set(kind.__mro__).union(*map(_family, type.__subclasses__(kind)))


def _guard_members(kind: type) -> None:
    _guarded.add(kind)
    for name, member in list(vars(kind).items()):
        if not is_entry(name):
            continue
        if isinstance(member, lazy):
            member.func = one_call(member.func)
        elif isinstance(member, property) and member.fget:
            setattr(kind, name, property(one_call(member.fget), member.fset, member.fdel))
        elif inspect.isfunction(member):
            setattr(kind, name, one_call(member))


def is_entry(name: str) -> bool:
    """Whether users, Python, SymPy or a notebook call a member of this name."""
    return name not in _NEVER_COMPUTE and (not name.startswith("_") or name.endswith("_") or name == "_latex")
