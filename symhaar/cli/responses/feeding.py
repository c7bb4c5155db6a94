"""From options to the inputs, the horizon and the initial values."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ...errors import SymhaarError, counted
from ...formats.table import read_table
from ...signals import Measured
from ...simulation import natural_horizon
from ...systems import Core
from ..inputs import as_file, read_expression


def take_record(arguments: Namespace) -> Path | None:
    """The file that -u names, which is then taken off the inputs."""
    files = list(filter(None, map(as_file, arguments.input or [])))
    if files and (len(arguments.input) > 1 or arguments.impulse):
        raise SymhaarError("A file gives all of the inputs, so it takes no other -u and no --impulse.")
    if not files and (arguments.hold or arguments.columns):
        raise SymhaarError("--hold and --columns belong to a file of measurements, as in -u data.csv.")
    arguments.input = [] if files else arguments.input
    return files[0] if files else None


def take_measurements(arguments: Namespace, record: Path, model: Core) -> None:
    times, columns = read_table(record, arguments.columns.split(",") if arguments.columns else ())
    needed = 1 if arguments.channel else model.shape[1]
    if len(columns) != needed:
        raise SymhaarError(
            f"{record} has {counted(len(columns), 'column')} beside the time, for {counted(needed, 'input')}. "
            "Choose columns with --columns, or one input with --channel."
        )
    arguments.input = [Measured(times, column, arguments.hold) for column in columns]
    arguments.t_end = float(times[-1]) if arguments.t_end is None else arguments.t_end


def put_in_values(arguments: Namespace) -> set[str]:
    """Apply --set to the input, the horizon and the initial values, and give the names that they have."""
    names: set[str] = set()
    arguments.input = [read_expression(arguments, each, names) for each in arguments.input or []]
    if arguments.t_end is not None:
        arguments.t_end = read_expression(arguments, arguments.t_end, names)
    for option in ("x0", "y0"):
        if (given := getattr(arguments, option)) is not None:
            setattr(
                arguments, option, [read_expression(arguments, part, names) for part in given.strip(" []").split(",")]
            )
    return names


def read_inputs(arguments: Namespace, model: Core) -> list[Any]:
    count, channel = model.shape[1], arguments.channel
    if not 1 <= (channel if channel is not None else 1) <= count or (arguments.impulse and count > 1 and not channel):
        raise SymhaarError(f"The model has {counted(count, 'input')}. Choose one with --channel 1 to {count}.")
    if arguments.impulse and (arguments.input or arguments.x0 or arguments.y0):
        raise SymhaarError("--impulse gives the response from rest to an impulse alone. Leave out -u, --x0 and --y0.")
    inputs = arguments.input or ["impulse" if arguments.impulse else "1"]
    if channel and len(inputs) > 1:
        raise SymhaarError("--channel feeds one input, so it takes one -u.")
    if len(inputs) not in (1, count):
        raise SymhaarError(f"-u is given {len(inputs)} times, but the model has {counted(count, 'input')}.")
    return inputs if inputs[1:] else [inputs[0] if channel in (None, number + 1) else 0 for number in range(count)]


def read_horizon(arguments: Namespace, model: Core) -> Any:
    if arguments.t_end is not None:
        return arguments.t_end
    fed = [arguments.channel - 1] if arguments.channel else None
    return natural_horizon(model, fed, arguments.impulse, arguments.x0, arguments.y0)
