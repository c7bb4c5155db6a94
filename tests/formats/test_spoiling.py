"""A statement that is not understood spoils what it may change, and nothing else."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import symhaar as sh


def loaded(text, suffix=".m", **choice):
    Path("model" + suffix).write_text(text, encoding="utf-8")
    return sh.load("model" + suffix, **choice)


CHANGING = [
    "for n = 1:3, K = K*2; end",
    "for n = 1:3 K = K*2; end",
    "for (n = 1:3) K *= 2; endfor",
    "for K = 1:3, disp(K), end",
    "parfor n = 1:3, K(n) = 1; end",
    "if (rand > 0.5) K = 3; end",
    "if x K(1) = 3 end",
    "if x [K, y] = deal(1, 2); end",
    "if x, y = 1; else K = 3; end",
    "if x, y = 1; elseif y K = 3; end",
    "if x, if y, z = v(end); end, K = 3; end",
    "if x, clear K, end",
    "if x, clear, end",
    "if x, syms K, end",
    "if x load gains, end",
    "if x tune, end",
    "while K < 9, K++; end",
    "while (K += 1) < 9, end",
    "do K = K + 1; until K > 9",
    "switch x, case {1, 2} K = 3; otherwise, end",
    "try, K = 3; catch, end",
    "try, f(1); catch K, end",
    "unwind_protect, K = 3; unwind_protect_cleanup, end_unwind_protect",
    "K = input('Gain? ');",
    "[y, K] = tune(1);",
    "[y K] = tune(1);",
    "[~, K(1)] = max([1 2]);",
    "K(K > 1) = 1;",
    "K = K > 1;",
    "K = int32(K);",
    "K = 3 $ 4;",
    "y = K = 3;",
    "y = [1 2 3](K = 3);",
    "y(K++) = 1;",
    "--K;",
    "load gains",
    "load('gains.mat')",
    "load gains.mat K",
    "load(name)",
    "load -ascii K.txt",
    "eval('K = 3;')",
    "eval K=3",
    "y = evalc('K = 3');",
    "assignin('base', 'K', 3)",
    "feval('eval', 'K = 3')",
    "cellfun(@eval, {'K = 3'});",
    "f = @() evalin('base', 'K = 3'); g = f; g();",
    "f = {@() evalin('base', 'K = 3')}; f{1}();",
    "f = @eval; f('K = 3')",
    "tune",
    "tune;",
    "tune()",
    "tools.tune",
    "run('tune.m')",
    "run tune",
    "source('tune.m');",
    "sim('plant')",
    "tune('K')",
    "keyboard",
    "global K",
    "global K; K = 2; y = tune(1);",
    "global K; K = 2; f = @tune; K = 2; f(1);",
    "clear('-regexp', 'K')",
    "clear(name)",
    "tweak(1); function tweak(x), assignin('caller', 'K', x); end",
    "f = @tweak; f(1); function tweak(x), assignin('caller', 'K', x); end",
    "tweak(1); function tweak(x), tune; end; global K",
]


@pytest.mark.parametrize("line", CHANGING)
def test_a_gain_that_may_change_gives_no_model(line):
    for rest, choice in (("G = tf(K, [1 1]);", {}), ("G = K/(s + 1);", {"model": "G"}), ("num = K; den = [1 1];", {})):
        with pytest.raises(sh.SymhaarError, match="Line 2: "):
            loaded(f"K = 2; s = tf('s');\n{line}\n{rest}\n", **choice)


@pytest.mark.parametrize("line", CHANGING)
def test_a_gain_that_is_set_again_is_known_again(line):
    assert loaded(f"K = 2;\n{line}\nK = 5;\nG = tf(K, [1 1]);\n") == sh.tf("5/(s + 1)")


HARMLESS = [
    "for n = 1:3, y(n) = K*n; plot(y), end",
    "if K > 1, disp('K = 3'), else, error('low'), end",
    "if K == 2 || K ~= 3 || K >= 1, y = 1; end",
    "y = tune(K); [a, b] = tune(K, y); show(K);",
    "data = load('gains.mat');",
    "load gains.mat y",
    "f = @(K) K + 1; y = f(2);",
    "y = cellfun(@(x) x + K, {1, 2});",
    "y = 3 $ 4;",
    "y = zeros(1e9); z = 1:1e12;",
    "y.K = 3; y.z(2).K = 4;",
    "figure, hold on, grid minor, axis equal; subplot 211",
    "h = plot(1, 2, LineWidth=2); set(h, 'Color', 'r'); set(gca, 'FontSize', K); h.Color = 'b';",
    "xlabel K, title('K')",
    "!echo K = 3 (",
    "clear y z*; clear('w'); clearvars -except K",
    "global y; z = tune(1);",
    "function y = f(K)\n K = 3; if K, y = 1; end\nend",
    "try, pkg load control; catch problem, disp(problem), end",
    "K",
    "tic; pause(1); toc",
    "do_it = 1; end_time = 2; y.end = 3; until = 4;",
]


@pytest.mark.parametrize("line", HARMLESS)
def test_what_cannot_change_the_gain(line):
    assert loaded(f"K = 2;\n{line}\nG = tf(K, [1 1]);\n{line}\n".replace("except K", "except K G")) == sh.tf(
        "2/(s + 1)"
    )


@pytest.mark.parametrize(
    "line",
    [
        "for n = 1:2, G = G*2; end",
        "if x, G.InputDelay = 2; end",
        "if x, set(G, 'InputDelay', 2); end",
        "G.InputDelay = tune(1);",
        "G.Unheard = 2;",
        "set(G, options{:})",
        "G.set('InputDelay', 2)",
        "G.num{1}(2) = tune(1);",
        "G = balred(G, 1);",
        "G = improve(G);",
        "clear G; G = fetch(1);",
        "load later",
        "eval(text)",
        "tune; G.InputDelay = 1;",
        "if x, return, end, G = 2*G;",
    ],
)
def test_a_model_that_may_change_is_refused(line):
    for choice in ({}, {"model": "G"}, {"model": "2*G"}):
        with pytest.raises(sh.SymhaarError, match="Line 2: "):
            loaded(f"G = tf(2, [1 1]);\n{line}\n", **choice)


@pytest.mark.parametrize("text", ["G = tf(2, [1 1]);", "A = -1; B = 2; C = 1;", "G.A = -1; G.B = 2; G.C = 1;"])
def test_a_later_script_gives_a_warning(text):
    with pytest.warns(sh.SymhaarWarning, match="Line 2: make_plots.* may change"):
        assert loaded(f"{text}\nmake_plots\n").to_tf() == sh.tf("2/(s + 1)")


def test_an_earlier_script():
    assert loaded("setup\nG = tf(pi, [1 1]);") == sh.tf("pi/(s + 1)")
    assert loaded("setup\nclear\nG = tf(k, [1 1]);").parameters == ["k"]
    for text in ("setup\nG = tf(k, [1 1]);", "A = -1; setup\nB = 1; C = 1;", "C = 1; setup\nA = -1; B = 1;"):
        with pytest.raises(sh.SymhaarError, match="Line 1: setup"):
            loaded(text)
    with pytest.warns(sh.SymhaarWarning, match="no D, but in line 1, setup"):
        loaded("setup\nA = -1; B = 1; C = 1;")


def test_a_field_is_spoiled_alone():
    text = "p.m = 2; p.in.k = 3; p.data = fetch(1);\nfor n = 1:2, p.in.c = n; end\n"
    assert loaded(text + "G = tf(p.in.k, [p.m 1]);") == sh.tf("3/(2s + 1)")
    for use, line in (("p.data", 1), ("p.in.c", 2)):
        with pytest.raises(sh.SymhaarError, match=f"Line {line}"):
            loaded(text + f"G = tf({use}, [1 1]);")
    for change in ("p.(name) = 5;", "p.('m') = 5;", "p(1).m = 5;", "p.m(2) = 5;", "p = other(p);"):
        with pytest.raises(sh.SymhaarError, match="Line 2"):
            loaded(f"p.m = 2;\nif x, {change} end\nG = tf(p.m, [1 1]);")


@pytest.mark.parametrize("name", ["D", "E", "C", "InputDelay", "Ts"])
def test_a_spoiled_part_is_not_taken_for_absent(name):
    with pytest.raises(sh.SymhaarError, match="Line 2"):
        loaded(f"A = -1; B = 1; C = 1;\nif x, {name} = 2; end")
    assert loaded(f"A = -1; B = 1; C = 1;\nif x, {name} = 2; end", **{name: "1" if name == "C" else "[]"}).order == 1


def test_a_model_from_a_loop_is_listed_beside_the_first():
    with pytest.raises(sh.SymhaarError, match=r"G \(1x1, order 1, line 1\), H \(cannot be read, line 2\)"):
        loaded("K = 1; G = tf(K, [1 1]);\nfor K = 1:3, H = tf(K, [1 1]); end")


@pytest.mark.parametrize("call", ["tweak(3)", "y = tweak(3);", "tweak('fast')", "f = @tweak; f(3);"])
def test_a_function_beside_the_script_that_assigns_to_its_caller(call):
    Path("tweak.m").write_text("function y = tweak(x)\nassignin('caller', 'K', x); y = 1;")
    with pytest.raises(sh.SymhaarError, match="Line 2"):
        loaded(f"K = 2;\n{call}\nG = tf(K, [1 1]);")


def test_words_in_a_text_are_not_passed_over():
    with pytest.warns(sh.SymhaarWarning, match="Line 3: delay: 2"):
        loaded("K = 2\nG = K/(s + 1)\ndelay: 2", ".txt")
    for last in ("Sample time: 0.1 seconds", "(s + 2)", "+ 1/s"):
        with pytest.raises(sh.SymhaarError, match="Line 3"):
            loaded(f"K = 2\nG = K/(s + 1)\n{last}", ".txt")


@pytest.mark.parametrize(
    "text",
    [
        "P = tf(1, [1 1]); G = 2*P;\nG = improve(G);",
        "P = tf(1, [1 1]); lab.G = 2*P;\nset(lab.G, 'InputDelay', 3)",
        "A = [0 1; -1 -1]; B = [0; 1]; C = [1 0];\nC = ctrb(A, B);",
    ],
)
def test_no_other_model_stands_in(text):
    with pytest.raises(sh.SymhaarError, match=r"[Ll]ine 2"):
        loaded(text)


def test_functions():
    assert loaded("function G = plant\nk = 2;\nG = tf(k, [1 1]);\nfunction other\nG = 1;") == sh.tf("2/(s + 1)")
    assert loaded("G = tf(2, [1 1]);\nreturn\nG = tf(3, [1 1]);") == sh.tf("2/(s + 1)")
    for text, cause in [
        ("function G = plant(k)\nif nargin < 1, k = 2; end\nG = tf(k, [1 1]);\nend", "Line 2"),
        ("function G = plant(k)\narguments\nk = 2\nend\nG = tf(k, [1 1]);\nend", "Line 3"),
        ("function G = plant(k)\nG = tf(k, [1 1]);\nend", "k is an argument"),
        ("function G = plant\nk = 2; inner(1);\nG = tf(k, [1 1]);\nfunction inner(x)\nk = x;\nend\nend", "shared"),
        ("G = feedback(tf(1, [1 0]), 1);\nfunction y = feedback(a, b)\ny = a;\nend", "function of this file"),
        ("G = tf(gain, [1 0]);\nfunction y = gain\ny = 2;\nend", "function of this file"),
    ]:
        with pytest.raises(sh.SymhaarError, match=cause):
            loaded(text)


HUGE = [
    "A = zeros(1e9);",
    "A = 1:1e12;",
    "A = [0 1; -2 -3]^1e9;",
    "A = [1 1; 0 1]^1e9;",
    "A = 3^1e9;",
    "A = 1; A(1e9, 1e9) = 1;",
    "A = ones(1, 1e5); A = A'*A;",
    "A = ones(1, 1e5); A = A + A';",
    "A = kron(ones(500), ones(500));",
    "A = repmat(1, 1e6, 1e6);",
    "A = diag(1:1e4);",
    "A = 1.1;" + " A = A*A;" * 40,
    "A = 1;" + " A = [A A];" * 60,
    "A = 'ab';" + " A = [A A];" * 60,
    "A = (ones(300) + eye(300)/7)^5000;",
    "A = inv(toeplitz(1./(1:400)));",
    "A = tf(1, [1 1]);" + " A = A*A;" * 30,
    "A = ss(-1, 1, 1, 0);" + " A = A*A;" * 30,
    "A = tf(1, [1 1])^1e9;",
    "A = pade(tf(1, 1, 'InputDelay', 1), 1e9);",
    "A = c2d(tf(1, [1 1], 'InputDelay', 1e9), 1);",
    "A = tf(1, [1 1], 1, 'InputDelay', 1e9)*2;",
    "A = expm(1e9);",
    "A = sin(1:1e5);",
]
_UNDER_A_CAP = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
import symhaar as sh
for file in sys.argv[1:]:
    start = time.process_time()
    try:
        sh.load(file, model="G")
    except sh.LimitError as error:
        print(f"{time.process_time() - start:.2f}", error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_huge_values_are_refused_under_a_cap_on_memory(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    files = [f"huge{number}.m" for number in range(len(HUGE))]
    for file, text in zip(files, HUGE, strict=True):
        Path(file).write_text(f"{text}\nG = ss(A, 1, 1, 0);")
    run = subprocess.run([sys.executable, "-c", _UNDER_A_CAP, *files], capture_output=True, text=True, timeout=120)
    assert [line.split()[1:4] for line in run.stdout.splitlines()] == [[f"{f}:", "Line", "1:"] for f in files], (
        run.stderr
    )


def test_a_long_chain_of_assignments():
    assert loaded("k = 0;\n" + "k = k + 1;\n" * 1500 + "G = tf(k, [1 1]);") == sh.tf("1500/(s + 1)")
