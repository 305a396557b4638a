"""Numba kernels for robots with dynamics, in metres, seconds and radians. They allocate nothing."""
