"""The one tree class, its brackets and drawings, and the examples and derivations made of it."""
