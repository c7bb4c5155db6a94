"""From an expression as it is typed or pasted to the parser's plain notation, keeping each character's place."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ..arithmetic.printing import GREEK
from ..errors import SymhaarError

FRACTION, UNCLEAR, DOUBTFUL = "\\frac", "?", "!"
DISCRETE = "This is a discrete-time model, in a form that cannot be read"
IN_S = "A discrete-time model is an expression in z. To sample a model in s, use c2d(G, dt)."
NO_SAMPLE_TIME = r"(?<=\n)[ \t]*dt = (?:None|0|0\.0)[ \t\r]*(?![^\n])"  # as python-control prints it
_SIGNS = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"),
    **dict.fromkeys("\u00b7\u00d7\u22c5\u2219\u2217\u2a2f\u2022\u2062", "*"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\ufeff", ""),
    **{"\u2264": "<=", "\u2265": ">=", "\u221a": " sqrt ", "\u02c6": "^"},
}
_COMMANDS = {
    **dict.fromkeys(("left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr"), " "),
    **dict.fromkeys(("displaystyle", "quad", "qquad", "nonumber", *",;:! ()[]"), " "),
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), FRACTION + " "),
    **{"cdot": "*", "times": "*", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "{": "{", "}": "}"},
}
_LATEX_FUNCTIONS = {"exp", "log", "ln", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"}
_RAISED, _LOWERED = (
    "\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u207a\u207b\u207d\u207e\u02e2\u1d57",
    "\u2080-\u209c\u1d62-\u1d65",
)
_INDEX = rf"_\{{(?:\\(?:mathrm|text)\{{\w+\}}|\w+)\}}|[{_LOWERED}]+"
_PIECE = re.compile(
    r"\\(?:begin|end|label|tag)\{[^{}]*\}|\A\s*<TransferFunction>.*\n(?:[ \t]*(?:In|Out)puts .*\n)*|"
    rf"{NO_SAMPLE_TIME}|"
    rf"\\(?:mathrm|text|mathit|operatorname)\{{(?P<upright>[A-Za-z]+)\}}"
    rf"|\\(?P<command>[A-Za-z]+|.)(?P<short>{_INDEX}|_[A-Za-z0-9])?"
    rf"|(?P<greek>[\u0391-\u03f5\u00b5\u2126\U0001d6a8-\U0001d7cb])(?P<suffix>{_INDEX}|_[A-Za-z0-9]+|[0-9]+)?"
    rf"|(?P<index>{_INDEX})|(?P<raised>[{_RAISED}]+)|(?P<dotted>(?<![0-9])\.(?=[*/^]))"
    r"|\u221a(?P<root>[0-9]+(?:\.[0-9]+)?)"
    # A raised dot between digits may be a decimal point, and a power of ten may have come down to the line.
    r"|(?P<doubtful>(?<=[0-9])\u00b7(?=[0-9])(?!10[^0-9.,+\s)-])|[\u00b7\u00d7](?=\s*10[-\u2212\u2013][0-9]))"
    r"|&|(?P<dollar>\A\s*\$+|\$+\s*\Z)|(?P<other>[^\x00-\x7f])"
)
_NAMED = r"[A-Za-z]\w*\s*(?:\(\s*(?P<variable{}>[A-Za-z]\w*)\s*\))?"
_LEFT_SIDE = re.compile(
    rf"\s*(?:\\frac\s*\{{\s*)?{_NAMED.format('')}(?:\s*(?:/|\}}\s*\{{)\s*{_NAMED.format('2')}\s*\}}?)?\s*:?=(?!=)",
    re.ASCII,
)
# As MATLAB and python-control print a transfer function.
_OVER_A_LINE = re.compile(
    r"(?P<above>\S[^\n]*)\n\s*?(?P<bar>---+)[ \t\r]*\n(?P<below>[^\n]+)(?:\n\s*Continuous-time[^\n]*)?\s*"
)


_SAMPLE_TIME = re.compile(
    r"\n[ \t]*(?:dt = (?P<dt>[^\n]+?)|Sampl(?:e|ing) time: (?P<time>\S+)(?: s(?:econds)?)?"
    r"|Discrete-time [^\n]*)[ \t\r]*(?=\n|\Z)"
)


def without_sample_time(original: str) -> tuple[str, str | bool | None]:
    """The text without the lines on which a printed model has its sample time; and that, True for unspecified."""
    if re.search(NO_SAMPLE_TIME, original) or not (found := list(_SAMPLE_TIME.finditer(original))):
        return original, None
    stated = {each["dt"] or each["time"] for each in found} - {None}
    if len(stated) > 1:
        raise SymhaarError("The text gives two sample times. Leave one out.")
    time = stated.pop() if stated else "unspecified"
    return _SAMPLE_TIME.sub("", original), time in ("unspecified", "True") or time


class Plain(NamedTuple):
    text: str
    places: Sequence[int]  # in the original, of each character and of the end
    variable: str | None  # as in G(p) = ...


def plain(original: str) -> Plain:
    if re.search(r"Sampl(e|ing) time|Discrete-time|(^|\n *)dt = ", re.sub(NO_SAMPLE_TIME, "", original)):
        raise SymhaarError(f"{DISCRETE}.")
    text, places = _respelled(original)
    start, variable = 0, None
    while start < 400 and (left := _LEFT_SIDE.match(text, start, start + 200)):
        start, variable = left.end(), variable or left["variable"]
    body = re.sub(r"(?:;|(?<![0-9])\.|,)\Z", "", text[start:].rstrip())
    text = " " * start + body
    if "---" in body and len(body) < 20_000 and (lines := _OVER_A_LINE.fullmatch(text, len(text) - len(body.lstrip()))):
        spans = (lines.span("above"), lines.span("below"))
        places = [places[k] for a, b in spans for k in (a, *range(a, b), b, b)]
        text = f"({lines['above']})/({lines['below']})"
    return Plain(text, places, variable)


def _respelled(original: str) -> tuple[str, Sequence[int]]:
    if not _PIECE.search(original):
        return original, range(len(original) + 1)
    parts, places, done = [], list[int](), 0
    for match in _PIECE.finditer(original):
        spelled = _spelling(match)
        parts += [original[done : match.start()], spelled]
        places += [*range(done, match.start()), *[match.start()] * len(spelled)]
        done = match.end()
    return "".join([*parts, original[done:]]), [*places, *range(done, len(original) + 1)]


def _spelling(match: re.Match[str]) -> str:
    """What is not understood stays, so that the parser points at it."""
    if match["upright"]:
        return f" {match['upright']} "
    if command := match["command"]:
        name = command.removeprefix("var")
        if name in GREEK or name in _LATEX_FUNCTIONS:
            return f" {name}{_index(match['short'])} "
        return _COMMANDS[command] + (match["short"] or "") if command in _COMMANDS else match[0]
    if letter := match["greek"]:
        words = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "").replace("LAMDA", "LAMBDA").split() or [
            ""
        ]
        name = words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
        # Pasted from a PDF, a subscript has come down to the line.
        is_unclear = not match["suffix"] and re.match(
            r"(?![st]\b)[a-z]", match.string[match.end() : match.end() + 2], re.ASCII
        )
        return f" {name}{_index(match['suffix'])} {UNCLEAR * bool(is_unclear)}" if name in GREEK else match[0]
    if match["root"] or match["doubtful"]:
        return f" sqrt({match['root']}) " if match["root"] else DOUBTFUL
    if match["index"]:
        return _index(match["index"]) + " "
    if match["raised"]:
        return f"^({unicodedata.normalize('NFKC', match['raised']).replace(chr(0x2212), '-')})"
    if character := match["other"]:
        folded = unicodedata.normalize("NFKC", character)
        is_plain = len(folded) == 1 and folded.isascii() and unicodedata.category(character) not in ("No", "Lm", "Lo")
        return _SIGNS.get(character, folded if is_plain else character)
    return ""


def _index(written: str | None) -> str:
    if not written or (written.isascii() and written.isdigit()):
        return written or ""
    return "_" + re.sub(r"\\[a-z]+|[{}]", "", unicodedata.normalize("NFKC", written).removeprefix("_"))
