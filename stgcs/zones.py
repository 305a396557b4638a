"""Places that a robot must keep out of for a time."""

from typing import NamedTuple

from stgcs.convex import Convex


class Zone(NamedTuple):
    """A convex set, grown by its radius, that a robot's centre stays out of from `since` to `until`."""

    shape: Convex
    since: float
    until: float
