"""A file is written whole, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import SymhaarError


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place, and its permissions, if the block ends well."""
    try:
        target = Path(os.path.realpath(path))
        with tempfile.TemporaryDirectory(prefix=".symhaar-", dir=target.parent) as folder:
            draft = Path(folder, path.name)
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise SymhaarError(f"{path} cannot be written: {error.strerror}.") from None
