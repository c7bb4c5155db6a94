import copy
import pickle
import typing
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import symhaar as sh


@pytest.mark.parametrize(
    "made",
    [lambda W: W[:, 1], lambda W: W.T, lambda W: 2 * W, lambda W: W * W, lambda W: -W, lambda W: W - W / 3, copy.copy],
)
def test_what_is_made_from_a_matrix_in_digits_counts_from_the_end_and_pickles(made):
    matrix = made(sh.gramians("1/(s^2 + s + 1)", 20).observability)
    assert matrix[-1, -1] == matrix[matrix.rows - 1, matrix.cols - 1] != 0
    assert pickle.loads(pickle.dumps(matrix)) == matrix


def test_an_entry_is_set_from_the_end():
    W = sh.gramians("1/(s^2 + s + 1)", 20).observability
    W[-1, -1] = 5
    assert W[1, 1] == 5 and pickle.loads(pickle.dumps(mpmath.expm(W))) == mpmath.expm(W)


def test_an_exact_response_with_parameters_pickles():
    response = sh.simulate("K/(s + 1)", basis=sh.Walsh(2), precision="exact")
    assert pickle.loads(pickle.dumps(response)).outputs == copy.deepcopy(response).outputs == response.outputs


def test_compiled_formulas_read_each_value_by_itself():
    gain = sh.tf("1/(s + a)").lambdify(["s", "a"])
    assert gain([2**60 + 1, 0.5], -(2**60))[0] == 1
    assert gain(np.float32([0.1, np.inf]), -0.0999)[0] == pytest.approx(1e4, rel=1e-10)
    assert gain(np.complex64(0.1), -0.0999) == pytest.approx(1e4, rel=1e-10)
    for value in (Fraction(1, 10**400), 10**400):
        with pytest.raises(sh.SymhaarError, match="beyond the range"):
            gain(value, 1)


def test_annotations_can_be_read_at_run_time():
    assert all("return" in typing.get_type_hints(function) for function in (sh.hsv, sh.reduce, sh.save, sh.simulate))


def test_a_model_of_the_kind_asked_for_is_given_back():
    G, S = sh.tf("1/s"), sh.ss("1/s")
    assert sh.tf(G) is sh.series(G) is G and sh.ss(S) is S
