"""Draw the gallery's figures, and the picture of a report. That one needs pdflatex and pdftoppm.

python docs/pictures.py [NAME ...]
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

DOCS = Path(__file__).resolve().parent
EXAMPLES = sorted((DOCS.parent / "examples").glob("*.py"))


def save_small(picture: Image.Image, path: Path) -> None:
    picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def draw_example(script: Path, scratch: Path) -> None:
    subprocess.run([sys.executable, script], cwd=scratch, check=True)
    save_small(Image.open(scratch / f"{script.stem}.png"), DOCS / "gallery" / f"{script.stem}.png")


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
    scripts = {script.stem: script for script in EXAMPLES}
    for name in sys.argv[1:] or [*scripts, "report"]:
        with tempfile.TemporaryDirectory() as folder:
            draw_report(Path(folder)) if name == "report" else draw_example(scripts[name], Path(folder))
