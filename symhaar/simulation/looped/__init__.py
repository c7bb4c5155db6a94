"""Responses of models with delays in a loop: by the method of steps, and as series."""
