"""Worked derivations from the papers. Each runs on its own, as in `python -m symhaar.derivations.kim_gramians`."""
