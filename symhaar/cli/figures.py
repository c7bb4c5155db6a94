"""symhaar margins, and symhaar stepinfo"""

from argparse import Namespace
from typing import Any

from ..analysis import margins, step_info
from ..arithmetic import Arithmetic
from ..systems.typesetting import Facts, facts_of
from .inputs import read_arithmetic, read_channel
from .output import as_json, print_facts, print_json


def run(arguments: Namespace) -> None:
    model, arithmetic = read_channel(arguments), read_arithmetic(arguments, "double")
    if arguments.command == "margins":
        result: Facts = margins(model, arithmetic.precision)
    else:
        result = step_info(model, arguments.settling, arguments.rise.split(","), arithmetic.precision)
    _print(result, arithmetic, arguments.json)


def _print(result: Facts, arithmetic: Arithmetic, in_json: bool) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return dict(zip(("value", "frequency"), map(plain, value), strict=True))
        if isinstance(value, list):
            return list(map(plain, value))
        return value if isinstance(value, bool | int | str | dict) else as_json(value, arithmetic)

    if in_json:
        print_json({name: plain(value) for name, value in vars(result).items() if not name.startswith("_")})
    else:
        print_facts(facts_of(result))
