"""Linear algebra that NumPy lacks: exact, proved in balls, or in many digits."""

from .elimination import Elimination, ExactElimination, RoundedElimination, elimination_in
from .structure import adjugate_series, characteristic_polynomial, coupled_blocks, digits_of_entries, is_singular
from .subspaces import (
    Region,
    Subspace,
    exponential,
    generic_columns,
    length,
    orthogonal_in_form,
    orthonormal,
    split_spectrum,
)
from .symmetric import (
    equilibration,
    largest_eigenvalues,
    negative_eigenvalues,
    norm_bound,
    pivoted_cholesky,
    product_eigenvalues,
    solved,
)
