"""Linear algebra that NumPy lacks: exact, proved in balls, or in many digits."""
