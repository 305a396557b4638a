"""The events that can come next, with a bound on where each leads."""

from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, pairwise, starmap
from math import inf
from operator import itemgetter
from typing import NamedTuple

from mrmp.planners.tasks.agenda import Agenda, Visit
from mrmp.planners.tasks.estimates import Estimates
from mrmp.planners.tasks.obligations import ZERO, Mark, Response
from mrmp.planners.tasks.schedule import Event, Schedule
from mrmp.world.formulas import TRUE, all_of
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from stgcs.reachability.tours import Arrivals, Tour, TourLeg
from stl.formula import Comparison

_MOST_LAPSES = 4  # responses of which every subset may lapse before an event; of more, only a few
_DOUBT = 1.001  # an estimate may be too great by the grain of its search


class Node(NamedTuple):
    """Events that end no earlier than `time`, and cannot lead to a finish before `bound`."""

    bound: float
    time: float
    events: tuple[Event, ...]


class Successors:
    """Every leg keeps out of the `fixed` zones too."""

    def __init__(self, tour: Tour, estimates: Estimates, horizon: float, fixed: tuple[KeepOut, ...]) -> None:
        self._tour, self.estimates, self._places = tour, estimates, estimates.places
        self._horizon, self._fixed = horizon, fixed
        self._zones, self._reached = cache(self._zones_of), cache(self._earliest)

    def root(self, agenda: Agenda) -> Schedule:
        return Schedule(
            (Event(TourLeg(self._places.everywhere), agenda, marks_time=True),), (self._tour.start,)
        )

    def of(self, done: Schedule) -> list[Node]:
        """Any responses may lapse on the way."""
        agenda, nodes = done.events[-1].agenda, []
        for lapsing in _subsets(agenda.may_lapse(done.arrivals[-1].time)):
            lapsed = reduce(self._lapsed, lapsing, done)
            nodes += [*self._visits(lapsed, agenda), *self._rests(lapsed)]
        limit = max(self._horizon, self._tour.start.time) * _DOUBT
        return [node for node in nodes if node.bound <= limit and node.bound < inf]

    def _lapsed(self, done: Schedule, response: Response) -> Schedule:
        """A lapse that brings something to hold must be free to come anywhere; any other can come at once."""
        before = done.events[-1].agenda
        after = before.lapsed(response, len(done.events))
        leg = TourLeg(self._places.everywhere, self._zones(before), response.since, self._horizon)
        return done._replace(events=(*done.events, Event(leg, after, marks_time=after.dues[-1].hold == TRUE)))

    def _visits(self, done: Schedule, unlapsed: Agenda) -> Iterator[Node]:
        """Nothing lapses merely to be seen to on the spot."""
        here = done.arrivals[-1]
        for visit in done.events[-1].agenda.visits(len(done.events), here.time):
            for place in self._places.inside(visit.now):
                if visit.due in unlapsed.dues or self._reached(here, place) > here.time:
                    yield from self._visit(done, visit, place)

    def _visit(self, done: Schedule, visit: Visit, place: Convex) -> Iterator[Node]:
        agenda = done.events[-1].agenda
        event = self._event(
            TourLeg(place, self._zones(agenda), visit.earliest),
            visit.agenda,
            [visit.due.after],
            [visit.due.by],
        )
        waits = [done.time(mark) for mark in event.after if mark.event < len(done.arrivals)]
        time = self._once_open(
            agenda, place, max([self._reached(done.arrivals[-1], place), event.leg.earliest, *waits])
        )
        events = (*done.events, event)
        if time <= event.leg.latest * _DOUBT and self._is_in_time(events, time):
            yield Node(self.estimates.finish(visit.agenda, place, time), time, events)

    def _is_in_time(self, events: tuple[Event, ...], time: float) -> bool:
        """Whether the deadlines that are left may all be kept. No delay shortens the way between events."""
        dues = [due for due in events[-1].agenda.dues if due.by.seconds < inf]
        spent = [time if due.by.event == ZERO else self._way(events[due.by.event :]) for due in dues]
        left = [(due.by.seconds * _DOUBT - gone, due.goal) for due, gone in zip(dues, spent, strict=True)]
        return self.estimates.can_keep((events[-1].leg.place,), sorted(left, key=itemgetter(0)))

    def _way(self, events: tuple[Event, ...]) -> float:
        """The least time from the first of these to the last."""
        places = [one.leg.place for one in events if one.leg.place is not self._places.everywhere]
        return sum(starmap(self.estimates.gap, pairwise(places)))

    def _rests(self, done: Schedule) -> Iterator[Node]:
        """Stop for good, where standing still sees to all that is left."""
        agenda, ends = done.events[-1].agenda, self.estimates.ends
        propositions, deadlines = agenda.rest()
        bounds = all_of(one for one in propositions if isinstance(one, Comparison))  # often one polytope
        for proposition in [bounds, *(one for one in propositions if not isinstance(one, Comparison))]:
            ends = ends and self._places.common(ends, self._places.inside(proposition))
        for place in ends:
            event = self._event(TourLeg(place, self._zones(agenda), stay=True), agenda, [], deadlines)
            time = self._reached(done.arrivals[-1], place)
            yield Node(time, time, (*done.events, event))

    def _event(self, leg: TourLeg, agenda: Agenda, after: list[Mark], by: list[Mark]) -> Event:
        """The marks that count from time 0 go into the leg's own window."""
        earliest = max((mark.seconds for mark in after if mark.event == ZERO), default=0.0)
        latest = min([self._horizon, *(mark.seconds for mark in by if mark.event == ZERO)])
        others = [tuple(mark for mark in marks if mark.event != ZERO) for marks in (after, by)]
        return Event(leg, agenda, others[0], others[1]).between(earliest, latest)

    def _earliest(self, here: Arrivals, place: Convex) -> float:
        if place is self._places.everywhere:
            return here.time
        return max(here.time, self._tour.start.time + self._tour.travel_times.seconds(here.sets, place))

    def _once_open(self, agenda: Agenda, place: Convex, time: float) -> float:
        """The first time from then on at which no hold shuts the whole place."""
        for hold, since, until in sorted(agenda.holds(), key=lambda ban: ban.since):
            if since <= time <= until and not self._places.common((place,), self._places.inside(hold)):
                time = until
        return time

    def _zones_of(self, agenda: Agenda) -> tuple[KeepOut, ...]:
        outside = self._places.outside
        zones = (
            KeepOut(shape, ban.since, ban.until) for ban in agenda.holds() for shape in outside(ban.hold)
        )
        return tuple(dict.fromkeys([*self._fixed, *zones]))


def _subsets(responses: list[Response]) -> Iterator[tuple[Response, ...]]:
    few = len(responses) <= _MOST_LAPSES
    for size in range(len(responses) + 1) if few else (0, 1, len(responses) - 1, len(responses)):
        yield from combinations(responses, size)
