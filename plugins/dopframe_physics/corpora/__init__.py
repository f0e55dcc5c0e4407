"""The corpora that ship, and their names."""
