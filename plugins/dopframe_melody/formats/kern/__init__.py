"""Humdrum kern, where braces mark phrases."""
