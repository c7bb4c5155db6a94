"""Writing a report's folder, and compiling it. No file is ever half written, and no user's file is replaced."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import SymhaarError, warn
from ..plotting import file_style
from . import figures
from .analysis import Analysis
from .document import document

SOURCE, PDF = "report.tex", "report.pdf"
_TEX_SECONDS = 120


def _seal(body: bytes) -> bytes:
    """A first line by which an unedited report is known again."""
    return (
        f"% Written by symhaar. Once edited, it is never overwritten. {hashlib.sha256(body).hexdigest()[:16]}".encode()
    )


@contextmanager
def _file_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SymhaarError(
            f"The report cannot be written to {folder}: {error.strerror}. Choose another with -o."
        ) from None


def _own_files(folder: Path) -> list[str]:
    """Those that are there, of the names that a report of either kind may have."""
    numbered = [path.name for path in sorted(folder.glob("figure-*.pdf")) if path.stem[7:].isdigit()]
    return [name for name in (SOURCE, PDF, *figures.NAMES, *numbered) if os.path.lexists(folder / name)]


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would replace anything but an earlier, unedited report."""
    with _file_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise SymhaarError(f"{folder} is a file. Choose a folder with -o.")
        present = _own_files(folder)
        if SOURCE in present:
            first_line, _, body = (folder / SOURCE).read_bytes().partition(b"\n")
            if first_line == _seal(body):
                return
    if present:
        raise SymhaarError(
            f"{folder / present[0]} was edited, or is not from symhaar, and would be lost. "
            "Move it, or choose another folder with -o."
        )


def write_report(analysis: Analysis, folder: Path) -> Path:
    with file_style(keep_users=False):
        pictures = figures.draw_figures(analysis)
    return write_folder(document(analysis, pictures), pictures, folder)


def write_folder(source: str, pictures: Mapping[str, bytes], folder: Path) -> Path:
    body = source.encode()
    check_folder(folder)
    with _file_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        files = {SOURCE: _seal(body) + b"\n" + body, **pictures}
        _put(folder, files)
        for name in set(_own_files(folder)) - set(files):  # an earlier model's PDF must not pass for this one's
            (folder / name).unlink(missing_ok=True)
    return folder / SOURCE


def _put(folder: Path, files: Mapping[str, bytes]) -> None:
    with tempfile.TemporaryDirectory(prefix=".symhaar-", dir=folder) as staging:
        for name, content in files.items():
            Path(staging, name).write_bytes(content)
        for name in files:
            os.replace(Path(staging, name), folder / name)


def compile_pdf(folder: Path) -> Path | None:
    """Run pdflatex, without shell escape, on a copy of the report. Without pdflatex, warn and give None."""
    program = shutil.which("pdflatex")
    kept = f"{folder / SOURCE} is kept."
    advice = (
        "On Debian or Ubuntu: sudo apt install texlive-latex-recommended. "
        "On macOS install MacTeX, and on Windows MiKTeX."
    )
    if program is None:
        warn(f"No PDF was made, because pdflatex is not installed; {kept} {advice}")
        return None
    command = [os.path.abspath(program), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", SOURCE]
    with _file_errors(folder), tempfile.TemporaryDirectory() as work:
        for name in set(_own_files(folder)) - {PDF}:
            shutil.copy(folder / name, work)
        for _ in range(3):  # a table that spans pages settles its widths on a later run
            try:
                run = subprocess.run(
                    command, cwd=work, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TEX_SECONDS
                )
            except subprocess.TimeoutExpired:
                raise SymhaarError(f"pdflatex did not finish in {_TEX_SECONDS} s; {kept}") from None
            log = run.stdout.decode(errors="replace")
            if run.returncode != 0 or not Path(work, PDF).exists():
                cause = next((line[2:] for line in log.splitlines() if line.startswith("! ")), "it gave no reason")
                raise SymhaarError(f"pdflatex failed ({cause}); {kept} If a package is missing: {advice}")
            if "Rerun" not in log:
                break
        else:
            warn("pdflatex asked for a fourth run, so a table's columns may not line up. Run it again on report.tex.")
        _put(folder, {PDF: Path(work, PDF).read_bytes()})
    return folder / PDF
