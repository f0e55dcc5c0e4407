"""Comparing derivations with gold trees."""
