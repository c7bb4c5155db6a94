"""From options to a model, a basis and a precision."""

import os
import re
from argparse import Namespace
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from ..arithmetic import Arithmetic, Precision, T, arithmetic_for
from ..arithmetic.scalars import to_sympy
from ..bases import Basis, BlockPulse, Haar, Legendre, Walsh
from ..errors import SymhaarError, shorten, warn
from ..formats.scripts.workspace import noting
from ..loading import load
from ..syntax import read_number, read_signal, refuse_units, replaced
from ..systems import Core, DelaySystem, System, as_core, c2d, tf, wrapped
from ..systems.cores import CONTINUOUS
from ..systems.reading import operands
from ..systems.terms import read_domain


def model_file(arguments: Namespace) -> Path | None:
    """The file that MODEL names; None if it is an expression."""
    return as_file(arguments.model)


def as_file(text: str) -> Path | None:
    text = text.strip()
    has_suffix = not re.search(r"[0-9]\.e[0-9]+$", text) and re.search(r"\.([A-Za-z][A-Za-z0-9]+|m)$|\w/$", text)
    return Path(os.path.expanduser(text)) if has_suffix or os.path.exists(text) else None


def given_model(arguments: Namespace) -> System:
    file = model_file(arguments)
    if arguments.c2d and arguments.dt is None:
        raise SymhaarError("--c2d needs the sample time, as in --dt 0.1.")
    dt = None if arguments.c2d else arguments.dt
    if file is None and (arguments.chosen is not None or arguments.use):
        raise SymhaarError(f"--model and --use choose from a file, and {shorten(arguments.model)} is none.")
    model: System = tf(arguments.model.strip(), dt=dt) if file is None else _loaded(file, arguments)
    if (
        file is None
        and model.order == 0
        and model.parameters
        and not re.search(r"(?<![A-Za-z_])[sz]\b", arguments.model)
    ):
        raise SymhaarError(f"{shorten(arguments.model)} is neither a file nor an expression in s.")
    if file and dt is not None:
        if not model.dt and read_domain(dt) is not CONTINUOUS:
            raise SymhaarError(
                f"{file} holds a continuous-time model. To sample it, add --c2d zoh. If its numbers are those of a "
                "discrete-time model, give its sample time as in --use Ts=0.1."
            )
        model = wrapped(operands(model, domain=read_domain(dt))[0])
    if arguments.inputs is None and arguments.outputs is None:
        return model
    outputs = _channels(arguments.outputs, "output", model.shape[0], model.output_names)
    return model[outputs, _channels(arguments.inputs, "input", model.shape[1], model.input_names)]


def _loaded(file: Path, arguments: Namespace) -> System:
    """The advice of `load` is put into flags."""
    variables = dict[str, Any]()
    for pair in arguments.use:
        name, _, value = map(str.strip, pair.partition("="))
        if not (name.isidentifier() and value) or name in (*variables, "path", "model"):
            raise SymhaarError(
                f"""--use needs NAME=VALUE, once for each name, as in --use "C=B'", not {shorten(pair)}."""
            )
        variables[name] = value
    notes = list[str]()
    try:
        with noting(notes):
            model = load(file, arguments.chosen, **variables)
    except SymhaarError as error:
        raise type(error)(_in_flags(str(error))) from None
    for note in notes:
        warn(_in_flags(note))
    return model


def _in_flags(message: str) -> str:
    def flag(match: re.Match[str]) -> str:
        name, value = match[1], match[2] or match[3]
        option, argument = ("--model", value) if name == "model" else ("--use", f"{name}={value}")
        return f"{option} {argument}" if re.fullmatch(r"[\w.=]+", argument) else f'{option} "{argument}"'

    words, newline, excerpt = message.partition("\n  ")
    return re.sub(r'(?<= )(\w+)=(?:"([^"]+)"|(?<=Ts=)([0-9]+(?:\.[0-9]+)?))', flag, words) + newline + excerpt


def _channels(text: str | None, noun: str, count: int, names: Sequence[str] | None) -> list[int]:
    """By name, by number from 1, or as a range such as 2:4."""
    names, chosen = list(names or ()), list[int]()
    if text is None:
        return list(range(count))
    for word in [text.strip()] if text.strip() in names else map(str.strip, text.split(",")):
        ends = re.fullmatch("([0-9]{1,9})(?:[-:]([0-9]{1,9}))?", word)
        if ends and 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= count:
            chosen += range(int(ends[1]) - 1, int(ends[2] or ends[1]))
        elif word and names.count(word) == 1:
            chosen.append(names.index(word))
        else:
            known = f", and named {shorten(', '.join(names), 300)}" * any(names)
            raise SymhaarError(
                f"--{noun}s: {shorten(word)!r} picks no {noun}. The model has {count}, numbered from 1{known}."
            )
    return chosen


def read_model(arguments: Namespace, elsewhere: Collection[str] = ()) -> Core:
    """After --set, --pade, --c2d, --feedback and --minimal, in that order.

    `elsewhere` has the names that other options use, and that the model need not have.
    """
    model = arguments.system
    values = {
        name: value for name, value in _settings(arguments).items() if name in model.parameters or name not in elsewhere
    }
    model = model.subs(values) if values else model
    if arguments.pade is not None:
        if not isinstance(model, DelaySystem):
            raise SymhaarError("--pade replaces delays, and this model has none.")
        model = model.pade(arguments.pade)
    model = c2d(model, arguments.dt, arguments.c2d) if arguments.c2d else model
    model = model.feedback() if arguments.feedback else model
    return as_core(model.minimal() if arguments.minimal else model)


def read_channel(arguments: Namespace) -> Core:
    model = read_model(arguments)
    if arguments.channel is None and model.shape == (1, 1):
        return model
    chosen = re.fullmatch(r"\s*(\d{1,9})\s*,\s*(\d{1,9})\s*", arguments.channel or "")
    if not chosen or not all(1 <= int(k) <= most for k, most in zip(chosen.groups(), model.shape, strict=True)):
        last = ",".join(map(str, model.shape))
        raise SymhaarError(f"Choose one output and one input, with --channel 1,1 to {last}.")
    return as_core(wrapped(model)[int(chosen[1]) - 1, int(chosen[2]) - 1])


def _settings(arguments: Namespace) -> dict[str, str]:
    values = {}
    for setting in arguments.set:
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals or name in values:
            raise SymhaarError(f"--set takes NAME=VALUE, once for each name, and not {shorten(setting)}.")
        refuse_units(name, value, arguments.system.parameters)
        values[name] = value
    return values


def read_expression(arguments: Namespace, text: str, names: set[str]) -> Any:
    """An input or a number, with the values of --set put in. Their names are added to `names`."""
    if not (values := _settings(arguments)):
        return text
    expression = read_signal(text)
    for symbol in sorted(expression.free_symbols - {T}, key=str):
        if symbol.name in values:
            names.add(symbol.name)
            expression = replaced(
                expression, symbol, to_sympy(read_number(values[symbol.name], f"The value of {symbol}"))
            )
    return expression


def read_basis(arguments: Namespace, name: str, cells: int) -> Basis:
    for option, owner in (("degree", "legendre"), ("rule", "blockpulse")):
        if getattr(arguments, option) is not None and name != owner:
            raise SymhaarError(f"--{option} belongs to the basis {owner}, not to {name}.")
    if name == "legendre":
        if arguments.degree is None:
            raise SymhaarError("The basis legendre needs --degree.")
        return Legendre(cells, arguments.degree)
    if name == "blockpulse":
        return BlockPulse(cells, arguments.rule or "classic")
    return Haar(cells) if name == "haar" else Walsh(cells)


def read_arithmetic(arguments: Namespace, default: Precision) -> Arithmetic:
    if arguments.digits is not None and arguments.digits < 1:
        raise SymhaarError(f"--digits must be 1 or more, not {arguments.digits}.")
    named = (name for name in ("exact", "double") if getattr(arguments, name, False))
    return arithmetic_for(arguments.digits or next(named, default))
