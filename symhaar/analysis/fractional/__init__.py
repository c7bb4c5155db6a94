"""Margins, gains and step figures of models with fractional powers of s."""
