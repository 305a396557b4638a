"""The problem as both agents know it from the outset, and EdgeApproval (Function 4).

An edge of the pair has two times and two configurations.
"""

from math import inf

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.corrt.free_space import AgentSpace, edges_from, misses
from mrmp.teams.corrt.intervals import INSTANT, IntervalSet, followed_by, lasts_until, union
from mrmp.teams.corrt.messages import Pairing
from mrmp.teams.corrt.monitor import MonitorState, PrefixMonitor
from mrmp.teams.corrt.requirements import Invariants
from stgcs.geometry.occupancy import occupancy
from stgcs.geometry.robot import RoundedBox

_STEPS_ACROSS = 8
"""Default steps across the map's diagonal. Longer steps need fewer edges, but more of them are refused."""


class PairProblem:
    """The scenario, prepared for the search. It holds nothing of either agent's tree.

    `size` is the map's diagonal in metres, and `crossing_time` the seconds that the slower robot needs for
    it.
    """

    def __init__(self, context: Context, step: float | None, checks: int) -> None:
        scenario, self.tick = context.scenario, context.tick
        self.monitor, self.objective = PrefixMonitor(scenario, checks), scenario.objective
        self.spaces = first, second = [AgentSpace(robot, context) for robot in scenario.robots]
        self.start = np.array([robot.start for robot in scenario.robots], float)
        self.horizon = inf if scenario.horizon is None else scenario.horizon
        self.extent = np.stack([first.extent, second.extent], axis=1)  # the lowest and the highest config
        self.size = float(np.linalg.norm(self.extent[1] - self.extent[0], axis=1).max())
        self.step = step or self.size / _STEPS_ACROSS
        self.crossing_time = self.size / min(first.speed.top, second.speed.top)  # seconds
        self._both = first.body + second.body
        self._origin = occupancy(RoundedBox(), np.zeros(1), np.zeros((1, scenario.dim)))

    def seconds(self, ways: np.ndarray) -> np.ndarray:
        """Each robot's least travel time, (..., 2), for differences of configurations, (..., 2, dim)."""
        return np.stack([space.speed.least_times(ways[..., k, :]) for k, space in enumerate(self.spaces)], -1)

    def gap(self, configs: np.ndarray) -> np.ndarray:
        """The signed distance between the bodies. In 1-D, solid ones that have changed sides overlap."""
        offsets = configs[..., 1, :] - configs[..., 0, :]
        if not self._both.size:
            return np.full(offsets.shape[:-1], self.size)
        if offsets.shape[-1] == 1:
            return offsets[..., 0] * np.sign(self.start[1, 0] - self.start[0, 0]) - self._both.size
        return self._both.signed_distance(offsets)

    def approve(
        self, parent: Pairing, times: np.ndarray, configs: np.ndarray, invariants: Invariants
    ) -> tuple[int, MonitorState] | None:
        """Function 4, on n candidate edges from `parent` to `configs`, (n, 2, dim), which end at `times`.

        Return the index of the first that is approved and the monitor's state at its end, or None. Along an
        approved edge the robots keep apart and the `invariants` hold. After it, the task can still hold and
        the goals can still be reached. Each agent checks its own edge against the obstacles.
        """
        state, now, conditions = parent.state, parent.state.time, self.monitor.conditions
        spans, ends = edges_from(now, times), edges_from(np.array(parent.positions), configs)
        remaining = np.maximum(*(space.time_to_goal(configs[:, k]) for k, space in enumerate(self.spaces)))
        edges = np.flatnonzero(self._apart(spans, ends) & (times + remaining <= self.horizon + INSTANT))
        by_end = sorted(invariants, key=lambda one: one.until)
        lasting = {one.condition: one.until for one in by_end if one.until > now}
        traces: dict[int, dict[int, tuple[IntervalSet, float]]] = {edge: {} for edge in edges.tolist()}
        for k in sorted(range(len(conditions)), key=lambda k: k not in lasting):  # invariants fail most often
            if not (left := list(traces)):
                return None
            found, values = conditions[k].along(spans[left], ends[left], finely=len(times) == 1)
            for edge, held, value in zip(left, found, values.tolist(), strict=True):
                traces[edge][k] = held, value
                if k in lasting and lasts_until(held, now) < min(lasting[k], times[edge]):
                    del traces[edge]
        for edge, trace in traces.items():
            history = tuple(followed_by(past, trace[k][0]) for k, past in enumerate(state.history))
            last_values = tuple(trace[k][1] for k in range(len(conditions)))
            after = MonitorState(float(times[edge]), history, last_values)
            if not self.monitor.failing(self.monitor.at_best(after)):
                return edge, after
        return None

    def is_at_goal(self, config: np.ndarray, time: float) -> bool:
        """Whether the robots are at their goals, if they have any, and can stay for ever."""
        pairs = list(zip(self.spaces, config, strict=True))
        arrived = all(space.time_to_goal(position) * space.speed.top <= INSTANT for space, position in pairs)
        return arrived and all(space.allows_rest(position[None], time)[0] for space, position in pairs)

    def accepts(self, times: np.ndarray, configs: np.ndarray) -> bool:
        """Whether whole paths are a valid plan, given that they keep to the speed limits."""
        spans, ends = np.column_stack([times[:-1], times[1:]]), np.stack([configs[:-1], configs[1:]], axis=1)
        clear = all(space.allows(spans, ends[:, :, k]).all() for k, space in enumerate(self.spaces))
        if not (clear and self._apart(spans, ends).all() and self.is_at_goal(configs[-1], times[-1])):
            return False
        along = [condition.along(spans, ends, finely=True) for condition in self.monitor.conditions]
        history = tuple(union(span for held in found for span in held) for found, _ in along)
        state = MonitorState(float(times[-1]), history, tuple(float(values[-1]) for _, values in along))
        return not self.monitor.failing(self.monitor.at_rest(state))

    def _apart(self, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        others = self._origin if self._both.size else self._origin[:0]
        return misses(others, self._both, times, ends[:, :, 1] - ends[:, :, 0])
