"""Timing a series of events as early as can be, and tracing the motion through them.

The fast search knows windows that count from time 0. A mark that counts from an event becomes one of those:
a deadline counts from the event's earliest time, which is put off if need be; a least wait is first taken on
trust, and the event is pinned to a time only if the trace then falls short.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.obligations import ZERO, Mark
from stgcs.reachability.searcher import Path
from stgcs.reachability.tours import Arrivals, Tour, TourLeg

_MOST_DELAYS = 8  # for each event
_SAME = 1e-10  # times, in units of the search, that differ by less


class Event(NamedTuple):
    """The end of a leg, which keeps `after` and `by` as well as its own window, and leaves `agenda`.

    One that only `marks_time` needs no search, unless it has to be put off. With a `pin`, the wait for it
    counts from that time, and the event that began the wait comes no later.
    """

    leg: TourLeg
    agenda: Agenda
    after: tuple[Mark, ...] = ()
    by: tuple[Mark, ...] = ()
    marks_time: bool = False
    pin: float | None = None

    def between(self, earliest: float = 0.0, latest: float = inf) -> "Event":
        leg = self.leg._replace(
            earliest=max(self.leg.earliest, earliest), latest=min(self.leg.latest, latest)
        )
        return self._replace(leg=leg)


class Schedule(NamedTuple):
    """Events, the states at which each can take place, and the latest time for the last."""

    events: tuple[Event, ...]
    arrivals: tuple[Arrivals, ...]
    latest: float = inf

    @property
    def end(self) -> float:
        return self.arrivals[-1].time

    def time(self, mark: Mark) -> float:
        return mark.seconds + (0.0 if mark.event == ZERO else self.arrivals[mark.event].time)


class Itinerary(NamedTuple):
    """A motion, the time of each of its events, and the earliest that each could have had."""

    path: Path
    events: tuple[Event, ...]
    times: tuple[float, ...]
    earliest: tuple[float, ...]


class _Late(NamedTuple):
    """An event misses a deadline that counts from another, which would have to wait until `time`."""

    event: int
    time: float
    excess: float


class Scheduler:
    """A pin is tried at up to `pins` times."""

    def __init__(self, tour: Tour, pins: int) -> None:
        self.tour, self._pins = tour, pins
        self._same = _SAME / tour.rate
        self._followed: dict[tuple[Arrivals, TourLeg, float], Arrivals | None] = {}

    def schedule(self, events: tuple[Event, ...]) -> Schedule | None:
        excesses: dict[int, float] = {}
        for _ in range(_MOST_DELAYS * len(events)):
            outcome = self._in_turn(events)
            if not isinstance(outcome, _Late):
                return outcome
            before, excesses[outcome.event] = excesses.get(outcome.event, inf), outcome.excess
            if abs(outcome.excess - before) < before / 1000:
                break  # the way between the two events is itself too long
            overshoot = outcome.excess * (before < inf)  # or the delays could add up for ever
            events = _with(events, outcome.event, events[outcome.event].between(outcome.time + overshoot))
        return None

    def _in_turn(self, events: tuple[Event, ...]) -> Schedule | _Late | None:
        done, here = Schedule(events, ()), self.tour.start
        pins = sorted(
            ((event.pin, event.after[0].event) for event in events if event.pin is not None), reverse=True
        )
        pinned = {index: pin for pin, index in pins}
        for k, event in enumerate(events):
            waits = [
                done.time(mark) if event.pin is None else event.pin + mark.seconds for mark in event.after
            ]
            leg = event.between(max(waits, default=0.0), pinned.get(k, inf)).leg
            latest = min([leg.latest, *map(done.time, event.by)])
            if event.marks_time and leg.earliest <= here.time <= latest:
                latest = min(latest, done.latest)
            elif arrivals := self._follow(here, leg, done.latest):
                here = arrivals
            else:
                return None
            for mark in event.by:
                if (excess := here.time - done.time(mark)) > self._same:
                    return _Late(mark.event, here.time - mark.seconds, excess)
            done = Schedule(events, (*done.arrivals, here), latest)
        return done

    def _follow(self, source: Arrivals, leg: TourLeg, by: float) -> Arrivals | None:
        key = source, leg, by
        if key not in self._followed:
            self._followed[key] = self.tour.follow(source, leg, by)
        return self._followed[key]

    def trace(self, schedule: Schedule) -> Itinerary | Schedule | None:
        """The motion, from the last event back. If a wait in it is too short: a schedule that mends that."""
        events, arrivals, tour = schedule.events, schedule.arrivals, self.tour
        state, legs, times = arrivals[-1].first, [], [0.0] * len(events)
        limits: dict[Arrivals, tuple[float, int]] = {}
        for k in reversed(range(len(events))):
            times[k], source = tour.time(state), arrivals[k - 1] if k else tour.start
            for mark in events[k].after if events[k].pin is None else ():
                limit = times[k] - mark.seconds, k
                limits[arrivals[mark.event]] = min(limits.get(arrivals[mark.event], limit), limit)
            if arrivals[k] is source:
                continue
            by, waiting = limits.get(source, (inf, k))
            if (states := tour.trace(arrivals[k], state, by)) is None:
                hasty = tour.trace(arrivals[k], state, inf) if by < inf else None
                return None if hasty is None else self._pinned(schedule, waiting, tour.time(hasty[0]))
            legs.append(states)
            state = states[0]
        earliest = tuple(one.time for one in arrivals)
        return Itinerary(tour.path(np.vstack(legs[::-1])), events, tuple(times), earliest)

    def _pinned(self, schedule: Schedule, waiting: int, hasty: float) -> Schedule | None:
        """The best with a pin on a wait that began at `hasty` in the trace. Later waits lose their pins."""
        from scipy.optimize import minimize_scalar  # slow to import, and few tasks need it

        (mark,) = schedule.events[waiting].after
        events = (
            *schedule.events[:waiting],
            *(event._replace(pin=None) for event in schedule.events[waiting:]),
        )
        found: dict[float, Schedule] = {}

        def cost(time: float) -> float:
            if pinned := self.schedule(_with(events, waiting, events[waiting]._replace(pin=time))):
                found[time] = pinned
                return pinned.end
            return min((2 * one.end + abs(time - other) for other, one in found.items()), default=inf)

        low, high = schedule.arrivals[mark.event].time, hasty
        cost(low), cost(high)
        for doubling in range(_MOST_DELAYS):  # something sweeps the place while the robot is to stay in it
            if not found:
                low, high = high, high + mark.seconds / 8 * 2**doubling
                cost(high)
        if found and high > low:
            minimize_scalar(cost, bounds=(low, high), options={"maxiter": self._pins, "xatol": self._same})
        return min(found.values(), key=lambda one: one.end, default=None)


def _with(events: tuple[Event, ...], index: int, event: Event) -> tuple[Event, ...]:
    return (*events[:index], event, *events[index + 1 :])
