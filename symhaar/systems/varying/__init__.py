"""Models whose coefficients vary with time."""
