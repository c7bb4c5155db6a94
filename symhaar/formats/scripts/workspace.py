"""A file's variables, with their past. A value is computed only once a model is found to depend on it."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from ...errors import LimitError, SymhaarError, SymhaarWarning
from ..matlab.values import Spoiled
from ..matlab.work import Mark, work
from .folder import Folder
from .tokens import Language

Reach = Literal["clear", "anything", "script"]
_ORDER = attrgetter("order")


class Event(NamedTuple):
    """A statement that may touch every variable."""

    order: int
    line: int
    cause: str


@dataclass(eq=False)
class Binding:
    """One value of one variable. `value` is None for a variable that was cleared."""

    order: int
    line: int
    value: Any = None
    compute: Callable[[Binding], Any] | None = None
    needs: list[Binding] = field(default_factory=list)  # as far as the text shows
    may_be_model: bool = False
    may_be_struct: bool = False
    is_formula: bool = False  # whether it connects models by operators alone
    is_symbol: bool = False
    first_word: str = ""  # of its right side
    may_call: bool = False  # whether it may be a handle of a function
    is_dangerous: bool = False  # whether that function may change any variable
    # These are found while it is computed.
    used: set[Binding] = field(default_factory=set)
    handed: set[Binding] = field(default_factory=set)  # to tf or ss, as they are
    parameters: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    marks: Mark = Mark.NONE

    def placed(self, message: str) -> str:
        return message if not self.line or re.match(r"Line \d+: ", message) else f"Line {self.line}: {message}"

    def force(self) -> Any:
        """From the earliest on, since a chain of assignments may be longer than Python's stack."""
        for each in sorted(_reached([self], lambda b: b.needs if b.compute else ()), key=_ORDER):
            if compute := each.compute:
                each.compute, outer, work().marks = None, work().marks, Mark.NONE
                with noting(each.notes):
                    each.value = each.attempted(compute)
                each.marks, work().marks = work().marks, outer
        return self.value

    def attempted(self, compute: Callable[[Binding], Any]) -> Any:
        try:
            return compute(self)
        except SymhaarError as error:
            return Spoiled(self.placed(str(error)), type(error), self.may_be_model)
        except RecursionError:
            return Spoiled(self.placed("This is nested too deeply."), LimitError, self.may_be_model)


def _reached(starts: Iterable[Binding], following: Callable[[Binding], Iterable[Binding]]) -> set[Binding]:
    found, waiting = set[Binding](), list(starts)
    while waiting:
        if (binding := waiting.pop()) not in found:
            found.add(binding)
            waiting += following(binding)
    return found


def lineage(bindings: Iterable[Binding]) -> set[Binding]:
    """These, and all that went into them."""
    return _reached(bindings, attrgetter("used"))


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Keep warnings back, until it is known whether they bear on the model."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SymhaarWarning)
        yield
    notes += [str(each.message) for each in caught if issubclass(each.category, SymhaarWarning)]


class Workspace:
    def __init__(self, language: Language = Language.MATLAB, values: Mapping[str, Any] | None = None) -> None:
        self.language, self.order = language, 0
        self.is_script = values is None
        self.history: dict[str, list[Binding]] = defaultdict(list)
        self.events: dict[Reach, list[Event]] = {"clear": [], "anything": [], "script": []}
        self.functions: set[str] = set()  # that the file defines
        self.folder = Folder()
        self.uses: dict[Binding, set[str]] = defaultdict(set)  # the kinds of time of the functions that take it
        self.is_only_data = True  # whether every statement is an assignment
        self.unnamed: list[tuple[Binding, bool]] = []  # models that are only shown, and whether in square brackets
        self.looked_at = 0
        for name, value in (values or {}).items():
            self.bind(name, self.new(0, value=value, may_be_struct=True))

    def new(self, line: int, **fields: Any) -> Binding:
        self.order += 1
        return Binding(self.order, line, **fields)

    def bind(self, name: str, binding: Binding) -> None:
        self.history[name].append(binding)

    def touch_all(self, reach: Reach, line: int, cause: str = "") -> None:
        self.order += 1
        self.events[reach].append(Event(self.order, line, cause))

    def last_event(self, reach: Reach, after: int, before: float = float("inf")) -> Event | None:
        place = bisect_left(self.events[reach], before, key=_ORDER)
        return self.events[reach][place - 1] if place and self.events[reach][place - 1].order > after else None

    def assigned(self, name: str, before: float = float("inf")) -> Binding | None:
        """Whatever may have happened to it since."""
        binding, _ = self._last(name, before)
        return binding

    def _last(self, name: str, before: float) -> tuple[Binding | None, int]:
        """With the moment since which the name has meant that."""
        past = self.history.get(name, [])
        place = bisect_left(past, before, key=_ORDER)
        since = past[place - 1].order if place else 0
        if cleared := self.last_event("clear", since, before):
            return None, cleared.order
        is_bound = place and (past[place - 1].compute or past[place - 1].needs or past[place - 1].value is not None)
        return past[place - 1] if is_bound else None, since

    def doubt(
        self, name: str, before: float = float("inf"), reaches: Iterable[Reach] = ("anything", "script")
    ) -> Event | None:
        """A statement that may have given the name another meaning."""
        _, since = self._last(name, before)
        return next(filter(None, (self.last_event(reach, since, before) for reach in reaches)), None)

    def names(self) -> list[str]:
        """Of the variables at the end, in the order of their last assignments."""
        present = {name: binding for name in self.history if (binding := self.assigned(name))}
        return sorted(present, key=lambda name: present[name].order)


def changed_by(event: Event, name: str) -> Spoiled:
    return Spoiled(f"Line {event.line}: {event.cause} may set or change {name}.")
