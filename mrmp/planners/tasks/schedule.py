"""The earliest times for a sequence of events, and the trajectory through them.

A forward pass propagates the reachable set from leg to leg, and a backward pass traces one trajectory. The
search of a leg knows only absolute time windows, so the two kinds of relative bound are reduced to those:

- A deadline counts from the earliest time of its event. If it is missed, that event is delayed, and the
  forward pass is repeated.
- A minimum wait, such as a dwell, also counts from the earliest time of its event. That is a relaxation, as
  the trace may pass through a later state of the event. If the traced wait is too short, its beginning is
  *pinned* to one absolute time, which a line search chooses.
"""

from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.obligations import ZERO, RelativeTime
from stgcs.reachability.searcher import TimedPath
from stgcs.reachability.tours import Arrivals, Tour, TourLeg

_MAX_DELAYS = 8
"""Delays for each event, or doublings of a pin's delay, before a sequence is dropped. More cost more legs."""
_ROUNDING = 1e-10  # in the search's unit of time: by how much two times may differ through rounding alone


class Event(NamedTuple):
    """The end of a `leg`, and the `agenda` that it leaves.

    It comes within the leg's own window, no earlier than any of `after`, and no later than any of `by`. With
    `marks_time`, it takes place where and when the event before it does, unless it has to be delayed. With a
    `pin`, in seconds, the wait in `after` counts from that time, and the event that begins it comes no later.
    """

    leg: TourLeg
    agenda: Agenda
    after: tuple[RelativeTime, ...] = ()
    by: tuple[RelativeTime, ...] = ()
    marks_time: bool = False
    pin: float | None = None

    def between(self, earliest: float = 0.0, latest: float = inf) -> "Event":
        """With the leg's window narrowed to these absolute times."""
        earliest, latest = max(self.leg.earliest, earliest), min(self.leg.latest, latest)
        return self._replace(leg=self.leg._replace(earliest=earliest, latest=latest))


class Schedule(NamedTuple):
    """Events, the states at which each can take place, and the `latest` time for the last of them."""

    events: tuple[Event, ...]
    arrivals: tuple[Arrivals, ...]
    latest: float = inf

    @property
    def end(self) -> float:
        return self.arrivals[-1].time

    def time(self, relative: RelativeTime) -> float:
        """As an absolute time, if its event takes place as early as it can."""
        return relative.seconds + (0.0 if relative.event == ZERO else self.arrivals[relative.event].time)


class Itinerary(NamedTuple):
    """A path, its events, their `times` on it, and the `earliest` time that each could have had."""

    path: TimedPath
    events: tuple[Event, ...]
    times: tuple[float, ...]
    earliest: tuple[float, ...]


class _MissedDeadline(NamedTuple):
    """A deadline that counts from `event` is missed by `excess` seconds, unless that waits until `time`."""

    event: int
    time: float
    excess: float


class Scheduler:
    """Plans legs on one `tour`, and caches them. A line search for a pin takes up to `pin_steps` steps."""

    def __init__(self, tour: Tour, pin_steps: int) -> None:
        self.tour, self._pin_steps, self._rounding = tour, pin_steps, _ROUNDING / tour.rate
        self._follow = cache(tour.follow)

    def schedule(self, events: tuple[Event, ...]) -> Schedule | None:
        """The earliest schedule that it finds for these events, or None."""
        excesses: dict[int, float] = {}
        for _ in range(_MAX_DELAYS * len(events)):
            outcome = self._forward_pass(events)
            if not isinstance(outcome, _MissedDeadline):
                return outcome
            before, excesses[outcome.event] = excesses.get(outcome.event, inf), outcome.excess
            if abs(outcome.excess - before) < before / 1000:
                break  # the delay did not help: the travel between the two events is itself too long
            overshoot = outcome.excess if before < inf else 0.0  # or the delays might only converge
            events = _with(events, outcome.event, events[outcome.event].between(outcome.time + overshoot))
        return None

    def _forward_pass(self, events: tuple[Event, ...]) -> Schedule | _MissedDeadline | None:
        done, here = Schedule(events, ()), self.tour.start
        pins = [(event.pin, event.after[0].event) for event in events if event.pin is not None]
        earliest_pin = {index: pin for pin, index in sorted(pins, reverse=True)}
        for k, event in enumerate(events):
            waits = [done.time(t) if event.pin is None else event.pin + t.seconds for t in event.after]
            leg = event.between(max(waits, default=0.0), earliest_pin.get(k, inf)).leg
            latest = min([leg.latest, *map(done.time, event.by)])
            if event.marks_time and leg.earliest <= here.time <= latest:
                latest = min(latest, done.latest)
            elif arrivals := self._follow(here, leg, done.latest):
                here = arrivals
            else:
                return None
            for deadline in event.by:
                if (excess := here.time - done.time(deadline)) > self._rounding:
                    return _MissedDeadline(deadline.event, here.time - deadline.seconds, excess)
            done = Schedule(events, (*done.arrivals, here), latest)
        return done

    def trace(self, schedule: Schedule) -> Itinerary | Schedule | None:
        """The backward pass. If a wait on the path is too short, it returns a schedule that pins the wait."""
        events, arrivals, tour = schedule.events, schedule.arrivals, self.tour
        state, legs, times = arrivals[-1].first, [], [0.0] * len(events)
        limits: dict[Arrivals, tuple[float, int]] = {}  # when a wait must begin, and the event that ends it
        for k in reversed(range(len(events))):
            times[k], source = tour.time(state), arrivals[k - 1] if k else tour.start
            for wait in events[k].after if events[k].pin is None else ():
                limit = times[k] - wait.seconds, k
                limits[arrivals[wait.event]] = min(limits.get(arrivals[wait.event], limit), limit)
            if arrivals[k] is source:
                continue
            by, waiting = limits.get(source, (inf, k))
            if (states := tour.trace(arrivals[k], state, by)) is None:
                relaxed = tour.trace(arrivals[k], state, inf) if by < inf else None
                return None if relaxed is None else self._pinned(schedule, waiting, tour.time(relaxed[0]))
            legs.append(states)
            state = states[0]
        earliest = tuple(one.time for one in arrivals)
        return Itinerary(tour.path(np.vstack(legs[::-1])), events, tuple(times), earliest)

    def _pinned(self, schedule: Schedule, waiting: int, traced: float) -> Schedule | None:
        """The best schedule with a pin on the event of index `waiting`. Later events lose their pins.

        The pin is sought between the earliest time for the wait to begin, and the time `traced` for that.
        """
        from scipy.optimize import minimize_scalar  # slow to import, and few tasks need it

        (wait,) = schedule.events[waiting].after
        events = (*schedule.events[:waiting], *(one._replace(pin=None) for one in schedule.events[waiting:]))
        found: dict[float, Schedule] = {}

        def cost(time: float) -> float:
            if pinned := self.schedule(_with(events, waiting, events[waiting]._replace(pin=time))):
                found[time] = pinned
                return pinned.end
            return min((2 * one.end + abs(time - other) for other, one in found.items()), default=inf)

        low, high = schedule.arrivals[wait.event].time, traced
        cost(low), cost(high)
        for doubling in range(_MAX_DELAYS):  # a moving body may be crossing the place of the dwell
            if not found:
                low, high = high, high + wait.seconds / 8 * 2**doubling
                cost(high)
        if found and high > low:
            options = {"maxiter": self._pin_steps, "xatol": self._rounding}
            minimize_scalar(cost, bounds=(low, high), options=options)
        return min(found.values(), key=lambda one: one.end, default=None)


def _with(events: tuple[Event, ...], index: int, event: Event) -> tuple[Event, ...]:
    return (*events[:index], event, *events[index + 1 :])
