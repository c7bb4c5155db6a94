"""What was released keeps working. Each folder here is the record of one release, and never changes."""

import json
import pickle
from pathlib import Path

import pytest
from released import record

import symhaar as sh

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def takes_the_same_calls(old, new):
    """Every parameter keeps its name, place and default, and a new one is optional."""
    by_position = [each for each in old if each[1] in BY_POSITION]
    for before, after in zip(by_position, new, strict=False):
        if before[0] != after[0] and before[1] != "POSITIONAL_ONLY":
            return False
    known = {name: (kind, default) for name, kind, default in new}
    kept = all(
        name in known and known[name][0] in (kind, "POSITIONAL_OR_KEYWORD") and default in (None, known[name][1])
        for name, kind, default in old
    )
    added = (each for each in new if each[0] not in [name for name, _, _ in old])
    return kept and all(default is not None or kind.startswith("VAR") for _, kind, default in added)


@pytest.mark.parametrize(
    ("new", "same"),
    [
        (lambda G, count=None, precision="double", *, more=1: 0, True),
        (lambda G, precision="double", count=None: 0, False),
        (lambda model, count=None, precision="double": 0, False),
        (lambda G, count=None, precision="exact": 0, False),
        (lambda G, count=None, *, precision="double": 0, False),
        (lambda G, count=None, precision="double", *, more: 0, False),
        (lambda G, count=None: 0, False),
    ],
)
def test_the_guard_sees_a_break(new, same):
    old = record.parameters(lambda G, count=None, precision="double": 0)
    assert takes_the_same_calls(old, record.parameters(new)) == same


def test_the_first_release_is_on_record():
    assert len(list((Path(__file__).parent / "784f7d7").glob("*.pickle"))) == 10


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_name_or_argument_is_lost(release):
    before, now = json.loads((release / "names.json").read_text(encoding="utf-8")), record.names()
    assert [name for name in before if name not in now] == []
    assert [name for name, old in before.items() if old and not takes_the_same_calls(old, now[name] or [])] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_flag_is_lost(release):
    before, now = json.loads((release / "flags.json").read_text(encoding="utf-8")), record.flags()
    assert [flag for flag in before if flag not in now] == []
    for flag, (count, choices, required, default) in before.items():
        assert (now[flag][0], now[flag][3]) == (count, default), flag
        assert set(choices) <= set(now[flag][1] or choices) and required >= now[flag][2], flag
    assert [flag for flag in now if flag not in before and now[flag][2] and f"{flag.split()[0]} -h" in before] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_abbreviation_of_a_flag_becomes_ambiguous(release):
    """argparse takes any beginning of a flag that only one flag has."""
    before, now = json.loads((release / "flags.json").read_text(encoding="utf-8")), record.flags()

    def unique(flags):
        long = [flag for flag in flags if " --" in flag]
        starts = [flag[:end] for flag in long for end in range(flag.index(" --") + 4, len(flag))]
        return {start for start in starts if starts.count(start) == 1}

    assert unique(before) - unique(now) - set(now) == set()


SAVED = [path for release in RELEASES for path in sorted(release.iterdir()) if path.suffix != ".json"]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_saved_models_open_whole(path):
    opened = pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else sh.load(path)
    expected = record.sample_models()[path.stem.replace("-", " ")]
    assert type(opened) is type(expected) and opened == expected
    assert repr(opened) == repr(expected)
