"""symhaar matrix"""

from argparse import Namespace

from ..arithmetic.printing import latex, latex_number
from ..bases import Haar
from ..errors import SymhaarError
from ..systems.display import matrix_latex, matrix_text
from .inputs import read_precision
from .output import as_json, as_text, print_json


def run(arguments: Namespace) -> None:
    basis, precision = Haar(arguments.cells), read_precision(arguments, "exact")
    if arguments.integration:
        method = basis.integration_inverse if arguments.inverse else basis.integration
        matrix = method(t_end=1 if arguments.t_end is None else arguments.t_end, precision=precision)
    elif arguments.t_end is not None:
        raise SymhaarError("The basis matrix does not depend on --t-end. Add --integration for the one that does.")
    else:
        matrix = (basis.matrix_inverse if arguments.inverse else basis.matrix)(precision)
    if arguments.json:
        print_json({"precision": precision, "matrix": as_json(matrix, precision)})
    elif arguments.latex:
        notation = latex if precision == "exact" else lambda entry: latex_number(as_text(entry, precision))
        print(matrix_latex([list(map(notation, row)) for row in matrix.tolist()]))
    else:
        print(matrix_text([[as_text(entry, precision) for entry in row] for row in matrix.tolist()]))
