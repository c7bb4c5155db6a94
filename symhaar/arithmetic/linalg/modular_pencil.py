"""Which gains of a descriptor model's nilpotent part are zero, decided modulo a prime."""

import numpy as np
from flint import fmpq_mat, nmod_mat

from ..base import Array, to_flint

_PRIME = 2**62 - 57
_GENERIC_POINT = 3**38


def nonzero_gains(E: Array, A: Array, B: Array, C: Array, D: Array, index: int) -> tuple[list[Array], list[Array]]:
    """For the outputs and for the states, where the factors of u, u', ... are not zero. Only a fluke makes it wrong."""
    left, right, inputs, outputs, direct = map(_residues, (E, A, B, C, D))
    pencil = left * _GENERIC_POINT - right
    power = pencil.solve(left) ** index
    fast, fast_rows = _null_space(power), _null_space((pencil * power).transpose()).transpose()
    constraints = fast * (fast_rows * right * fast).solve(fast_rows)
    of_states = [-(constraints * inputs)]
    while len(of_states) < index:
        of_states.append(constraints * (left * of_states[-1]))
    of_outputs = [outputs * gain for gain in of_states]
    of_outputs[0] += direct
    return list(map(_pattern, of_outputs)), list(map(_pattern, of_states))


def _residues(matrix: Array) -> nmod_mat:
    whole, denominator = to_flint(fmpq_mat, matrix).numer_denom()
    return nmod_mat(whole, _PRIME) * pow(int(denominator), -1, _PRIME)


def _null_space(matrix: nmod_mat) -> nmod_mat:
    padded, count = matrix.nullspace()
    first_columns = nmod_mat(padded.ncols(), count, _PRIME)
    for k in range(count):
        first_columns[k, k] = 1
    return padded * first_columns


def _pattern(matrix: nmod_mat) -> Array:
    return np.array([int(entry) != 0 for entry in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())
