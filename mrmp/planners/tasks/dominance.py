"""Dominance pruning for the search over sequences of events.

A sequence is dominated by another that ends in the same place with the same obligations, no later, and with
windows that contain its own.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from mrmp.planners.tasks.heuristic import TourHeuristic
from mrmp.planners.tasks.obligations import ZERO
from mrmp.planners.tasks.schedule import Schedule
from stgcs.reachability.tours import Arrivals

_ROUNDING = 1e-9  # seconds by which two times may differ through rounding alone


class _Label(NamedTuple):
    """How a sequence ends. `windows` has, by signature, the bounds that depend on its earlier events."""

    arrivals: Arrivals
    windows: dict[tuple, tuple[float, float]]

    def contains_windows_of(self, other: "_Label") -> bool:
        pairs = ((self.windows[signature], window) for signature, window in other.windows.items())
        return all(a[0] <= b[0] + _ROUNDING and a[1] >= b[1] - _ROUNDING for a, b in pairs)


class DominanceTable:
    def __init__(self, heuristic: TourHeuristic) -> None:
        self._heuristic = heuristic
        self._labels: defaultdict[tuple, list[_Label]] = defaultdict(list)

    def add(self, schedule: Schedule, exact: bool) -> bool:
        """Record a schedule and return True, unless it is dominated.

        Two sequences can arrive at different points of one place. So with `exact`, the other must be a
        prefix of this one, or be earlier by the time that it takes to cross the place.
        """
        (leg, agenda, *_), here = schedule.events[-1], schedule.arrivals[-1]
        # Once waiting gains nothing, deadlines are compared by the time that is left.
        now = here.time if here.time >= self._heuristic.last_useful_wait(agenda) else 0.0
        opens = [schedule.time(one.after) if one.after.event != ZERO else 0.0 for one in agenda.reaches]
        closes = [schedule.time(one.by) - now if one.by.event != ZERO else 0.0 for one in agenda.reaches]
        signatures = [reach.signature for reach in agenda.reaches]
        label = _Label(here, dict(zip(signatures, zip(opens, closes, strict=True), strict=True)))
        state = Counter(signatures).items(), agenda.invariants, agenda.responses
        others = self._labels[leg.place, now > 0, tuple(map(frozenset, state))]
        speed = self._heuristic.travel_times.speed
        crossing = speed.least_time(np.ptp(leg.place.corners, axis=0)) if exact else 0.0
        for other in others:
            lead = 0.0 if other.arrivals in schedule.arrivals else crossing
            if other.arrivals.time + lead <= here.time + _ROUNDING and other.contains_windows_of(label):
                return False
        others.append(label)
        return True
