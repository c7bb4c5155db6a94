"""A line that says what a long run is doing, in a terminal or a notebook; and a notice before a very long one."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET_SECONDS = 1.0
_LONG_SECONDS, _MUCH_MEMORY = 60, 4e9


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


def announce(what: str, seconds: float, memory: float) -> None:
    """Say so on the standard error, a log included, if work is expected to take over a minute or 4 GB."""
    if (seconds > _LONG_SECONDS or memory > _MUCH_MEMORY) and sys.stderr:
        minutes, gigabytes = max(1, round(float(f"{seconds / 60:.1g}"))), max(1, round(memory / 1e9))
        time_needed = f"{minutes:,} minute{'s' * (minutes > 1)}"
        print(f"{what} may take some {time_needed} and {gigabytes:,} GB.", file=sys.stderr, flush=True)
