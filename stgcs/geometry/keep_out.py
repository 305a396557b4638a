"""Convex sets that a robot's centre must stay out of for a while."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import FreeSpace, static_prisms
from stgcs.kernels.arena import Full
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.vectors import EPS, FOREVER, T

_GROWTH = 10 * EPS
"""Zones grow by this, in unit length and time, so that the tolerance `EPS` leaves no gap between two."""


class KeepOut(NamedTuple):
    """A convex set, grown by its radius, that a robot's centre stays out of from `since` to `until`."""

    shape: Convex
    since: float = 0.0
    until: float = np.inf


def with_keep_outs(
    prisms: Prisms, zones: Sequence[KeepOut], space: FreeSpace, time: float, rate: float
) -> Prisms:
    """The prisms of a query with the `zones` added. Call it within `WORKSPACE.run`.

    The query begins at `time` seconds, and has `rate` units of time in a second.
    """
    zones = [zone for zone in zones if zone.until >= time]
    if not zones:
        return prisms
    shapes = [zone.shape for zone in zones]
    items, table = static_prisms(shapes, [shape.normals for shape in shapes], space, len(prisms.shapes))
    since, until = (np.array([zone[1:] for zone in zones]).T - time) * rate
    items["begin"][:, T] = begin = np.where(since > 0, since - _GROWTH, -1.0)
    items["duration"], items["penetration"] = np.minimum(until + _GROWTH - begin, FOREVER), -_GROWTH
    first = int(prisms.all.fill["count"])
    prisms.all.fill["count"] += len(items)
    if first + len(items) > len(prisms.all.items):
        raise Full
    prisms.all.items[first : first + len(items)] = items
    return prisms._replace(shapes=np.concatenate([prisms.shapes, table]))
