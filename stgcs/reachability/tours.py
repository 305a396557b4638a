"""Trajectories through a series of places, with time windows: the fast search, leg after leg.

A leg ends with every state at which it can be in its place, so the next loses no way of passing through.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stgcs.geometry.convex import Convex
from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.keep_out import KeepOut, with_keep_outs
from stgcs.geometry.robot import SpeedLimit
from stgcs.kernels.arena import NONE, filled
from stgcs.kernels.legs import (
    StateSets,
    arrival_lower_bound,
    collect_reached,
    cut_cells,
    select_node,
    start_from,
)
from stgcs.kernels.polytope import Pool
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.search import ReachabilitySearch
from stgcs.kernels.vectors import EPS, FOREVER, WIDTH, T, W, table
from stgcs.kernels.workspace import WORKSPACE, Tick
from stgcs.reachability.searcher import EXACT, NO_SEGMENTS, NO_VECTORS, Path, Searcher, SearchOptions

_INSTANT = 10 * EPS  # the length of a window that has none
_SLACK = 1e-9  # by how much rounding may put a state outside the set that it was taken from


@dataclass(eq=False)
class TravelTimes(Searcher):
    """The times between places, among the fixed obstacles."""

    space: FreeSpace
    speed: SpeedLimit
    resolution: float = 0.0
    tick: Tick = lambda: None
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))

    def __post_init__(self) -> None:
        self._sets: dict[Convex, StateSets] = {}
        self._guides: dict[Convex, CostToGo] = {}

    def rows(self, place: Convex) -> np.ndarray:
        offsets = place.support(place.normals, self.space.origin)
        return table(place.normals, weight=-offsets / self.space.length)

    def sets(self, place: Convex) -> StateSets:
        """The free part of a place, at time 0."""

        def cut() -> StateSets:
            rows, work, dim = np.vstack([np.eye(WIDTH)[T], self.rows(place)]), WORKSPACE, self.space.dim
            cut_cells(self.space.cells, rows, work.stack, Pool(work.store, dim), Pool(work.scratch, dim))
            return StateSets(filled(work.stack), filled(work.store))

        if place not in self._sets:
            self._sets[place] = WORKSPACE.run(cut)
        return self._sets[place]

    def guide(self, place: Convex) -> CostToGo:
        def spread() -> CostToGo:
            search = self._prepare_spread(NO_VECTORS)
            start_from(search, sources, FOREVER, False)
            return self._spread(search)

        if place not in self._guides:
            sources = self.sets(place)
            self._guides[place] = WORKSPACE.run(spread)
        return self._guides[place]

    def seconds(self, sets: StateSets, place: Convex) -> float:
        """A lower bound on when the place can be reached from any of the states; infinite if it cannot."""
        return arrival_lower_bound(sets, self.guide(place)) / self.rate


class TourLeg(NamedTuple):
    """Get to `place` between two times, keeping out of the `zones`. With `stay`, remain there for ever."""

    place: Convex
    zones: tuple[KeepOut, ...] = ()
    earliest: float = 0.0
    latest: float = np.inf
    stay: bool = False


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The states at which a leg can end, if it leaves `source` `by` some time. The `first` is at `time`."""

    sets: StateSets
    first: np.ndarray
    time: float
    leg: TourLeg
    source: "Arrivals | None" = None
    by: float = np.inf


class Tour(Searcher):
    """Legs from one state, among the same moving bodies.

    Once a leg has arrived, it searches on for as long as its place takes to cross: what comes later is
    seldom of use. With `exhaustive` it goes on to the end.
    """

    def __init__(
        self,
        travel_times: TravelTimes,
        start: np.ndarray,
        time: float = 0.0,
        segments: np.ndarray = NO_SEGMENTS,
        effort: SearchOptions = EXACT,
        exhaustive: bool = False,
    ) -> None:
        self.space, self.speed, self.resolution = (
            travel_times.space,
            travel_times.speed,
            travel_times.resolution,
        )
        self.tick, self.counts = travel_times.tick, travel_times.counts
        self.travel_times, self.segments, self.effort, self.exhaustive = (
            travel_times,
            segments,
            effort,
            exhaustive,
        )
        self._origin, place = start, Convex.about(start, self.space.leeway)
        self.start = Arrivals(
            travel_times.sets(place), self.space.states(start[None])[0], time, TourLeg(place)
        )

    def follow(self, source: Arrivals, leg: TourLeg, by: float = np.inf) -> Arrivals | None:
        """Where the leg ends, if it leaves `source` no later than `by`."""

        def find() -> Arrivals | None:
            search = self._search(source, leg, by, guide)
            if search.state["best"] == NONE:
                return None
            first = search.state["arrival"].copy()
            if leg.stay:
                return Arrivals(source.sets, first, self.time(first), leg, source, by)
            self._search_on(search, leg)
            sets = _harvest(search)
            first = min([first, *sets.lines[sets.lines[:, W] > 0, :WIDTH]], key=lambda state: state[T])
            return Arrivals(sets, first, self.time(first), leg, source, by)

        guide = self.travel_times.guide(leg.place)
        self.counts["legs"] += 1
        return WORKSPACE.run(find)

    def trace(self, arrivals: Arrivals, end: np.ndarray, by: float) -> np.ndarray | None:
        """The states of a leg to one of its arrivals, `end`. None if none leaves as early as `by`."""

        def find() -> np.ndarray | None:
            assert arrivals.source
            search = self._search(arrivals.source, leg, min(by, arrivals.by), guide)
            if search.state["best"] == NONE:
                return None
            if not leg.stay:
                self._search_on(search, leg)
            search.state["arrival"] = end
            return (
                self._trace(search, self.effort.straighten)
                if select_node(search, WORKSPACE.rows, _SLACK)
                else None
            )

        leg, guide = arrivals.leg, self.travel_times.guide(arrivals.leg.place)
        with suppress(NumericalFailure):
            return WORKSPACE.run(find)
        return None

    def time(self, state: np.ndarray) -> float:
        return self.start.time + float(state[T]) / self.rate

    def path(self, states: np.ndarray) -> Path:
        """The states as a path from the start, less any that come no later than the one before."""
        times, positions = self.start.time + states[:, T] / self.rate, self.space.positions(states)
        times[0], positions[0] = self.start.time, self._origin
        rising = np.concatenate([[True], np.diff(np.maximum.accumulate(times)) * self.rate > _INSTANT])
        return Path(times[rising], positions[rising])

    def _clock(self, time: float) -> float:
        return min((time - self.start.time) * self.rate, FOREVER)

    def _search(self, source: Arrivals, leg: TourLeg, by: float, guide: CostToGo) -> ReachabilitySearch:
        corners, time = self.space.states(leg.place.corners), self.start.time
        centre = corners.mean(0)
        prisms = prisms_of(self.segments, self.space, self.speed, time, np.array([self.start.first, centre]))
        prisms = with_keep_outs(prisms, leg.zones, self.space, time, self.rate)
        target = self.travel_times.rows(leg.place)
        search = self._prepare(
            prisms, NO_VECTORS, target, guide, self._clock(leg.latest) + _INSTANT, self.effort
        )
        search.state["goal"], search.state["earliest_arrival"] = centre, max(self._clock(leg.earliest), 0.0)
        if leg.stay:
            search.state["goal_radius"] = np.linalg.norm(corners - centre, axis=1).max()
        start_from(search, source.sets, self._clock(by) + _INSTANT, leg.stay)
        self._run(search)
        return search

    def _search_on(self, search: ReachabilitySearch, leg: TourLeg) -> None:
        state, crossing = search.state, self.speed.least_time(np.ptp(leg.place.corners, axis=0))
        more = FOREVER if self.exhaustive else 1.1 * crossing * self.rate
        state["arrival"][T] = min(state["weight"] * (state["arrival"][T] + more), FOREVER)
        state["expanded"] = state["ecd_nanoseconds"] = 0
        self._run(search._replace(target=NO_VECTORS))


def _harvest(search: ReachabilitySearch) -> StateSets:
    """All that a search has reached of its target, from its floor on."""
    stack, store = WORKSPACE.stack, WORKSPACE.store
    first, stack.fill["count"] = int(store.fill["count"]), 0
    late = [search.state["earliest_arrival"], -1.0, 0.0, 0.0, 0.0]
    collect_reached(search, np.vstack([search.target, late]), stack, search.partition.store)
    sets = filled(stack)
    sets["vertices"]["start"] -= first
    sets["vertices"]["stop"] -= first
    return StateSets(sets, store.items[first : store.fill["count"]].copy())
