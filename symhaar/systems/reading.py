"""From anything that stands for a model to its core."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import EXACT, ExactMatrix, Polynomial
from ..arithmetic.scalars import exact, is_zero, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax.values import is_sequence, read_array, read_matrix, read_number, read_vector
from .cores import (
    CONTINUOUS,
    Core,
    DelayCore,
    Discrete,
    DiscreteCore,
    Domain,
    LoopCore,
    Matrices,
    Ratio,
    StateCore,
    Tap,
    TransferCore,
    Wired,
    as_wired,
    block_diagonal,
    common_domain,
    connection,
    converted,
    domain_of,
    from_wired,
    in_domain,
    loop_algebra,
    plain_of,
    with_delays,
    worded_in,
)
from .cores.channels import NOTHING, are_sparse
from .cores.discrete import is_gain
from .foreign import connection_of, is_foreign, labels_of, parts_of, sample_time_of
from .fractional.core import FractionalCore, entries_of, from_grid
from .survival import surviving_doubles
from .terms import agreed, read_domain, read_model

_FILES = (".mat", ".json", ".npz", ".txt", ".m")


def transfer_core(num: Any, den: Any = None, domain: Domain | None = None, is_ascending: bool = False) -> Core:
    """`is_ascending` says that coefficients are those of 1, 1/z, 1/z^2, ..."""
    if den is None:
        if is_model(num):
            return as_form(
                _placed(as_core(num), domain),
                lambda G: G if isinstance(G, DelayCore | LoopCore | FractionalCore) else G.to_tf(),
            )
        if isinstance(num, tuple) and any(map(is_sequence, num)):
            raise SymhaarError(
                "A tuple may be SciPy's (num, den) or (A, B, C, D), or the rows of a matrix. "
                "Write tf(num, den) or ss(A, B, C, D), or give the rows as a list."
            )
        if not is_sequence(num):
            return _from_expression(num, domain)
        rows = _rows(num, "The matrix")
        entries = operands(*(entry for row in rows for entry in row), domain=domain)
        if any(entry.shape != (1, 1) for entry in entries):
            raise SymhaarError("Each entry of a transfer matrix must have one input and one output.")
        plain = map(plain_of, entries)
        return in_domain(_from_entries([[next(plain) for _ in row] for row in rows]), common_domain(entries))

    def ratio(above: Any, below: Any) -> Ratio:
        if is_ascending:
            return _in_powers_of_delay(above, below)
        return Ratio(as_polynomial(above, "num", domain), as_polynomial(below, "den", domain))

    if _depth(num) < 3 and _depth(den) < 3:
        return in_domain(TransferCore.of(ratio(num, den)), domain or CONTINUOUS)
    nums = _rows(num, "num")
    dens = _rows(den, "den") if _depth(den) > 1 else [[den] * len(nums[0])] * len(nums)
    if (len(nums), len(nums[0])) != (len(dens), len(dens[0])):
        raise SymhaarError(f"num is {len(nums)}x{len(nums[0])}, but den is {len(dens)}x{len(dens[0])}.")
    grid = tuple(tuple(map(ratio, *rows)) for rows in zip(nums, dens, strict=True))
    return in_domain(TransferCore(grid), domain or CONTINUOUS)


def _in_powers_of_delay(num: Any, den: Any) -> Ratio:
    above, below = (Polynomial(read_vector(*part).entries.ravel()) for part in ((num, "num"), (den, "den")))
    degree = max(above.degree, below.degree)
    return Ratio(*(Polynomial(each[k] for k in range(degree, -1, -1)) for each in (above, below)))


def _placed(model: Core, domain: Domain | None) -> Core:
    """In the time that `dt` asks for, which must not change what the model means."""
    own = None if is_gain(model) else domain_of(model)
    return (
        model if domain in (None, own) else in_domain(plain_of(model), agreed(own, domain)).marked(labels=model.labels)
    )


def as_form(model: Core, change: Callable[[Any], Core]) -> Core:
    """Another form of one model, with its time and its names. Those of the states go if the states change."""
    with worded_in(domain_of(model)):
        result = converted(model, change)
    return result if result is model else result.marked(labels=model.labels._replace(states=()))


def _depth(value: Any) -> int:
    if isinstance(value, np.matrix) or not isinstance(value, list | tuple | np.ndarray) or not is_sequence(value):
        return 0
    return 1 + max((_depth(entry) for entry in value), default=0)


def _rows(matrix: Any, name: str) -> list[list[Any]]:
    rows = matrix.tolist() if is_sequence(matrix) and hasattr(matrix, "tolist") else matrix
    if not is_sequence(rows) or not len(rows) or not all(is_sequence(row) and len(row) for row in rows):
        raise SymhaarError(
            f"{name} must be a list of rows, one for each output. For coefficients, give both lists: tf(num, den)."
        )
    if len({len(row) for row in rows}) > 1:
        raise SymhaarError(f"{name} is ragged: its rows are not all of one length.")
    return [list(row) for row in rows]


def _from_expression(source: Any, domain: Domain | None = None) -> Core:
    if isinstance(source, sympy.Poly):
        source = source.as_expr()
    if isinstance(source, str | sympy.Expr):
        return read_model(source, domain)
    if not isinstance(source, int | float | complex | np.generic | np.ndarray) and not _is_exact_number(source):
        if isinstance(getattr(source, "system", None), Holder):
            raise SymhaarError(f"A {type(source).__name__} is not a model, but its attribute system is.")
        raise SymhaarError(
            f"A {type(source).__name__} is not a model. Give an expression in s, or use tf(num, den), ss(A, B, C, D) "
            "or load(path)."
        )
    return in_domain(TransferCore.of(Ratio(Polynomial([source]))), domain or CONTINUOUS)


def _is_exact_number(value: Any) -> bool:
    return any(hasattr(value, mark) for mark in ("denominator", "as_integer_ratio", "_mpf_"))


def _from_entries(rows: list[list[Core]]) -> Any:
    if any(isinstance(entry, FractionalCore) for row in rows for entry in row):
        return from_grid((entries_of(entry).item() for entry in row) for row in rows)
    if any(isinstance(entry, LoopCore) for row in rows for entry in row):
        return loop_algebra.from_entries(rows)
    if not any(isinstance(entry, DelayCore) for row in rows for entry in row):
        return TransferCore(tuple(tuple(entry.to_tf().ratio for entry in row) for row in rows))
    columns, taps = [], []
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            stacked, own_taps = entry.rational, entry.taps
            columns += [[ratio if k == i else NOTHING for k in range(len(rows))] for ratio in stacked.to_tf().grid[0]]
            taps += [Tap(j, delay) for _, delay in own_taps]
    return with_delays(TransferCore(tuple(zip(*columns, strict=True))), taps, len(rows[0]))


def as_polynomial(source: Any, name: str, domain: Domain | None = None) -> Polynomial:
    """Coefficients from the highest power down, or a polynomial in s as text or from SymPy."""
    if isinstance(source, sympy.Poly):
        source = source.all_coeffs() if source.is_univariate else source.as_expr()
    if isinstance(source, np.poly1d):
        source = source.coeffs
    if isinstance(source, str) or (isinstance(source, sympy.Expr) and not source.is_Matrix):
        model = plain_of(own := _from_expression(source, domain))
        if domain is None and own is not model:
            raise SymhaarError(f"{name} is in z. For a discrete-time model give dt, which may be True.")
        if isinstance(model, FractionalCore):
            raise SymhaarError(f'{name} has a fractional power. Write the model as one formula, as in "1/(s^0.5 + 1)".')
        if not isinstance(model, TransferCore) or model.ratio.den.degree > 0:
            raise SymhaarError(
                f"{name} must be a polynomial in {domain_of(own).variable}, and {shorten(source)} is not."
            )
        return model.ratio.monic().num
    coefficients = read_vector(source, name).entries.ravel()
    if not len(coefficients):
        raise SymhaarError(f"{name} has no coefficients.")
    return Polynomial(coefficients[::-1])


def state_model(A: Any, B: Any, C: Any, D: Any, E: Any, domain: Domain | None) -> Core:
    if B is not None:
        return in_domain(state_core(A, B, C, D, E=E), domain or CONTINUOUS)
    if not (isinstance(A, str) or is_model(A)) or any(matrix is not None for matrix in (C, D, E)):
        raise SymhaarError("ss needs at least A and B, or else one model to convert.")
    return as_form(operands(A, domain=domain)[0], lambda G: G.to_ss())


def state_core(A: Any, B: Any, C: Any = None, D: Any = None, *, E: Any = None) -> StateCore:
    state = read_matrix(A, "A")
    if not min(state.shape):
        state = ExactMatrix(np.zeros((0, 0)))
    n = state.shape[0]
    inputs = read_matrix(B, "B", flat_is_row=n == 1)
    outputs = ExactMatrix.identity(n) if C is None else read_matrix(C, "C", flat_is_row=n != 1)
    direct = read_array(0 if D is None else D, "D")
    shape = (outputs.shape[0], inputs.shape[1])
    if direct.size == 1 and exact(direct.item()) == 0:
        limits.require(shape[0] * shape[1], limits.DENSE_ENTRIES, "The entries of D")
        direct = np.zeros(shape)
    feedthrough = read_matrix(direct, "D", flat_is_row=shape[0] == 1)
    return StateCore(state, inputs, outputs, feedthrough, None if E is None else read_matrix(E, "E"))


def delay_core(A: Any, B: Any, C: Any = None, D: Any = None) -> Core:
    if isinstance(A, Mapping):
        return _with_late_states(A, B if isinstance(B, Mapping) else {0: B}, C, D)
    if not isinstance(B, Mapping) or not B:
        raise SymhaarError('B must be a dictionary from delays to matrices, as in {0: B0, "1/2": B1}.')
    if any(matrix is None for matrix in B.values()):
        raise SymhaarError("Each delay in B needs a matrix.")
    parts = [(delay, state_core(A, matrix, C)) for delay, matrix in B.items()]
    first = parts[0][1]
    if len({part.shape for _, part in parts}) > 1:
        raise SymhaarError("The matrices in B must all have the same number of columns, one for each input.")
    direct = D if isinstance(D, Mapping) else {} if D is None else {0: D}
    parts += [(delay, state_core(A, np.zeros(first.B.shape), C, matrix)) for delay, matrix in direct.items()]
    B_all, D_all = (_joined_columns([getattr(part, name) for _, part in parts]) for name in "BD")
    taps = [Tap(k, to_sympy(read_number(delay, "A delay"))) for delay, _ in parts for k in range(first.shape[1])]
    return with_delays(StateCore(first.A, B_all, first.C, D_all), taps, first.shape[1])


def _with_late_states(A: Mapping[Any, Any], B: Any, C: Any, D: Any) -> Core:
    """Each state that acts late gets a channel for each of its delays."""
    late = [(to_sympy(read_number(delay, "A delay")), read_matrix(matrix, "A").entries) for delay, matrix in A.items()]
    if len(shapes := {matrix.shape for _, matrix in late}) != 1:
        raise SymhaarError('A dictionary for A needs matrices of one size, as in {0: A0, "1/2": A1}.')
    present = sum((matrix for delay, matrix in late if delay == 0), EXACT.zeros(*shapes.pop()))
    plain = delay_core(present, B, C, D)
    used = [(L, k, M[:, k]) for L, M in late if L != 0 for k in range(len(M)) if not all(map(is_zero, M[:, k]))]
    if not used:
        return plain
    (lags, states, columns), (model, own_lags) = zip(*used, strict=True), as_wired(plain)
    inputs = np.hstack([model.B.entries, np.array(columns, dtype=object).T])
    outputs = np.vstack([model.C.entries, EXACT.eye(model.order)[list(states)]])
    direct = block_diagonal([model.D.entries, EXACT.zeros(len(lags), len(lags))])
    return from_wired(Wired(StateCore.from_matrices(Matrices(present, inputs, outputs, direct)), own_lags + lags))


def _joined_columns(matrices: list[ExactMatrix]) -> ExactMatrix:
    floats = [matrix.floats for matrix in matrices if matrix.floats is not None]
    return ExactMatrix(np.hstack(floats if len(floats) == len(matrices) else [matrix.entries for matrix in matrices]))


class Holder:
    """A model as users hold it."""

    _core: Core


def as_core(model: Any) -> Core:
    """Of anything that stands for a model: ours, another library's, an expression, a number or a matrix of them."""
    if isinstance(model, Holder | Core):
        return model._core if isinstance(model, Holder) else model
    if isinstance(model, os.PathLike) or (isinstance(model, str) and model.lower().endswith(_FILES)):
        raise SymhaarError(f"{shorten(model)} looks like a file. Read it with load(path).")
    if not is_foreign(model):
        return transfer_core(model)
    kind, parts = connection_of(model) or ("", list(parts_of(model)))
    if kind == "Feedback":
        return connection.close_loop(as_core(parts[0]), as_core(parts[1]), parts[2])
    if kind:
        return in_series(parts) if kind == "Series" else reduce(connection.add, map(as_core, parts))
    plain = state_core(*parts) if len(parts) == 4 else transfer_core(*parts)
    domain = CONTINUOUS if isinstance(plain, DiscreteCore) else read_domain(sample_time_of(model))
    return in_domain(plain, domain or CONTINUOUS).marked(labels=labels_of(model))


def operands(*models: Any, domain: Domain | None = None) -> list[Core]:
    """Models that are to be connected. Beside a discrete-time one, z in an expression is the variable."""
    if domain is not None:
        return [
            _from_expression(each, domain) if _is_expression(each) else _placed(as_core(each), domain)
            for each in models
        ]
    cores = list(map(as_core, models))
    if any(isinstance(core, DiscreteCore) for core in cores):
        has_time = any(not (isinstance(core, DiscreteCore) or is_gain(core)) for core in cores)
        for k, model in enumerate(models):
            if has_time and _is_expression(model) and not isinstance(model, str):  # whose z is a parameter
                cores[k] = _from_expression(model, CONTINUOUS)
            elif _is_expression(model) and is_gain(cores[k]) and "z" in cores[k].parameters:
                cores[k] = _from_expression(model, Discrete())
    return _fit_for_sparse(cores)


def _fit_for_sparse(cores: list[Core]) -> list[Core]:
    """Beside a sparse model the others are rounded to doubles, and so they get a form that stands it."""
    plain = [plain_of(core) for core in cores]
    if all(isinstance(each, TransferCore | StateCore | DelayCore) for each in plain) and are_sparse(
        [each.rational for each in plain]
    ):
        return [surviving_doubles(core).marked(labels=core.labels) if core.order else core for core in cores]
    return cores


def _is_expression(value: Any) -> bool:
    if isinstance(value, str):
        return not value.lower().endswith(_FILES)
    return isinstance(value, sympy.Expr) and not value.is_Matrix and not is_foreign(value)


def is_model(value: Any) -> bool:
    """Whether it is an object of a model, ours or another library's."""
    return isinstance(value, Holder | Core) or is_foreign(value)


def in_series(models: Sequence[Any]) -> Core:
    return reduce(lambda before, after: connection.multiply(after, before), operands(*models))


def close_loop(forward: Any, back: Any, sign: int) -> Core:
    G, H = operands(forward, back)
    return connection.close_loop(G, H, sign)
