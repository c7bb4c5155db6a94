"""What Octave lacks, or does in another way than MATLAB, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import symhaar as sh
from symhaar.loading import load


def loaded(text, model="G"):
    Path("model.m").write_text(text)
    return load("model.m", model)


SAME = {
    "G = tf(1, [1 1], 'InputDelay', 2);": "exp(-2s)/(s + 1)",
    "G = tf(1, [1 1], InputDelay=2, OutputDelay=1);": "exp(-3s)/(s + 1)",
    "G = tf(1, [1 1], 'inputd', 2); G.InputDelay = 3;": "exp(-3s)/(s + 1)",
    "G = tf(1, [1 1], 'ioDelay', 2); G.InputDelay = 3;": "exp(-5s)/(s + 1)",
    "G = tf(1, [1 1], 'InputDelay', 2); H = G; set(G, 'InputDelay', 0);": "1/(s + 1)",
    "H = tf(1, [1 1]); G = H; H.InputDelay = 2;": "1/(s + 1)",
    "G = tf(1, [1 1]); H = set(G, 'InputDelay', 2);": "1/(s + 1)",
    "G = tf(1, [1 1], 'InputDelay', 2); G.InputDelay = 2*G.InputDelay;": "exp(-4s)/(s + 1)",
    "G = zpk([], -1, 3, 'OutputDelay', 0.5); G = -G;": "-3 exp(-s/2)/(s + 1)",
    "G = feedback(tf(1, [1 0], 'InputDelay', 1), 2);": "exp(-s)/(s + 2 exp(-s))",
    "P = tf({1, 2}, [1 1], 'InputDelay', [1; 3]); G = P(1, 2);": "2 exp(-3s)/(s + 1)",
    "P = tf({1, 2; 3, 4}, [1 1], 'ioDelay', [1 2; 3 4]); G = P(2, 1)*1;": "3 exp(-3s)/(s + 1)",
    "G = pade(tf(1, [1 1], 'InputDelay', 2), 1);": "(1 - s)/(s + 1)^2",
    "G = pade(tf(1, 1, 'InputDelay', 2, 'OutputDelay', 4), 1);": "(1 - s)(1 - 2s)/((1 + s)(1 + 2s))",
    "s = tf('s'); G = pade(exp(-2*s)/s);": "(1 - s)/(s (s + 1))",
    "[n, d] = pade(1, 2); G = tf(n(2:3), d(1:2));": "(12 - 6s)/(s + 6)",
    "G = pid(2, 3, 4, 0.5);": "2 + 3/s + 4s/(0.5s + 1)",
    "G = pidstd(2, 4, 3, 10);": "2 (1 + 1/(4s) + 3s/(0.3s + 1))",
    "G = pid(2);": "2",
    "s = tf('s'); p = -1 + 2j; G = -(s - p)*(s - p')/(s + 3);": "-(s^2 + 2s + 5)/(s + 3)",
    "s = tf('s'); G = (1 + j)/(s + 2j) + (1 - j)/(s - 2j);": "(2s + 4)/(s^2 + 4)",
    "s = tf('s'); G = (s + j)^-2/(s - j)^2;": "1/(s^2 + 1)^2",
    "P = tf([1 2], [1 1 0]); G = P/abs(evalfr(P, 2j))^2;": "2.5 (s + 2)/(s^2 + s)",
    "[A, B, C, D] = tf2ss([1 5 7], [2 6 4]); G = tf([A(1, :) B'], [C D]);": "(-3s^3 - 2s^2 + s)/(s^2 + 2.5s + 0.5)",
    "[n, d] = ss2tf([0 1; -2 -3], [0 1; 1 0], eye(2), zeros(2), 1); G = tf(n(2, :), d(2:end));": "s/(3s + 2)",
    "[A, B, C, D] = ssdata(tf(3, [1 2])); G = ss(A, B, C, D);": "3/(s + 2)",
    "[n, d] = feedback(1, [1 0], 2, 1); [n, d] = cloop(n, d); G = tf(n, d);": "1/(s + 3)",
    "[n, d] = series(1, [1 0], 2, [1 1]); G = tf(n, d);": "2/(s (s + 1))",
    "G = zpk(roots([1 1 1]), eig([0 1; -2 -1]), 2);": "2 (s^2 + s + 1)/(s^2 + s + 2)",
    "s = tf('s'); G = [1 0]*inv(s*eye(2) - [-1 2; 0 -3])*[1; 1];": "(s + 5)/((s + 1)(s + 3))",
    "syms s k real; G = [1 0]/(s*eye(2) - [0 1; -k 0])*[0; 1];": "1/(s^2 + k)",
    "syms s; G = 1/det(s*eye(2) - [0 1; -2 -3]);": "1/(s^2 + 3s + 2)",
    "syms s; [n, d] = numden(1/s + 1/(s + 1)); G = tf(sym2poly(n), sym2poly(d));": "(2s + 1)/(s^2 + s)",
    "syms k m; A = -k/m; k = 6; m = 2; G = ss(double(subs(A)), 1, 1, 0);": "1/(s + 3)",
    "syms x v u; f = [v; u - sin(x)]; G = ss(subs(jacobian(f, [x v]), x, pi), diff(f, u), [1 0], 0);": "1/(s^2 - 1)",
    "syms a b s; G = subs(a/(s + b), {a, b}, {2, 3});": "2/(s + 3)",
    "P(2, 2) = tf(1, [1 1]); P(1, 2) = 5; G = [1 1]*P*[1; 1];": "5 + 1/(s + 1)",
    "m{2} = tf(1, [1 1]); m{1} = 3; G = m{1}*m{end};": "3/(s + 1)",
    "G = tf(1, [1 1]); G.Numerator = [1 3]; G.den{1}(2) = 7;": "(s + 3)/(s + 7)",
    "G = tf(1, [1 atan2(1, -1)]);": "1/(s + 3pi/4)",
    "s = zpk('s'); G = s(s + 1)/(2s + 1);": "s (s + 1)/(2s + 1)",
    "i = 2; j = 3; pi = 4; G = tf(i, [j pi]);": "2/(3s + 4)",
}


@pytest.mark.parametrize(("text", "meant"), SAME.items())
def test_continuous_time(text, meant):
    points = np.array([0.4j, 1 + 2j])
    model, truth = (each.subs(dict.fromkeys(each.parameters, 7)) for each in (loaded(text), sh.tf(meant)))
    assert not model.dt and model(points) == pytest.approx(truth(points), rel=1e-13)


@pytest.mark.parametrize(
    ("text", "meant", "dt"),
    [
        ("G = tf(1, [1 -0.5], 0.1, 'Variable', 'z^-1');", "z/(z - 0.5)", 0.1),
        ("G = tf(1, [1 -0.5], 0.1); G.Variable = 'z^-1';", "1/(z - 0.5)", 0.1),
        ("G = filt([0 1 2], [1 3]);", "(z + 2)/(z^2 + 3z)", True),
        ("G = tf(1, [1 -0.5], 'InputDelay', 2, 'Ts', 0.1);", "1/(z^2 (z - 0.5))", 0.1),
        ("G = ss(0.5, 1, 1, 0, []);", "1/(z - 0.5)", True),
        ("G = tf(1, [1 -0.5]); G.Ts = 2;", "1/(z - 0.5)", 2),
        ("z = tf('z'); G = tf(2)*z^-1*tf(1, [1 1], 0.5);", "2/(z (z + 1))", 0.5),
        ("G = pid(1, 2, 'Ts', 0.1);", "1 + 0.2/(z - 1)", 0.1),
        ("G = tf(3)*tf(2, 1, 0.1);", "6", 0.1),
        ("G = pid(1, 2, 3, 0.4, 0.1);", "1 + 0.2/(z - 1) + 3/(0.4 + 0.1/(z - 1))", 0.1),
        ("G = c2d(tf(1, [1 0], 'InputDelay', 0.25), 0.1);", "0.05 (z + 1)/(z^3 (z - 1))", 0.1),
        ("[F, H] = c2d([0 1; 0 0], [0; 1], 2); G = ss(F, H, [1 0], 0, 2);", "2 (z + 1)/(z - 1)^2", 2),
        ("[n, d] = c2dm(1, [1 0], 2, 'tustin'); G = tf(n, d, 2);", "(z + 1)/(z - 1)", 2),
    ],
)
def test_discrete_time(text, meant, dt):
    model = loaded(text)
    assert (model.dt, model.dt is True) == (dt, dt is True) and model(2j) == pytest.approx(sh.tf(meant, dt=dt)(2j))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[A, B] = ssdata(tf(1, [1 2 3])); G = ss(A - B*[1 2], B, [1 0], 0);", "states of this model"),
        ("P = ss(tf(1, [1 2 3])); G = ss(P.A, P.B, [1 0], 0);", "states of this model"),
        ("P = 2*ss(-1, 1, 1, 0); G = ss(P.A, P.B, 1, 0);", "states of this model"),
        ("P = ss(tf(1, [1 2 3])); P.C = [1 0]; G = P;", "written in that form"),
        ("P = ss(tf(1, [1 2 3])); K = lqr(P, eye(2), 1); G = tf(K, [1 1]);", "states of this model"),
        ("s = tf('s'); [n, d] = tfdata(1/(2*s + 1), 'v'); G = tf(1, d);", "scale and common factors"),
        ("s = tf('s'); [n, d] = tfdata(1/s, 'v'); [m, e] = tfdata(2/s, 'v'); G = tf(n, e);", "scale"),
        ("r = roots([1 3 2]); G = tf(1, [1 r(1)]);", "only as a whole"),
        ("s = tf('s'); G = exp(-s)/s; G.InputDelay = 1;", "replace that or add"),
        ("s = tf('s'); G = pade(exp(-s)*exp(-2*s), 1);", "several delays"),
        ("K = place([0 1; 0 0], eye(2), [-1 -2]); G = tf(K);", "many gains"),
        ("G = tf(1, [1 floor(0.3/0.1)]);", "rounding errors decide"),
        ("G = tf(1, [1 1]) + tf(1, [1 1], 0.1);", "different sample times"),
        ("z = tf('z'); G = 2s/(z + 1);", "mixes continuous and discrete"),
        ("z = tf('z'); G = 2exp(-z)/(z + 1);", "mixes continuous and discrete"),
        ("G = tf(1, [1 1], -1)*tf('s');", "different sample times"),
        ("G = tf(1, [1 1], 'TimeUnit', 'hours')*tf('s');", "different units"),
        ("G = c2d(tf(1, [1 1]), 0.1, 'matched');", "not supported"),
        ("G = feedback(tf(eye(2)), 1, [1 2], 1);", "one index for each"),
        ("s = tf('s'); G = 1/(s + 2j);", "complex coefficients"),
        ("s = tf('s'); G = tf(s + 2j);", "complex coefficients"),
        ("G = tf(evalfr(tf(1, [1 1], 'InputDelay', 1), 2));", "delay"),
        ("G = tf(sign(0.1 + 0.2 - 0.3));", "rounding errors"),
        ("G = tf(norm([1 2; 3 4]));", "row or a column"),
        ("G = zpk([], [1i -1], 1);", "no conjugate"),
        ("G = tf(1, [1 1])';", "transposed"),
        ("G = tf([1 2; 3 4], [1 1]);", "row or a column"),
        ("G = tf('a' + 1, [1 1]);", "not a string"),
        ("G = tf(1, [1 2; 2 4]\\[1; 2]);", "singular"),
        ("G = tf(1, [1 1], 'InputDelay', -1);", "negative"),
        ("x = [1 2]; G = tf(x(true), [1 1]);", "true"),
    ],
)
def test_what_matlab_may_do_otherwise_is_refused(text, cause):
    with pytest.raises(sh.SymhaarError, match=f"Line 1: .*{cause}"):
        loaded(text)


def test_what_is_rounded_says_so_and_only_where_it_counts():
    text = "P = ss([0 1; 0 0], [0; 1], eye(2), 0);\nK = lqr(P, eye(2), 1); G = tf(K);\nF = ss(expm([0 1; -2 -3]/4));"
    assert loaded(text, "P").order == 2
    with pytest.warns(sh.SymhaarWarning, match="Line 2: .*rounded to 40 digits"):
        assert abs(loaded(text).num[0][1][0] ** 2 - 3) < 1e-38
    with pytest.warns(sh.SymhaarWarning, match="Line 3: .*rounded to 40 digits"):
        assert loaded(text, "F")(0) == pytest.approx(scipy.linalg.expm(np.array([[0, 1], [-2, -3]]) / 4), rel=1e-14)
    with pytest.warns(sh.SymhaarWarning, match="rounded to 40 digits"):
        assert loaded("G = tf(atand(0.3), [1 asin(0.2)]);")(0) == pytest.approx(
            np.degrees(np.arctan(0.3)) / np.arcsin(0.2)
        )


def test_minreal_is_exact():
    assert loaded("G = minreal(tf([1 1], [1 3 2]));") == sh.tf("1/(s + 2)")
    with pytest.warns(sh.SymhaarWarning, match="nearly cancels"):
        assert loaded("G = minreal(tf([1 1.001], [1 3 2]), 0.01);").order == 2


def test_minutes_become_seconds():
    with pytest.warns(sh.SymhaarWarning, match="minutes"):
        assert loaded("G = tf(1, [2 1], 'InputDelay', 3, 'TimeUnit', 'minutes');") == sh.tf("exp(-180s)/(120s + 1)")
    with pytest.warns(sh.SymhaarWarning, match="hours"):
        assert loaded("G = ss(0.5, 1, 1, 0, 2, 'TimeUnit', 'hours');") == sh.ss(0.5, 1, 1, dt=7200)


def test_names():
    text = (
        """P = ss(-eye(2), eye(2), eye(2), 0, 'InputName', 'u', 'OutputName', ["p", "q"], 'StateName', {'a', 'b'});"""
    )
    assert loaded(text, "P").input_names == ["u(1)", "u(2)"]
    part = loaded(text, "P('q', 1)")
    assert (part.input_names, part.output_names, part.state_names) == (["u(1)"], ["q"], ["a", "b"])
    assert loaded(text, "feedback(P, eye(2))").output_names == ["p", "q"]
    assert not loaded(text, "P*P").state_names
