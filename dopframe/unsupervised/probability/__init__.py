"""U-DOP's estimators: what patterns and subtrees weigh."""
