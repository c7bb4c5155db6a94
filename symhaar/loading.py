"""`load`. A script may design a regulator, so the reader of files is handed the solver from above."""

import os
from typing import Any

from .calls import guard
from .equations import care, dare
from .formats.files import read_model
from .systems import System
from .typing import MatrixLike


def load(path: str | os.PathLike[str], model: str | None = None, **variables: MatrixLike | None) -> System:
    """The model in a .mat, .npz or .json file, a folder of Matrix Market files, or any other file as text.

    The text is an expression, or a script in MATLAB's or Python's style. It is never run. Where the file has several
    models, `model` names one. `variables` name or supply its parts, as in A="a_mat", C="B'" or Ts=0.1.

    >>> _ = open("lag.m", "w").write("a = 2; G = tf(3, [1 a]); T = feedback(G, 1);")
    >>> sh.load("lag.m", model="T")
    3/(s + 5)
    """
    return read_model(path, model, variables, _riccati)


def _riccati(A: Any, B: Any, Q: Any, R: Any, is_discrete: bool, digits: int) -> Any:
    return (dare if is_discrete else care)(A, B, Q, R, digits)


guard(globals())
