"""Run the benchmarks, and print the figures of docs/performance.md.

python benchmarks/run.py                        all of them
python benchmarks/run.py delays peers.gramians  a script, and one part of another
python benchmarks/run.py --list

A benchmark is any script in this folder that can be run. Each gets a process of its own, with one thread.
"""

import argparse
import ast
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from timing import not_installed

_TOOLS = {"run", "run_audit", "figure"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def scripts_in(folder: Path) -> dict[str, Path]:
    paths = (path for path in sorted(folder.glob("*.py")) if path.stem not in _TOOLS)
    return {path.stem: path for path in paths if '__name__ == "__main__"' in path.read_text("utf-8")}


def absent_peers(script: Path) -> list[str]:
    """Of those without which it does not even start."""
    names = set()
    for node in ast.parse(script.read_text("utf-8")).body:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names.add(str(node.module))
    return sorted(name for name in {name.partition(".")[0] for name in names} if not find_spec(name))


def summary(script: Path) -> str:
    return (ast.get_docstring(ast.parse(script.read_text("utf-8"))) or "").partition("\n")[0]


def main() -> int:
    scripts = scripts_in(Path(__file__).resolve().parent)
    parser = argparse.ArgumentParser(description="Run the benchmarks.")
    parser.add_argument("names", nargs="*", metavar="NAME[.PART]", help="by default all")
    parser.add_argument("--list", action="store_true", help="say what each measures, and run none")
    arguments = parser.parse_args()
    chosen = [name.split(".", 1) for name in arguments.names or scripts]
    if unknown := [name for name, *_ in chosen if name not in scripts]:
        parser.error(f"there is no benchmark {unknown[0]!r}. There are {', '.join(scripts)}.")
    failed = []
    for name, *part in chosen:
        print(f"{name}: {summary(scripts[name])}", flush=True)
        if absent := absent_peers(scripts[name]):
            print(f"{name} is left out: {not_installed(absent)}", flush=True)
        elif not arguments.list:
            if subprocess.run([sys.executable, "-u", scripts[name], *part], env=os.environ | _ONE_THREAD).returncode:
                failed.append(name)
            print(flush=True)
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    raise SystemExit(main())
