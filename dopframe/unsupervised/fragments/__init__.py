"""U-DOP's fragment extraction: the forests of all binary trees, and counting patterns in them."""
