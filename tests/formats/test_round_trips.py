import json
import os
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import control
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, sparse
from support import delay_parts, descriptors, s, shared_file, small, state_spaces
from sympy.physics import control as symbolic

import symhaar as sh
from symhaar.systems import as_core

polynomials = st.lists(small.map(lambda k: k / 10), min_size=1, max_size=4)
ratios = st.builds(sh.tf, polynomials, polynomials.filter(any))
transfer_matrices = st.builds(lambda *entries: sh.tf([entries[:2], entries[2:]]), ratios, ratios, ratios, ratios)
rational_models = ratios | transfer_matrices | state_spaces() | descriptors().map(lambda pair: pair[0])
delay_models = delay_parts().map(lambda parts: sh.delay_ss(*parts)) | ratios.map(lambda G: G * "1 + exp(-s/3)")
SYMBOLS = [
    sympy.Symbol("k_p"),
    sympy.Symbol("L", positive=True),
    sympy.Symbol("x_{1} 'pi'"),
    sympy.Symbol("pi"),
    sympy.E,
]
POINT = 0.37 + 1.9j


def through(model, name):
    sh.save(model, name)
    return sh.load(name)


@given(rational_models | delay_models, st.sampled_from([1, sympy.Rational(1, 3), sympy.sqrt(2), *SYMBOLS]))
def test_json_keeps_every_model_exactly(model, gain):
    assert through(model, "a.json") == model and through(model * gain, "a.json") == model * gain


@settings(max_examples=25)
@given(rational_models, st.sampled_from(["a.mat", "a.npz"]))
def test_the_files_of_doubles_keep_the_model(model, name):
    if model.shape == (1, 1) or isinstance(model, sh.StateSpace):
        assert through(model, name) == model
    np.testing.assert_allclose(through(model, name)(POINT), model(POINT), atol=1e-9)


@pytest.mark.parametrize("name", ["a.mat", "a.npz", "a.json"])
@pytest.mark.parametrize("model", ["exp(-2s)/(s+1)", [["exp(-s)/(s+1)", "1/(s+2)"]], [[1, 2]], "0", sh.tf(3).to_ss()])
def test_delays_and_gains_in_files(model, name):
    np.testing.assert_allclose(through(model, name)(POINT), sh.tf(model)(POINT))


@settings(max_examples=25)
@given(rational_models, st.sampled_from(["to_control", "to_scipy", "to_sympy"]))
def test_objects_keep_the_model(model, way):
    if way == "to_scipy" and model.shape != (1, 1) and not as_core(model).to_tf().is_proper:
        with pytest.raises(sh.SymhaarError, match="improper"):
            model.to_scipy()
        return
    exported = getattr(model, way)()
    np.testing.assert_allclose(sh.tf(exported)(POINT), model(POINT), atol=1e-9)
    if way == "to_control":
        np.testing.assert_allclose(exported(POINT), model(POINT), atol=1e-9)
    if way == "to_sympy":
        assert sh.tf(exported).minimal() == model.to_tf().minimal()


def test_sympy_keeps_symbols_and_delays_and_scipy_tiny_coefficients():
    G = sh.tf("K exp(-L s)/(T s + 1)")
    assert sh.tf(G.to_sympy()) == G
    assert sh.tf("(1e-20 s + 1e-20)/(s^2 + 1)").to_scipy().num.tolist() == [1e-20, 1e-20]


p = sympy.Symbol("p")
A, B, C = [[0, 1], [-2, -2]], [[0], [1]], [[3, 1]]
LAG, LEAD = symbolic.TransferFunction(1, p**2 + 2 * p + 2, p), symbolic.TransferFunction(p + 3, 1, p)


@pytest.mark.parametrize(
    "model",
    [
        control.tf([2, 6], [2, 4, 4]),
        control.ss(A, B, C, 0),
        control.zpk([-3], [-1 + 1j, -1 - 1j], 1),
        signal.lti([1, 3], [1, 2, 2]),
        signal.ZerosPolesGain([-3], [-1 - 1j, -1 + 1j], 1),
        signal.StateSpace(A, B, C, 0),
        symbolic.TransferFunction(2 * p + 6, 2 * p**2 + 4 * p + 4, p),
        symbolic.Series(LAG, LEAD),
        symbolic.Feedback(symbolic.TransferFunction(p + 3, p**2 + p - 1, p), symbolic.TransferFunction(1, 1, p)),
        symbolic.TransferFunctionMatrix([[symbolic.Series(LAG, LEAD)]]),
        symbolic.StateSpace(*map(sympy.Matrix, (A, B, C, [[0]]))),
        *(sh.ss(np.array(A, kind), np.array(B, kind), C) for kind in (np.int8, np.float16, np.float32, np.longdouble)),
        sh.ss(sparse.coo_matrix(A), sparse.csr_array(B), C),
        sh.tf([Fraction(1, 10), Decimal("0.3")], [mpmath.mpf("0.1"), np.float32(0.2), "0.2"]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_forms_of_one_model(model):
    assert sh.tf(model).minimal() == sh.tf("(s+3)/(s^2+2s+2)")
    assert sh.hsv(model)[0] == sh.hsv("(s+3)/(s^2+2s+2)")[0] and sh.ss(model).shape == (1, 1)


def test_a_sympy_loop_gains_no_poles():
    loop = symbolic.Feedback(symbolic.TransferFunction(1, s - 1, s), symbolic.TransferFunction(3, 1, s))
    assert sh.tf(loop) == sh.tf("1/(s+2)") and sh.routh(loop).stable and sh.routh(control.tf(1, [1, 2])).stable
    first, second = (symbolic.TransferFunctionMatrix.from_Matrix(sympy.Matrix(M) / s, s) for M in ([[1, 2]], [3, 4]))
    chain = symbolic.MIMOSeries(first, second)
    assert sh.tf(chain).minimal() == sh.tf(chain.doit()).minimal()


def test_scipys_several_outputs():
    assert sh.tf(signal.TransferFunction([[1, 0], [0, 2]], [1, 1])) == sh.tf([["s/(s+1)"], ["2/(s+1)"]])


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (symbolic.TransferFunction(s, p + 1, p), "parameter s"),
        (signal.ZerosPolesGain([], [1j], 1), "no conjugate"),
        (control.frd([1, 2], [1, 2]), "not a transfer function"),
        (([1, 2], [1, 3]), "tuple"),
    ],
)
def test_objects_that_are_refused(model, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.hsv(model)


@pytest.mark.parametrize(
    ("model", "meant", "dt"),
    [
        (control.tf(1, [1, 2], 0.1), "1/(z + 2)", 0.1),
        (control.ss(0.5, 1, 3, 0, True), "3/(z - 0.5)", True),
        (signal.dlti([1], [1, 2]), "1/(z + 2)", True),
        (signal.ZerosPolesGain([], [0.5], 1, dt=1), "1/(z - 0.5)", 1),
        (symbolic.TransferFunction(1, sympy.Symbol("z") - 1, sympy.Symbol("z")), "1/(z - 1)", True),
    ],
)
def test_objects_in_discrete_time(model, meant, dt):
    assert sh.tf(model) == sh.tf(meant, dt=dt)


def test_files_of_version_1_open():
    folder, L = Path(__file__).with_name("version_1"), sympy.Symbol("L", positive=True)
    assert sh.load(folder / "delays.json") == sh.tf(
        [[sympy.Symbol("k_p") * sympy.exp(-L * s) / (3 * s + 1), "1/(s+2)"]]
    )
    assert sh.load(folder / "descriptor.json") == sh.ss(
        [[-1, "1/3"], [1, -1]], [0.1, 0.2], ["sqrt(2)", 0], E=[[1, 0], [0, 0]]
    )
    assert sh.load(folder / "sparse.json") == sh.ss(-np.eye(20), np.eye(20)[0], np.eye(20)[0])


def test_files_of_version_4_open():
    folder = Path(__file__).with_name("version_4")
    assert sh.load(folder / "fractional.json") == sh.tf("K/(0.8 s^2.2 + s^(1/3) + 1)")
    assert sh.load(folder / "varying.json") == sh.varying_ss([[0, 1], ["-t", 0]], [0, "step(t - 1)"], [1, 0])


@pytest.mark.parametrize("name", ["a.json", "a.mat"])
def test_a_large_sparse_model_stays_sparse(name):
    G = sh.ss(-sparse.identity(5000), np.ones(5000), np.ones(5000))
    assert as_core(through(G, name)).A.is_sparse and through(G, name) == G


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 5}, "version is 5"),
        ({"Ts": 0.1}, "not part of the format"),
        ({"num": [[[True]]]}, "not a number"),
        ({"num": [[["__import__('os')"]]]}, "not allowed"),
        ({"taps": [{"input": 3, "delay": "1"}], "inputs": 1}, "taps"),
        ({"symbols": {"a": 1}}, "needs a name"),
        ({"A": [[1]]}, "needs num and den"),
    ],
)
def test_damaged_json(change, cause):
    sh.save("1/(s+1)", "a.json")
    Path("a.json").write_text(json.dumps(json.loads(Path("a.json").read_text()) | change))
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.load("a.json")


def test_plain_json_keeps_long_decimals():
    Path("a.json").write_text('{"A": [[-0.12345678901234567890123]], "B": {"1/2": [[1]]}, "C": [[1]], "note": null}')
    assert sh.load("a.json") == sh.delay_ss([["-0.12345678901234567890123"]], {0.5: [[1]]}, [[1]])


@pytest.mark.parametrize(
    ("model", "name", "cause"),
    [
        ("K/s", "a.mat", "Only .json"),
        ("(1 + exp(-s))/s", "a.npz", "one delay"),
        ("1/s", "a.txt", "must end"),
        ("1/s", "no/a.mat", "cannot be written"),
    ],
)
def test_a_failed_save_leaves_the_old_file(model, name, cause):
    Path(Path(name).name).write_text("old")
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.save(model, name)
    assert os.listdir() == [Path(name).name] and Path(Path(name).name).read_text() == "old"


def test_an_npz_is_never_unpickled():
    np.savez("a.npz", A=np.array([{}], dtype=object), B=np.ones(1))
    with pytest.raises(sh.SymhaarError, match="A is not a matrix of numbers"):
        sh.load("a.npz")


def test_matrix_market_files_give_the_same_model_as_the_mat_file():
    """They have 16 digits."""
    text, binary = (sh.load(shared_file(name)) for name in ("build-mtx", "build.mat"))
    np.testing.assert_allclose(as_core(text).A.floats, as_core(binary).A.floats, rtol=1e-15)
    np.testing.assert_allclose(sh.hsv(text).values, sh.hsv(binary).values, rtol=1e-9)
