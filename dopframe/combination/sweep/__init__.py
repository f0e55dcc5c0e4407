"""Scoring all fragments over a forest, without listing any."""
