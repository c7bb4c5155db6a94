"""Run the standing audit for some minutes, and print its cases and failures by family.

python benchmarks/run_audit.py MINUTES [--first-seed N] [--only TEXT]
"""

import argparse
import secrets
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import matplotlib

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from audit import cases

KINDS = ("right", "warned", "refused", "failed")


def audit(generators: list[cases.Generator], seconds: float, first_seed: int) -> dict[str, Counter[str]]:
    """Each generator runs once, and then gets an equal share of the time."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    spent, tried = dict.fromkeys(generators, 0.0), Counter[cases.Generator]()
    while sum(spent.values()) < seconds or len(tried) < len(generators):
        generator = min(generators, key=lambda each: (each in tried, spent[each]))
        seed, start = first_seed + tried[generator], time.monotonic()
        outcome = cases.run(generator, seed)
        spent[generator] += time.monotonic() - start
        tried[generator] += 1
        counts[generator.family][outcome.kind] += 1
        if outcome.kind == "failed":
            print(f"FAILED. To repeat: 0 --only {generator.name} --first-seed {seed}\n{outcome.detail}", flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description="Run the standing audit.")
    parser.add_argument("minutes", type=float, help="how long to run; 0 tries one case of each generator")
    parser.add_argument("--first-seed", type=int, default=secrets.randbelow(10**9), help="by default a random one")
    parser.add_argument("--only", default="", help="a family, or a part of a generator's name")
    arguments = parser.parse_args()
    matplotlib.use("Agg")
    chosen = [each for each in cases.generators() if arguments.only in each.name or arguments.only == each.family]
    if not chosen:
        parser.error(f"no family or generator matches {arguments.only!r}")
    print(f"{len(chosen)} generators, on the seeds from {arguments.first_seed}", flush=True)
    counts = audit(chosen, 60 * arguments.minutes, arguments.first_seed)
    rows = {family: counts[family] for family in cases.FAMILIES if family in counts}
    rows["all"] = sum(counts.values(), Counter())
    print(f"| family | cases | {' | '.join(KINDS)} |\n{'| --- ' * (2 + len(KINDS))}|")
    for family, row in rows.items():
        print(f"| {family} | {row.total()} | {' | '.join(str(row[kind]) for kind in KINDS)} |")
    return 1 if rows["all"]["failed"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
