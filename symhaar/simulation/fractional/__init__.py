"""Responses of models with fractional powers of s."""
