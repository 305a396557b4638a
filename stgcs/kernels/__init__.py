"""The compiled core: Numba kernels that allocate nothing and write to buffers that their caller owns.

Unless a module says otherwise, kernels work in unit coordinates: the unit of length is the map's size
(`FreeSpace.length`), the unit of speed is the robot's top speed, and time 0 is the start of the query.
"""
