"""The sampling planners' Numba kernels, in metres, seconds and radians. They allocate nothing."""
