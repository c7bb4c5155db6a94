"""Responses of discrete-time models: sample by sample, and as formulas in k."""
