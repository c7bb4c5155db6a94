"""Each cell of docs/support.md is right by an independent route, or refused with a way out that works."""

import inspect
import re

import pytest
from support_table.cells import outcome
from support_table.kinds import KINDS, MIXTURES
from support_table.page import PAGE, stated, written
from support_table.rows import ROWS
from support_table.ways import WAYS

import symhaar as sh
from symhaar import proof
from symhaar.cli import main
from symhaar.formats.files import SAVED

STATED = stated()
WITHOUT_A_MODEL = {"symhaar matrix", "symhaar verify", "bezoutian"}  # the last takes polynomials


@pytest.fixture(autouse=True, scope="module")
def scratch_folder(tmp_path_factory):
    """One for all cells, since a folder for each would take seconds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("cells"))
        yield


@pytest.mark.parametrize("kind", KINDS + MIXTURES, ids=lambda kind: kind.name)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.title.replace("`", ""))
def test_cell(row, kind):
    assert outcome(row, kind) == STATED[row.title, kind.name]


def test_the_page_has_these_cells_and_no_others():
    assert written(lambda row, kind: STATED[row.title, kind.name]) == PAGE.read_text(encoding="utf-8")


def test_the_page_explains_just_the_ways_out_that_it_uses():
    used = {word for cell in STATED.values() for word in cell.split(", ") if word[0].isalpha()}
    explained = set(re.findall(r"^\| \*\*(.*?)\*\* \|", PAGE.read_text(encoding="utf-8"), re.MULTILINE))
    assert used == explained == {way.word for way in WAYS}


def _taking_models(module, prefix=""):
    for name in module.__all__:
        public = inspect.unwrap(getattr(module, name))
        if inspect.isfunction(public) and re.search(r"def [^)]*ModelLike", inspect.getsource(public)):
            yield prefix + name


def test_every_call_on_a_model_has_a_row(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    commands = {f"symhaar {name}" for name in re.findall(r"^    (\w+)", capsys.readouterr().out, re.MULTILINE)}
    classes = [each for name in sh.__all__ if hasattr(each := getattr(sh, name), "to_ss")]
    methods = {f"G.{name}" for each in classes for name, _ in inspect.getmembers(each, callable) if name[0] != "_"}
    functions = {*_taking_models(sh), *_taking_models(proof, "proof.")}
    assert len(commands) > 8 and len(methods) > 15 and len(functions) > 25
    covered = {name for row in ROWS for name in row.covers}
    assert {*commands, *methods, *functions, *SAVED, "G.is_stable"} - covered <= WITHOUT_A_MODEL
    assert {kind.__name__ for kind in classes} == {type(kind.make()).__name__ for kind in KINDS if not kind.is_large}


@pytest.mark.parametrize(
    ("first", "second", "advice", "followed"),
    [
        ("fractional", "input delay", "The method pade", lambda G, H: G * H.pade(2)),
        ("time-varying", "input delay", r"G\.pade", lambda G, H: G * H.pade(2)),
        ("time-varying", "fractional", "Use reduce", lambda G, H: G * sh.reduce(H, 4, band=(0.1, 10)).system),
        ("time-varying", "descriptor", r"G\.minimal", lambda G, H: G * H.minimal()),
        ("discrete", "input delay", "with c2d", lambda G, H: G * sh.c2d(H, G.dt)),
    ],
)
def test_mixtures_that_cannot_be_built_say_how_to_connect(first, second, advice, followed):
    G, H = (next(kind.model for kind in KINDS if kind.name == name) for name in (first, second))
    with pytest.raises(sh.SymhaarError, match=advice):
        G * H
    assert type(followed(G, H)) is type(G)
