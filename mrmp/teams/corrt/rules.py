"""What both agents know from the outset, the scenario, and EdgeApproval (Function 4), which follows from it.

A place is where both robots are, (2, dim). An edge of the pair has two times and two places.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.corrt.demands import Demand
from mrmp.teams.corrt.monitor import Monitor, Reading
from mrmp.teams.corrt.room import Room, misses
from mrmp.teams.corrt.spans import INSTANT, Spans, followed_by, lasts_until, union
from stgcs.geometry.occupancy import occupancy
from stgcs.geometry.robot import RoundedBox, box_distance

_STEPS_ACROSS = 8  # the map's diagonal, in steps of the default length


class Rules:
    """It keeps nothing of either agent's search."""

    def __init__(self, context: Context, step: float | None, checks: int) -> None:
        scenario = context.scenario
        self.monitor = Monitor(scenario, checks)
        self.rooms = first, second = [Room(robot, context) for robot in scenario.robots]
        self.start = np.array([robot.start for robot in scenario.robots], float)
        self.horizon = inf if scenario.horizon is None else scenario.horizon
        self.extent = np.stack([first.extent, second.extent], axis=1)  # the least and the greatest place
        self.size = float(np.linalg.norm(self.extent[1] - self.extent[0], axis=1).max())
        self.step = step or self.size / _STEPS_ACROSS
        self.crossing = self.size / min(first.speed.top, second.speed.top)  # seconds
        self._both = RoundedBox(
            first.body.half_width + second.body.half_width, first.body.radius + second.body.radius
        )
        self._origin = occupancy(RoundedBox(), np.zeros(1), np.zeros((1, scenario.dim)))

    def seconds(self, ways: np.ndarray) -> np.ndarray:
        """Each robot's least time, (..., 2), for differences of places."""
        return np.stack([room.speed.least_times(ways[..., k, :]) for k, room in enumerate(self.rooms)], -1)

    def gap(self, places: np.ndarray) -> np.ndarray:
        """The distance between the two bodies. On a line, solid ones that have changed sides overlap."""
        offsets = places[..., 1, :] - places[..., 0, :]
        if not self._both.size:
            return np.full(offsets.shape[:-1], self.size)
        if offsets.shape[-1] == 1:
            return offsets[..., 0] * np.sign(self.start[1, 0] - self.start[0, 0]) - self._both.size
        return box_distance(np.abs(offsets) - self._both.half_width) - self._both.radius

    def approve(
        self,
        reading: Reading,
        place: np.ndarray,
        times: np.ndarray,
        places: np.ndarray,
        kept: Sequence[Demand],
    ) -> tuple[int, Reading] | None:
        """The first of some edges from one place that is approved, and the reading at its far end.

        Along an approved edge the robots keep apart and the `kept` demands are met, and after it the task
        can still hold and the goals be reached. Obstacles are for each agent to avoid by itself.
        """
        spans = np.column_stack([np.full(len(times), reading.time), times])
        ends = np.stack([np.broadcast_to(place, places.shape), places], axis=1)
        home = np.maximum(*(room.time_home(places[:, k]) for k, room in enumerate(self.rooms)))
        edges = np.flatnonzero(self._apart(spans, ends) & (times + home <= self.horizon + INSTANT))
        conditions, now = self.monitor.conditions, reading.time
        lasting = {
            one.condition: one.until for one in sorted(kept, key=lambda one: one.until) if one.until > now
        }
        traces: dict[int, dict[int, tuple[Spans, float]]] = {edge: {} for edge in edges.tolist()}
        for k in sorted(range(len(conditions)), key=lambda k: k not in lasting):  # most refusals come early
            if not (left := list(traces)):
                return None
            found, values = conditions[k].along(spans[left], ends[left], finely=len(times) == 1)
            for edge, held, value in zip(left, found, values.tolist(), strict=True):
                traces[edge][k] = held, value
                if k in lasting and lasts_until(held, now) < min(lasting[k], times[edge]):
                    del traces[edge]
        for edge, trace in traces.items():
            history = tuple(followed_by(past, trace[k][0]) for k, past in enumerate(reading.history))
            after = Reading(float(times[edge]), history, tuple(trace[k][1] for k in range(len(conditions))))
            if not self.monitor.failing(self.monitor.at_best(after)):
                return edge, after
        return None

    def is_home(self, place: np.ndarray, time: float) -> bool:
        """Whether the robots are at their goals, if they have any, and can stay for ever."""
        pairs = list(zip(self.rooms, place, strict=True))
        arrived = all(room.time_home(position) * room.speed.top <= INSTANT for room, position in pairs)
        return arrived and all(room.allows_rest(position[None], time)[0] for room, position in pairs)

    def accepts(self, times: np.ndarray, places: np.ndarray) -> bool:
        """Whether whole paths that keep to the speed limits are a plan."""
        spans, ends = np.column_stack([times[:-1], times[1:]]), np.stack([places[:-1], places[1:]], axis=1)
        clear = all(room.allows(spans, ends[:, :, k]).all() for k, room in enumerate(self.rooms))
        if not (clear and self._apart(spans, ends).all() and self.is_home(places[-1], times[-1])):
            return False
        along = [condition.along(spans, ends, finely=True) for condition in self.monitor.conditions]
        history = tuple(union(span for held in found for span in held) for found, _ in along)
        reading = Reading(float(times[-1]), history, tuple(float(values[-1]) for _, values in along))
        return not self.monitor.failing(self.monitor.at_rest(reading))

    def _apart(self, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        others = self._origin if self._both.size else self._origin[:0]
        return misses(others, self._both, times, ends[:, :, 1] - ends[:, :, 0])
