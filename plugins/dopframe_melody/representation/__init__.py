"""How a song becomes the tree that a model learns: plain, the note chain, or U-DOP's tokens."""
