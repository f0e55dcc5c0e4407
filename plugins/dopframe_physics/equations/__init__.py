"""Equations: their notation, and the algebra and numerical tests that need no derivation tree."""
