"""Users' text and numbers as exact values, and formulas as functions. This layer knows nothing of models."""

from .compiling import compile_array, compile_arrays, expression_array
from .expression import read_signal, replaced
from .values import is_sequence, positive_number, read_matrix, read_number, read_vector, require_one_of, whole_number
