import contextlib
import signal
import subprocess
import sys
import time
import warnings

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh
from symhaar.cli import main
from symhaar.simulation import natural_horizon


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("G(s) = 1/(s+1);", "1/(s+1)"),
        (
            "Y(s)/U(s) = \u22122\u00b7(s \u2013 1)/(s\u00b2 + 1\u00d710\u207b\u00b3 s\u00a0+ 1)",
            "-2(s-1)/(s^2 + 0.001s + 1)",
        ),
        (
            "\u03c9\u2099\u00b2/(s\u00b2 + 2\u03b6\u03c9\u2099s + \u03c9_n^2)",
            "omega_n^2/(s^2 + 2 zeta omega_n s + omega_n^2)",
        ),
        ("e\u207b\u00b2\u02e2/(\u03c4s + \u03c0 + \u03bb + \u00b5)", "exp(-2s)/(tau s + pi + lambda + mu)"),
        (
            r"$\frac{Y(s)}{U(s)} = \dfrac{K_{p}\,\mathrm{e}^{-2s}}{\left(\tau_1s+1\right)^{2}}$",
            "K_p exp(-2s)/(tau_1 s+1)^2",
        ),
        (r"\frac{1}{2}s \cdot \frac{\sqrt{2}}{s[s+2\zeta\omega_n]}", "(1/2) s sqrt(2)/(s (s + 2 zeta omega_n))"),
        ("(S+1)/(S^2 + 2S) * e^(-S)", "exp(-s)(s+1)/(s^2+2s)"),
        ("1/(s\u00b2 + \u221a2s + 1.5\u00b710\u00b3)", "1/(s^2 + sqrt(2) s + 1500)"),
        (r"\begin{equation} G(s) &= \frac{Y(s)}{U(s)} = \frac{1}{s} \label{eq:1} \end{equation}", "1/s"),
        (
            "<TransferFunction>: sys[0]\nInputs (1): ['u[0]']\nOutputs (1): ['y[0]']\n\n    1\n  -----\n  s + 2",
            "1/(s+2)",
        ),
        ("G(p) = 1/(p + a)", "1/(s + a)"),
        ("\uff11/(\U0001d460\uff0b2)\u200b", "1/(s+2)"),
        ("1./(s.^2 + 2.*s)", "1/(s^2 + 2s)"),
        ("sys =\n \n    s + 2\n  ---------\n  s^2 - 3 s\n", "(s+2)/(s^2-3s)"),
    ],
)
def test_as_it_is_pasted(pasted, plain):
    assert sh.tf(pasted) == sh.tf(plain)


def test_capital_s_beside_s_is_a_parameter():
    assert sh.tf("S/(s + 1)").parameters == ["S"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("G(z) = z + s", "expression in z"),
        ("  1\n -----\n s + 1\n\ndt = 0.1", "discrete"),
        ("1/(s + 1 + 2j)", "complex"),
        ("1/(s + \u03c9n)", "subscript"),
        ("1\u00bd s", "not allowed"),
        (r"2\frac{1}{2}", "mixed number"),
        (r"\frac12", "braces"),
        (r"\input{x}", r"command \\input"),
        (r"\frac{1}{s+1} \quad (3)", "number of an equation"),
        (r"1/(s + \sqrt[3]{8})", "round brackets"),
        (r"\log_{10}(100)/s", "not supported"),
        ("1/(s + 1.5\u00d710\u22123)", "unclear"),
        ("1/(s + 0\u00b75)", "unclear"),
        ("1.5x10^3/s", "write"),
        (r"\frac{1}{s+1}U(s)", "not given"),
        ("G(q) = 1/(q - 0.5)", "function of q"),
        ("(s + 1]", "never closed"),
        ("s + 2 ------- s^2", "fraction bar"),
        ("e^{-2}s/2s", "unclear"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.tf(text)


@pytest.mark.parametrize(
    "text", ["1/(1 + sT)", "1/(s2 + 2s)", "e\u22122s/(s + 1)", "1/(p + 1)", "1/(s + j)", "1/(T_1s + 1)"]
)
def test_a_likely_slip_gets_a_warning(text):
    with pytest.warns(sh.SymhaarWarning, match="parameter"):
        sh.tf(text)


def test_an_error_points_into_the_text_as_it_was_pasted():
    with pytest.raises(sh.ParseError) as caught:
        sh.tf("G(s) = \u03b6\u00b2/(s \u2212 \u03b1 + @)")
    _, excerpt, pointer = str(caught.value).splitlines()
    assert excerpt[pointer.index("^")] == "@"


PIECES = [r"\frac", r"\omega", "\\", "G(s)=", "---\n", *"{}[]()_^$=sSez1/ \n\u00b2\u207b\u2212\u03c9\u2080\u00d7\u03a2"]


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(PIECES), max_size=10).map("".join)
    | st.text(st.characters(exclude_categories=["Cs"]), max_size=6)
)
def test_the_parser_raises_nothing_but_its_own_errors(text):
    with warnings.catch_warnings(), contextlib.suppress(sh.SymhaarError):
        warnings.simplefilter("ignore", sh.SymhaarWarning)
        assert sh.tf(text).shape == (1, 1)


def test_a_leading_minus_on_the_command_line(capsys):
    assert main(["hsv", "-1/(s+1)", "--exact"]) == 0 and "1/2" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
def test_ctrl_c_stops_a_call_that_python_cannot():
    script = (  # a job in the background inherits a SIGINT that is ignored
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "import flint, symhaar.cli as cli; cli.watch(); print(flush=True); flint.fmpz(7**400 + 4).factor()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    try:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[1] == "symhaar: Interrupted.\n"
    finally:
        process.kill()


@pytest.mark.usefixtures("unprinted_figures")
def test_cases_that_trip_other_libraries(capsys):
    assert sh.tf("s (s + 3)/(s (s + 2))")(0) == 1.5
    G = sh.tf("(s + 1)/(s^2 (s + 2))")
    assert G.to_ss().to_tf().num == [1, 1] and G.to_ss().to_tf() == G
    lag = sh.tf("K/(T s + 1)").to_ss()
    assert (lag.C * lag.B)[0] == sympy.Symbol("K") / sympy.Symbol("T")
    loop = sh.feedback("6/(s (s + 1)(s + 2))")
    assert 3 < float(natural_horizon(loop)) / (2 * sympy.pi / sympy.sqrt(2)) < 15
    assert main(["report", str(loop)]) == 0 and "marginal" in capsys.readouterr().out
