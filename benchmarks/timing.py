"""What the benchmarks share."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from outside_data import data_folder


def public_models() -> Path | None:
    """The folder of docs/data.md, if it is there."""
    if (folder := data_folder()).is_dir():
        return folder
    print(f"The public models are left out: there is no folder {folder}. Set SYMHAAR_DATA.", file=sys.stderr)
    return None


def timed(task: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return task(*arguments, **options), time.perf_counter() - start


def best_of(runs: int, task: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    return min(timed(task, *arguments, **options)[1] for _ in range(runs))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
