"""Best-first search for the order of a robot's events. A leg is planned only when its node is taken up."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import combinations, count
from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.tasks.agenda import Agenda, Visit
from mrmp.tasks.duties import ZERO, Ban, Due, Mark, Response
from mrmp.tasks.estimates import Estimates
from mrmp.tasks.places import Union
from mrmp.tasks.schedule import Event, Itinerary, Schedule, Scheduler
from stgcs.convex import Convex
from stgcs.tours import Arrivals, Leg
from stgcs.zones import Zone

_MOST_LAPSES = 4  # responses of which every subset may lapse before an event; of more, one or all
_ROUNDS = 12  # each doubles the weight's excess over 1; then the search gives up


class _Node(NamedTuple):
    """Events that end no earlier than `time`, and cannot lead to a finish before `bound`."""

    bound: float
    time: float
    events: tuple[Event, ...]


class _Seen(NamedTuple):
    time: float
    windows: dict[tuple, tuple[float, float]]


class OrderSearch:
    """With a `weight` of 1 it finds the best order, unless that takes more than `patience` legs.

    After each such round of legs the weight rises, so that a long task gets a good order in good time.
    """

    def __init__(
        self, scheduler: Scheduler, estimates: Estimates, horizon: float, weight: float, patience: int
    ) -> None:
        self._scheduler, self._tour, self._estimates = scheduler, scheduler.tour, estimates
        self._places, self._horizon, self._weight, self._patience = (
            estimates.places,
            horizon,
            weight,
            patience,
        )
        self._heap: list[tuple[float, int, _Node]] = []
        self._seen: defaultdict[tuple, list[_Seen]] = defaultdict(list)
        self._ages, self._rounds = count(0, -1), 0
        self._zones = cache(self._zones_of)
        self._reached = cache(self._earliest)
        self._fixed: tuple[Zone, ...] = ()

    def run(self, agendas: Sequence[Agenda], fixed: tuple[Zone, ...] = ()) -> Itinerary | None:
        self._fixed = fixed
        for agenda in agendas:
            first = Event(Leg(self._places.everywhere), agenda)
            self._expand(Schedule((first,), (self._tour.start,)), agenda, self._tour.start)
        while self._heap and self._hurry():
            self._tour.tick()
            node = heappop(self._heap)[-1]
            schedule = self._scheduler.schedule(node.events)
            if schedule is None:
                continue
            last, arrivals = schedule.events[-1], schedule.arrivals[-1]
            if not last.leg.stay:
                if not self._is_dominated(schedule):
                    self._expand(schedule, last.agenda, arrivals)
            elif arrivals.time > node.time:
                self._push(_Node(arrivals.time, arrivals.time, schedule.events))
            elif isinstance(traced := self._scheduler.trace(schedule), Itinerary):
                return traced
            else:
                for other in traced:
                    self._push(_Node(other.arrivals[-1].time, other.arrivals[-1].time, other.events))
        return None

    def _hurry(self) -> bool:
        """Raise the weight if a round is over. False when the last one is."""
        if self._scheduler.legs >= (self._rounds + 1) * self._patience:
            self._rounds += 1
            self._weight = 1 + max(2 * (self._weight - 1), 0.1)
            self._heap = [(self._priority(node), age, node) for _, age, node in self._heap]
            heapify(self._heap)
        return self._rounds < _ROUNDS or self._scheduler.legs < 5000

    def _priority(self, node: _Node) -> float:
        return node.time + (self._weight + 1e-7) * (node.bound - node.time)  # ties go to the furthest on

    def _push(self, node: _Node) -> None:
        if node.bound < inf and node.bound <= max(self._horizon, self._tour.start.time) * 1.001:
            heappush(self._heap, (self._priority(node), next(self._ages), node))

    def _expand(self, done: Schedule, agenda: Agenda, here: Arrivals) -> None:
        self._offer_rest(done, agenda, here)
        for lapsing in _subsets([one for one in agenda.responses if one.until > here.time]):
            events, before = done.events, agenda
            for response in lapsing:
                leg = Leg(self._places.everywhere, self._zones(before), response.since, self._horizon)
                before = before.lapsed(response, len(events))
                events += (Event(leg, before),)
            for visit in before.visits(len(events)):
                for place in self._places.inside(visit.now):
                    if not (place is here.leg.place and visit.due not in agenda.dues):
                        self._offer_visit(done._replace(events=events), before, here, visit, place)

    def _offer_visit(
        self, done: Schedule, agenda: Agenda, here: Arrivals, visit: Visit, place: Convex
    ) -> None:
        event = self._event(Leg(place, self._zones(agenda)), visit.agenda, [visit.due.after], [visit.due.by])
        event = event.between(visit.earliest)
        waits = [done.time(mark) for mark in event.after if mark.event < len(done.arrivals)]
        time = max([self._reached(here, place), event.leg.earliest, *waits])
        time = self._once_open(agenda, place, time)
        if time <= event.leg.latest * 1.001:
            bound = self._estimates.finish(visit.agenda, place, time)
            self._push(_Node(bound, time, (*done.events, event)))

    def _offer_rest(self, done: Schedule, agenda: Agenda, here: Arrivals) -> None:
        """Stop for good, where standing still sees to all that is left."""
        propositions, deadlines = agenda.rest()
        ends: Union = self._estimates.ends
        for proposition in propositions:
            ends = ends and self._places.common(ends, self._places.inside(proposition))
        for place in ends:
            event = self._event(Leg(place, self._zones(agenda), stay=True), agenda, [], deadlines)
            time = self._reached(here, place)
            self._push(_Node(time, time, (*done.events, event)))

    def _event(self, leg: Leg, agenda: Agenda, after: list[Mark], by: list[Mark]) -> Event:
        earliest = max((mark.seconds for mark in after if mark.event == ZERO), default=0.0)
        latest = min([self._horizon, *(mark.seconds for mark in by if mark.event == ZERO)])
        after_events, by_events = (
            tuple(mark for mark in marks if mark.event != ZERO) for marks in (after, by)
        )
        return Event(leg, agenda, after_events, by_events).between(earliest, latest)

    def _earliest(self, here: Arrivals, place: Convex) -> float:
        if place is self._places.everywhere:
            return here.time
        return max(here.time, self._tour.start.time + self._tour.atlas.seconds(here.sets, place))

    def _once_open(self, agenda: Agenda, place: Convex, time: float) -> float:
        """The first time from then on at which no hold shuts the whole place."""
        for ban in sorted(agenda.holds(), key=lambda ban: ban.since):
            if ban.since <= time <= ban.until and not self._is_open(place, ban):
                time = ban.until
        return time

    def _is_open(self, place: Convex, ban: Ban) -> bool:
        return bool(self._places.common((place,), self._places.inside(ban.hold)))

    def _zones_of(self, agenda: Agenda) -> tuple[Zone, ...]:
        outside = self._places.outside
        zones = (Zone(shape, ban.since, ban.until) for ban in agenda.holds() for shape in outside(ban.hold))
        return (*self._fixed, *zones)

    def _is_dominated(self, schedule: Schedule) -> bool:
        """Whether the search has been in this place before, with the same duties and as much time for each.

        At first the other must have been early enough to cross the place; in a hurry, merely earlier.
        """
        agenda, place, time = (
            schedule.events[-1].agenda,
            schedule.events[-1].leg.place,
            schedule.arrivals[-1].time,
        )
        origin = time if time >= self._estimates.settled(agenda) else 0.0
        kinds = [_kind(due) for due in agenda.dues]
        windows = {
            kind: (
                schedule.time(due.after) * (due.after.event != ZERO),
                schedule.time(due.by) - origin * (due.by.event != ZERO),
            )
            for kind, due in zip(kinds, agenda.dues, strict=True)
        }
        seen = self._seen[
            place, origin > 0, frozenset(Counter(kinds).items()), tuple(map(frozenset, agenda[1:]))
        ]
        lead = 0.0 if self._weight > 1 else self._tour.speed.least_time(np.ptp(place.corners, axis=0))
        if any(other.time + lead <= time + 1e-9 and _holds(other.windows, windows) for other in seen):
            return True
        seen.append(_Seen(time, windows))
        return False


def _kind(due: Due) -> tuple:
    return due.goal, due.hold, due.after.seconds, due.by.seconds, len(due.then), due.again_until


def _holds(wider: dict[tuple, tuple[float, float]], windows: dict[tuple, tuple[float, float]]) -> bool:
    return all(
        wider[k][0] <= opens + 1e-9 and wider[k][1] >= shuts - 1e-9 for k, (opens, shuts) in windows.items()
    )


def _subsets(responses: list[Response]) -> Iterator[tuple[Response, ...]]:
    few = len(responses) <= _MOST_LAPSES
    for size in range(len(responses) + 1) if few else (0, 1, len(responses) - 1, len(responses)):
        yield from combinations(responses, size)
