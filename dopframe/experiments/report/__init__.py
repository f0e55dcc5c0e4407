"""Showing a comparison: as text, and as the files that `compare -o` writes."""
