"""Scripts that look as if they meant another model than the one that MATLAB makes of them."""

from pathlib import Path

import pytest

import symhaar as sh


def loaded(text, model="G", **files):
    for name, own in {"model": text, **files}.items():
        Path(f"{name}.m").write_text(own)
    return sh.load("model.m", model=model)


GAINS = {
    "omega = 3; k = 1; K = omega(k)^2;": 9,
    "tau = 4; K = 8/tau(end) + tau(:)';": 6,
    "zeta = 3; K = zeta(1)^2;": 9,
    "s = 3; K = s(1)^2;": 9,
    "tau = 3; K = tau(2 + 2);": 12,
    "K = 2; f = @(x) 'a%'; K = 3;": 3,
    "K = 2; f = @(x) x'; K = 3; g = @(x) x';": 3,
    "K = 2; switch'%', end, K = 3;": 3,
    "p.case = 2; K = p.case'; K = 3; y = K';": 3,
    "K = 2; error(''); K = 3;": 3,
    "K = 2; if x, error('No.'); end, K = 3;": 3,
    "K = 2; load 'lab data' J": 2,
}


@pytest.mark.parametrize("text", GAINS)
def test_the_gain_is_matlabs(text):
    assert loaded(text + "\nG = tf(K, [1 1]);") == sh.tf([GAINS[text]], [1, 1])


REFUSED = {
    "K = 2; load 'lab data'": "may set or change K",
    'K = 2; load "my new gains"': "may set or change K",
    "load gains; K = length;": "may set or change length",
    "K = 2; if x, elseif'%' == x, K = 3;\nend": "K is changed",
    "K = 2; disp -a '%'; K = 3;": "quote",
    "k = 1; K = [1 2]; [k, K(k)] = deal(2, 7);": "one by one",
    "omega = 3; k = 1; K = e^omega(k)^2;": "for a product|For a product",
    "syms s; P = s^2; s = 2; K = subs(P);": "place of s",
    "P = tf({1, 2}, [1 1]); P.num = 3; K = dcgain(P);": "one input and one output",
    "P = tf(1, [1 1]); [z, p] = zpkdata(P/(1 + P), 'v'); K = poly(p);": "common factors",
    "P = tf(1, [1 1]); [n, d] = tfdata(P + P*P, 'v'); [z, p] = tf2zp(n, d); K = poly(z);": "common factors",
    "P = tf(1, [1 1]); [A, B, C, D] = ssdata(P + P); [z, p] = ss2zp(A, B, C, D); K = poly(p);": "common factors",
    "P = tf(1, [1 1]); [z, p, k] = zpkdata(P + P); K = poly(pole(zpk(z, p, k)));": "common factors",
}


@pytest.mark.parametrize("text", REFUSED)
def test_a_gain_in_doubt_is_refused(text):
    with pytest.raises(sh.SymhaarError, match=REFUSED[text]):
        loaded(text + "\nG = tf(K, [1 1]);")


def test_zeros_and_poles_together_give_a_computed_model_back():
    assert loaded("s = tf('s'); [z, p, k] = zpkdata((s + 3)/(2*s + 2)); G = zpk(z, p, 2*k);") == sh.tf([1, 3], [1, 1])


def test_an_error_ends_the_script():
    assert loaded("G = tf(1, [1 1]); error('Stop here.'); G = 2*G;") == sh.tf([1], [1, 1])


SETTER = "function inner(x)\nassignin('base', 'K', x);"


@pytest.mark.parametrize(
    ("text", "files"),
    [
        ("K = 2; initial", {"initial": "K = 5;"}),
        ("workspace;", {"workspace": "% the gains\nK = 5;"}),
        ("K = 2; sigma(3);", {"sigma": SETTER}),
        ("K = 2; outer(3);", {"outer": "function outer(x)\ninner(x); outer(x);", "inner": SETTER}),
        ("K = mass;", {"mass": "% in kg\nfunction m = mass\nm = 7;"}),
        ("K = Kf(2);", {"Kf": "function k = Kf(x)\nk = 7;"}),
    ],
)
def test_the_files_of_the_folder_come_before_matlabs_names(text, files):
    with pytest.raises(sh.SymhaarError, match=r"may set or change K|is the function in"):
        loaded(text + "\nG = tf(K, [1 1]);", **files)


def test_own_functions_may_reach_out_through_other_files():
    with pytest.raises(sh.SymhaarError, match="may set or change K"):
        loaded("K = 2; own(3); G = tf(K, [1 1]);\nfunction own(x)\ninner(x)\nend", inner=SETTER)
    with pytest.raises(sh.SymhaarError, match="may set or change K"):
        loaded("function main\nK = 2; own(); G = tf(K, [1 1]);\nfunction own()\ntune\nend\nend")


def test_a_function_in_the_folder_that_hides_one_of_ours_is_named():
    with pytest.warns(sh.SymhaarWarning, match="conv.m in the script's folder"):
        loaded("G = tf(1, conv([1 1], [1 2]));", conv="function c = conv(a, b)\nc = a + b;")


@pytest.mark.parametrize(
    "use",
    [
        "for k = 1:9, x(:, k + 1) = A*x(:, k) + B*u(k); end",
        "while 1, x = (A - B*K)*x; end",
        "G = ss(A, B, C, 0, 'Ts', 0.1);",
        "G = ss(A, B, C, 0, InputName='u', Ts=0.1);",
    ],
)
def test_bare_matrices_that_are_used_in_discrete_time_need_a_sample_time(use):
    with pytest.raises(sh.SymhaarError, match="discrete-time"):
        loaded("A = [0 1; 0 0.5]; B = [0; 1]; C = [1 0];" + use, "A")


@pytest.mark.parametrize("use", ["dx = A*x + B*u;", "x = x + h*(A*x + B*u);", "G = ss(A, B, C, 0, 'Ts', 0);"])
def test_other_uses_leave_them_in_continuous_time(use):
    assert loaded("A = [0 1; 0 0.5]; B = [0; 1]; C = [1 0];" + use, "A").to_tf() == sh.tf("1/(s^2 - s/2)")


def test_two_transposes_do_not_hide_an_assignment(tmp_path):
    (tmp_path / "plant.m").write_text("K = 2;\nK '; K = 3; K '\nG = tf(K, [1 1]);\n")
    with pytest.raises(sh.SymhaarError, match="opens a string"):
        sh.load(tmp_path / "plant.m")
