"""One call at a time. The working precisions of FLINT and mpmath, and the warning filters, belong to all threads."""

import os
import threading
from functools import cached_property
from typing import Any, TypeVar, overload

T = TypeVar("T")

turn: Any = threading.RLock()


def _free_in_child() -> None:
    """A forked process has only the thread that forked, so no other will ever give up its turn."""
    if turn.acquire(blocking=False):
        turn.release()
    else:
        turn._at_fork_reinit()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_in_child)


class lazy(cached_property[T]):
    """An attribute that is computed on first use, as one call.

    Before Python 3.12 `cached_property` holds a lock of its own, which would deadlock with ours.
    """

    @overload
    def __get__(self, instance: None, owner: type[Any] | None = None) -> "lazy[T]": ...

    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None) -> T: ...

    def __get__(self, instance: object, owner: type[Any] | None = None) -> Any:
        if instance is None:
            return self
        known = vars(instance)
        with turn:
            if self.attrname not in known:
                known[str(self.attrname)] = self.func(instance)
            return known[str(self.attrname)]
