"""Problems and derivation trees, the checks that they must pass, and their encoding."""
