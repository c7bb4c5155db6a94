"""Sizes at which the method changes, and sizes past which work is refused. docs/limits.md lists them for users."""

from .errors import LimitError

# Only arithmetic/engines.py reads these five.
CERTIFIED_STATES = 30  # up to here, results in double precision are rounded from proved enclosures
RESCUE_STATES = 100  # up to here, a poor LAPACK result is computed again from enclosures
EXACT_STATES = 300  # up to here, there are exact results and digits
FEWEST_SPARSE_STATES = 500
DENSE_STATES = 2_000  # up to here, dense matrices serve where E is singular, or a sparse method fails
POOR_ACCURACY = 1e-8  # the relative error estimate that counts as poor

TEXT_LENGTH = 1_000_000
FILE_BYTES = 2**30
NESTING = 50
DEGREE = 500
NUMBER_DIGITS = 100_000
FORMULA_TERMS = 50_000
DIGITS = 10_000
WORKING_BITS = 2**18
EXACT_RESULT_DIGITS = 200_000_000
SIGNED_DIGITS = 5_000_000
DENSE_ENTRIES = 2**26
FALLBACK_STATES = 2**13  # as many as those entries allow
EXACT_ENTRIES = 2**20
SPARSE_STATES = 10_000_000
CELLS = 2**24
TREE_CELLS = 2**20
LEGENDRE_DEGREE = 100
INPUT_PIECES = 10_000
DELAY_SEGMENTS = 400
DELAY_HALVINGS = 1_100
DELAY_VALUES = 1_000
DELAY_ORDER = 200
LOOP_TERMS = 5_000
LOOP_ROOTS = 5_000
LOOP_CELLS = 50_000
VARYING_ORDER = 400
VARYING_CELLS = 200_000
VARYING_UNKNOWNS = 1_500
FITTED_ORDER = 60
POWER_DECIMALS = 20
FRACTIONAL_MODES = 200_000
FRACTIONAL_WINDOWS = 400
PROJECTION_SIZE = 4_000
SCANNED_TERMS = 3_000_000
STATEMENT_TERMS = 20_000
SEARCH_STEPS = 8_000_000
TRIED_INSTANCES = 300
SOLVER_SECONDS = 20
STABLE_DEGREE = 20


def require(size: float, limit: int, what: str, way_out: str = "") -> None:
    """Refuse a size that is past its limit."""
    if size > limit:
        shown = f"{size:,.0f}" if size < 10**15 else "over 10^15"
        raise LimitError(f"{what} would be {shown}, and the limit is {limit:,}. {way_out}".strip())


def require_so_far(count: float, limit: int, what: str, way_out: str = "") -> None:
    """Refuse a count that is still growing. It is not shown, since it is not the total."""
    if count > limit:
        raise LimitError(f"{what} would pass the limit of {limit:,}. {way_out}".strip())


def require_estimate(estimate: float, limit: int, what: str, way_out: str = "") -> None:
    """Refuse work by a rough estimate of its size. That is not shown, since none of its digits need be right."""
    if estimate > limit:
        raise LimitError(f"{what} are estimated to pass the limit of {limit:,}. {way_out}".strip())
