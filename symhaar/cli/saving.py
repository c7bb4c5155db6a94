"""Files that a command writes: whole, or not at all."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic
from ..errors import SymhaarError
from ..formats.disk import staged
from ..plotting import file_style
from ..simulation import Response

PICTURES = (".pdf", ".png", ".svg")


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


def csv_lines(response: Response, arithmetic: Arithmetic) -> Iterator[str]:
    """A header, and then the time and the outputs on each line."""
    outputs = response.outputs if isinstance(response.outputs, np.ndarray) else response.outputs.tolist()
    yield ",".join(["t", *(f"y{k + 1}" for k in range(len(outputs)))]) + "\n"
    for values in zip(response.time, *outputs, strict=True):
        yield ",".join(map(arithmetic.for_csv, values)) + "\n"
