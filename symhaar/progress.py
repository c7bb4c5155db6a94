"""A line that says what a long run is doing. It shows in a terminal or a notebook, and never in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET_SECONDS = 1.0


class _Line:
    def __init__(self, activity: str) -> None:
        self.activity, self.stage, self.start = activity, "", time.monotonic()

    def __rich__(self) -> str:
        return f"{self.activity}{self.stage and ': ' + self.stage} ({time.monotonic() - self.start:.0f} s)"


_line: ContextVar[_Line | None] = ContextVar("line", default=None)


@contextmanager
def working(activity: str) -> Iterator[None]:
    """Show the activity once it has taken a while. Within another one, it adds nothing."""
    if _line.get() or not ((sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules):
        yield
        return
    from rich.console import Console

    line = _Line(activity)
    status, token = Console(stderr=True).status(line), _line.set(line)
    timer = threading.Timer(_QUIET_SECONDS, status.start)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        status.stop()
        _line.reset(token)


def stage(words: str) -> None:
    if line := _line.get():
        line.stage = words
