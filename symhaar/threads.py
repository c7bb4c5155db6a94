"""One call at a time. The working precisions of FLINT and mpmath, and the warning filters, belong to all threads."""

import threading
from functools import cached_property
from typing import Any, TypeVar, overload

T = TypeVar("T")

_turn = threading.RLock()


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
        with _turn:
            if self.attrname not in known:
                known[str(self.attrname)] = self.func(instance)
            return known[str(self.attrname)]
