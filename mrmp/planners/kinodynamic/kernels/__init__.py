"""Numba kernels that the lattice and the sampling planners share."""
