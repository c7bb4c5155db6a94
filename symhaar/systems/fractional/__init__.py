"""Transfer functions with rational powers of s, on the principal branch."""
