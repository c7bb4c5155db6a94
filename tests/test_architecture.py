"""The rules of docs/architecture.md that import-linter does not check."""

import ast
import inspect
import os
import re
import subprocess
import sys
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter

import pytest
from support import ROOT

import symhaar as sh
from symhaar import limits, proof

PACKAGE = ROOT / "symhaar"
SOURCES = {path: path.read_text(encoding="utf-8") for path in sorted(PACKAGE.rglob("*.py"))}
HEAVY = ("control", "matplotlib", "rich", "scipy", "sympy.physics", "z3")
ASKS_WHICH_ARITHMETIC = re.compile(
    r"is (not )?(DOUBLE|EXACT)\b|(DOUBLE|EXACT) (is|in|not in) |dtype (==|!=|is|is not) (float|object)"
    r"|isinstance\([\w.]+, [^)]*\b(Digits|Double|Exact|Floating|Numerical)\b|isinstance\([\w.]*precision"
    r'|precision (==|!=|(not )?in \()|(==|!=) "(double|exact)"'
)
NAMED_TUPLE = {"_replace", "_fields", "_asdict", "_make"}
FOREIGN = {"_mpf_", "_mpc_", "_new", "_prec", "_getframe", "_at_fork_reinit", "_from_args", "_exit"}


@cache
def trees():
    """Each as the list of its nodes."""
    return {path: list(ast.walk(ast.parse(source))) for path, source in SOURCES.items()}


def name(path):
    return path.relative_to(PACKAGE).as_posix()


def imported_files(path):
    """Wherever in the file the import stands."""
    for node in trees()[path]:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (
                    each
                    for stem in (base / alias.name, base)
                    for each in (stem.with_suffix(".py"), stem / "__init__.py")
                )
                yield next(place for place in places if place in SOURCES)


def test_no_files_import_each_other_in_a_circle():
    graph = {name(path): {name(other) for other in imported_files(path) if other != path} for path in SOURCES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_only_heavy_libraries_and_the_command_line_import_inside_functions():
    inner = [
        (name(path), getattr(node, "module", None) or node.names[0].name)
        for path, tree in trees().items()
        for function in tree
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert inner and [each for each in inner if not (each[1].startswith(HEAVY) or each[0].startswith("cli/"))] == []


def private_uses(tree):
    """Of attributes that are not the object's own, of keywords, and of imported names."""
    for node in tree:
        if isinstance(node, ast.Attribute) and not (isinstance(node.value, ast.Name) and node.value.id == "self"):
            yield node.attr
        elif isinstance(node, ast.keyword | ast.alias):
            yield (node.arg if isinstance(node, ast.keyword) else node.name) or ""
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr", "setattr"):
            yield str(getattr(node.args[1], "value", ""))


def members(tree):
    for kind in (node for node in tree if isinstance(node, ast.ClassDef)):
        for node in ast.walk(kind):
            if isinstance(node, ast.FunctionDef):
                yield node.name
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                yield getattr(node, "id", None) or node.attr


def test_no_folder_reads_anothers_private_attributes():
    own = defaultdict(lambda: NAMED_TUPLE | FOREIGN)
    for path, tree in trees().items():
        own[path.parent].update(members(tree))
    uses = {(path, used) for path, tree in trees().items() for used in private_uses(tree) if re.match("_[^_]", used)}
    assert uses and sorted((name(path), used) for path, used in uses if used not in own[path.parent]) == []


def test_one_module_reads_the_sizes_at_which_the_method_changes():
    thresholds = [each for each in vars(limits) if each.endswith("_STATES") and each != "SPARSE_STATES"]
    readers = {name(path) for path, source in SOURCES.items() if re.search(rf"\b({'|'.join(thresholds)})\b", source)}
    assert len(thresholds) == 6 and readers == {"limits.py", "arithmetic/engines.py"}


def test_few_lines_ask_which_arithmetic_they_have():
    outside = (path for path in SOURCES if not name(path).startswith("arithmetic/"))
    asking = [line for path in outside for line in SOURCES[path].splitlines() if ASKS_WHICH_ARITHMETIC.search(line)]
    assert 0 < len(asking) < 20, "\n".join(asking)


def test_no_folder_has_over_fifteen_files():
    assert max(Counter(path.parent for path in SOURCES).values()) <= 15


def test_the_layers_on_the_page_are_the_folders():
    chart = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("```")[1].removeprefix("text\n")
    layers = (entry.split(maxsplit=1) for entry in re.split(r"\n(?=\w)", chart))
    named = {(layer, folder) for layer, words in layers for folder in (layer, *re.findall(r"(\w+)/", words))}
    folders = {(name(path).split("/")[0], path.parent.name) for path in SOURCES if path.parent != PACKAGE}
    assert named - {("loading", "loading")} == folders


def public_annotations():
    for module in (sh, proof):
        for public in (getattr(module, each) for each in module.__all__):
            kinds = [kind for kind in getattr(public, "__mro__", ()) if kind.__module__.startswith("symhaar")]
            owned = [
                (key, each) for kind in kinds for key, each in vars(kind).items() if not re.match("_(?!.*__)", key)
            ]
            functions = [getattr(each, "fget", getattr(each, "func", each)) for _, each in owned]
            for each in (public, *kinds, *filter(inspect.isfunction, functions)):
                for key, annotation in getattr(each, "__annotations__", {}).items():
                    if key[0] != "_" and (key, each.__name__) != ("self", "__reduce__"):
                        yield f"{each.__qualname__}: {key}", str(getattr(annotation, "__forward_arg__", annotation))


def test_no_public_function_takes_or_returns_a_bare_any():
    found = dict(public_annotations())
    assert len(found) > 250 and [place for place, kind in found.items() if kind in ("Any", "typing.Any")] == []


SCRIPT = """
import numpy as np
import symhaar as sh
from symhaar.typing import ModelLike


def largest(model: ModelLike) -> float:
    return float(sh.hsv(model).values.max())


G = sh.tf([1, 2], [1, 4, 5, 6])
reduced = sh.reduce(G * "1/(s + 9)", order=2)
response = sh.simulate(reduced.system.minimal(), lambda t: np.sin(t), 10)
print(G.num, largest(sh.tf("exp(-s)/(s + 1)")), reduced.error < reduced.error_bound, response.outputs.shape)
print(sh.gramians(G).controllability.subs("K", 1), sh.norm(G, "hinf") + 1, G.poles().real, response.at(2)[0])
H = sh.tf("exp(-s)/(s + 1)")
H = H * 2
print(H.pade(2).den, sh.balance(G).system.A, [value for value in sh.hsv(G)], G(np.ones(2)).shape, abs(G(1j)))
"""
# Where errors are ignored, mypy reads only signatures. The run of mypy in .ci/run checks the bodies.
MYPY_SETTINGS = f"""
[mypy]
mypy_path = {ROOT}
follow_imports = silent
cache_dir = {os.devnull}
[mypy-symhaar.*]
ignore_errors = True
[mypy-matplotlib.*,rich.*,control.*,h5py.*,latex2mathml.*,scipy.*,sympy.*,z3.*]
follow_imports = skip
follow_imports_for_stubs = True
"""
MISSPELT = {
    "G.nmu": "G.num",
    ".valeus": ".values",
    "reduced.sytem": "reduced.system",
    ".shpe": ".shape",
    "sh.simulat(": "sh.simulate(",
}


def test_a_users_script_passes_strict_mypy_and_a_misspelling_does_not(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "right.py").write_text(SCRIPT)
    for number, (wrong, right) in enumerate(MISSPELT.items()):
        (tmp_path / f"wrong{number}.py").write_text(SCRIPT.replace(right, wrong))
    (tmp_path / "mypy.ini").write_text(MYPY_SETTINGS)
    run = subprocess.run([sys.executable, "-m", "mypy", "--strict", "."], cwd=tmp_path, capture_output=True, text=True)
    failing = {line.partition(":")[0] for line in run.stdout.splitlines() if ": error:" in line}
    assert failing == {f"wrong{number}.py" for number in range(len(MISSPELT))}, run.stdout
