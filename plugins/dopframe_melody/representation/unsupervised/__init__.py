"""U-DOP for melodies: phrases from binary trees, learnt without phrase marks."""
