"""Compile or load the kernels that only tasks need."""

from functools import cache

import numpy as np

import stl.monitor
from stgcs.convex import Convex
from stgcs.free_space import Layout, free_space
from stgcs.robot import Body, SpeedLimit
from stgcs.rounding import Accuracy
from stgcs.tours import Atlas, Leg, Tour


@cache
def warm_up() -> None:
    stl.monitor.warm_up()
    start, place = np.ones(1), Convex.box([2], [3])
    space = free_space(Layout(start[None], Convex.box([0], [4])), Body(0.5), Accuracy())
    tour = Tour(Atlas(space, SpeedLimit((1.0,))), start)
    arrivals = tour.follow(tour.start, Leg(place))
    assert arrivals and tour.atlas.seconds(arrivals.sets, place)
    tour.trace(arrivals, arrivals.first, np.inf)
