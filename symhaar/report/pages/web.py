"""A document as one HTML file, with MathML and inline SVG. It has no script, and loads nothing."""

import html
import re
import unicodedata
from collections.abc import Mapping, Sequence

from .blocks import Block, Claim, Document, Figure, Formula, Heading, Note, Table
from .mathml import mathml

_STYLE = """
body { font: 17px/1.45 Georgia, "Times New Roman", serif; color: #111; background: #fff; max-width: 48em;
  margin: auto; padding: 1em; overflow-wrap: anywhere }
header { text-align: center } h1 { font-weight: normal; font-size: 1.7em; margin-bottom: 0.2em }
h2 { font-size: 1.25em; margin-top: 1.6em } h3 { font-size: 1.05em }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math }
mtd.l { text-align: left; text-align: -webkit-left }
.wide, p, td { overflow-x: auto; overflow-y: hidden } .wide { padding: 0.3em 0 }
.formula { text-align: center; line-height: 2.2 } .formula math { margin: 0.15em 0.1em }
table { border-collapse: collapse; margin: 0.4em auto; font-size: 0.92em; border: solid #333; border-width: 1.5px 0 }
th { border-bottom: 1px solid #333; font-weight: normal } th, td { padding: 0.15em 0.6em; vertical-align: top }
.l { text-align: left } .c { text-align: center } .r { text-align: right }
.long, .short, .fitted { white-space: nowrap } .wrapped { table-layout: fixed; width: 100% }
.wrapped tr > :first-child { width: 34% } .wrapped tr:has(:nth-child(3):is(td, th)) > :first-child { width: 20% }
.wrapped tr > :nth-child(3) { width: 14% }
.scroll { max-height: 26em; overflow-y: auto }
figure { margin: 1em 0 } svg { width: 100%; height: auto } figcaption { text-align: center; font-size: 0.92em }
.small, .line, small { font-size: 0.88em } .line { margin: 0.2em 0 0.2em 1em }
.claim { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1em; border-top: 1px solid #999;
  margin-top: 1.4em; padding-top: 0.3em }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_TOKEN = re.compile(
    r"\\(?P<escaped>[#$%&_{} ])|\$(?P<math>(?:\\.|[^$\\])+)\$|\{\\ttfamily\\char(?P<code>\d+)\}"
    r"|\{\[\}U\+(?P<point>[0-9A-F]{4,6})\{\]\}|\\(?P<accent>[`'^~\"rv])\{(?P<letter>\w)\}"
    r"|\\(?P<command>[a-z]+)\{|(?P<other>.)",
    re.DOTALL,
)
_ACCENTS = dict(zip("`'^~\"rv", "\u0300\u0301\u0302\u0303\u0308\u030a\u030c", strict=True))
_COMMANDS = {
    "emph": ("<em>", "</em>"),
    "textbf": ("<b>", "</b>"),
    "texttt": ("<code>", "</code>"),
    "footnote": (" <small>[", "]</small>"),
    "ss": ("\u00df", ""),
}


def as_html(document: Document, pictures: Mapping[str, bytes]) -> str:
    title = _inline(document.title)
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{re.sub('<[^>]*>', '', title)}</title><style>{_STYLE}</style>"
    )
    body = "\n".join(_written(block, pictures) for block in document.blocks)
    top = f"<header><h1>{title}</h1><small>{_inline(document.remark)}</small></header>"
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>{top}\n{body}\n</body></html>\n'


def _written(block: Block, pictures: Mapping[str, bytes]) -> str:
    match block:
        case Heading(text, is_section):
            return f"<h{3 - is_section}>{_inline(text)}</h{3 - is_section}>"
        case Claim(left, right):
            return f'<div class="claim"><span>{_inline(left)}</span><span>{_inline(right)}</span></div>'
        case Note(text, size):
            return f'<p class="{size}">{_inline(text)}</p>'
        case Formula(body):
            return f'<div class="wide formula">{mathml(body, is_displayed=True)}</div>'
        case Table():
            return _table(block)
        case Figure(name, _, _, caption):
            return f"<figure>{_svg(name, pictures[name])}<figcaption>{_inline(caption)}</figcaption></figure>"
    return f"<p>{_inline(str(block))}</p>"


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(table.alignment, cells, strict=False)
        return "<tr>" + "".join(f'<{tag} class="{side}">{_inline(cell)}</{tag}>' for side, cell in pairs) + "</tr>"

    rows = row("th", table.heads) * bool(table.heads) + "".join(row("td", cells) for cells in table.rows)
    caption, box = table.caption and f"<p>{_inline(table.caption)}</p>", "wide" + " scroll" * (table.kind == "long")
    return f'{caption}<div class="{box}"><table class="{table.kind}">{rows}</table></div>'


def _svg(name: str, picture: bytes) -> str:
    """Its ids get the figure's name, since all figures share one page."""
    source = picture.decode()
    source = re.sub(
        r"<!--.*?-->|<metadata>.*?</metadata>|<style.*?</style>", "", source[source.index("<svg") :], flags=re.S
    )
    source = re.sub(r' xmlns(:\w+)?="[^"]*"', "", source).replace("xlink:href", "href")
    return re.sub(r"\s+", " ", re.sub(r'(\bid="|href="#|url\(#)', rf"\g<1>{name}-", source))


def _inline(text: str) -> str:
    pieces, closing = [], []
    for token in _TOKEN.finditer(text):
        if token["math"]:
            pieces.append(mathml(token["math"]))
        elif token["command"] or token["other"] == "{":
            start, end = _COMMANDS.get(token["command"], ("", ""))
            pieces.append(start)
            closing.append(end)
        elif token["other"] == "}":
            pieces += closing[-1:]
            del closing[-1:]
        else:
            pieces.append(html.escape(_character(token)))
    return "".join(pieces + closing[::-1])


def _character(token: re.Match[str]) -> str:
    if token["accent"]:
        return unicodedata.normalize("NFC", token["letter"] + _ACCENTS[token["accent"]])
    if token["point"]:
        character = chr(min(int(token["point"], 16), 0x10FFFF))
        return character if character.isprintable() and not character.isascii() else f"[U+{token['point']}]"
    return chr(int(token["code"])) if token["code"] else token["escaped"] or token["other"].replace("~", "\u00a0")
