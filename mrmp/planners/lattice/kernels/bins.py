"""The closed set: a hash table of bins, with open addressing.

States are continuous, and two in one bin count as duplicates, as in Hybrid A*. The same table counts the
expansions in each coarse square of the map, which the search penalises.
"""

import numpy as np

from mrmp.planners.lattice.kernels.primitives import PrimitiveBuilder, binding_rate
from mrmp.world.kernels.motion import UNICYCLE, State, wrap_angle
from mrmp.world.kernels.triples import Triple, norm, scaled
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

BIN = np.dtype([("key", np.int64), ("count", np.int64), ("latest", np.int64)])  # free while its count is 0

_HASH_MULTIPLIER = 0x2545F4914F6CDD1D
"""The multiplier of the xorshift* generator: odd, with its bits well mixed."""
_WAIT_BIN = 4
"""The wait, in primitive durations, after which a square counts as unvisited.

If it is longer, a robot that has waited for a door to clear is still penalised for its earlier attempts.
"""


@inline
def _hash(key: int, value: float) -> int:
    key = (key + int(np.floor(value + 0.5))) * _HASH_MULTIPLIER
    return key ^ (key >> 29)


@inline
def _hash_triple(key: int, values: Triple) -> int:
    return _hash(_hash(_hash(key + _HASH_MULTIPLIER, values.x), values.y), values.z)


@inline
def place_key(builder: PrimitiveBuilder, place: Triple, waited: float) -> int:
    """The key of a square as wide as a primitive at top speed is long, after `waited` seconds of waiting."""
    wait_key = _hash(_HASH_MULTIPLIER, waited / (_WAIT_BIN * builder.resolution.seconds))
    return _hash_triple(wait_key, scaled(place, 1.0 / (builder.resolution.seconds * builder.model.high[0])))


@step
def state_key(builder: PrimitiveBuilder, state: State, waypoint: int) -> int:
    """The key of a state's bin. Each waypoint has its own bins.

    Bins widen with the speed, and are always narrow enough that a primitive leaves the one that it starts in.
    """
    resolution, rate = builder.resolution, binding_rate(builder.model, state.rate)
    rate = scaled(rate, 1.0 / resolution.speed_step)
    if builder.model.kind == UNICYCLE:
        speed, rate = abs(rate.x), Triple(rate.x, wrap_angle(state.heading) / resolution.turn_step, 0.0)
    else:
        speed = norm(rate)
    side = resolution.bin_side * max(np.floor(speed), 1.0)
    return _hash_triple(_hash_triple(waypoint, rate), scaled(state.position, 1.0 / side))


@inline
def bin_of(table: np.ndarray, key: int) -> Record:
    """The key's bin, or the free one that it would take. The table's length is a power of two."""
    index = key & (len(table) - 1)
    while table[index].count > 0 and table[index].key != key:
        index = (index + 1) & (len(table) - 1)
    return table[index]
