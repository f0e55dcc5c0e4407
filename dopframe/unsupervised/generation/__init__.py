"""Drawing derivations from U-DOP's forests."""
