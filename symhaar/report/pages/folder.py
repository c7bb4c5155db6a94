"""Writing a report's folder, and compiling it. No file is ever half written, and no user's file is replaced."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...errors import SymhaarError, warn
from ...progress import working
from .blocks import Document, Figure
from .pictures import rendered
from .tex import as_latex
from .web import as_html

SOURCE, PDF, PAGE, REDUCED = "report.tex", "report.pdf", "report.html", "report-reduced.json"
_FIGURES = ("poles.pdf", "hsv.pdf", "step.pdf", "reduction.pdf", "pair.pdf", "errors.pdf", "impulses.pdf")
_COMMENTS = {SOURCE: "% {}", PAGE: "<!-- {} -->"}
_TEX_SECONDS = 120


def _sealed(name: str, body: bytes) -> bytes:
    """With a first line by which an unedited report is known again."""
    words = f"Written by symhaar. Once edited, it is never overwritten. {hashlib.sha256(body).hexdigest()[:16]}"
    return _COMMENTS[name].format(words).encode() + b"\n" + body


@contextmanager
def _file_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SymhaarError(
            f"The report cannot be written to {folder}: {error.strerror}. Choose another with -o."
        ) from None


def _own_files(folder: Path) -> list[str]:
    """Those that are there, of the names that a report of either kind may have. A foreign page is none of them."""
    numbered = [path.name for path in sorted(folder.glob("figure-*.pdf")) if path.stem[7:].isdigit()]
    page = [PAGE] * _is_unedited(folder / PAGE)
    return [name for name in (SOURCE, PDF, REDUCED, *page, *_FIGURES, *numbered) if os.path.lexists(folder / name)]


def _is_unedited(path: Path) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    return content == _sealed(path.name, content.partition(b"\n")[2])


def check_folder(folder: Path, pdf: bool = False, html: bool = False) -> None:
    """Refuse a folder in which a report would replace anything but an earlier, unedited report."""
    with _file_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise SymhaarError(f"{folder} is a file. Choose a folder with -o.")
        at_risk = [] if _is_unedited(folder / SOURCE) else _own_files(folder)
        if _has_page(pdf, html) and os.path.lexists(folder / PAGE) and not _is_unedited(folder / PAGE):
            at_risk.append(PAGE)
    if at_risk:
        raise SymhaarError(
            f"{folder / at_risk[0]} was edited, or is not from symhaar, and would be lost. "
            "Move it, or choose another folder with -o."
        )


def _has_page(pdf: bool, html: bool) -> bool:
    return html or (pdf and shutil.which("pdflatex") is None)


def write_folder(document: Document, folder: Path, pdf: bool = False, html: bool = False) -> Iterator[Path]:
    """Each report as it is written: the LaTeX, then any HTML, then any PDF."""
    has_page = _has_page(pdf, html)
    with working("Writing the report"):
        figures = (block for block in document.blocks if isinstance(block, Figure))
        pictures = {figure.name: rendered(figure, ["pdf", "svg"][: 1 + has_page]) for figure in figures}
        files = {SOURCE: _sealed(SOURCE, as_latex(document).encode()), **dict(document.attachments)}
        files |= {f"{name}.pdf": picture["pdf"] for name, picture in pictures.items()}
        if has_page:
            files[PAGE] = _sealed(
                PAGE, as_html(document, {name: each["svg"] for name, each in pictures.items()}).encode()
            )
        check_folder(folder, pdf, html)
        with _file_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            _put(folder, files)
            for name in set(_own_files(folder)) - set(files):  # an earlier model's PDF must not pass for this one's
                (folder / name).unlink(missing_ok=True)
    yield from (folder / name for name in (SOURCE, PAGE) if name in files)
    with working("Running pdflatex"):
        compiled = _compile(folder) if pdf else None
    yield from filter(None, [compiled])


def _put(folder: Path, files: Mapping[str, bytes]) -> None:
    with tempfile.TemporaryDirectory(prefix=".symhaar-", dir=folder) as staging:
        for name, content in files.items():
            Path(staging, name).write_bytes(content)
        for name in files:
            os.replace(Path(staging, name), folder / name)


def _compile(folder: Path) -> Path | None:
    """Run pdflatex, without shell escape, on a copy of the report. Without pdflatex, warn and give None."""
    program = shutil.which("pdflatex")
    kept = f"{folder / SOURCE} is kept."
    advice = (
        "On Debian or Ubuntu: sudo apt install texlive-latex-recommended. "
        "On macOS install MacTeX, and on Windows MiKTeX."
    )
    if program is None:
        warn(f"No PDF was made, because pdflatex is not installed. Open {folder / PAGE} instead. {advice}")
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
