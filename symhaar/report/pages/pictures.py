"""A figure as PDF and as SVG."""

import io
from collections.abc import Collection

import matplotlib
from matplotlib.figure import Figure as Canvas

from ...plotting import file_style
from .blocks import Figure

_WIDTH = 5.6  # inches
_POINTS, _PIXELS = 72, 100  # to the inch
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
    "savefig.format": "pdf",  # whose measures of text the layout takes
    "svg.hashsalt": "symhaar",
    "text.usetex": False,
}


def rendered(figure: Figure, formats: Collection[str]) -> dict[str, bytes]:
    pictures = {}
    with file_style(keep_users=False), matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        canvas = Canvas(figsize=(_WIDTH, figure.height), dpi=_POINTS, layout="constrained")
        figure.draw(canvas)
        if engine := canvas.get_layout_engine():  # left to savefig, each format would take a layout and two drawings
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        for kind in formats:
            canvas.savefig(stream := io.BytesIO(), format=kind, dpi=_PIXELS, metadata=_NO_DATE[kind])
            pictures[kind] = stream.getvalue()
    return pictures
