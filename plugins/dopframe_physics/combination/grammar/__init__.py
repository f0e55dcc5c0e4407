"""The fragments of a corpus, and what a tree that is built from them weighs."""
