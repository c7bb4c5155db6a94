"""A file's bytes or text, in whichever encoding it was saved; and writing one whole, or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import limits
from ..errors import SymhaarError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(file: Path) -> bytes:
    try:
        if not file.is_file():
            raise SymhaarError("This is not a file." if file.exists() else "There is no such file.")
        limits.require(file.stat().st_size, limits.FILE_BYTES, "The bytes of the file")
        return file.read_bytes()
    except OSError as error:
        raise SymhaarError(f"The file cannot be read: {error.strerror}.") from None


def read_text(file: Path) -> str:
    """With "\\n" for every end of a line."""
    data = read_bytes(file)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise SymhaarError(f"The file is not valid {encoding.upper()}. Save it as UTF-8.") from None
        # In another code page only titles and comments come out wrong: in an expression such a letter is refused.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise SymhaarError("This is not a text file. From a spreadsheet, save it as CSV.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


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
