"""Matplotlib's layout and printing take most of a report's time, so the tests spare what they do not look at."""

import io
from functools import cache

import pytest


@pytest.fixture(autouse=True, scope="session")
def labels_parsed_once():
    """Matplotlib remembers a parsed label for one renderer only, and makes two of those for each file."""
    from matplotlib.mathtext import MathTextParser

    parse, known = MathTextParser.parse, {}

    def remembering(parser, text, dpi=72, prop=None, **options):
        if getattr(parser, "_output_type", None) != "vector":
            return parse(parser, text, dpi, prop, **options)
        if (key := (text, dpi, prop and prop.copy())) not in known:
            known[key] = parse(parser, text, dpi, prop, **options)
        return known[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MathTextParser, "parse", remembering)
        yield


@pytest.fixture
def unprinted_figures(monkeypatch):
    """For a test of a report's words. Our code still draws each figure, but its file is a blank of the same size."""
    from symhaar.report.pages import pictures

    class Unprinted(pictures.Canvas):
        def __init__(self, layout, **options):
            super().__init__(**options)

        def savefig(self, stream, format, **_):
            stream.write(_blank(format, *self.get_size_inches()))

    monkeypatch.setattr(pictures, "Canvas", Unprinted)


@cache
def _blank(kind, width, height):
    from matplotlib.figure import Figure

    Figure((width, height)).savefig(stream := io.BytesIO(), format=kind)
    return stream.getvalue()
