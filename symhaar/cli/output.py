"""Printing: tables, JSON, and a spinner while the work runs."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from rich.console import Console
from rich.text import Text

from ..arithmetic import Arithmetic, bound


def print_facts(rows: Iterable[tuple[str, str]]) -> None:
    """Labels, each with one or more lines beside it."""
    rows = list(rows)
    indent, console = max(len(label) for label, _ in rows) + 2, Console(soft_wrap=True)
    for label, value in rows:
        console.print(Text.assemble((label and label.ljust(indent), "bold"), value.replace("\n", "\n" + " " * indent)))


def print_columns(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Plain columns, so that a long number is never folded or cut."""
    lines = [heads, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def as_json(value: Any, arithmetic: Arithmetic) -> Any:
    """Doubles as JSON numbers. Exact and many-digit numbers as strings, as is "inf", which JSON lacks."""
    if isinstance(value, np.ndarray) and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        return [as_json(entry, arithmetic) for entry in value]
    return None if value is None else arithmetic.for_json(value)


def estimate_as_json(error: Any) -> Any:
    """None where there is no estimate, and a string beyond the range of doubles."""
    return None if error in (None, np.inf) else error if isinstance(error, float) else bound(error)


def print_json(fields: dict[str, Any]) -> None:
    print(json.dumps(fields, allow_nan=False))
