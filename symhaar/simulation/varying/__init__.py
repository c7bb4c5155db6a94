"""Responses of time-varying models."""
