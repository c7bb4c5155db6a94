"""One worked derivation for each paper. Each runs on its own, as in `python -m symhaar.derivations.kim_gramians`.

A claim's function takes the parts of its statement that could be wrong as arguments, whose defaults are right. An
erratum is the same function with the printed values, and `perturbed` has values that must make the claim fail.
"""
