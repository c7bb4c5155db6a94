"""A figure as PDF and as SVG."""

import io
from collections.abc import Collection

import matplotlib
from matplotlib.figure import Figure as Canvas

from ...plotting import file_style
from .blocks import Figure

_WIDTH = 5.6  # inches
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_STYLE = {
    "font.family": "serif",
    "font.serif": ["cmr10"],
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "axes.unicode_minus": False,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 3,
    "svg.hashsalt": "symhaar",
    "text.usetex": False,
}


def rendered(figure: Figure, formats: Collection[str]) -> dict[str, bytes]:
    pictures = {}
    with file_style(keep_users=False), matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        canvas = Canvas(figsize=(_WIDTH, figure.height), layout="constrained")
        figure.draw(canvas)
        for kind in formats:
            canvas.savefig(stream := io.BytesIO(), format=kind, metadata=_NO_DATE[kind])
            pictures[kind] = stream.getvalue()
    canvas.clear()
    return pictures
