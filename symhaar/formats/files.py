"""`load` and `save`."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE
from ..arithmetic.scalars import exact
from ..errors import LimitError, SymhaarError, shorten
from ..systems import Core, DelayCore, LoopCore, System, TransferCore, as_core
from ..systems.cores import domain_of, plain_of
from ..systems.cores.channels import summed_inputs
from ..systems.export import float_coefficients
from ..systems.survival import surviving_doubles
from ..typing import ModelLike
from .disk import read_bytes, read_text, staged
from .jsonfile import from_json, to_json
from .market import read_folder
from .matfile import read_mat
from .script import read_script
from .variables import Unreadable, model_from

SAVED = (".json", ".mat", ".npz")


def load(path: str | os.PathLike[str]) -> System:
    """The model in a .mat, .npz or .json file, a folder of Matrix Market files, or any other file as text.

    The text is an expression, or assignments in MATLAB's or Python's style. It is never run.

    >>> _ = open("lag.m", "w").write("a = 2; A = [-a]; B = 1; C = 3;")
    >>> sh.load("lag.m").to_tf()
    3/(s + 2)
    """
    file = _as_path(path, "load")
    with naming(file):
        suffix = file.suffix.lower()
        if os.path.isdir(file):
            return model_from(read_folder(file))
        if suffix in (".mat", ".npz"):
            return model_from((read_mat if suffix == ".mat" else _read_npz)(read_bytes(file)))
        text = read_text(file)
        if text.lstrip().lower().startswith("%%matrixmarket"):
            raise SymhaarError("This is one matrix. Give the folder that holds A.mtx, B.mtx and the others.")
        return from_json(text) if suffix == ".json" else read_script(text, suffix)


def save(system: ModelLike, path: str | os.PathLike[str]) -> None:
    """Write a model, whole or not at all: exactly to .json, or rounded to doubles to .mat or .npz.

    A transfer function whose coefficients would not stand that rounding is written in state space.

    >>> G = sh.tf("K exp(-s/3)/(s + 1)")
    >>> sh.save(G, "plant.json")
    >>> sh.load("plant.json") == G
    True
    """
    file, model = _as_path(path, "save"), as_core(system)
    suffix, stream = file.suffix.lower(), io.BytesIO()
    if suffix not in SAVED:
        raise SymhaarError(f"{file}: The name must end in {', '.join(SAVED)}.")
    if suffix == ".json":
        stream.write(to_json(model).encode())
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(stream, _doubles(model, keep_sparse=True), do_compression=True)
    else:
        np.savez_compressed(stream, **_doubles(model, keep_sparse=False))
    with staged(file) as draft:
        draft.write_bytes(stream.getvalue())


def _as_path(path: Any, job: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise SymhaarError(f"{job} needs the path of a file, not {shorten(repr(path))}.")
    return Path(os.path.expanduser(path))


@contextmanager
def naming(file: Path) -> Iterator[None]:
    try:
        yield
    except SymhaarError as error:
        raise type(error)(f"{file}: {error}") from None


def _read_npz(data: bytes) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.require(
                sum(member.file_size for member in archive.infolist()), limits.FILE_BYTES, "The bytes of the file"
            )
            for name in archive.namelist():
                try:
                    array = np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)
                except ValueError:  # as for Python objects, which are never unpickled
                    array = np.array("")
                variables[name.removesuffix(".npy")] = array if array.dtype.kind in "biufc" else Unreadable()
    except LimitError:
        raise
    except Exception as error:  # the readers fail in many ways on a damaged file
        raise SymhaarError(f"The file is damaged, or not in NumPy's .npz format ({shorten(error)}).") from None
    return variables


def _doubles(model: Core, keep_sparse: bool) -> dict[str, Any]:
    if model.parameters:
        raise SymhaarError("Only .json keeps parameters. Save to that, or give them values with G.subs().")
    if isinstance(model, LoopCore):
        raise SymhaarError("This format cannot hold a delay in a loop. Save to .json.")
    if isinstance(model, DelayCore):
        if sorted(tap.input for tap in model.taps) != list(range(model.shape[1])):
            raise SymhaarError("This format can hold one delay for each input, and no more. Save to .json.")
        taps = sorted(model.taps)
        rational = summed_inputs(model.rational, [[model.taps.index(tap)] for tap in taps])
        return _doubles(rational, keep_sparse) | {"InputDelay": DOUBLE.array([exact(tap.delay) for tap in taps])}
    dt, model = domain_of(model).dt, plain_of(surviving_doubles(model))
    time = {"Ts": -1.0 if dt is True else float(dt)} if dt else {}  # as MATLAB has it
    if isinstance(model, TransferCore) and model.shape == (1, 1):
        return dict(zip(("num", "den"), float_coefficients(model.ratio), strict=True)) | time
    named = model.to_ss().named.items()
    return time | {
        name: matrix.sparse if keep_sparse and matrix.is_sparse else DOUBLE.array(matrix) for name, matrix in named
    }
