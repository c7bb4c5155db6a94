"""A binary .mat file of any version."""

import io
import warnings
from typing import Any

from ...errors import LimitError, SymhaarError, shorten
from ..matlab.values import Stored
from .level5 import read_level5
from .objects import with_models
from .version73 import read_version73


def read_mat(data: bytes) -> dict[str, Any]:
    from scipy.io.matlab import loadmat, matfile_version

    if data.startswith((b"Octave-1-", b"\x89HDF", b"\x1f\x8b")):
        raise SymhaarError("This is one of Octave's binary or zipped formats. Save it with the option -v7 or -text.")
    try:
        version = matfile_version(io.BytesIO(data))[0]
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", DeprecationWarning)
            if version:
                contents = (read_level5 if version == 1 else read_version73)(data)
            else:
                found = loadmat(io.BytesIO(data)).items()
                contents = {name: "".join(v) if v.dtype.kind == "U" else Stored(v) for name, v in found}
    except SymhaarError:
        raise
    except MemoryError:
        raise LimitError("The file's variables do not fit in memory.") from None
    except Exception as error:  # the readers fail in many ways on a damaged file
        raise SymhaarError(
            f"The file is damaged, or not in MATLAB's binary format ({shorten(error)}). Save it with the option -v7."
        ) from None
    return with_models(contents)
