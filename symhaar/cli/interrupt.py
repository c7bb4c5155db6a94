"""Ctrl-C during a long call into FLINT or LAPACK, where Python does not notice it."""

import os
import select
import signal

_PATIENCE_SECONDS = 1.5


def watch() -> None:
    """Start a small process that ends this one, if Ctrl-C has not done so in time. It leaves when this one does.

    Files are written by Python code, which stops by itself, so no file is cut short.
    """
    if not hasattr(os, "fork"):
        return
    (reading, writing), worker = os.pipe(), os.getpid()
    if os.fork():
        os.close(reading)
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing)  # the C handler writes there at once
        return
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for descriptor in (writing, 0, 1):
            os.close(descriptor)
        while received := os.read(reading, 1):
            if received[0] == signal.SIGINT and not select.select([reading], [], [], _PATIENCE_SECONDS)[0]:
                show_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
                os.write(2, show_cursor + b"symhaar: Interrupted.\n")
                os.kill(worker, signal.SIGTERM)
    finally:
        os._exit(0)
