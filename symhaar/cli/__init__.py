"""The `symhaar` command. Each command's module loads only when it runs, so that --help is instant."""

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import SymhaarError, SymhaarWarning
from ..plotting import without_screen
from ..threads import turn
from .advice import in_flags
from .arguments import parse_arguments
from .interrupt import watch

_MODULES = {"margins": "figures", "stepinfo": "figures"}
_MODULES |= {name: f"responses.{name}" for name in ("simulate", "convergence")}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 1 for an unexpected verdict, 2 for bad input, and 130 after Ctrl-C."""
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        # A script of claims may draw on the screen.
        screen = nullcontext() if arguments.command == "verify" else without_screen()
        with turn, warnings.catch_warnings(), _escaping_output(), screen:
            warnings.simplefilter("default", SymhaarWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # between libraries; nothing for the user to do
            warnings.showwarning = partial(_show_warning, arguments)
            if "model" in arguments:  # first, so that a bad one is refused before the slow imports
                arguments.system = import_module(f"{__name__}.inputs").given_model(arguments)
            run = import_module(f"{__name__}.{_MODULES.get(arguments.command, arguments.command)}").run
            status = import_module("..calls", __name__).one_call(run)(arguments)
            sys.stdout.flush()
    except SymhaarError as error:
        return _fail(in_flags(str(error), arguments), 2)
    except MemoryError:
        return _fail("There is not enough memory for this. Ask for a smaller size or fewer digits.", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except BrokenPipeError:  # as with `| head`; Python's own last flush must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:  # as when the output goes to a full disk
        return _fail(f"{error.filename or 'The output'} cannot be used: {error.strerror}.", 2)
    return status or 0


def command() -> int:
    """`main`, as a process of its own."""
    watch()
    return main()


@contextmanager
def _escaping_output() -> Iterator[None]:
    """A letter that the output's encoding lacks is printed as its code."""
    with ExitStack() as undo:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                undo.callback(stream.reconfigure, errors=stream.errors)
                stream.reconfigure(errors="backslashreplace")
        yield


def _fail(message: str, status: int) -> int:
    print(f"symhaar: {message}", file=sys.stderr)
    return status


def _show_warning(arguments: Namespace, message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"symhaar: warning: {in_flags(str(message), arguments)}", file=sys.stderr)
