"""Reading a model from any kind of file, and `save`."""

import io
import os
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE
from ..arithmetic.scalars import exact
from ..errors import LimitError, SymhaarError, shorten
from ..systems import Core, DelayCore, LoopCore, System, TransferCore, VaryingCore, as_core
from ..systems.cores import domain_of, plain_of
from ..systems.cores.channels import summed_inputs
from ..systems.export import float_coefficients
from ..systems.survival import surviving_doubles
from ..typing import ModelLike
from .disk import read_bytes, read_text, staged
from .jsonfile import from_json, to_json
from .market import read_folder
from .matlab.values import Stored
from .matlab.work import Work, working
from .saved import is_octave_text, read_mat, read_octave_text
from .scripts import Choice, Workspace, chosen_model, read_script
from .variables import NAMES, Unreadable

SAVED = (".json", ".mat", ".npz")


def read_model(path: Any, model: Any, variables: Mapping[str, Any], riccati: Callable[..., Any] | None) -> System:
    file, choice = _as_path(path, "load"), Choice(model, variables)
    if not isinstance(model, str | None):
        raise SymhaarError(f'model must be a name in the file, as in model="G", and not {shorten(repr(model))}.')
    with naming(file), working(Work(riccati)):
        suffix = file.suffix.lower()
        if os.path.isdir(file):
            return _from_arrays(read_folder(file), choice)
        if suffix == ".npz":
            return _from_arrays(_read_npz(read_bytes(file)), choice)
        if suffix == ".mat" and not is_octave_text(
            (data := read_bytes(file))[:2000].decode("latin1").lstrip("\xef\xbb\xbf")
        ):
            return chosen_model(Workspace(values=read_mat(data)), choice)
        text = read_text(file)
        if is_octave_text(text):
            return chosen_model(Workspace(values=read_octave_text(text)), choice)
        if text.lstrip().lower().startswith("%%matrixmarket"):
            raise SymhaarError("This is one matrix. Give the folder that holds A.mtx, B.mtx and the others.")
        if suffix == ".json":
            return from_json(text, lambda found: _from_arrays(found, choice), choice.is_made)
        return read_script(text, file, choice)


def _from_arrays(variables: Mapping[str, Any], choice: Choice) -> System:
    """A struct's fields are named as in "sys.A"."""
    values = dict[str, Any]()
    for name, value in sorted(variables.items(), key=lambda pair: "." in pair[0]):
        struct, _, field = name.rpartition(".")
        if struct and not isinstance(values.get(struct), dict):
            values[struct] = {}
        (values[struct] if struct else values)[field] = Stored(value)
    return chosen_model(Workspace(values=values), choice)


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

        cells = {name: np.array(own, dtype=object).reshape(-1, 1) for name, own in _names(model).items()}
        savemat(stream, _doubles(model, keep_sparse=True) | cells, do_compression=True)
    else:
        np.savez_compressed(stream, **_doubles(model, keep_sparse=False), **_names(model))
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
                    array = np.array(b"")
                value = (
                    array.tolist() if array.dtype.kind == "U" and name.removesuffix(".npy") in NAMES else Unreadable()
                )
                variables[name.removesuffix(".npy")] = array if array.dtype.kind in "biufc" else value
    except LimitError:
        raise
    except Exception as error:  # the readers fail in many ways on a damaged file
        raise SymhaarError(f"The file is damaged, or not in NumPy's .npz format ({shorten(error)}).") from None
    return variables


def _names(model: Core) -> dict[str, Any]:
    return {name: list(own) for name, side in NAMES.items() if (own := getattr(model.labels, side))}


def _doubles(model: Core, keep_sparse: bool) -> dict[str, Any]:
    if model.parameters:
        raise SymhaarError("Only .json keeps parameters. Save to that, or give them values with G.subs().")
    if isinstance(model, VaryingCore):
        raise SymhaarError("This format cannot hold a time-varying model. Save to .json.")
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
