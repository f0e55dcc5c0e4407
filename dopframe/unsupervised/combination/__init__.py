"""U-DOP's combination: label substitution over the binary trees of one input."""
