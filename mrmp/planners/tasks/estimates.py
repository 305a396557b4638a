"""Lower bounds on when a robot can be done with its agenda."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.obligations import ZERO, Due, Response, options
from mrmp.planners.tasks.places import Places, Union
from mrmp.world.formulas import at_rest
from stgcs.geometry.convex import Convex
from stgcs.reachability.tours import TravelTimes
from stl.formula import Formula

_MOST_ORDERED = 8  # errands whose best order is worked out; for more, a spanning tree bounds it
_MOST_URGENT = 6  # deadlines for which an order is looked for


class Errand(NamedTuple):
    """The robot must come to one of the `places`, and stay for so many seconds if it is to leave."""

    places: Union
    stay: float = 0.0


class _Patrol(NamedTuple):
    """The `goal` must hold again and again, and for the last time no earlier than `until`."""

    goal: Formula
    until: float


class Estimates:
    """From the times between places among the fixed obstacles. The robot must end in `ends`."""

    def __init__(self, travel_times: TravelTimes, places: Places, ends: Union) -> None:
        self.travel_times, self.places, self.ends = travel_times, places, ends
        self.gap, self._errands, self._tour = cache(self._gap), cache(self._errands_of), cache(self._ordered)
        self._apart, self._tree, self._refuges = (
            cache(self._between),
            cache(self._spanned),
            cache(self._resting),
        )

    def finish(self, agenda: Agenda, place: Convex, time: float) -> float:
        """For a robot that is in a place from `time` on. Infinite if it will miss a deadline."""
        errands, floor = set[Errand](), 0.0
        for due in agenda.dues:
            first, *nested = self._errands(due.goal)
            errands.update([first, *nested])
            if due.by.event == ZERO and time + self._to(place, first.places) > due.by.seconds * (1 + 1e-9):
                return inf
            if late := max(due.after.seconds, due.again_until or 0.0):
                floor = max(floor, self._leaving(first, late))
        patrols = frozenset(_standing(agenda))
        for patrol in patrols:
            floor = max(floor, self._leaving(self._errands(patrol.goal)[0], patrol.until))
        free = max(floor, time + self._round(place, frozenset(errands), self.ends))
        refuges, until = self._refuges(patrols)
        if (last := until + self._last_round(patrols)) <= free:
            return free
        return max(free, min(last, time + self._round(place, frozenset(errands), refuges)))

    def can_keep(self, here: Union, deadlines: Sequence[tuple[float, Formula]]) -> bool:
        """Whether some order may meet each of these goals within its seconds. The most urgent come first."""
        self.travel_times.tick()
        places = [self._errands(goal)[0].places for _, goal in deadlines]
        gaps = [self._apart(here, there) for there in places]
        if any(gap > seconds for gap, (seconds, _) in zip(gaps, deadlines, strict=True)):
            return False
        if not 1 < len(deadlines) <= _MOST_URGENT:
            return len(deadlines) < 2 or self.can_keep(here, deadlines[:_MOST_URGENT])
        return any(
            self.can_keep(there, [(left - gap, goal) for j, (left, goal) in enumerate(deadlines) if j != k])
            for k, (there, gap) in enumerate(zip(places, gaps, strict=True))
        )

    def _last_round(self, patrols: frozenset[_Patrol]) -> float:
        """A robot that finds no refuge must see to every patrol once more, after the first of them ends."""
        errands = frozenset(self._errands(one.goal)[0] for one in patrols)
        return self._round(self.places.everywhere, errands, self.ends) if errands else 0.0

    def settled(self, agenda: Agenda) -> float:
        """The time after which waiting brings nothing."""
        refuges, until = self._refuges(frozenset(_standing(agenda)))
        opening = [due.after.seconds for due in agenda.dues if due.after.event == ZERO]
        changes = [ban.until if ban.until < inf else ban.since for ban in agenda.bans]
        return max([0.0 if refuges or until == inf else until, *opening, *changes])

    def _leaving(self, errand: Errand, time: float) -> float:
        """When a robot that runs the errand at this time can be done, if it cannot end there; or else 0."""
        back = self._apart(errand.places, self.ends)
        return time + errand.stay + back if back else 0.0

    def _gap(self, start: Convex, end: Convex) -> float:
        near = start is end or start is self.places.everywhere or end is self.places.everywhere
        return 0.0 if near else self.travel_times.seconds(self.travel_times.sets(start), end)

    def _to(self, place: Convex, union: Union) -> float:
        return min((self.gap(place, other) for other in union), default=inf)

    def _between(self, first: Union, second: Union) -> float:
        return min((self._to(place, second) for place in first), default=inf)

    def _errands_of(self, goal: Formula) -> list[Errand]:
        """The errand of a due with this goal, and then those that it is sure to bring about."""
        ways = options(goal)
        places = tuple(place for way in ways for place in self.places.inside(way.now))
        dues = [duty for duty in ways[0].duties if isinstance(duty, Due)] if len(ways) == 1 else []
        stays = [due for due in dues if due.hold == due.goal == ways[0].now]
        nested = [errand for due in dues if due not in stays for errand in self._errands(due.goal)]
        return [Errand(places, max((due.after.seconds for due in stays), default=0.0)), *nested]

    def _resting(self, patrols: frozenset[_Patrol]) -> tuple[Union, float]:
        """Where the robot can stop for good while all of these last, and when the first of them ends."""
        refuges = self.ends
        for patrol in sorted(patrols, key=str):
            refuges = self.places.common(refuges, self.places.inside(at_rest(patrol.goal)))
        return refuges, min((patrol.until for patrol in patrols), default=0.0)

    def _round(self, place: Convex, errands: frozenset[Errand], ends: Union) -> float:
        if len(errands) <= _MOST_ORDERED:
            return self._tour(place, errands, ends)
        first = min(self._to(place, errand.places) for errand in errands)
        return first + self._tree(errands) + min(self._apart(errand.places, ends) for errand in errands)

    def _ordered(self, place: Convex, errands: frozenset[Errand], ends: Union, stay: float = 0.0) -> float:
        """Held and Karp's recursion. A stay counts only where the robot has to go on elsewhere."""
        self.travel_times.tick()
        ways = [(self._to(place, ends), 0.0)] * (not errands) + [
            (self.gap(place, other), self._tour(other, errands - {errand}, ends, errand.stay))
            for errand in errands
            for other in errand.places
        ]
        return min((gap + stay * (gap > 0) + rest for gap, rest in ways), default=inf)

    def _spanned(self, errands: frozenset[Errand]) -> float:
        """Prim's algorithm. An edge also costs the shorter stay at its ends."""
        nearest, total = dict.fromkeys(errands, inf), 0.0
        newest, _ = nearest.popitem()
        while nearest:
            for other in nearest:
                gap = min(self._apart(newest.places, other.places), self._apart(other.places, newest.places))
                nearest[other] = min(nearest[other], gap + min(newest.stay, other.stay) * (gap > 0))
            newest = min(nearest, key=nearest.__getitem__)
            total += nearest.pop(newest)
        return round(total, 9)  # the same, in whatever order the set gave its members


def _standing(agenda: Agenda) -> Iterator[_Patrol]:
    waiting = [duty for due in agenda.dues for duty in due.then if isinstance(duty, Response)]
    for one in (*agenda.responses, *waiting):
        if one.safe == at_rest(one.consequence):
            yield _Patrol(one.safe, one.until)
    yield from (_Patrol(due.goal, due.again_until) for due in agenda.dues if due.again_until)
