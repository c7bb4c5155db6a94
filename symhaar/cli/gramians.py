"""symhaar gramians"""

from argparse import Namespace
from typing import Any

from ..arithmetic import DENSE, bound, engine_for
from ..arithmetic.printing import DOUBLE_DIGITS
from ..equations import SYMBOLS, gramian_texts, gramians, is_estimated
from ..equations.factored import LowRank
from ..progress import working
from .inputs import read_arithmetic, read_model
from .output import as_json, print_json


def run(arguments: Namespace) -> None:
    model = read_model(arguments)
    arithmetic = read_arithmetic(arguments, "double" if arguments.t_end or engine_for(model) is DENSE else "exact")
    with working("Solving"):
        result = gramians(model, arithmetic.precision, t_end=arguments.t_end)

    def in_json(W: Any) -> Any:
        is_factored = isinstance(W, LowRank)
        return {"left": W.left.tolist(), "right": W.right.tolist()} if is_factored else as_json(W, arithmetic)

    if arguments.json:
        matrices = {name: in_json(getattr(result, name)) for name in SYMBOLS}
        print_json(
            {
                "precision": arithmetic.precision,
                **matrices,
                "error_estimate": as_json(result.error_estimate, arithmetic),
            }
        )
        return
    print(*gramian_texts(result, DOUBLE_DIGITS), sep="\n\n")
    if is_estimated(result):
        note = "" if arguments.digits else "In double precision. "
        print(f"\n{note}Estimated error: {bound(result.error_estimate)} of each matrix's largest entry.")
