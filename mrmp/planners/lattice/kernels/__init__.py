"""The lattice's Numba kernels, in metres, seconds and radians. They allocate nothing."""
