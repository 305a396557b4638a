"""Numba kernels that test motion against its surroundings, in metres, seconds and radians."""
