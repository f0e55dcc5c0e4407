"""Reading and writing files: bracketed treebanks, CoNLL-U and raw text."""
