"""What the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any


def timed(task: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return task(*arguments, **options), time.perf_counter() - start


def best_of(runs: int, task: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    return min(timed(task, *arguments, **options)[1] for _ in range(runs))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
