"""The heuristic of the search: a lower bound on when a robot can have discharged its agenda.

The agenda is relaxed to a travelling-salesman path. The robot must visit one place of each reach obligation
and then a final place, and its travel times are those between places among the fixed obstacles. Small
instances are solved by the Held-Karp recursion; larger ones are bounded by a minimum spanning tree. Windows
that open late, and the last round of any patrols, raise the bound. All times are in seconds.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.obligations import ZERO, Reach, Response, alternatives
from mrmp.planners.tasks.places import Places, Polytopes
from mrmp.world.formulas import at_rest
from stgcs.geometry.convex import Convex
from stgcs.reachability.tours import TravelTimes
from stl.formula import Formula

_MAX_EXACT_TOUR = 8
"""Targets for which the best tour is computed. That takes 2ⁿ n² steps; the spanning tree is looser."""
_MAX_ORDERED_DEADLINES = 6
"""Deadlines whose orders are all tried. That takes up to n! steps; with fewer, dead ends are found later."""


class _Target(NamedTuple):
    """The robot must come to one of the `places`, and `dwell` there for so many seconds before it leaves."""

    places: Polytopes
    dwell: float = 0.0


class _Patrol(NamedTuple):
    """The `goal` must hold again and again, and for the last time no earlier than `until`."""

    goal: Formula
    until: float


class TourHeuristic:
    """The bounds for one robot on one map. The robot must come to rest in one of the places `ends`."""

    def __init__(self, travel_times: TravelTimes, places: Places, ends: Polytopes) -> None:
        self.travel_times, self.places, self.ends = travel_times, places, ends
        self.travel, self._between = cache(self._travel), cache(self._least_travel)
        self._targets, self._parking = cache(self._targets_of), cache(self._parking_for)
        self._exact_tour, self._spanning_tree = cache(self._held_karp), cache(self._prim)

    def finish_time(self, agenda: Agenda, place: Convex, time: float) -> float:
        """The bound for a robot that is in `place` from `time` on. Infinite if it must miss a deadline."""
        targets, floor = set[_Target](), 0.0
        for reach in agenda.reaches:
            first, *nested = self._targets(reach.goal)
            targets.update([first, *nested])
            deadline = reach.by.seconds * (1 + 1e-9)
            if reach.by.event == ZERO and time + self._to(place, first.places) > deadline:
                return inf
            if opening := max(reach.after.seconds, reach.repeat_until or 0.0):
                floor = max(floor, self._finish_after(first, opening))
        patrols = frozenset(_patrols(agenda))
        for patrol in patrols:
            floor = max(floor, self._finish_after(self._targets(patrol.goal)[0], patrol.until))
        bound = max(floor, time + self._tour(place, frozenset(targets), self.ends))
        parking, until = self._parking(patrols)
        if (patrolled := until + self._last_round(patrols)) <= bound:
            return bound
        return max(bound, min(patrolled, time + self._tour(place, frozenset(targets), parking)))

    def may_meet(self, here: Polytopes, deadlines: Sequence[tuple[float, Formula]]) -> bool:
        """False if no order of visits from `here` meets all `deadlines`.

        Each is the seconds that are left and a goal. They are sorted, with the most urgent first.
        """
        self.travel_times.tick()
        places = [self._targets(goal)[0].places for _, goal in deadlines]
        trips = [self._between(here, there) for there in places]
        if any(trip > seconds for trip, (seconds, _) in zip(trips, deadlines, strict=True)):
            return False
        if not 1 < len(deadlines) <= _MAX_ORDERED_DEADLINES:
            return len(deadlines) < 2 or self.may_meet(here, deadlines[:_MAX_ORDERED_DEADLINES])
        return any(
            self.may_meet(there, [(left - trip, goal) for j, (left, goal) in enumerate(deadlines) if j != k])
            for k, (there, trip) in enumerate(zip(places, trips, strict=True))
        )

    def last_useful_wait(self, agenda: Agenda) -> float:
        """The time after which no window opens and no invariant ends, so that waiting gains nothing."""
        parking, until = self._parking(frozenset(_patrols(agenda)))
        openings = [reach.after.seconds for reach in agenda.reaches if reach.after.event == ZERO]
        changes = [one.until if one.until < inf else one.since for one in agenda.invariants]
        return max([0.0 if parking or until == inf else until, *openings, *changes])

    def _last_round(self, patrols: frozenset[_Patrol]) -> float:
        """A robot that does not park must visit every patrol's goal once more after the first patrol ends."""
        targets = frozenset(self._targets(one.goal)[0] for one in patrols)
        return self._tour(self.places.everywhere, targets, self.ends) if targets else 0.0

    def _finish_after(self, target: _Target, time: float) -> float:
        """The earliest finish after a visit at `time`. It is 0 if the robot can wait there at rest."""
        back = self._between(target.places, self.ends)
        return time + target.dwell + back if back else 0.0

    def _travel(self, start: Convex, end: Convex) -> float:
        """The least time from anywhere in one place to anywhere in another."""
        overlap = start is end or start is self.places.everywhere or end is self.places.everywhere
        return 0.0 if overlap else self.travel_times.seconds(self.travel_times.sets(start), end)

    def _to(self, start: Convex, ends: Polytopes) -> float:
        return min((self.travel(start, end) for end in ends), default=inf)

    def _least_travel(self, starts: Polytopes, ends: Polytopes) -> float:
        return min((self._to(start, ends) for start in starts), default=inf)

    def _targets_of(self, goal: Formula) -> list[_Target]:
        """The target of a reach obligation with this goal, and then those that it is sure to create."""
        ways = alternatives(goal)
        places = tuple(place for way in ways for place in self.places.inside(way.now))
        reaches = [one for one in ways[0].obligations if isinstance(one, Reach)] if len(ways) == 1 else []
        dwells = [reach for reach in reaches if reach.hold == reach.goal == ways[0].now]
        nested = [target for reach in reaches if reach not in dwells for target in self._targets(reach.goal)]
        return [_Target(places, max((reach.after.seconds for reach in dwells), default=0.0)), *nested]

    def _parking_for(self, patrols: frozenset[_Patrol]) -> tuple[Polytopes, float]:
        """The final places that satisfy all these patrols at once, and when the first patrol ends."""
        parking = self.ends
        for patrol in sorted(patrols, key=str):
            parking = self.places.intersection(parking, self.places.inside(at_rest(patrol.goal)))
        return parking, min((patrol.until for patrol in patrols), default=0.0)

    def _tour(self, place: Convex, targets: frozenset[_Target], ends: Polytopes) -> float:
        """A lower bound on the time from `place`, by all `targets` in any order, to one of the `ends`."""
        if len(targets) <= _MAX_EXACT_TOUR:
            return self._exact_tour(place, targets, ends)
        first = min(self._to(place, target.places) for target in targets)
        return first + self._spanning_tree(targets) + min(self._between(one.places, ends) for one in targets)

    def _held_karp(
        self, place: Convex, targets: frozenset[_Target], ends: Polytopes, dwell: float = 0.0
    ) -> float:
        """The best tour. The `dwell` in `place` counts only if the robot has to move on from there."""
        self.travel_times.tick()
        ways = [
            (self.travel(place, other), self._exact_tour(other, targets - {target}, ends, target.dwell))
            for target in targets
            for other in target.places
        ]
        if not targets:
            ways = [(self._to(place, ends), 0.0)]
        return min((trip + dwell + rest if trip > 0 else trip + rest for trip, rest in ways), default=inf)

    def _prim(self, targets: frozenset[_Target]) -> float:
        """The minimum spanning tree. An edge between disjoint targets also costs their shorter dwell."""
        nearest, total = dict.fromkeys(targets, inf), 0.0
        last, _ = nearest.popitem()
        while nearest:
            for one in nearest:
                trip = min(self._between(last.places, one.places), self._between(one.places, last.places))
                nearest[one] = min(nearest[one], trip + min(last.dwell, one.dwell) if trip > 0 else trip)
            last = min(nearest, key=nearest.__getitem__)
            total += nearest.pop(last)
        return round(total, 9)  # so that the sum does not depend on the order of the set


def _patrols(agenda: Agenda) -> Iterator[_Patrol]:
    """Its obligations of the form `G F goal`."""
    triggered = [one for reach in agenda.reaches for one in reach.then if isinstance(one, Response)]
    for response in (*agenda.responses, *triggered):
        if response.safe == at_rest(response.consequence):
            yield _Patrol(response.safe, response.until)
    yield from (_Patrol(reach.goal, reach.repeat_until) for reach in agenda.reaches if reach.repeat_until)
