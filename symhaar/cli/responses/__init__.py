"""The commands that feed inputs to a model."""
