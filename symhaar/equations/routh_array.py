"""Routh's array, exact counts of roots, and conditions for stability."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from ..arithmetic import DENSE, DOUBLE, Polynomial, engine_for, latex, text
from ..arithmetic.formulas.inequalities import nonzero_factors
from ..arithmetic.formulas.regions import in_words, real_zeros, where_positive
from ..arithmetic.formulas.routh_rows import routh_rows
from ..arithmetic.polynomial import symbolic_denominator
from ..arithmetic.scalars import names_of, sign, symbols_in, to_sympy
from ..errors import SymhaarError, shorten, warn
from ..plotting import Axes
from ..syntax import compile_arrays, expression_array, is_sequence, read_values, read_vector
from ..systems import Core, TransferCore, as_core, display
from ..systems.cores import CONTINUOUS, Discrete, Domain, domain_of, plain_of, spectrum
from ..systems.cores.discrete import is_gain
from ..systems.fragility import warn_of_rounding
from ..systems.reading import as_polynomial, is_model, operands
from ..systems.typesetting import Style, Typeset, words
from ..threads import lazy
from ..typing import ModelLike, Names, NumberLike, Numbers
from .routh_plot import draw_region
from .routh_source import meant_polynomial


class RouthValues(NamedTuple):
    first_column: Numbers
    stable: bool | NDArray[np.bool_]


@dataclass(frozen=True, repr=False)
class RouthArray(Typeset):
    """The array of a polynomial of degree n.

    `rows` runs from s^n down to s^0. `unstable` and `on_axis` count the roots in the right half-plane and on the
    imaginary axis, with multiplicity; both are None where they depend on parameters. `conditions` is a list of SymPy
    inequalities that all hold exactly when every root is in the open left half-plane. `notes` says, by power of s,
    which rows were replaced and why.

    For a polynomial in z, the rows are those of its image at z = (1 + s)/(1 - s). The counts are then of the roots
    outside the unit circle and on it, and the conditions put every root inside.

    >>> sh.routh([1, 2, 3]).rows
    [[1, 3], [2], [3]]
    """

    rows: list[list[sympy.Expr]]
    unstable: int | None
    on_axis: int | None
    conditions: list[sympy.Rel]
    notes: dict[int, str]
    _polynomial: Polynomial | None = field(default=None, compare=False)
    _remarks: tuple[str, ...] = field(default=(), compare=False)
    _domain: Domain = field(default=CONTINUOUS, compare=False)

    @lazy
    def provided(self) -> list[sympy.Rel]:
        """SymPy relations that keep the leading coefficient from vanishing. The array says nothing where they fail.

        >>> sh.routh("m s^2 + s + 1").provided
        [Ne(m, 0)]
        """
        if self._polynomial is None:
            return []
        leading = self._polynomial.leading * symbolic_denominator(self._polynomial.coefficients)
        return [sympy.Ne(factor, 0, evaluate=False) for factor in nonzero_factors([leading])]

    @property
    def stable(self) -> bool | None:
        """Whether every root is stable; None where that depends on parameters.

        >>> sh.routh("s + 1").stable, sh.routh("s + a").stable
        (True, None)
        """
        return False if sympy.false in self.conditions else None if self.conditions else True

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., RouthValues]:
        """A function from parameter values to the named tuple (first_column, stable).

        >>> sh.routh("s^3 + 3s^2 + 2s + K").lambdify(["K"])([1, 7]).stable
        array([ True, False])
        """
        column = compile_arrays([expression_array([row[0] for row in self.rows])], parameters, backend)
        is_stable = compiled_verdict(self, parameters, backend)
        return lambda *values, **named: RouthValues(column(*values, **named)[0], is_stable(*values, **named))

    def region(self, name: str | sympy.Symbol, /, **values: NumberLike) -> sympy.Set:
        """The values of one parameter that make it stable, exactly. Keywords give values to any others.

        >>> sh.routh(sh.feedback("K/(s (s + 1)(s + a))")).region("K", a=2)
        Interval.open(0, 6)
        """
        polynomial, (symbol,) = self._in([str(name)], values)
        return _region(polynomial, symbol, self._domain)

    def plot(
        self,
        ax: Axes | None = None,
        label: str | None = None,
        color: str = "C0",
        **ranges: tuple[NumberLike, NumberLike] | NumberLike,
    ) -> Axes:
        """Shade the stable region of two parameters. A keyword gives each its range, and any other its value.

        The first range is that of the horizontal axis.

        >>> sh.routh("s^3 + a s^2 + 2s + K").plot(K=(0, 10), a=(0, 4)).get_xlabel()
        'K'
        """
        values = {name: value for name, value in ranges.items() if not is_sequence(value)}
        spans: dict[str, Any] = {name: span for name, span in ranges.items() if name not in values}
        if len(spans) != 2:
            raise SymhaarError(
                "A plot needs the ranges of two parameters, as in K=(0, 10), a=(0, 4). For one, use region()."
            )
        polynomial, symbols = self._in(list(spans), values)
        ends = [tuple(read_vector(span, f"The range of {name}").entries.flat) for name, span in spans.items()]
        if any(len(each) != 2 or symbols_in(each) or sign(each[1] - each[0]) != 1 for each in ends):
            raise SymhaarError("A range is two numbers, the lower one first, as in K=(0, 10).")
        positive = self._domain.stable_where(polynomial)
        assumed = [side * each for each in symbols for side in (1, -1) if (side * each).is_nonnegative]
        return draw_region(
            [-sympy.S.One] if positive is None else positive + assumed,
            dict(zip(symbols, ends, strict=True)),
            ax,
            label,
            color,
        )

    @property
    def _names(self) -> list[str]:
        return names_of(symbols_in(polynomial_of(self).coefficients))

    def _in(self, names: list[str], values: dict[str, Any]) -> tuple[Polynomial, list[Any]]:
        """The polynomial in these parameters alone, and their symbols."""
        read_values(dict.fromkeys(names, 0), {}, self._names, "polynomial")
        own = {symbol.name: symbol for symbol in symbols_in(polynomial_of(self).coefficients)}
        whole = polynomial_of(self).scaled(symbolic_denominator(polynomial_of(self).coefficients))
        polynomial = whole.subs(read_values(values, {}, self._names, "polynomial"))
        if left := [name for name in names_of(symbols_in(polynomial.coefficients)) if name not in names]:
            raise SymhaarError(
                f"The region also depends on {', '.join(left)}. Give a value, as the keyword {left[0]}=1."
            )
        if not polynomial or set(names) & set(values):
            raise SymhaarError("With these values there is no polynomial left in which the parameter could vary.")
        return polynomial, [own[name] for name in names]

    def __repr__(self) -> str:
        lines = display.matrix_text(routh_table(self, text)).splitlines()
        powers = reversed(range(len(lines)))
        labelled = (
            f"{f's^{k}':<5}| {line[1:-1]}  {self.notes.get(k, '')}" for k, line in zip(powers, lines, strict=True)
        )
        mapped = ["With z = (1 + s)/(1 - s):"] * (self._domain is not CONTINUOUS)
        return "\n".join([*mapped, *map(str.rstrip, labelled), verdict_of(self)])

    def _latex(self, printer: object) -> str:
        """For `sympy.latex`."""
        return routh_latex(self)

    def _lines(self, style: Style) -> list[str]:
        verdict = [words(verdict_of(self))]
        if self.stable is None:
            either = (r" \text{ or } ".join(each) for each in in_words([c.gts for c in self.conditions], style))
            verdict = [r"\text{Stable exactly when}", *either, *map(words, caveats(self))]
        return [r"z = (1 + s)/(1 - s)"] * (self._domain is not CONTINUOUS) + [routh_latex(self, style), *verdict]


def routh(den: ModelLike) -> RouthArray:
    """The Routh array of a polynomial, given by its coefficients, in s or in z, or of a model's denominator.

    >>> array = sh.routh([1, 2, 2, 4, 11, 10])
    >>> array.unstable, array.on_axis
    (2, 0)
    >>> sh.routh("s^3 + 3s^2 + 2s + K").conditions
    [6 - K > 0, K > 0]
    """
    if not (is_model(den) or (isinstance(den, str | sympy.Expr) and not getattr(den, "is_Matrix", False))):
        return _array_of(as_polynomial(den, "den"))
    model = as_core(den)
    if isinstance(den, str | sympy.Expr) and is_gain(model) and "z" in model.parameters:
        model = operands(den, domain=Discrete())[0]
    plain = plain_of(model).marked(is_one_plus=model.is_one_plus)
    if (polynomial := meant_polynomial(den, plain)) is not None:
        return _array_of(polynomial, domain_of(model))
    warn_of_rounding(model)
    array = routh_of_poles(model)
    for remark in array._remarks:
        warn(remark)
    return array


def routh_of_poles(model: Core) -> RouthArray:
    """The array of a model's poles, whatever form it has."""
    is_ratio = isinstance(plain := plain_of(model), TransferCore) and model.shape == (1, 1)
    array = _array_of(plain.to_tf().ratio.den if is_ratio else model.characteristic, domain_of(model))
    return array if array.stable is not False else replace(array, _remarks=tuple(_without_hidden_poles(model)))


def _without_hidden_poles(model: Core) -> Iterator[str]:
    """What holds for the minimal model, if it is only poles that cancel which keep this one from being stable."""
    if engine_for(model) is DENSE:
        return
    shown = model.minimal().characteristic
    hidden = model.characteristic // shown
    if hidden.degree > 0 and (rest := _array_of(shown, domain := domain_of(model))).stable is not False:
        yield (
            f"What rules out stability is {_blocking_roots(hidden, domain)}, which cancels in the transfer function. "
            "Without it, as in G.minimal(), the model is "
            + ("stable." if rest.stable else f"stable exactly when {inequalities(rest)}.")
        )


def _blocking_roots(hidden: Polynomial, domain: Domain) -> str:
    if symbols_in(hidden.coefficients):
        whole = hidden.scaled(symbolic_denominator(hidden.coefficients))
        return f"the factor {shorten(text(whole.to_sympy(domain.variable)), 200)}"
    roots = spectrum.root_balls(hidden // hidden.gcd(hidden.derivative()), DOUBLE.certified())
    blocking = [root for root in roots if not domain.excess(root) < 0]
    return f"{'the root' if len(blocking) == 1 else 'a factor with the roots'} {spectrum.name_poles(blocking)}"


def _array_of(polynomial: Polynomial, domain: Domain = CONTINUOUS) -> RouthArray:
    if not polynomial:
        raise SymhaarError("The polynomial is zero, so it has no Routh array.")
    rows, notes, auxiliary, _ = found = routh_rows(image := domain.in_half_plane(polynomial))
    signs = [sign(row[0] / image.leading) for row in rows]
    unstable = on_axis = None
    if None not in signs:
        # The roots of the auxiliary polynomial mirror each other: those not to the right or left are on the axis.
        turns = [upper != lower for upper, lower in pairwise(signs)]
        unstable, on_axis = sum(turns), auxiliary - 2 * sum(turns[len(turns) - auxiliary :])
        on_axis += polynomial.degree - image.degree
    positive = domain.stable_where(polynomial, found)
    conditions = [sympy.false] if positive is None else [sympy.Gt(each, 0, evaluate=False) for each in positive]
    shown = [[to_sympy(entry) for entry in row] for row in rows]
    return RouthArray(shown, unstable, on_axis, conditions, notes, polynomial, (), domain)


def polynomial_of(array: RouthArray) -> Polynomial:
    assert array._polynomial is not None
    return array._polynomial


def time_of(array: RouthArray) -> Domain:
    return array._domain


def _region(polynomial: Polynomial, symbol: Any, domain: Domain) -> Any:
    """Without the values at which the degree drops, where a model may be undefined or a loop not well posed."""
    whole = polynomial.scaled(symbolic_denominator(polynomial.coefficients))
    if (positive := domain.stable_where(whole)) is None:
        return sympy.EmptySet
    return where_positive(positive, symbol) - sympy.FiniteSet(*real_zeros(nonzero_factors([whole.leading]), symbol))


def inequalities(array: RouthArray) -> str:
    """In their simplest form."""
    groups = in_words([condition.gts for condition in array.conditions])
    return " and ".join(f"({' or '.join(each)})" if each[1:] and groups[1:] else " or ".join(each) for each in groups)


def verdict_of(array: RouthArray) -> str:
    if array.stable:
        verdict = f"All roots are {array._domain.inside}."
    elif array.unstable is not None:
        verdict = f"Roots {array._domain.outside}: {array.unstable}. On {array._domain.border}: {array.on_axis}."
    elif array.stable is False:
        verdict = "No values of the parameters make it stable."
    else:
        verdict = f"Stable exactly when {inequalities(array)}.".replace("....", "... .")
    return " ".join([verdict, *caveats(array)])


def caveats(array: RouthArray) -> list[str]:
    zeros = " or ".join(f"{text(relation.lhs)} = 0" for relation in array.provided)
    return [f"This leaves out {zeros}, where the degree drops."] * bool(zeros) + list(array._remarks)


def routh_table(array: RouthArray, notation: Callable[[Any], str]) -> list[list[str]]:
    return [[*map(notation, row), *[""] * (len(array.rows[0]) - len(row))] for row in array.rows]


def routh_latex(array: RouthArray, notation: Callable[[Any], str] = latex) -> str:
    table = routh_table(array, notation)
    lines = (" & ".join([f"s^{{{len(table) - 1 - k}}}", *row]) for k, row in enumerate(table))
    return rf"\begin{{array}}{{l|{'c' * len(table[0])}}} " + r" \\[0.6ex] ".join(lines) + r" \end{array}"


def compiled_verdict(array: RouthArray, parameters: Any, backend: str) -> Callable[..., Any]:
    """Where the leading coefficient vanishes, the polynomial of lower degree decides."""
    margins = [-sympy.S.One if condition is sympy.false else condition.gts for condition in array.conditions]
    arrays = [expression_array(margins), expression_array([relation.lhs for relation in array.provided])]
    compiled = compile_arrays(arrays, parameters, backend, keeps_signs=True)

    @cache
    def of_lower_degree() -> Callable[..., Any]:
        assert array._polynomial is not None
        whole = array._polynomial.scaled(symbolic_denominator(array._polynomial.coefficients))
        lower = Polynomial(whole.coefficients[:-1])
        return (
            compiled_verdict(_array_of(lower, array._domain), parameters, backend) if lower else lambda *_, **__: False
        )

    def evaluate(*values: Any, **named: Any) -> Any:
        margins, leading = map(np.asarray, compiled(*values, **named))
        stable, drops = (margins > 0).all(axis=-1), (leading == 0).any(axis=-1)
        if drops.any():
            stable = np.where(drops, of_lower_degree()(*values, **named), stable)[()]
        return stable if backend == "numpy" else bool(stable)

    return evaluate


def with_remarks(array: RouthArray, change: Callable[[tuple[str, ...]], Iterable[str]]) -> RouthArray:
    return replace(array, _remarks=tuple(change(array._remarks)))
