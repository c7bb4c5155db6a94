"""The public interface and sample models of whichever symhaar is imported.

To record a release, run this with that release installed: python tests/released/record.py tests/released/COMMIT
"""

import argparse
import inspect
import json
import pickle
import sys
from functools import cached_property
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
import sympy
from scipy import sparse

import symhaar as sh
from symhaar import proof
from symhaar.cli import main

OPERATORS = "call len getitem iter add radd sub rsub mul rmul truediv rtruediv pow neg eq hash repr"
SHOWN = {"_repr_latex_", *(f"__{name}__" for name in OPERATORS.split())}
MADE_BY_USERS = ("BlockPulse", "Haar", "Legendre", "Measured", "Walsh", "Paper")
SCRIPTS = ("hwang_delay", "kim_gramians", "kim_shim_haar", "kim_singular", "lee_kim_block_pulse")


def sample_models():
    gain = sympy.Symbol("K", positive=True)
    return {
        "scalar": sh.tf("(s + 1)/((s + 1)(3s^2 + 0.1s + sqrt(2)))"),
        "symbolic": sh.tf([gain], [1, "a/b", 1]),
        "matrix": sh.tf([["1/(s + 1)", "s"], [0, "2/s"]]),
        "exact": sh.ss([[0, 1], ["-k/m", "-1/3"]], [0, 1], [1, 0], 2),
        "floats": sh.ss(np.array([[-0.1, 1 / 3], [0, -2]]), np.eye(2)),
        "descriptor": sh.ss([[-1, 0], [0, 1]], [1, 1], [1, 2], E=[[2, 0], [0, 0]]),
        "sparse": sh.ss(-sparse.eye(1100, format="csr"), np.eye(1100, 1), np.eye(1, 1100)),
        "delay": sh.tf("2 exp(-s/2)/(4s + 1)"),
        "delays": sh.tf("(exp(-2s) + exp(-L s))/(4s^2 + 1.2s + 1)"),
        "delayed states": sh.delay_ss([[-1]], {0: [[1]], "1/2": [[2]]}, [[1]]),
    }


def sample_results():
    lag, delayed = "1/((s + 1)(s + 2))", "exp(-s)/(s + 1)"
    paper = proof.Paper("trial", "A trial")
    return [
        *sample_models().values(),
        *(function(lag) for function in (sh.balance, sh.gramians, sh.hsv, sh.routh, sh.schmidt_pair, sh.step_response)),
        *(sh.reduce(lag, 1), sh.hsv(delayed, 1).equation, sh.Measured([0, 1], [0, 1])),
        *(paper, proof.equal(1, 1), proof.undecided("no reason")),
    ]


def parameters(function):
    """By name: how each is passed, and its default."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in listed]


def _members(kind, samples):
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    names.update(name for sample in samples if type(sample) is kind for name in vars(sample))
    for name in sorted(name for name in names if not name.startswith("_") or name in SHOWN):
        member = inspect.getattr_static(kind, name, property())
        if inspect.isfunction(member):
            yield name, None if name in SHOWN - {"__call__"} else parameters(member)
        elif name not in SHOWN and (isinstance(member, property | cached_property) or not hasattr(ValueError, name)):
            yield name, None


def names():
    """Each public name and member, with its parameters if it is called."""
    found, samples = {}, [sample for sample in sample_results() if hasattr(sample, "__dict__")]
    for module in (sh, proof):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if not inspect.isclass(value) or name in MADE_BY_USERS else None
            if inspect.isclass(value):
                found |= {f"{path}.{member}": described for member, described in _members(value, samples)}
                errors = (base for base in value.__mro__[1:] if issubclass(base, Exception))
                found |= {f"{path} is a {base.__name__}": None for base in errors}
    return found | {import_module(f"symhaar.derivations.{script}").__name__: None for script in SCRIPTS}


def flags():
    """Each command's arguments: how many values they take, their choices, and whether they must be given."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
        try:
            main([])
        except SystemExit:
            top = parse.call_args.args[0]
    commands = next(action.choices for action in top._actions if action.dest == "command")
    return {
        f"{command} {flag}": [action.nargs, sorted(action.choices or ()), action.required, repr(action.default)]
        for command, parser in {"symhaar": top, **commands}.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest.upper()]
    }


def record(folder):
    folder.mkdir(exist_ok=True)
    for name, entries in (("names", names()), ("flags", flags())):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    for name, model in sample_models().items():
        (folder / f"{name.replace(' ', '-')}.pickle").write_bytes(pickle.dumps(model, protocol=4))
        for suffix in ("mat", "npz") if name in ("floats", "descriptor", "delay") else ():
            sh.save(model, folder / f"{name}.{suffix}")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
