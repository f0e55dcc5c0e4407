"""The small corpora that ship with dopframe; README.md gives their provenance."""
