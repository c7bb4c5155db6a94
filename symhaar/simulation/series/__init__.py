"""The response as a series in a basis, by the papers' methods."""
