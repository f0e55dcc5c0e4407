"""Readers and writers of music notation."""
