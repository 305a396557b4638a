"""Trajectories through a series of places with time windows, by one reachable-set search for each leg.

A leg's result is the set of states at which it can be in its place, and the next leg starts from that whole
set. So an early choice of where and when to pass through a place never rules out a faster way on.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stgcs.geometry.convex import Convex
from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.keep_out import KeepOut, with_keep_outs
from stgcs.geometry.occupancy import NO_SEGMENTS
from stgcs.kernels import legs
from stgcs.kernels.arena import NONE, filled
from stgcs.kernels.legs import StateSets
from stgcs.kernels.polytope import Pool
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.search import ReachabilitySearch
from stgcs.kernels.vectors import EPS, FOREVER, WIDTH, T, W, table
from stgcs.kernels.workspace import WORKSPACE
from stgcs.reachability.searcher import EXACT, NO_VECTORS, Searcher, SearchOptions, TimedPath

_INSTANT = 10 * EPS
"""Unit time added to each window, so that a window of no length survives the kernels' tolerance `EPS`."""
_ROUNDING_SLACK = 1e-9
"""How far, in unit lengths, rounding may put a state outside the set that it was taken from: 100 `EPS`."""
_CROSSING_FACTOR = 1.1
"""After its first arrival, a leg searches on for this many times the time to cross its place."""


@dataclass(eq=False)
class TravelTimes(Searcher):
    """Travel times between convex places among the fixed obstacles."""

    def __post_init__(self) -> None:
        self._sets: dict[Convex, StateSets] = {}
        self._heuristics: dict[Convex, CostToGo] = {}

    def rows(self, place: Convex) -> np.ndarray:
        """A place's half-spaces, in unit coordinates."""
        offsets = place.support(place.normals, self.space.origin)
        return table(place.normals, weight=-offsets / self.space.length)

    def sets(self, place: Convex) -> StateSets:
        """The free part of a place, at time 0."""

        def cut() -> StateSets:
            rows, work, dim = np.vstack([np.eye(WIDTH)[T], self.rows(place)]), WORKSPACE, self.space.dim
            legs.cut_cells(self.space.cells, rows, work.stack, Pool(work.store, dim), Pool(work.scratch, dim))
            return StateSets(filled(work.stack), filled(work.store))

        if place not in self._sets:
            self._sets[place] = WORKSPACE.run(cut)
        return self._sets[place]

    def heuristic(self, place: Convex) -> CostToGo:
        """The exact cost-to-go to a place, computed on first use."""

        def explore() -> CostToGo:
            search = self._prepare_exploration(NO_VECTORS)
            legs.start_from(search, sources, FOREVER, False)
            return self._explore(search)

        if place not in self._heuristics:
            sources = self.sets(place)
            self._heuristics[place] = WORKSPACE.run(explore)
        return self._heuristics[place]

    def seconds(self, sets: StateSets, place: Convex) -> float:
        """A lower bound on the arrival at a place from any of the states, in seconds; infinite if none."""
        return legs.arrival_lower_bound(sets, self.heuristic(place)) / self.rate


class TourLeg(NamedTuple):
    """Get to `place` between two times, keeping out of the `zones`. With `stay`, remain there for ever."""

    place: Convex
    zones: tuple[KeepOut, ...] = ()
    earliest: float = 0.0
    latest: float = np.inf
    stay: bool = False


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The `sets` of states at which a `leg` can end, if it leaves `source` no later than `by` seconds.

    `first` is the earliest of them, in unit coordinates, and `time` is its time in seconds.
    """

    sets: StateSets
    first: np.ndarray
    time: float
    leg: TourLeg
    source: "Arrivals | None" = None
    by: float = np.inf


class Tour(Searcher):
    """Legs that begin at the position `start` at `time`, and avoid the same moving `segments`.

    After its first arrival, a leg searches on for about as long as its place takes to cross, since later
    states are seldom of use. With `exhaustive` it searches to the end.
    """

    def __init__(
        self,
        travel_times: TravelTimes,
        start: np.ndarray,
        time: float = 0.0,
        segments: np.ndarray = NO_SEGMENTS,
        options: SearchOptions = EXACT,
        exhaustive: bool = False,
    ) -> None:
        self.travel_times, self.segments = travel_times, segments
        self.options, self.exhaustive = options, exhaustive
        self.space, self.speed = travel_times.space, travel_times.speed
        self.resolution, self.tick = travel_times.resolution, travel_times.tick
        self.counts, self._origin = travel_times.counts, start
        place, first = Convex.about(start, self.space.endpoint_tolerance), self.space.states(start[None])[0]
        self.start = Arrivals(travel_times.sets(place), first, time, TourLeg(place))

    def follow(self, source: Arrivals, leg: TourLeg, by: float = np.inf) -> Arrivals | None:
        """The states at which a leg can end if it leaves `source` by `by` seconds, or None if it cannot."""

        def find() -> Arrivals | None:
            search = self._search(source, leg, by, heuristic)
            if search.state["best"] == NONE:
                return None
            first = search.state["arrival"].copy()
            if leg.stay:
                return Arrivals(source.sets, first, self.time(first), leg, source, by)
            self._search_past_arrival(search, leg)
            sets = _reached_target(search)
            first = min([first, *sets.lines[sets.lines[:, W] > 0, :WIDTH]], key=lambda state: state[T])
            return Arrivals(sets, first, self.time(first), leg, source, by)

        heuristic = self.travel_times.heuristic(leg.place)
        self.counts["legs"] += 1
        return WORKSPACE.run(find)

    def trace(self, arrivals: Arrivals, end: np.ndarray, by: float) -> np.ndarray | None:
        """A leg's knots, (n, WIDTH) in unit coordinates, up to `end`, which is a state of its `arrivals`.

        Returns None if no such trajectory leaves by `by` seconds, or if rounding defeats the trace.
        """

        def find() -> np.ndarray | None:
            assert arrivals.source
            search = self._search(arrivals.source, leg, min(by, arrivals.by), heuristic)
            if search.state["best"] == NONE:
                return None
            if not leg.stay:
                self._search_past_arrival(search, leg)
            search.state["arrival"] = end
            found = legs.select_node(search, WORKSPACE.rows, _ROUNDING_SLACK)
            return self._trace(search, self.options.straighten) if found else None

        leg, heuristic = arrivals.leg, self.travel_times.heuristic(arrivals.leg.place)
        with suppress(NumericalFailure):
            return WORKSPACE.run(find)
        return None

    def time(self, state: np.ndarray) -> float:
        """A state's time in seconds."""
        return self.start.time + float(state[T]) / self.rate

    def path(self, states: np.ndarray) -> TimedPath:
        """The states as a path from the start, less any that come no later than the one before."""
        times, positions = self.start.time + states[:, T] / self.rate, self.space.positions(states)
        times[0], positions[0] = self.start.time, self._origin
        rising = np.concatenate([[True], np.diff(np.maximum.accumulate(times)) * self.rate > _INSTANT])
        return TimedPath(times[rising], positions[rising])

    def _unit_time(self, time: float) -> float:
        return min((time - self.start.time) * self.rate, FOREVER)

    def _search(self, source: Arrivals, leg: TourLeg, by: float, heuristic: CostToGo) -> ReachabilitySearch:
        corners, time = self.space.states(leg.place.corners), self.start.time
        centre = corners.mean(0)
        prisms = prisms_of(self.segments, self.space, self.speed, time, np.array([self.start.first, centre]))
        prisms = with_keep_outs(prisms, leg.zones, self.space, time, self.rate)
        target, deadline = self.travel_times.rows(leg.place), self._unit_time(leg.latest) + _INSTANT
        search = self._prepare(prisms, NO_VECTORS, target, heuristic, deadline, self.options)
        search.state["goal"] = centre
        search.state["earliest_arrival"] = max(self._unit_time(leg.earliest), 0.0)
        if leg.stay:
            search.state["goal_radius"] = np.linalg.norm(corners - centre, axis=1).max()
        legs.start_from(search, source.sets, self._unit_time(by) + _INSTANT, leg.stay)
        self._run(search)
        return search

    def _search_past_arrival(self, search: ReachabilitySearch, leg: TourLeg) -> None:
        state, crossing = search.state, self.speed.least_time(np.ptp(leg.place.corners, axis=0))
        more = FOREVER if self.exhaustive else _CROSSING_FACTOR * crossing * self.rate
        state["arrival"][T] = min(state["weight"] * (state["arrival"][T] + more), FOREVER)
        state["expanded"] = state["ecd_nanoseconds"] = 0
        self._run(search._replace(target=NO_VECTORS))


def _reached_target(search: ReachabilitySearch) -> StateSets:
    """All the states that a search has reached in its target, from its `earliest_arrival` on."""
    stack, store = WORKSPACE.stack, WORKSPACE.store
    first, stack.fill["count"] = int(store.fill["count"]), 0
    late = [search.state["earliest_arrival"], -1.0, 0.0, 0.0, 0.0]
    legs.collect_reached(search, np.vstack([search.target, late]), stack, search.partition.store)
    sets = filled(stack)
    sets["vertices"]["start"] -= first
    sets["vertices"]["stop"] -= first
    return StateSets(sets, store.items[first : store.fill["count"]].copy())
