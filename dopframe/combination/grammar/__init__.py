"""The corpus compiled for the kernels, and the lattices and forests that they work on."""
