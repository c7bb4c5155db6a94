"""What settling a statement gives."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from . import notation


class OutOfReach(Exception):
    """A statement is beyond the methods or their limits. The message says why, and becomes the verdict's reason."""


class Line(NamedTuple):
    """Of a certificate: a formula, and what it is."""

    words: str
    left: Any
    right: Any = None

    def formula(self, shown: Callable[[Any], str]) -> str:
        return shown(self.left) + ("" if self.right is None else f" = {shown(self.right)}")


class Part(Protocol):
    def is_valid(self) -> bool: ...

    def lines(self) -> Iterable[Line]: ...


@dataclass(frozen=True, repr=False)
class Certificate:
    """All that is needed to check a proof without any search."""

    parts: tuple[Part, ...]

    def check(self) -> bool:
        return bool(self.parts) and all(part.is_valid() for part in self.parts)

    def lines(self) -> Iterator[Line]:
        """Each of several parts is numbered, since it names its terms anew."""
        for number, part in enumerate(self.parts, 1):
            yield from (
                line._replace(words=f"({number}) " * (len(self.parts) > 1) + line.words) for line in part.lines()
            )

    def __repr__(self) -> str:
        return "\n".join(f"{line.words}: {line.formula(notation.text)}" for line in self.lines())


@dataclass(frozen=True)
class Finding:
    """The fields of a `Verdict`."""

    verdict: str
    evidence: str
    scope: str
    counterexample: str | None = None
    steps: tuple[Any, ...] = ()
    conditions: tuple[Any, ...] = ()
    certificate: Certificate | None = None
    values: Mapping[str, Any] | None = None


def open_question(reason: object, conditions: Iterable[Any] = ()) -> Finding:
    return Finding("undecided", "none", str(reason), conditions=tuple(conditions))


def refutation(values: Mapping[str, Any], failure: str, conditions: Iterable[Any] = ()) -> Finding:
    words = with_values(values) + failure
    return Finding("refuted", "exact", "at one instance", words, conditions=tuple(conditions), values=values)


def with_values(values: Mapping[str, Any]) -> str:
    """The start of a counterexample."""
    return "with " * bool(values) + "".join(f"{name} = {notation.text(value)}, " for name, value in values.items())


def provided(conditions: Sequence[Any]) -> str:
    """For the end of a scope."""
    inverted = [str(each.matrix) for each in conditions if hasattr(each, "matrix")]
    together = [f"{', '.join(inverted[:-1])} and {inverted[-1]} are invertible"] if inverted[1:] else []
    others = [notation.text(each) for each in conditions if not (together and hasattr(each, "matrix"))]
    return ", provided " + " and ".join(together + others) if together or others else ""
