"""Verify the curves that were read back from a team's files."""

import itertools
from collections.abc import Iterator, Mapping
from math import inf

import numpy as np

from hardware import Motion
from hardware.motion import chord_times, chords, derivative, is_curved
from mrmp.deployment.compatibility import controls_acceleration
from mrmp.deployment.delay import tolerable_delay
from mrmp.deployment.verifying import contacts, verify_paths, verify_task
from mrmp.model import TOLERANCE, Plan, Robot, Trajectory
from mrmp.model.geometry import Array
from mrmp.verification.report import Fault

_RATE_PRECISION = 1e-5
"""The share of a limit to which a peak speed or acceleration is found. A finer one needs more samples."""


class Readback:
    """The motions that the robots will compute from their files, and the verifier's verdict on them.

    Each curve is cut into chords, and the bodies grow by a bound on the error of those. So a verdict on the
    chords holds for the curves at every instant. The chord error is a hundredth of the margin, within 0.01 to
    1 mm: a larger one would use up the margin, and a smaller one needs more chords.

    Attributes:
        curves: The motions that were read, by robot name.
        deviation: The writer's own figure for their distance from the plan, in metres.
        paths: The chords.
        error_bound: The most metres between the chords and what any robot will compute.
        faults: All faults. `contacts`, `speeding` and the report `task` each hold some of them.
    """

    def __init__(self, plan: Plan, curves: Mapping[str, Motion], deviation: float) -> None:
        self.plan, self.curves, self.deviation, scenario = plan, curves, deviation, plan.scenario
        tolerance = min(max(scenario.margin / 100, 1e-5), 1e-3)
        straight = {name: chords(motion, tolerance) for name, motion in curves.items()}
        self.error_bound = max(motion.error for motion in straight.values())
        self.paths = {k: Trajectory(m.times, m.at(m.times)[:, : scenario.dim]) for k, m in straight.items()}
        self._report = verify_paths(scenario, self.paths, self.error_bound)
        self.contacts = contacts(self._report) or self._near_free_set_edges()
        self.speeding = [fault for fault in self._report.faults if fault.kind == "speed"]
        for robot in scenario.robots:
            self.speeding += _limit_faults(robot, curves[robot.name], scenario.dim)
        self.task = verify_task(scenario, self.paths, 2 * self.error_bound)  # two robots' errors can add up
        others = [fault for fault in self._report.faults if fault not in self.contacts + self.speeding]
        at_ends = self._end_faults(deviation + self.error_bound)
        self.faults = [*self.contacts, *self.speeding, *others, *at_ends, *self.task.faults]

    def needed_time_scale(self) -> float:
        """A time scale that would bring every robot within its limits on speed and acceleration."""
        robots, factors = {robot.name: robot for robot in self.plan.scenario.robots}, []
        for fault in self.speeding:
            key, power = ("speed", 1.0) if fault.kind == "speed" else ("accel", 0.5)
            factors.append((1 + (fault.amount or 0.0) / _limits(robots[fault.robots[0]], key).min()) ** power)
        return float(max(factors))

    def tracking_error(self) -> float:
        """The error in metres that all robots may have at once with no contact. Two robots share a gap."""
        shares = (gap.distance / (2 if gap.kind == "robot" else 1) for gap in self._report.clearances)
        return max(min(shares, default=inf), 0.0)

    def delay(self) -> float:
        """The seconds by which any robots may run late with no contact."""
        gaps = [gap.distance for gap in self._report.clearances if gap.kind in ("robot", "moving_obstacle")]
        return tolerable_delay(self.plan.scenario, self.paths, self.error_bound, min(gaps)) if gaps else inf

    def _near_free_set_edges(self) -> list[Fault]:
        """Free sets ignore a body's growth, so shift the paths to each corner of the error bound."""
        scenario = self.plan.scenario
        if scenario.free_sets and self.error_bound:
            for shift in itertools.product((-self.error_bound, self.error_bound), repeat=scenario.dim):
                moved = {name: Trajectory(p.times, p.positions + shift) for name, p in self.paths.items()}
                if found := [one for one in verify_paths(scenario, moved).faults if one.kind == "free_sets"]:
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
    """The robot's limit on "speed" or "accel": one number for the norm, or else one or more for the axes."""
    return np.atleast_1d(np.array(getattr(robot, f"max_{key}") or getattr(robot, f"max_axis_{key}"), float))


def _limit_faults(robot: Robot, curve: Motion, dim: int) -> Iterator[Fault]:
    """A curve can be faster than any of its chords, and a fit can accelerate harder than the plan does."""
    if not is_curved(curve):
        return
    time, excess = _excess(robot, "speed", curve, dim)
    if excess > 0:
        yield Fault("speed", (robot.name,), "its speed limit", time, excess)
    if controls_acceleration(robot):
        time, excess = _excess(robot, "accel", derivative(curve), dim)
        if excess > 0:
            yield Fault("limit", (robot.name,), "its limit on acceleration", time, excess)


def _excess(robot: Robot, key: str, curve: Motion, dim: int) -> tuple[float, float]:
    """The time at which the curve's derivative most exceeds the robot's limit, and a bound on the excess."""
    limits = _limits(robot, key)
    precision = _RATE_PRECISION * float(limits.min())
    times = chord_times(derivative(curve), precision)  # the peak at these is within `precision`
    rates = curve.velocity(times)[:, :dim]
    sizes = np.linalg.norm(rates, axis=1, keepdims=True) if getattr(robot, f"max_{key}") else abs(rates)
    excess = (sizes + precision - limits).max(axis=1)
    return float(times[excess.argmax()]), float(excess.max())
