"""ABC, where a line is a phrase."""
