"""Compile or load the kernels that only tasks need."""

from functools import cache

import numpy as np

import stl.monitor
from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.rounding import Accuracy
from stgcs.reachability.tours import Tour, TourLeg, TravelTimes


@cache
def warm_up() -> None:
    """Plan one leg in one dimension, which calls each of those kernels."""
    stl.monitor.warm_up()
    start, place = np.ones(1), Convex.box([2], [3])
    space = free_space(Layout(start[None], Convex.box([0], [4])), RoundedBox(0.5), Accuracy())
    tour = Tour(TravelTimes(space, SpeedLimit((1.0,))), start)
    arrivals = tour.follow(tour.start, TourLeg(place))
    assert arrivals and tour.travel_times.seconds(arrivals.sets, place)
    tour.trace(arrivals, arrivals.first, np.inf)
