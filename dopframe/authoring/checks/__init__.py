"""The checks of the contract, and what they share."""
