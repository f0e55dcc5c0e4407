"""U-DOP: all binary trees of every input, held as shared forests."""
