"""symhaar hsv"""

from argparse import Namespace

import mpmath

from ..analysis import hsv, value_strings
from ..analysis.looped import is_beyond_operator
from ..arithmetic import EXACT, Digits, bound
from ..arithmetic.engines import can_certify
from ..progress import working
from .inputs import read_arithmetic, read_model
from .output import as_json, print_columns, print_json


def run(arguments: Namespace) -> None:
    model = read_model(arguments)
    arithmetic = read_arithmetic(arguments, "exact" if model.parameters else "double")
    with working("Computing"):
        result = hsv(model, arguments.count, arithmetic.precision)
    if arguments.json:
        errors = as_json(result.errors, arithmetic)
        if isinstance(arithmetic, Digits):  # the errors must cover the rounding of the printed values too
            half_unit = 5 * mpmath.mpf(10) ** -arithmetic.digits()
            pairs = zip(result.values, result.errors, strict=True)
            errors = [bound(error + value * half_unit) if value < mpmath.inf else "0" for value, error in pairs]
        values = as_json(result.values, arithmetic)
        print_json(
            {"precision": arithmetic.precision, "values": values, "errors": errors, "certified": result.certified}
        )
        return
    print_columns(["k", "Hankel singular value"], ([str(k), value] for k, value in enumerate(value_strings(result), 1)))
    if arithmetic is EXACT:
        print("\nExact" + (", where the model is stable." if model.parameters else "."))
    elif result.certified:
        print("\nCertified: every digit shown is right.")
    else:
        advice = "; --digits certifies them" * (can_certify(model.order) and not is_beyond_operator(model))
        print(f"\nEstimated error: {bound(max(result.errors))}. Digits below it are left off{advice}.")
    if "inf" in value_strings(result):
        print("Each infinite value stands for a pole that is not stable.")
