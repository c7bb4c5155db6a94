"""HTML in a browser, LaTeX for papers, and notebooks."""

import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import nbclient
import nbformat
import pytest
import sympy
from support import PAPER_DELAYS, needs_tex

import symhaar as sh
from symhaar.cli import main

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
NON_MINIMUM_PHASE = "10(1-s)/((s+1)(s+2)(s^2+0.4s+4))"
RESULTS = [
    "sh.tf('K/(s + 1)')",
    "sh.routh('s^3 + s^2 + s + K')",
    "sh.gramians('1/(s + a)')",
    "sh.hsv('1/(s + 1)^2')",
    "sh.reduce('1/(s + 1)^3', 2)",
    "sh.balance('1/(s + 1)^2')",
    "sh.care(1, 1, 1)",
    "sh.margins('exp(-s)/s')",
    "sh.step_info('1/(s^2 + s + 1)')",
    "sh.peak_gain('1/(s + 1)')",
    "sh.frequency_response('1/s')",
    "sh.simulate('1/s')",
    "sh.closed_form('1/(s^2 + a s + 1)')",
    "sh.hsv('exp(-s)/(s + 1)', 1).equation",
]


class Tags(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def full_page(tmp_path_factory):
    return sh.write_report(NON_MINIMUM_PHASE, tmp_path_factory.mktemp("report"), order=2, html=True, loop=True)


def test_the_report_shows_the_zero_and_the_change_of_sign(full_page):
    page = Tags(full_page)
    assert "1 (it is in the right half-plane)" in page.text and re.search(r"from 1.25 to .0.489", page.text)
    assert sh.load(full_page.with_name("report-reduced.json")) == sh.reduce(NON_MINIMUM_PHASE, 2).system
    assert {"math", "svg"} <= page.tags and "\\" not in page.text
    assert all(value[0] == "#" for name, value in page.attributes if name in ("href", "src"))


@pytest.mark.usefixtures("unprinted_figures")
def test_without_tex_there_is_a_page_to_open(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert not main(["report", PAPER_DELAYS, "--pdf"])
    assert "Hankel singular values" in Tags("symhaar-report/report.html").text


def test_users_text_stays_text():
    name = "<img src=x> & $a_b$ \u00e9\ud55c.json"
    sh.save("1/(s + k)", name)
    Path("paper.py").write_text(
        "from symhaar.proof import *\npaper = Paper('p', '<script>1</script>')\n"
        "@paper.claim('<i>', r'$\\text{<script>2</script>} \\href{x.html}{y} \\frac{$')\n"
        "def one():\n    r'$\\text{<script>3</script>} \\href{x.html}{y}$'\n    return exact(equal(1, 1))\n"
    )
    assert not main(["report", name, "--html", "-o", "model"]) and not main(["verify", "paper.py", "--html"])
    model, paper = Tags("model/report.html"), Tags("verify-report/report.html")
    assert name in model.text and "<script>1</script>" in paper.text and "<script>3" in paper.text
    assert not {"script", "img", "i", "a"} & (model.tags | paper.tags) and "href" not in dict(paper.attributes)


def test_an_edited_page_is_never_replaced():
    page = sh.write_report("1/(s + k)", "out", html=True)
    page.write_text(edited := page.read_text() + "mine")
    with pytest.raises(sh.SymhaarError, match="edited"):
        sh.write_report("1/(s + a)", "out", html=True)
    sh.write_report("1/(s + a)", "out")
    assert page.read_text() == edited


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_page_fits_a_phone_in_a_browser(tmp_path, full_page):
    """A page of the test's own holds the report in frames, and measures it."""
    shutil.copy(full_page, tmp_path)
    measure = (
        "const d = this.contentDocument;"
        "const drawn = s => [...d.querySelectorAll(s)].filter(e => e.getBoundingClientRect().height > 8);"
        "document.title += [d.documentElement.scrollWidth, drawn('mfrac').length, drawn('svg').length] + ';'"
    )
    frames = (f'<iframe src="report.html" width="{width}" onload="{measure}"></iframe>' for width in (360, 1200))
    Path("frames.html").write_text("<title></title>" + "".join(frames))
    flags = "headless disable-gpu no-first-run disable-background-networking disable-component-update disable-sync"
    flags += f" allow-file-access-from-files dump-dom user-data-dir={tmp_path}/profile" + " no-sandbox" * (
        os.geteuid() == 0
    )
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), (tmp_path / "frames.html").as_uri()]
    dump = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    phone, desktop = sorted(tuple(map(int, each)) for each in re.findall(r"(\d+),(\d+),(\d+);", dump))
    assert phone[0] <= 360 < desktop[0] <= 1200 and phone[1] > 10 and phone[2] == desktop[2] == 9


def test_a_notebook_typesets_every_result():
    cells = [nbformat.v4.new_code_cell(source) for source in ["import symhaar as sh", *RESULTS]]
    done = nbclient.NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=120).execute()
    typeset = [cell.outputs[-1]["data"]["text/latex"] for cell in done.cells[1:]]
    assert len(typeset) == len(RESULTS) and "0 < K < 1" in typeset[1]


@needs_tex
def test_latex_compiles_and_fits_a_column():
    wide = [
        sh.tf("(s + 1.1)^9/(s + 2.3)^14"),
        sh.zpk([], range(-16, 0), 1),
        sh.closed_form(sh.zpk([], range(-9, 0), 1)),
    ]
    formulas = [sh.latex(each, 4, factored, 40) for each in wide for factored in (False, True)]
    boxes = "".join(rf"\sbox0{{$\displaystyle {each}$}}\ifdim\wd0>3.5in\errmessage{{wide}}\fi" for each in formulas)
    others = "".join(rf"\[{sh.latex(eval(source), digits)}\]" for source in RESULTS for digits in (None, 3))  # noqa: S307
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{boxes}{others}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, stdin=subprocess.DEVNULL, text=True
    )
    assert not run.returncode, run.stdout[-800:]


def test_an_array_keeps_all_its_rows_in_mathml():
    page = sh.write_report("1/(s^2 + a s + 1)", "out", html=True).read_text()
    assert page[page.index("Routh array") : page.index("Gramians</h2>")].count("<mtr") == 3


X, NOUGHT = sympy.Symbol("x"), sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1


@pytest.mark.parametrize(
    ("thing", "digits", "expected"),
    [
        ("1/(s + pi - 3.14159)", 3, r"\frac{1}{s + 2.65 \times 10^{-6}}"),
        ("1/(s + pi K - 3.14159K - 2)", 3, r"\frac{1}{s + 2.65 \times 10^{-6} K - 2}"),
        ("1/(s + 0.149K)", 1, r"\frac{1}{s + 0.1 K}"),
        ("1/(s + 1254321K)", 1, r"\frac{1}{s + 1 \times 10^{6} K}"),
        ("1/(s + 1.2345649999K)", 6, r"\frac{1}{s + 1.23456 K}"),
        (X * NOUGHT, 3, sympy.latex(X * NOUGHT)),
        (NOUGHT, 3, sympy.latex(NOUGHT)),
        (sympy.Derivative(sympy.sin(X / 3), (X, 12)), 1, r"\frac{d^{12}}{d x^{12}} \sin{\left(0.3 x \right)}"),
        (0.75**0.5, 20, "0.866025403784439"),
    ],
)
def test_latex_shows_only_right_digits(thing, digits, expected):
    assert sh.latex(thing, digits) == expected


def test_latex_keeps_brackets_and_powers_of_ten():
    assert sh.latex("(K + 1) exp(-s)/(s + 2)", factored=True) == r"\frac{\left(K + 1\right) e^{-s}}{s + 2}"
    assert r"2.197225 \times 10^{-6}" in sh.latex(sh.step_info("1/(1e-6s + 1)"))
