"""The compiled core. Kernels work in unit coordinates, on buffers that their caller owns."""
