"""The first of DOP's four choices: how an analysis is written as a tree, in any modality."""
