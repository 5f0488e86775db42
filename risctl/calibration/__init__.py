"""Fitting a model to a bench's readings."""
