"""The compiled loops. Each file stands alone, since Numba keys its cache on a kernel's own file."""
