"""Expanding a node of the search: the events that can come next, each with its lower bounds.

A successor triggers any subset of the responses, and then either discharges one reach obligation in one of
its places, or makes the final stop. No leg is planned here: the bounds use travel times only.
"""

from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, pairwise, starmap
from math import inf
from operator import itemgetter
from typing import NamedTuple

from mrmp.planners.tasks.agenda import Agenda, Visit
from mrmp.planners.tasks.heuristic import TourHeuristic
from mrmp.planners.tasks.obligations import ZERO, RelativeTime, Response
from mrmp.planners.tasks.schedule import Event, Schedule
from mrmp.world.formulas import TRUE, all_of
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from stgcs.reachability.tours import Arrivals, Tour, TourLeg
from stl.formula import Comparison

_MAX_RESPONSES_FOR_ALL_SUBSETS = 4
"""Up to this many responses, all 2ⁿ subsets are tried. Of more: none, each one, all but one, and all."""
_DEADLINE_SLACK = 1.001
"""A factor on deadlines. A travel time can be too long by its search's resolution, which must not prune."""


class OrderNode(NamedTuple):
    """A sequence of events that ends no earlier than `time`, and cannot lead to a finish before `bound`."""

    bound: float
    time: float
    events: tuple[Event, ...]


class Successors:
    """Every leg ends by the `horizon`, and avoids the `fixed` keep-outs as well as those of its agenda."""

    def __init__(
        self, tour: Tour, heuristic: TourHeuristic, horizon: float, fixed: tuple[KeepOut, ...]
    ) -> None:
        self._tour, self.heuristic, self._places = tour, heuristic, heuristic.places
        self._horizon, self._fixed = horizon, fixed
        self._keep_outs, self._arrival = cache(self._keep_outs_of), cache(self._earliest_arrival)

    def root(self, agenda: Agenda) -> Schedule:
        """The schedule whose only event is the start."""
        start = Event(TourLeg(self._places.everywhere), agenda, marks_time=True)
        return Schedule((start,), (self._tour.start,))

    def of(self, done: Schedule) -> list[OrderNode]:
        """The successors of a schedule that may finish by the horizon."""
        agenda, nodes = done.events[-1].agenda, []
        for responses in _subsets(agenda.triggerable(done.arrivals[-1].time)):
            triggered = reduce(self._trigger, responses, done)
            nodes += [*self._visits(triggered, agenda), *self._final_stops(triggered)]
        limit = max(self._horizon, self._tour.start.time) * _DEADLINE_SLACK
        return [node for node in nodes if node.bound <= limit and node.bound < inf]

    def _trigger(self, done: Schedule, response: Response) -> Schedule:
        """Add the event that triggers a response.

        If that adds an invariant, the event gets a leg of its own, so that it can take place anywhere.
        Otherwise it can take place at once.
        """
        before = done.events[-1].agenda
        after = before.triggered(response, len(done.events))
        leg = TourLeg(self._places.everywhere, self._keep_outs(before), response.since, self._horizon)
        event = Event(leg, after, marks_time=after.reaches[-1].hold == TRUE)
        return done._replace(events=(*done.events, event))

    def _visits(self, done: Schedule, untriggered: Agenda) -> Iterator[OrderNode]:
        """A response that has just been triggered is not met on the spot, as that would change nothing."""
        here = done.arrivals[-1]
        for visit in done.events[-1].agenda.visits(len(done.events), here.time):
            for place in self._places.inside(visit.now):
                if visit.reach in untriggered.reaches or self._arrival(here, place) > here.time:
                    yield from self._visit(done, visit, place)

    def _visit(self, done: Schedule, visit: Visit, place: Convex) -> Iterator[OrderNode]:
        """The node for a visit to one place, unless it must miss a deadline."""
        agenda = done.events[-1].agenda
        leg = TourLeg(place, self._keep_outs(agenda), visit.earliest)
        event = self._event(leg, visit.agenda, [visit.reach.after], [visit.reach.by])
        waits = [done.time(after) for after in event.after if after.event < len(done.arrivals)]
        arrival = max([self._arrival(done.arrivals[-1], place), event.leg.earliest, *waits])
        time, events = self._first_allowed(agenda, place, arrival), (*done.events, event)
        if time <= event.leg.latest * _DEADLINE_SLACK and self._may_meet_deadlines(events, time):
            yield OrderNode(self.heuristic.finish_time(visit.agenda, place, time), time, events)

    def _may_meet_deadlines(self, events: tuple[Event, ...], time: float) -> bool:
        """Of a deadline that counts from an event, only the travel since then is sure to be spent."""
        timed = [reach for reach in events[-1].agenda.reaches if reach.by.seconds < inf]
        spent = [time if one.by.event == ZERO else self._travel(events[one.by.event :]) for one in timed]
        left = [(one.by.seconds * _DEADLINE_SLACK - t, one.goal) for one, t in zip(timed, spent, strict=True)]
        return self.heuristic.may_meet((events[-1].leg.place,), sorted(left, key=itemgetter(0)))

    def _travel(self, events: tuple[Event, ...]) -> float:
        """The least time from the first of these events to the last."""
        places = [one.leg.place for one in events if one.leg.place is not self._places.everywhere]
        return sum(starmap(self.heuristic.travel, pairwise(places)))

    def _final_stops(self, done: Schedule) -> Iterator[OrderNode]:
        """The nodes that stop for ever in a place where standing still discharges all that is left."""
        agenda, ends = done.events[-1].agenda, self.heuristic.ends
        propositions, deadlines = agenda.terminal_conditions()
        bounds = all_of(one for one in propositions if isinstance(one, Comparison))  # often one polytope
        for proposition in [bounds, *(one for one in propositions if not isinstance(one, Comparison))]:
            ends = ends and self._places.intersection(ends, self._places.inside(proposition))
        for place in ends:
            event = self._event(TourLeg(place, self._keep_outs(agenda), stay=True), agenda, [], deadlines)
            time = self._arrival(done.arrivals[-1], place)
            yield OrderNode(time, time, (*done.events, event))

    def _event(
        self, leg: TourLeg, agenda: Agenda, after: list[RelativeTime], by: list[RelativeTime]
    ) -> Event:
        """The times that count from 0 become the leg's own window, and the others stay with the event."""
        earliest = max((time.seconds for time in after if time.event == ZERO), default=0.0)
        latest = min([self._horizon, *(time.seconds for time in by if time.event == ZERO)])
        waits, deadlines = (tuple(time for time in times if time.event != ZERO) for times in (after, by))
        return Event(leg, agenda, waits, deadlines).between(earliest, latest)

    def _earliest_arrival(self, here: Arrivals, place: Convex) -> float:
        if place is self._places.everywhere:
            return here.time
        return max(here.time, self._tour.start.time + self._tour.travel_times.seconds(here.sets, place))

    def _first_allowed(self, agenda: Agenda, place: Convex, time: float) -> float:
        """The first instant from `time` on at which no invariant excludes the whole place."""
        for hold, since, until in sorted(agenda.leg_invariants(), key=lambda one: one.since):
            if since <= time <= until and not self._places.intersection((place,), self._places.inside(hold)):
                time = until
        return time

    def _keep_outs_of(self, agenda: Agenda) -> tuple[KeepOut, ...]:
        keep_outs = list(self._fixed)
        for hold, since, until in agenda.leg_invariants():
            keep_outs += [KeepOut(shape, since, until) for shape in self._places.outside(hold)]
        return tuple(dict.fromkeys(keep_outs))


def _subsets(responses: list[Response]) -> Iterator[tuple[Response, ...]]:
    count = len(responses)
    for size in range(count + 1) if count <= _MAX_RESPONSES_FOR_ALL_SUBSETS else (0, 1, count - 1, count):
        yield from combinations(responses, size)
