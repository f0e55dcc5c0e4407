"""Finding and assembling the trees of fragments that reach a goal."""
