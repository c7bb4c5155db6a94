"""Models as text and as LaTeX. The text of a transfer function reads back through `tf`."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from ..arithmetic import ExactMatrix, Polynomial, latex, text
from ..arithmetic.polynomial import symbolic_denominator
from ..arithmetic.scalars import is_zero, to_sympy
from ..errors import counted, shorten
from .cores import (
    CONTINUOUS,
    Core,
    DelayCore,
    DiscreteCore,
    Domain,
    LoopCore,
    OwnKind,
    Quasi,
    Ratio,
    StateCore,
    domain_of,
    plain_of,
)

Notation = Callable[..., str]  # `text`, or one that gives LaTeX
LARGEST_SHOWN = 12


def bracket(inside: str, notation: Notation) -> str:
    return rf"\left({inside}\right)" if notation is not text else f"({inside})"


def _ends_unclearly(factor: str, notation: Notation) -> bool:
    """Whether the parser would ask if a further factor belongs to a divisor or an exponent."""
    return notation is text and bool(re.search(r"/|\be\^", factor))


def polynomial_terms(polynomial: Polynomial, notation: Notation, variable: object = "s") -> list[str]:
    """The terms from the highest power down, each with its minus sign."""
    terms = []
    for k in reversed(range(polynomial.degree + 1)):
        if is_zero(polynomial[k]):
            continue
        coefficient = to_sympy(polynomial[k])
        for part in coefficient.as_ordered_terms() if k == 0 else [coefficient]:
            negative = part.could_extract_minus_sign() and not part.is_Add
            gain = notation(-part if negative else part, decimals=True)
            if k and ((part.is_Add and not re.fullmatch(r"[\d.]+", gain)) or _ends_unclearly(gain, notation)):
                gain = bracket(gain, notation)
            power = "" if k == 0 else str(variable) + ("" if k == 1 else f"^{k}" if notation is text else f"^{{{k}}}")
            terms.append(("-" if negative else "") + (power if k and gain == "1" else f"{gain} {power}".strip()))
    return terms or ["0"]


def join(terms: Sequence[str]) -> str:
    return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])


def fraction_text(num: Sequence[str], den: Sequence[str]) -> str:
    above, below = join(num), join(den)
    if below == "1":
        return above
    above = f"({above})" if len(num) > 1 or "/" in above else above
    return f"{above}/{below}" if re.fullmatch(r"[\w.^]+", below) else f"{above}/({below})"


def fraction_latex(num: Sequence[str], den: Sequence[str]) -> str:
    return join(num) if join(den) == "1" else rf"\frac{{{join(num)}}}{{{join(den)}}}"


def ratio_terms(
    ratio: Ratio, notation: Notation, written: Callable[..., list[str]] = polynomial_terms
) -> tuple[list[str], list[str]]:
    """Numerator and denominator, scaled so that no symbol stands under a fraction bar of its own."""
    factor = symbolic_denominator(ratio.scalars)
    return written(ratio.num.scaled(factor), notation), written(ratio.den.scaled(factor), notation)


def quasi_terms(quasi: Quasi, notation: Notation, written: Callable[..., list[str]] | None = None) -> list[str]:
    """`written` gives the terms of each polynomial."""
    terms = []
    for delay, polynomial in quasi.terms.items():
        inside = (written or polynomial_terms)(polynomial, notation)
        if delay == 0:
            terms += inside
            continue
        exponent = join(polynomial_terms(Polynomial([0, -delay]), notation))
        factor = f"exp({exponent})" if notation is text else f"e^{{{exponent}}}"
        is_bare = len(inside) == 1 and not _ends_unclearly(inside[0], notation)
        gain = inside[0] if is_bare else bracket(join(inside), notation)
        terms.append({"1": "", "-1": "-"}.get(gain, gain + " ") + factor)
    return terms or ["0"]


def sizes(states: int, shape: tuple[int, int]) -> str:
    return ", ".join(map(counted, (states, *shape[::-1]), ("state", "input", "output")))


def ratio_text(ratio: Ratio, domain: Domain = CONTINUOUS) -> str:
    return fraction_text(*ratio_terms(ratio, text, partial(polynomial_terms, variable=domain.variable)))


def matrix_text(entries: Sequence[Sequence[str]], indent: int = 0) -> str:
    widths = [max(map(len, column)) for column in zip(*entries, strict=True)]
    rows = ("  ".join(entry.rjust(width) for entry, width in zip(row, widths, strict=True)) for row in entries)
    return ("\n" + " " * indent).join(f"[{row}]" for row in rows) or "[]"


def matrix_latex(entries: Sequence[Sequence[str]], tall: bool = False) -> str:
    """An array, since amsmath's matrices stop at ten columns."""
    between = r" \\[2ex] " if tall else r" \\ "
    body = between.join(" & ".join(row) for row in entries)
    return rf"\left[\begin{{array}}{{{'c' * max([1, *map(len, entries)])}}} {body} \end{{array}}\right]"


def entry_strings(matrix: ExactMatrix, notation: Notation) -> list[list[str]]:
    return [[notation(to_sympy(entry), decimals=True) for entry in row] for row in matrix.entries]


def named_matrices(model: Core, notation: Notation) -> dict[str, ExactMatrix]:
    """Of a model in state space. With delays, each B and D is labelled with its delay."""
    if isinstance(model, LoopCore):
        return model.wired.open.named
    if not isinstance(model, DelayCore):
        return plain_of(model).to_ss().named
    parts = {notation(delay, decimals=True): model.part(delay).to_ss() for delay in model.delays}
    return {
        **{name: matrix for name, matrix in model.realization.named.items() if name in "EA"},
        **{f"B({label})": part.B for label, part in parts.items()},
        "C": model.realization.C,
        **{f"D({label})": part.D for label, part in parts.items() if not part.D.is_zero()},
    }


def _shown(model: Core, notation: Notation) -> dict[str, list[list[str]]]:
    matrices = named_matrices(model, notation)
    if any(max(matrix.shape) > LARGEST_SHOWN for matrix in matrices.values()):
        return {}
    return {name: entry_strings(matrix, notation) for name, matrix in matrices.items() if min(matrix.shape)}


def is_in_matrices(model: Core) -> bool:
    if isinstance(model, LoopCore):
        return not model.is_scalar_formula
    return bool(model.states) if isinstance(model, OwnKind) else isinstance(plain_of(model).rational, StateCore)


def channels_text(model: Core) -> str:
    """What the matrices of a loop leave out."""
    if not isinstance(model, LoopCore):
        return ""
    lags = shorten(", ".join(text(lag, decimals=True) for lag in model.wired.lags), 200)
    return f"The last outputs of these matrices feed their last inputs, in order, with the delays {lags}."


def _summary(model: Core) -> str:
    if isinstance(model, LoopCore):
        return f"Model with delays in a loop: {sizes(model.order, model.shape)}"
    if isinstance(model, DelayCore):
        kind = f"Model with input delays {shorten(', '.join(text(delay, decimals=True) for delay in model.delays))}"
    else:
        kind = f"State-space model{'' if plain_of(model).to_ss().E is None else ' with E'}"
    return f"{kind}: {sizes(model.order, model.shape)}"


def _fractions(model: Core, notation: Notation) -> list[list[str]]:
    fraction = fraction_latex if notation is not text else fraction_text
    if isinstance(model, DelayCore | LoopCore):
        return [
            [fraction(*(quasi_terms(each, notation) for each in entry)) for entry in row] for row in model.quotients
        ]
    written = partial(polynomial_terms, variable=domain_of(model).variable)
    return [[fraction(*ratio_terms(ratio, notation, written)) for ratio in row] for row in plain_of(model).to_tf().grid]


def sample_time_lines(model: Core, notation: Notation) -> list[str]:
    if not isinstance(model, DiscreteCore):
        return []
    if notation is text:
        return [f"dt = {model.domain}"]
    time = model.domain.sample_time
    return [r"\Delta t" + (r" \text{ unspecified}" if time is None else f" = {notation(time, decimals=True)}")]


def model_text(model: Core) -> str:
    return "\n".join([_text(model), *sample_time_lines(model, text)])


def model_latex(model: Core) -> str:
    return r",\quad ".join([_latex(model), *sample_time_lines(model, latex)])


def _text(model: Core) -> str:
    if isinstance(model, OwnKind):
        return "\n".join(model.lines(text))
    if is_in_matrices(model):
        lines = (f"{name} = {matrix_text(rows, len(name) + 3)}" for name, rows in _shown(model, text).items())
        return "\n".join([_summary(model), *lines, channels_text(model)]).rstrip()
    entries = _fractions(model, text)
    return entries[0][0] if model.shape == (1, 1) else matrix_text(entries)


def _latex(model: Core) -> str:
    if isinstance(model, OwnKind):
        return r",\quad ".join(model.lines(latex))
    if is_in_matrices(model):
        equations = [f"{name} = {matrix_latex(rows)}" for name, rows in _shown(model, latex).items()]
        equations += [rf"\text{{{note}}}" for note in [channels_text(model)] if note and equations]
        return r",\quad ".join(equations) or rf"\text{{{_summary(model)}}}"
    entries = _fractions(model, latex)
    return entries[0][0] if model.shape == (1, 1) else matrix_latex(entries, tall=True)
