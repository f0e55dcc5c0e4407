"""From an input to a forest that is small enough to sweep."""
