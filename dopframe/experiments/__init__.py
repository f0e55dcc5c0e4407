"""Measuring models: scores against gold trees, and comparisons across modalities."""
