"""Work on SymPy expressions: roots, inequalities, and evaluation with a bound on the rounding."""
