"""The ways out that refusals name, and how each is followed."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import symhaar as sh
from symhaar.cli.arguments import parse_arguments
from symhaar.cli.inputs import read_model
from symhaar.systems import wrapped

from .kinds import DT, HORIZON, SCALAR
from .rows import POINTS, close, in_numpy, with_values
from .truth import FROZEN, Truth


class Way(NamedTuple):
    word: str  # in the table
    advice: str  # the pattern in a message
    follow: Callable
    on_command_line: str | None = None  # the pattern there, if it is another
    flags: Callable | None = None


def _becomes(case, model, truth=None, **more):
    """Without a truth, that is found in NumPy from the new model's matrices."""
    return replace(case, make=lambda: model, truth=truth or in_numpy(model, case), **more)


def _near(case, model, tolerance):
    new = _becomes(case, model, free=None, is_large=case.is_large and model.order > 20)
    close(new.truth(POINTS), case.truth(POINTS), tolerance)
    return new


def _with_values(case):
    return _becomes(case, with_values(case.model, case), case.truth)


def _frozen(case):
    return _becomes(case, case.model.subs(t=FROZEN), case.truth.formula, free=None)


def _one_channel(case):
    return _becomes(case, case.model[0, 0], case.truth.channel())


def _continuous(case):
    new = _becomes(case, sh.d2c(case.model, "tustin"))
    close(new.truth(2 / DT * (POINTS - 1) / (POINTS + 1)), case.truth(POINTS))
    return new


def _fitted(case):
    return _near(case, sh.reduce(case.model, 4, band=(0.1, 10)).system, 0.05)


def _minimal(case):
    return _becomes(case, case.model.minimal(), case.truth)


def _proper(case):
    return _becomes(case, case.model - "s", Truth(lambda s: case.truth(s) - s[:, None, None], case.truth.poles))


def _option(**options):
    return lambda case: replace(case, options=case.options | options)


def _settings(case):
    return [f"--set={name}={value}" for name, value in case.values.items()]


# The first that a message names is followed.
WAYS = [
    Way("json", r"Save to \.json|Only \.json keeps", _option(suffix=".json")),
    Way("freeze", r"G\.subs\(t=0\)", _frozen, "--set t=0", lambda _: [f"--set=t={FROZEN}"]),
    Way("subs", r"G\.subs\(", _with_values, r"--set \w+=", _settings),
    Way("channel", r"as in G\[0, 0\]", _one_channel, r"--channel 1,1", lambda _: ["--channel=1,1"]),
    Way(
        "channel", r"as in G\[0, 0\]", _one_channel, r"--outputs 1 --inputs 1", lambda _: ["--outputs=1", "--inputs=1"]
    ),
    Way("double", r'Ask for precision="double"', _option(precision="double")),
    Way("tustin", r'method="tustin"', _option(method="tustin")),
    Way("no basis", r"takes no basis and no method\. Leave them out", _option(basis=None)),
    Way("minimal", r"from its G\.minimal\(\)", _minimal),
    Way("poles", r"Use G\.poles\(\)", _option(all_poles=True)),
    Way(
        "pade", r"G\.pade\(n\)", lambda case: _near(case, case.model.pade(2), 0.05), "--pade N", lambda _: ["--pade=2"]
    ),
    Way(
        "minimal",
        r"G\.minimal\(\)",
        lambda case: _near(case, case.model.minimal(), 1e-9),
        "--minimal",
        lambda _: ["--minimal"],
    ),
    Way(
        "reduce",
        r"Reduce the model first|reduce the model first|Reduce it to some hundred states|reduce gives a smaller model",
        lambda case: _near(case, sh.reduce(case.model, 5).system, 0.05),
    ),
    Way("fit", "Use reduce to get a rational approximant", _fitted),
    Way("no weights", r'weights="none"', _option(weights="none")),
    Way("t_end", r"Give (a )?t_end", _option(t_end=HORIZON), r"Give (a )?--t-end", lambda _: [f"--t-end={HORIZON}"]),
    Way("d2c", r"d2c converts it", _continuous),
    Way("proper", r"Take out the polynomial part", _proper),
]


def way_in(message, is_command):
    return next((way for way in WAYS if re.search((is_command and way.on_command_line) or way.advice, message)), None)


def _after_flags(case):
    """The model that any command starts from."""
    arguments = parse_arguments(["hsv", "G.json", *case.flags])
    arguments.system = case.source.model
    return wrapped(read_model(arguments))


def followed(way, case, by_flags):
    """A mixture with values for its symbols is a plain kind, whose cell need not run twice."""
    new = _followed(way, case)
    if way.word == "subs" and case.plain and (not by_flags or case.plain is not SCALAR):
        assert (_after_flags(new) if by_flags else new.model) == case.plain.model
        return case.plain
    return new


@cache
def _followed(way, case):
    new = replace(way.follow(case), plain=None)
    if way.flags:
        return replace(new, source=case.source or case, flags=(*case.flags, *way.flags(case)))
    return replace(new, source=None, flags=())
