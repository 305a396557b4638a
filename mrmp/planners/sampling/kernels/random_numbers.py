"""Random numbers from a record that has a `seed`, so that a search does not depend on its thread."""

import numpy as np

from mrmp.world.kernels.triples import Triple
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
"""Those of Knuth's MMIX generator."""


@inline
def uniform(source: Record) -> float:
    """In [0, 1), from the high bits of a linear congruential generator."""
    source.seed = source.seed * _MULTIPLIER + _INCREMENT
    return (source.seed >> np.uint64(11)) / 2.0**53


@inline
def signed_unit(source: Record) -> float:
    """In [−1, 1)."""
    return 2 * uniform(source) - 1


@inline
def randrange(source: Record, count: int) -> int:
    """A whole number from 0 to `count` − 1."""
    return int(uniform(source) * count)


@inline
def exponential(source: Record, mean: float) -> float:
    return -mean * np.log(1 - uniform(source))


@inline
def in_cube(source: Record, dim: int) -> Triple:
    """Uniform in [−1, 1) on the first `dim` axes, and 0 on the rest."""
    x, y, z = signed_unit(source), signed_unit(source), signed_unit(source)
    return Triple(x, y if dim > 1 else 0.0, z if dim > 2 else 0.0)
