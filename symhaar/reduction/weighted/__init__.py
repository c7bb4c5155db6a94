"""Reduction for a loop: with weights, with slow poles kept, on coprime factors, and of a controller."""
