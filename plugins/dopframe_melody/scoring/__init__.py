"""Phrase and boundary scores, and the baselines that models are compared against."""
