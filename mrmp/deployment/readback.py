"""The verdict on the curves that were read back from a team's files."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from hardware import Motion
from hardware.motion import chords, derivative, is_curved, speed_times
from mrmp.deployment.bodies import contacts, inspect, task_report
from mrmp.deployment.delay import bearable_delay
from mrmp.model import TOLERANCE, Plan, Robot, Trajectory
from mrmp.model.geometry import Array
from mrmp.verification.report import Fault

_PRECISION = 1e-5  # of the limit


class Readback:
    """Each curve is cut into chords. The bodies grow by `slack`, which bounds the metres between those and
    what any robot will compute, so a verdict on the chords holds for the curves at every instant.

    `deviation` is how far the writer says that the curves are from the plan.
    """

    def __init__(self, plan: Plan, seen: Mapping[str, Motion], deviation: float) -> None:
        self.plan, self.curves, self.deviation, scenario = plan, seen, deviation, plan.scenario
        tolerance = min(max(scenario.margin / 100, 1e-5), 1e-3)
        straight = {name: chords(motion, tolerance) for name, motion in seen.items()}
        self.slack = max(motion.error for motion in straight.values())
        self.paths = {k: Trajectory(m.times, m.at(m.times)[:, : scenario.dim]) for k, m in straight.items()}
        self._report = inspect(scenario, self.paths, self.slack)
        self.contacts = contacts(self._report) or self._near_free_set_edges()
        self.speeding = [fault for fault in self._report.faults if fault.kind == "speed"]
        for robot in scenario.robots:
            self.speeding += _too_fast(robot, seen[robot.name], scenario.dim)
            self.speeding += _too_abrupt(robot, seen[robot.name], scenario.dim)
        self.task = task_report(scenario, self.paths, 2 * self.slack)  # two robots can both stray
        others = [fault for fault in self._report.faults if fault not in self.contacts + self.speeding]
        self.faults = [*self.contacts, *self.speeding, *others, *self._end_faults(deviation + self.slack)]
        self.faults += self.task.faults

    def overspeed(self) -> float:
        """A factor by which a slower clock would keep every robot within its speed and acceleration."""
        robots, factors = {robot.name: robot for robot in self.plan.scenario.robots}, []
        for fault in self.speeding:
            key, power = ("speed", 1.0) if fault.kind == "speed" else ("accel", 0.5)
            factors.append((1 + (fault.amount or 0.0) / _limits(robots[fault.robots[0]], key).min()) ** power)
        return float(max(factors))

    def tracking_error(self) -> float:
        """The metres by which all robots may stray at once with no contact. Two can close a gap together."""
        shares = (gap.distance / (2 if gap.kind == "robot" else 1) for gap in self._report.clearances)
        return max(min(shares, default=math.inf), 0.0)

    def delay(self) -> float:
        """The seconds by which any robots may run late with no contact."""
        gaps = [gap.distance for gap in self._report.clearances if gap.kind in ("robot", "moving_obstacle")]
        return bearable_delay(self.plan.scenario, self.paths, self.slack, min(gaps)) if gaps else math.inf

    def _near_free_set_edges(self) -> list[Fault]:
        """Free sets take no notice of a body's growth, so move the paths to each corner of the slack."""
        scenario = self.plan.scenario
        if scenario.free_sets and self.slack:
            for shift in itertools.product((-self.slack, self.slack), repeat=scenario.dim):
                moved = {name: Trajectory(p.times, p.positions + shift) for name, p in self.paths.items()}
                if found := [fault for fault in inspect(scenario, moved).faults if fault.kind == "free_sets"]:
                    return found
        return []

    def _end_faults(self, allowance: float) -> Iterator[Fault]:
        """Each robot must be at its start until its start time, and at its end from the horizon on."""
        horizon = self.plan.scenario.horizon
        for robot in self.plan.scenario.robots:
            path, who = self.paths[robot.name], (robot.name,)
            start, end = self.plan[robot.name].positions[[0, -1]]
            early = path.at(np.minimum(path.times, robot.start_time))
            if (miss := np.linalg.norm(early - start, axis=1).max()) > allowance + TOLERANCE:
                yield Fault("start", who, None, robot.start_time, float(miss))
            times = path.times[-1:] if horizon is None else np.maximum(path.times, horizon)
            away = np.linalg.norm(path.at(times) - end, axis=1)
            if away[-1] > allowance + TOLERANCE:
                yield Fault("goal", who, None, float(times[-1]), float(away[-1]))
            elif horizon is not None and len(late := np.flatnonzero(away > allowance + TOLERANCE)):
                arrival = float(times[late[-1] + 1])
                yield Fault("horizon", who, None, arrival, arrival - horizon)


def _limits(robot: Robot, key: str) -> Array:
    return np.atleast_1d(np.array(getattr(robot, f"max_{key}") or getattr(robot, f"max_axis_{key}"), float))


def _too_fast(robot: Robot, curve: Motion, dim: int) -> list[Fault]:
    """A curve can be faster than any of its chords."""
    if not is_curved(curve):
        return []
    time, excess = _excess(robot, "speed", curve, dim)
    return [Fault("speed", (robot.name,), "its speed limit", time, excess)] if excess > 0 else []


def _too_abrupt(robot: Robot, curve: Motion, dim: int) -> list[Fault]:
    """A fit can accelerate harder than the plan does."""
    if robot.model != "double_integrator" or not is_curved(curve):
        return []
    time, excess = _excess(robot, "accel", derivative(curve), dim)
    return [Fault("limit", (robot.name,), "its limit on acceleration", time, excess)] if excess > 0 else []


def _excess(robot: Robot, key: str, curve: Motion, dim: int) -> tuple[float, float]:
    """When, and at most by how much, the curve's rate of change is furthest over the robot's limit."""
    limits = _limits(robot, key)
    doubt = _PRECISION * float(limits.min())
    times = speed_times(curve, doubt)
    rates = curve.velocity(times)[:, :dim]
    sizes = np.linalg.norm(rates, axis=1, keepdims=True) if getattr(robot, f"max_{key}") else abs(rates)
    excess = (sizes + doubt - limits).max(axis=1)
    return float(times[excess.argmax()]), float(excess.max())
