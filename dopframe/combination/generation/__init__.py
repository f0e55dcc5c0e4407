"""Drawing derivations from nothing, by their probability given a condition."""
