"""Where the tests and the benchmarks find the public models of docs/data.md."""

import os
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def data_folder():
    """It need not exist. A relative path starts at the project's root, since each test runs in a folder of its own."""
    return (_ROOT / Path(os.environ.get("SYMHAAR_DATA") or "../shared/data").expanduser()).resolve()
