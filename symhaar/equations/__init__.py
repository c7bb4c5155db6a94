"""The Routh array, the Bezoutian, Gramians, and the matrix equations."""

from ..calls import guard
from .closed_form import (
    bezoutian,
    bezoutian_of,
    canonical_factor,
    canonical_gramian,
    closed_form_gramians,
    gramians_by_adjugate,
)
from .delay_intervals import stable_delays
from .dense_gramians import gramian_factor, real_factor, underflow_error
from .gramian_set import SYMBOLS, Gramians, gramian_texts, gramians, is_estimated, named_gramians, require_affordable
from .matrix import Riccati, care, dare, dlyap, lqr, lyap, place, stein, sylvester
from .routh_array import RouthArray, caveats, routh, routh_latex, routh_of_poles, routh_table, verdict_of, with_remarks
from .schur import TRIAL_SAFETY, SchurModel, disturbed_models, response_errors, schur_model, shifted_solutions

guard(globals())
