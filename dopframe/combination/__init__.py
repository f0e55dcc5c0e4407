"""The third of DOP's four choices, for trees over a sequence of tokens: label substitution.

docs/architecture.md walks through the engine.
"""
