"""symhaar gramians"""

from argparse import Namespace

from ..arithmetic.engines import DENSE, engine_for
from ..arithmetic.printing import DOUBLE_DIGITS, bound
from ..lyapunov.gramian_set import SYMBOLS, gramians
from ..progress import working
from ..systems.display import matrix_text
from .inputs import read_model, read_precision
from .output import as_json, print_json


def run(arguments: Namespace) -> None:
    model = read_model(arguments)
    precision = read_precision(arguments, "double" if engine_for(model) is DENSE else "exact")
    with working("Solving"):
        result = gramians(model, precision)
    if arguments.json:
        matrices = {name: as_json(getattr(result, name), precision) for name in SYMBOLS}
        print_json({"precision": precision, **matrices, "error_estimate": as_json(result.error_estimate, precision)})
        return
    digits = precision if isinstance(precision, int) else DOUBLE_DIGITS
    blocks = [f"{name}:\n{matrix_text(result._strings(W, digits))}" for name, W in result._named.items()]
    print("\n\n".join(blocks))
    if not result._each_entry_is_right:
        print(f"\nIn double precision. Estimated error: {bound(result.error_estimate)} of each matrix's largest entry.")
