"""The command that runs the benchmarks, on scripts of this test's own."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MAIN = 'if __name__ == "__main__":\n    '
SCRIPTS = {
    "helper": "print('never')",
    "needy": f"import no_such_peer.part\n{MAIN}print('never')",
    "parted": f'''"""In parts."""
from timing import public_model, run_parts
def first(): import no_such_peer
def second(): public_model("no_such_model")
def third(): print("the third ran")
{MAIN}run_parts(first, second, third)''',
}


@pytest.fixture
def run(tmp_path):
    for name in ("benchmarks/run.py", "benchmarks/timing.py", "tests/outside_data.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for name, text in SCRIPTS.items():
        (tmp_path / "benchmarks" / f"{name}.py").write_text(text)
    command = [sys.executable, tmp_path / "benchmarks" / "run.py"]
    return lambda *words: subprocess.run([*command, *words], capture_output=True, text=True)


def test_it_finds_the_scripts_and_says_what_it_leaves_out(run):
    done = run()
    assert done.returncode == 0 and "the third ran" in done.stdout and "never" not in done.stdout
    for name in ("needy", "first"):
        assert f'{name} is left out: it needs no_such_peer, which pip install ".[peers]" brings' in done.stdout
    assert "second is left out: there is no file" in done.stdout


def test_names_choose_and_wrong_ones_fail(run):
    assert run("parted.third").stdout.split("\n")[:2] == ["parted: In parts.", "the third ran"]
    for name, advice in (
        ("parted.fourth", "The parts are first, second, third"),
        ("helper", "There are needy, parted"),
    ):
        assert (done := run(name)).returncode and advice in done.stderr
