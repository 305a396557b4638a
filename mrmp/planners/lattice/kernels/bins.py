"""The lattice's table of bins: which states it has expanded, and how often it has been to each place."""

import numpy as np

from mrmp.planners.lattice.kernels.primitives import Pilot, binding_rate
from mrmp.world.kernels.motion import UNICYCLE, State, wrapped
from mrmp.world.kernels.triples import Triple, norm, scaled
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

BIN = np.dtype([("key", np.int64), ("count", np.int64), ("latest", np.int64)])  # free while its count is 0

_STIR = 0x2545F4914F6CDD1D  # odd, with its bits well mixed
_ERA = 4  # moves' seconds


@inline
def _mixed(key: int, value: float) -> int:
    key = (key + int(np.floor(value + 0.5))) * _STIR
    return key ^ (key >> 29)


@inline
def _with(key: int, values: Triple) -> int:
    return _mixed(_mixed(_mixed(key + _STIR, values.x), values.y), values.z)


@inline
def place_key(pilot: Pilot, place: Triple, waited: float) -> int:
    """Of a square as wide as a move at top speed is long. After a long wait it counts as another."""
    era = _mixed(_STIR, waited / (_ERA * pilot.scale.seconds))
    return _with(era, scaled(place, 1.0 / (pilot.scale.seconds * pilot.model.high[0])))


@step
def state_key(pilot: Pilot, state: State, waypoint: int) -> int:
    """Bins grow with the speed, so that a move always leaves its own. Each waypoint has bins to itself."""
    scale, rate = pilot.scale, binding_rate(pilot.model, state.rate)
    rate = scaled(rate, 1.0 / scale.gain)
    if pilot.model.kind == UNICYCLE:
        speed, rate = abs(rate.x), Triple(rate.x, wrapped(state.heading) / scale.turn, 0.0)
    else:
        speed = norm(rate)
    side = scale.side * max(np.floor(speed), 1.0)
    return _with(_with(waypoint, rate), scaled(state.position, 1.0 / side))


@inline
def bin_of(table: np.ndarray, key: int) -> Record:
    """The key's bin, or the free one that it would take. The table's length is a power of two."""
    index = key & (len(table) - 1)
    while table[index].count > 0 and table[index].key != key:
        index = (index + 1) & (len(table) - 1)
    return table[index]
