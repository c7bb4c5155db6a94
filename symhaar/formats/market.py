"""A folder of Matrix Market files. SciPy reads 1,5 as 1, so every line is checked before it sees them."""

import io
import re
import warnings
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import SymhaarError, shorten, warn
from ..syntax import DISCRETE
from .disk import read_text
from .variables import is_sample_time

_NAME = re.compile(r"(?:.*[._-])?([A-Za-z]\w*?)\.mtx|.+\.([A-EKM])", re.IGNORECASE)
_HEADER = re.compile(
    r"%%?matrixmarket matrix (coordinate|array) (real|double|(?:unsigned-)?integer|complex|pattern) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)
_MATRIX_WORD = re.compile("([a-ekm]|c[pv])(?:mat|matrix)?|mass")
_NO_DATA = (".m", ".py", ".md", ".pdf", ".png", ".jpg", ".svg", ".eps", ".fig", ".tex", ".html")
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"


def read_folder(folder: Path) -> dict[str, Any]:
    """From files named as A.mtx, beam_A.mtx or beam.A."""
    files: dict[str, Path] = {}
    ignored = []
    try:
        for file in sorted(folder.iterdir()):
            if (match := _NAME.fullmatch(file.name)) and not file.name.startswith(".") and file.suffix != ".m":
                other = files.setdefault(match[1] or match[2], file)
                if other != file:
                    raise SymhaarError(f"Both {other.name} and {file.name} could be the same matrix. Move one.")
            elif not file.name.startswith("."):
                ignored.append(file)
    except OSError as error:
        raise SymhaarError(f"The folder cannot be read: {error.strerror}.") from None
    if len({re.sub(rf"{name}(\.mtx)?$", "", file.name, flags=re.IGNORECASE) for name, file in files.items()}) > 1:
        warn(
            f"Files with different prefixes are taken as one model: {', '.join(file.name for file in files.values())}."
        )
    for file in ignored:
        if _may_belong(file, files):
            raise SymhaarError(
                f"{file.name} may hold a part of the model, but is no .mtx file. Rename, unpack or move it."
            )
    for name, file in files.items():
        if _names_a_sample_time(file) and not is_sample_time(name):
            raise SymhaarError(f"{DISCRETE}: {file.name} gives a sample time. If it does not, move it.")
    if strangers := [
        file.name for name, file in files.items() if not re.fullmatch("[A-EKM]|C[pv]", name, re.IGNORECASE)
    ]:
        warn(f"{', '.join(strangers)} is no matrix of the model by its name. Name a mass matrix E.mtx.")
    if not files:
        raise SymhaarError("The folder has no Matrix Market files, such as A.mtx and B.mtx.")
    variables = {}
    for name, file in files.items():
        try:
            variables[name] = _matrix(read_text(file))
        except SymhaarError as error:
            raise type(error)(f"{file.name}: {error}") from None
    return variables


def _words(file: Path) -> list[str]:
    return re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", file.name)


def _names_a_sample_time(file: Path) -> bool:
    words = _words(file)
    return any(map(is_sample_time, [*words, *map("".join, pairwise(words))]))


def _may_belong(file: Path, read: Mapping[str, Path]) -> bool:
    """By its name or its first line. What stands beside a matrix that is read, such as its packed copy, does not."""
    if file.suffix in _NO_DATA or file.with_name(file.stem) in read.values():
        return False
    words = [word.lower() for word in _words(file)]
    letters = {match[1] or "e" for word in words if (match := _MATRIX_WORD.fullmatch(word))}
    if letters - {name.lower() for name in read} or "delay" in words or _names_a_sample_time(file):
        return True
    if letters:
        return False
    try:
        with file.open("rb") if file.is_file() else io.BytesIO() as stream:
            return "mtx" in words or b"%matrixmarket" in stream.read(80).replace(b"\0", b"").lower()
    except OSError:
        return False


def _matrix(text: str) -> Any:
    from scipy.io import mmread
    from scipy.sparse import coo_array

    lines = [
        (number, " ".join(line.lower().split())) for number, line in enumerate(text.split("\n"), 1) if line.strip()
    ]
    header = _HEADER.fullmatch(lines[0][1]) if lines else None
    if header is None:
        raise SymhaarError('The first line must be a header, such as "%%MatrixMarket matrix coordinate real general".')
    layout, field, symmetry = header.groups()
    if field in ("complex", "pattern"):
        raise SymhaarError(f"The matrix is of the type {field}. Only real numbers are supported.")
    is_sparse = layout == "coordinate"
    body = [(number, re.sub(r"(?<=[0-9.])d(?=[-+0-9])", "e", line)) for number, line in lines if line[0] != "%"]
    if not body or not re.fullmatch(" ".join(["[0-9]{1,12}"] * (2 + is_sparse)), body[0][1]):
        raise SymhaarError(
            f"After the header there must be a line with the rows, the columns{' and the entries' * is_sparse}."
        )
    rows, columns, *stated = map(int, body[0][1].split())
    limits.require(max(rows, columns), limits.SPARSE_STATES, "The rows or columns of a matrix")
    if symmetry != "general" and rows != columns:
        raise SymhaarError(f"A {symmetry} matrix must be square.")
    full = rows * columns if symmetry == "general" else rows * (rows + (-1 if symmetry[1] == "k" else 1)) // 2
    if len(body) - 1 != (count := stated[0] if is_sparse else full):
        raise SymhaarError(f"The file has {len(body) - 1} lines of entries, and its header says {count}.")
    entry, sides = re.compile("([0-9]{1,12}) ([0-9]{1,12}) " * is_sparse + _NUMBER), set()
    for number, line in body[1:]:
        match = entry.fullmatch(line)
        if not match or (is_sparse and not (0 < int(match[1]) <= rows and 0 < int(match[2]) <= columns)):
            raise SymhaarError(
                f"Line {number}, {shorten(line)}, is not an entry of this matrix. Decimals take a point."
            )
        if is_sparse and match[1] != match[2]:
            sides.add(int(match[1]) > int(match[2]))
    if symmetry != "general" and len(sides) > 1:
        raise SymhaarError(
            f'The matrix is marked {symmetry}, but has entries on both sides of its diagonal. Mark it "general".'
        )
    if not count:
        return coo_array((rows, columns))
    clean = [
        f"%%MatrixMarket matrix {layout} real {symmetry}",
        *(line.replace(" +", " ").lstrip("+") for _, line in body),
        "",
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of a change in the sparse class; either one will do
        return mmread(io.BytesIO("\n".join(clean).encode()))
