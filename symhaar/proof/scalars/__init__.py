"""Statements about numbers: identities, sums, inequalities and stability."""
