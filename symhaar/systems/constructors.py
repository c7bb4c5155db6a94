"""The functions by which users make and connect models."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, overload

from ..arithmetic import Precision, arithmetic_for
from ..errors import SymhaarError
from ..syntax import is_sequence, require_one_of
from ..typing import MatrixLike, ModelLike, NumberLike
from .cores import CONTINUOUS, Core, Discrete, connection, in_domain, plain_of
from .forms import second_order_core, zpk_core
from .models import StateSpace, System, TransferFunction, wrapped
from .reading import as_core, close_loop, delay_core, in_series, operands, state_model, transfer_core
from .sampling import continuous_model, sampled_model
from .splits import index_of
from .terms import agreed, read_domain


@overload
def tf(num: ModelLike, den: None = None, dt: NumberLike | None = None) -> System: ...
@overload
def tf(
    num: MatrixLike, den: MatrixLike, dt: NumberLike | None = None, *, variable: str | None = None
) -> TransferFunction: ...
def tf(
    num: ModelLike, den: ModelLike | None = None, dt: NumberLike | None = None, *, variable: str | None = None
) -> System:
    """A transfer function, or with delays a DelaySystem. Common factors are kept.

    It takes an expression in s, as text or from SymPy; or coefficients from the highest power down; or for several
    channels a matrix of expressions, or nested lists `num[output][input]` with a like or a common `den`.

    With a sample time `dt`, or True for one that is not specified, the model is in z. With variable="z^-1", the
    coefficients are those of 1, 1/z, 1/z^2, ..., as a filter's are.

    >>> sh.tf([1, 2], [1, 4, 1, -6])
    (s + 2)/(s^3 + 4 s^2 + s - 6)
    >>> sh.tf([["1/(s + 1)", "K/s"]])
    [1/(s + 1)  K/s]
    >>> sh.tf([1], [1, -0.5], dt=0.1, variable="z^-1")
    z/(z - 0.5)
    dt = 0.1
    """
    domain = read_domain(dt)
    if variable is not None:
        require_one_of(variable, ("s", "z", "z^-1"), "variable")
        domain = agreed(CONTINUOUS if variable == "s" else Discrete(), domain)
    if variable == "z^-1" and den is None and is_sequence(num):
        raise SymhaarError('Coefficients need both lists. For an FIR filter, write tf(taps, [1], variable="z^-1").')
    return _same_or_new(num, transfer_core(num, den, domain, variable == "z^-1"))


def ss(
    A: ModelLike,
    B: MatrixLike | None = None,
    C: MatrixLike | None = None,
    D: MatrixLike | None = None,
    dt: NumberLike | None = None,
    *,
    E: MatrixLike | None = None,
) -> StateSpace:
    """The model E x' = A x + B u, y = C x + D u. C and E default to the identity, and D to zero.

    Entries are numbers, SymPy expressions or text. A flat B is a column, and a flat C a row. With a sample time `dt`,
    or True for one that is not specified, x' is the state at the next sample.

    >>> sh.ss([[0, 1], ["-k/m", 0]], [0, "1/m"], [1, 0]).to_tf()
    1/(m s^2 + k)
    """
    return _same_or_new(A, state_model(A, B, C, D, E, read_domain(dt))).to_ss()


def zpk(zeros: MatrixLike, poles: MatrixLike, gain: MatrixLike, dt: NumberLike | None = None) -> TransferFunction:
    """gain (s - z1)(s - z2).../((s - p1)(s - p2)...). A complex root needs its conjugate in the list.

    For several channels `gain` is a matrix, and `zeros[output][input]` and `poles[output][input]` are lists.
    With a sample time `dt`, the roots are in z.

    >>> sh.zpk([-1], [0, -2 + 1j, -2 - 1j], "K")
    (K s + K)/(s^3 + 4 s^2 + 5 s)
    """
    return wrapped(in_domain(zpk_core(zeros, poles, gain), read_domain(dt) or CONTINUOUS)).to_tf()


def second_order(
    M: MatrixLike,
    D: MatrixLike,
    K: MatrixLike,
    B: MatrixLike,
    Cp: MatrixLike | None = None,
    Cv: MatrixLike | None = None,
) -> StateSpace:
    """The model M q'' + D q' + K q = B u, y = Cp q + Cv q', in the states (q, q'). Without Cp and Cv, y is q.

    >>> sh.second_order("m", "c", "k", 1).to_tf()
    1/(m s^2 + c s + k)
    """
    return wrapped(second_order_core(M, D, K, B, Cp, Cv)).to_ss()


def delay_ss(
    A: MatrixLike | Mapping[Any, MatrixLike],
    B: MatrixLike | Mapping[Any, MatrixLike],
    C: MatrixLike | None = None,
    D: MatrixLike | Mapping[Any, MatrixLike] | None = None,
) -> System:
    """The model x' = A x + the sum of B[L] u(t - L), y = C x + D u. B is a dictionary from delays to matrices.

    D may be such a dictionary too. So may A, for delayed states, and then B may be a plain matrix. If no delay is
    left, the result is a StateSpace.

    >>> G = sh.delay_ss([[-1]], {0: [[1]], "1/2": [[2]]}, [[1]])
    >>> G.delays, G("s")
    ([0, 1/2], (1 + 2*exp(-s/2))/(s + 1))
    """
    return wrapped(delay_core(A, B, C, D))


def series(first: ModelLike, *others: ModelLike) -> System:
    """Models in the order in which the signal passes them: series(G, H) is H * G.

    >>> sh.series("1/(s + 1)", "2/s")
    2/(s^2 + s)
    """
    return _same_or_new(first, in_series([first, *others]))


def parallel(first: ModelLike, *others: ModelLike) -> System:
    """The sum of models that share their inputs.

    >>> sh.parallel("1/(s + 1)", "2/s")
    (3 s + 2)/(s^2 + s)
    """
    return wrapped(reduce(connection.add, operands(first, *others)))


def feedback(forward: ModelLike, back: ModelLike = 1, sign: int = -1) -> System:
    """The loop y = G u, u = r + sign H y, from r to y.

    >>> sh.feedback("1/s", "K")
    1/(s + K)
    """
    return wrapped(close_loop(forward, back, sign))


def c2d(
    system: ModelLike,
    dt: NumberLike,
    method: str = "zoh",
    *,
    prewarp: NumberLike | None = None,
    precision: Precision | None = None,
) -> System:
    """The model sampled every `dt`, which may be a symbol: behind a hold, "zoh" or "foh", or by "tustin".

    "tustin" keeps the response at the frequency `prewarp`. By default a short closed form is exact, and any other
    result has the digits that make its poles and its gain right in double precision.

    >>> sh.c2d("K/(T s + 1)", "h").poles("exact")
    [exp(-h/T)]
    """
    arithmetic = None if precision is None else arithmetic_for(precision)
    return wrapped(sampled_model(as_core(system), dt, method, prewarp, arithmetic))


def d2c(
    system: ModelLike, method: str = "zoh", *, prewarp: NumberLike | None = None, precision: Precision | None = None
) -> System:
    """The continuous-time model that `c2d` would turn into this one, by "zoh" or "tustin".

    >>> sh.d2c(sh.c2d("1/(s + 1)^2", 0.001))
    1/(s^2 + 2 s + 1)
    """
    arithmetic = None if precision is None else arithmetic_for(precision)
    return wrapped(continuous_model(as_core(system), method, prewarp, arithmetic))


def index(system: ModelLike) -> int:
    """The index of the pencil sE - A: 0 for an invertible E, else the least k with N^k = 0 in its nilpotent part.

    The states of a model of index k may depend on k - 1 derivatives of the input. With symbols, this is the index for
    all but special values.

    >>> sh.index(sh.ss([[-1, 0], [1, -1]], [1, 0], E=[[1, 0], [0, 0]]))
    1
    """
    return index_of(plain_of(as_core(system)).to_ss())


def _same_or_new(given: ModelLike, core: Core) -> System:
    return given if isinstance(given, System) and as_core(given) is core else wrapped(core)
