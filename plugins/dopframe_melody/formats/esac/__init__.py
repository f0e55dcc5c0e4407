"""EsAC, the Essen collection's code, where a line is a phrase."""
