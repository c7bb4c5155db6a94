"""What the benchmarks share: the clock, the public models, and the running of their parts."""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from outside_data import data_folder


class NoModel(Exception):
    pass


def public_model(name: str) -> Path:
    """A file of docs/data.md."""
    if not (path := data_folder() / f"{name}.mat").is_file():
        raise NoModel(f"there is no file {path}. Set SYMHAAR_DATA to the folder of docs/data.md.")
    return path


def not_installed(peers: list[str]) -> str:
    return f'it needs {" and ".join(peers)}, which pip install ".[peers]" brings.'


def run_parts(*parts: Callable[[], Any], on_request: tuple[Callable[[], Any], ...] = ()) -> None:
    """Those that the command line names, or else all. One that lacks its peer or its model is left out."""
    known = {part.__name__: part for part in (*parts, *on_request)}
    if unknown := [name for name in sys.argv[1:] if name not in known]:
        sys.exit(f"There is no part {unknown[0]!r}. The parts are {', '.join(known)}.")
    for part in [known[name] for name in sys.argv[1:]] or parts:
        try:
            part()
        except ModuleNotFoundError as error:
            print(f"{part.__name__} is left out: {not_installed([str(error.name).partition('.')[0]])}")
        except NoModel as error:
            print(f"{part.__name__} is left out: {error}")


def _cpu_seconds() -> float:
    """With the programs that have been run and have ended, such as a peer's compiler."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(task: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = _cpu_seconds()
    return task(*arguments, **options), _cpu_seconds() - start


def best_of(runs: int, task: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    return min(timed(task, *arguments, **options)[1] for _ in range(runs))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
