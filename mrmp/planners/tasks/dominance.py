"""Telling when a search for the order of events has been as far before."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from mrmp.planners.tasks.estimates import Estimates
from mrmp.planners.tasks.obligations import ZERO
from mrmp.planners.tasks.schedule import Schedule
from stgcs.reachability.tours import Arrivals

_SAME = 1e-9


class _State(NamedTuple):
    """For each kind of due, when it opens and when it shuts, as far as that depends on earlier events."""

    arrivals: Arrivals
    windows: dict[tuple, tuple[float, float]]

    def has_room_of(self, other: "_State") -> bool:
        pairs = ((self.windows[kind], window) for kind, window in other.windows.items())
        return all(ours[0] <= theirs[0] + _SAME and ours[1] >= theirs[1] - _SAME for ours, theirs in pairs)


class Seen:
    def __init__(self, estimates: Estimates) -> None:
        self._estimates = estimates
        self._states: defaultdict[tuple, list[_State]] = defaultdict(list)

    def add(self, schedule: Schedule, exact: bool) -> bool:
        """False if it has been in this place earlier, with the same duties and as much time for each.

        To be `exact`, the other must lead to this one, or have been early enough to cross the place.
        """
        (leg, agenda, *_), here = schedule.events[-1], schedule.arrivals[-1]
        # Once waiting brings nothing, what counts of a deadline is the time that is left.
        now = here.time if here.time >= self._estimates.settled(agenda) else 0.0
        opens = [schedule.time(due.after) if due.after.event != ZERO else 0.0 for due in agenda.dues]
        shuts = [schedule.time(due.by) - now if due.by.event != ZERO else 0.0 for due in agenda.dues]
        kinds = [due.kind for due in agenda.dues]
        state = _State(here, dict(zip(kinds, zip(opens, shuts, strict=True), strict=True)))
        duties = frozenset(Counter(kinds).items()), frozenset(agenda.bans), frozenset(agenda.responses)
        others = self._states[leg.place, now > 0, duties]
        crossing = (
            self._estimates.travel_times.speed.least_time(np.ptp(leg.place.corners, axis=0)) if exact else 0.0
        )
        for other in others:
            lead = 0.0 if other.arrivals in schedule.arrivals else crossing
            if other.arrivals.time + lead <= here.time + _SAME and other.has_room_of(state):
                return False
        others.append(state)
        return True
