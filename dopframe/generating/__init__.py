"""Sampling new inputs from a model."""
