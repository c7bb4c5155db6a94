"""The `symhaar` command. Each command's module loads only when it runs, so that --help is instant."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..errors import SymhaarError, SymhaarWarning
from .arguments import parse_arguments
from .interrupt import watch


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 1 for an unexpected verdict, 2 for bad input, and 130 after Ctrl-C."""
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SymhaarWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # between libraries; nothing for the user to do
            warnings.showwarning = _show_warning
            if "model" in arguments:  # first, so that a bad one is refused before the slow imports
                arguments.system = import_module(f"{__name__}.inputs").given_model(arguments)
            status = import_module(f"{__name__}.{arguments.command}").run(arguments)
            sys.stdout.flush()
    except SymhaarError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("There is not enough memory for this. Ask for a smaller size or fewer digits.", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except BrokenPipeError:  # as with `| head`; Python's own last flush must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status or 0


def command() -> int:
    """`main`, as a process of its own."""
    watch()
    return main()


def _fail(message: str, status: int) -> int:
    print(f"symhaar: {message}", file=sys.stderr)
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"symhaar: warning: {message}", file=sys.stderr)
