"""Files that a command writes: whole, or not at all."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..arithmetic import Precision, rounded, text
from ..errors import SymhaarError
from ..formats.writing import staged
from ..plotting import file_style
from ..simulation import Response

PICTURES = (".pdf", ".png", ".svg")
_CHUNK = 2**16


def check_target(
    name: str | None, option: str, suffixes: tuple[str, ...], sources: Iterable[Path | None] = ()
) -> Path | None:
    """The file, checked before any work is spent on it."""
    if name is None:
        return None
    path = Path(os.path.expanduser(name.strip()))
    if path.suffix.lower() not in suffixes:
        raise SymhaarError(f"{option} needs a file name that ends in {' or '.join(suffixes)}, not {path}.")
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise SymhaarError(f"{path} cannot be written: it is a folder, or its folder does not exist.")
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in sources):
        raise SymhaarError(f"{path} is read by this command, and would be lost. Choose another name.")
    return path


def save_lines(path: Path, lines: Iterable[str]) -> None:
    with staged(path) as draft, draft.open("w", encoding="utf-8") as stream:
        stream.writelines(lines)


def save_figure(path: Path, draw: Callable[[Any], object]) -> None:
    from matplotlib.figure import Figure

    with file_style():
        figure = Figure(figsize=(7, 4), layout="constrained")
        draw(figure.add_subplot())
        with staged(path) as draft:
            figure.savefig(draft, dpi=150)


def csv_lines(response: Response, precision: Precision) -> Iterator[str]:
    """A header, and then the time and the outputs on each line."""

    def cell(value: Any) -> str:
        if precision == "exact":
            # In brackets, no spreadsheet takes -K/4 for a formula, or 1/4 for a date.
            return text(value) if re.fullmatch(r"-?[0-9]+", text(value)) else f"({text(value)})"
        return rounded(value, precision) if isinstance(precision, int) else repr(value)

    outputs = response.outputs if precision == "double" else response.outputs.tolist()
    yield ",".join(["t", *(f"y{k + 1}" for k in range(len(outputs)))]) + "\n"
    for start in range(0, len(response.time), _CHUNK):
        columns = (row[start : start + _CHUNK] for row in (response.time, *outputs))
        for values in zip(*(row.tolist() if precision == "double" else row for row in columns), strict=True):
            yield ",".join(map(cell, values)) + "\n"
