"""Comparing trees with gold ones: EVALB, unlabelled spans, and the baselines to beat."""
