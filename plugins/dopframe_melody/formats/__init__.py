"""Readers and writers: a folder for each format, and `files` to choose among them."""
