"""Term substitution: weighing trees of fragments, and searching for those that reach a goal."""
