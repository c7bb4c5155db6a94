"""Draw the figures of the gallery and the tutorial, and a report's picture, which needs pdflatex and pdftoppm.

python docs/pictures.py [NAME ...]
"""

import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PIL import Image, ImageOps

DOCS = Path(__file__).resolve().parent
EXAMPLES = sorted((DOCS.parent / "examples").glob("*.py"))


def save_small(picture: Image.Image, path: Path) -> None:
    picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def draw_example(script: Path, scratch: Path) -> None:
    subprocess.run([sys.executable, script], cwd=scratch, check=True)
    save_small(Image.open(scratch / f"{script.stem}.png"), DOCS / "gallery" / f"{script.stem}.png")


def draw_tutorial(scratch: Path) -> None:
    (scratch / "matplotlibrc").write_text("figure.figsize: 7, 2.8\n")
    subprocess.run([sys.executable, "-m", "doctest", DOCS / "tutorial.md"], cwd=scratch, check=True)
    save_small(Image.open(scratch / "steps.png"), DOCS / "steps.png")


def draw_report(scratch: Path) -> None:
    """The first three pages of what the README's first command writes, side by side."""
    lines = (DOCS.parent / "README.md").read_text(encoding="utf-8").splitlines()
    arguments = next(line.split(".venv/bin/symhaar")[1] for line in lines if ".venv/bin/symhaar" in line)
    subprocess.run([sys.executable, "-m", "symhaar", *shlex.split(arguments)], cwd=scratch, check=True)
    without_margins = ["-r", "72", "-x", "45", "-y", "45", "-W", "505", "-H", "735"]
    command = ["pdftoppm", "-png", "-l", "3", *without_margins, "symhaar-report/report.pdf", "page"]
    subprocess.run(command, cwd=scratch, check=True)
    pages = [ImageOps.expand(Image.open(path), 1, "silver") for path in sorted(scratch.glob("page-*.png"))]
    step = pages[0].width + 12
    sheet = Image.new("RGB", (step * len(pages) - 12, pages[0].height), "white")
    for k, page in enumerate(pages):
        sheet.paste(page, (k * step, 0))
    save_small(sheet, DOCS / "report.png")


if __name__ == "__main__":
    drawers: dict[str, Callable[[Path], None]] = {"tutorial": draw_tutorial, "report": draw_report}
    drawers |= {script.stem: partial(draw_example, script) for script in EXAMPLES}
    for name in sys.argv[1:] or drawers:
        with tempfile.TemporaryDirectory() as folder:
            drawers[name](Path(folder))
