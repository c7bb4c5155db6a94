"""Model files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SymhaarError, shorten, warn
from ..systems import System
from .matfile import read_mat
from .models import ss, tf

_MATRICES = ("A", "B", "C", "D", "E")
_SAMPLE_TIMES = ("ts", "dt")
_DELAYS = ("inputdelay", "outputdelay", "iodelay")


def load(path: str | os.PathLike[str]) -> System:
    """The model in a MATLAB .mat file: matrices A and B with C, D and E if they are there, or else num and den.

    >>> from scipy.io import savemat
    >>> savemat("lag.mat", {"A": -2, "B": 1, "C": 3})
    >>> sh.load("lag.mat").to_tf()
    3/(s + 2)
    """
    if not isinstance(path, str | os.PathLike):
        raise SymhaarError(f"load needs the path of a file, not {shorten(repr(path))}.")
    file = Path(os.path.expanduser(path))
    try:
        return _model_from(_variables(file))
    except SymhaarError as error:
        raise type(error)(f"{file}: {error}") from None


def _variables(file: Path) -> dict[str, Any]:
    if not os.path.isfile(file):
        raise SymhaarError("This is not a file." if os.path.exists(file) else "There is no such file.")
    if file.suffix.lower() != ".mat":
        raise SymhaarError("Only MATLAB .mat files can be read.")
    return read_mat(file)


def _model_from(variables: Mapping[str, Any]) -> System:
    for name, value in variables.items():
        if (
            name.lower() in _SAMPLE_TIMES + _DELAYS
            and _is_numeric(value)
            and (value.data if hasattr(value, "nnz") else value).any()
        ):
            meaning = "a discrete-time model" if name.lower() in _SAMPLE_TIMES else "a model with a delay"
            raise SymhaarError(f"{name} is not zero, which marks {meaning}. If it means something else, remove it.")
    names = [name if name in variables else name.lower() for name in _MATRICES]
    if names[0] in variables and names[1] in variables:
        A, B, C, D, E = (_matrix(variables, name) for name in names)
        if A is None or B is None:
            raise SymhaarError(f"{names[0]} or {names[1]} is empty.")
        if B.shape == (1, A.shape[0]):  # SciPy saves a flat array as a row
            B = B.T
        for name in names[2:]:
            if name in variables and name.islower() and names[1].isupper():
                warn(f"The file's variable {name} is taken to be {name.upper()}. If it is something else, remove it.")
        if C is None:
            warn("The file has no C, so the outputs are taken to be the states.")
        return ss(A, B, C, D, E=E)
    if "num" in variables and "den" in variables:
        num, den = _matrix(variables, "num"), _matrix(variables, "den")
        if num is None or den is None:
            raise SymhaarError("num or den is empty.")
        return tf(num, den)
    raise SymhaarError(
        f"A model needs variables A and B, or num and den, but the file has {shorten(', '.join(variables)) or 'none'}. "
        "For a MATLAB model object, save the matrices from [A, B, C, D] = ssdata(sys)."
    )


def _is_numeric(value: Any) -> bool:
    return getattr(value, "dtype", np.dtype(object)).kind in "biufc"


def _matrix(variables: Mapping[str, Any], name: str) -> Any:
    """None for a variable that is absent, or MATLAB's []."""
    if name not in variables:
        return None
    value = variables[name]
    if not _is_numeric(value):
        raise SymhaarError(f"{name} is not a matrix of numbers.")
    return value if min(value.shape) else None
