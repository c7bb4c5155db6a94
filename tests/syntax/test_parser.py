import contextlib
import re
import warnings

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import s

import symhaar as sh
from symhaar.arithmetic import T
from symhaar.syntax import read_signal

K, e, R = sympy.Symbol("K"), sympy.Symbol("e"), sympy.Rational


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4s^2", 4 * s**2),
        ("4*s**2", 4 * s**2),
        ("(s+1)(s+2)", (s + 1) * (s + 2)),
        ("K(s+1)/(s (s+2))", K * (s + 1) / (s * (s + 2))),
        ("-s^2 - -1", 1 - s**2),
        ("2^3^2 s", 512 * s),
        ("s^-2", s**-2),
        ("1/2/s", 1 / (2 * s)),
        ("1/2*s", s / 2),
        ("1.2e-3s + .5 + 2.", R(3, 2500) * s + R(5, 2)),
        ("1/(s^2 + e s + e^2)", 1 / (s**2 + e * s + e**2)),
        ("2 pi/(s + sqrt(2))", 2 * sympy.pi / (s + sympy.sqrt(2))),
        ("exp(-2s)/(s+1)", sympy.exp(-2 * s) / (s + 1)),
        ("3e^(-2s)", 3 * sympy.exp(-2 * s)),
        ("e^-s (1 + e^(1-s))^2", sympy.exp(-s) * (1 + sympy.exp(1 - s)) ** 2),
        ("1/exp(K s)", sympy.exp(-K * s)),
    ],
)
def test_expressions_in_s(text, expected):
    model = sh.tf(text)
    assert sympy.simplify(model(s) - expected) == 0
    assert sh.tf(str(model)) == model


def test_expressions_in_t():
    assert read_signal("2t e^(-t) sin(3t) + s") == 2 * T * sympy.exp(-T) * sympy.sin(3 * T) + s


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "O", "Q", "gamma", "beta", "zeta", "lambda", "k_p", "import"])
def test_names_are_plain_parameters(name):
    assert sh.tf(f"{name}/(s + {name})").den == [1, sympy.Symbol(name)]


@pytest.mark.parametrize(
    ("text", "order"),
    [("(s+1)/(s+1)", 1), ("s/(s(s+2))", 2), ("1/s + 1/s^2", 2), ("(1/s)/(1 + 1/s)", 1), ("(s+1)^2 (s+1)^-3", 3)],
)
def test_written_factors_are_kept_and_none_is_invented(text, order):
    assert sh.tf(text).order == order


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("1/(s+1", "never closed"),
        ("s+1)", "never opened"),
        ("s+", "missing"),
        ("s 2", "operator is missing"),
        ("1/2s", "unclear"),
        ("1/s(s+1)", "unclear"),
        ("e^-2s", "unclear"),
        ("1,5/s", "point"),
        ("exp", "brackets"),
        ("atan(2)/s", "not supported"),
        ("nan/s", "finite"),
        ("1/(s-s)", "zero"),
        ("s/0", "zero"),
        ("sqrt(s + 1)", "not a sum"),
        ("2^s", "not rational"),
        ("exp(-s^2)", "not a delay"),
        ("exp(s)", "negative"),
        ("1/(exp(-s) - exp(-s))", "denominator"),
        ("sqrt(-1)/s", "complex"),
    ],
)
def test_errors_name_the_cause(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.tf(text)


def test_a_syntax_error_points_at_the_place():
    with pytest.raises(sh.ParseError) as caught:
        sh.tf("1/(s + $)")
    _, excerpt, pointer = str(caught.value).splitlines()
    assert excerpt[pointer.index("^")] == "$"


def test_a_name_that_may_be_a_product_gets_a_warning():
    with pytest.warns(sh.SymhaarWarning, match="T s"):
        sh.tf("K/(s (Ts + 1))")


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(s+1)^1000000",
        "1e999999999",
        "1e99999999999999999999999",
        pytest.param("(" * 100_000, id="brackets"),
        pytest.param("2^" * 100_000 + "2", id="tower"),
        "(a+b+c+d+s)^400",
        "exp(exp(exp(100)))",
        "exp(10^50 log(2))",
        "2^(10^50 pi)",
    ],
)
def test_huge_work_is_refused(text):
    with pytest.raises(sh.LimitError):
        sh.tf(text)


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("s^501", ["501", "500"]),
        ("9^9^9", ["100,000"]),
        ("(s + 9^9000)^100", ["100,000"]),
        ("(a+b+c+d+e)^400/s", ["50,000"]),
        ("(" * 80 + "s" + ")" * 80, ["50"]),
    ],
)
def test_a_refusal_shows_a_size_only_if_it_is_known(text, figures):
    with pytest.raises(sh.LimitError) as refusal:
        sh.tf(text)
    assert re.findall(r"\d+(?:,\d+)*", str(refusal.value)) == figures


@pytest.mark.parametrize(
    "use",
    [
        sh.tf,
        sh.routh,
        lambda text: sh.tf([text], [1]),
        lambda text: sh.ss([[text]], [1]),
        lambda text: sh.tf("K").subs(K=text),
        lambda text: sh.tf("s")(text),
        lambda text: sh.simulate("1/s", text),
        lambda text: sh.simulate("1/s", 1, text),
    ],
)
def test_text_is_never_run(use, tmp_path):
    with pytest.raises(sh.ParseError):
        use("open('touched', 'w')")
    assert not (tmp_path / "touched").exists()


PIECES = ["s", "K", "e", "pi", "exp(", "sqrt(", "log(", "tan(", "abs(", "(", ")", ")", *"+-*/^ 0129", "0.5", "1e9"]


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
    | st.text(st.characters(exclude_categories=["Cs"]), max_size=8)
)
def test_any_text_gives_a_model_that_reads_back_or_a_clear_error(text):
    model = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sh.SymhaarWarning)
        with contextlib.suppress(sh.SymhaarError):
            model = sh.tf(text)
        assert model is None or sh.tf(str(model)) == model
