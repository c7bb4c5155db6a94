"""Printing: tables, JSON, and a spinner while the work runs."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from rich.console import Console
from rich.text import Text

from ..arithmetic import Precision, rounded, text
from ..arithmetic.printing import DOUBLE_DIGITS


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


def as_text(number: Any, precision: Precision) -> str:
    if precision == "exact":
        return text(number)
    return rounded(number, precision if isinstance(precision, int) else DOUBLE_DIGITS)


def as_json(value: Any, precision: Precision) -> Any:
    """Doubles as JSON numbers. Exact and many-digit numbers as strings, which no reader rounds.

    JSON has no infinity, so that is the string "inf".
    """
    if isinstance(value, np.ndarray) and precision == "double" and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        return [as_json(entry, precision) for entry in value]
    return value if value is None or (precision == "double" and value != math.inf) else as_text(value, precision)


def print_json(fields: dict[str, Any]) -> None:
    print(json.dumps(fields, allow_nan=False))
