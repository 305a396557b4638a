"""The checks of one robot by itself: its start, its goal, the horizon and its limits."""

from collections.abc import Iterator, Sequence
from operator import sub

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification import numerics
from mrmp.verification.numerics import ALLOWANCE, SPEED_ALLOWANCE, Floats, length
from mrmp.verification.report import Fault
from mrmp.verification.sweeps import Sweeps


def end_faults(robot: Robot, trajectory: Trajectory, horizon: float | None) -> Iterator[Fault]:
    """Yield the faults in where and when a well-formed trajectory begins and ends."""
    who, begin, end = (robot.name,), float(trajectory.times[0]), float(trajectory.times[-1])
    if (miss := _axis_distance(trajectory.positions[0], robot.start)) > ALLOWANCE:
        yield Fault("start", who, None, begin, miss)
    if (shift := abs(begin - robot.start_time)) > numerics.START_TIME_ALLOWANCE:
        yield Fault("start_time", who, None, begin, shift)
    miss = _axis_distance(trajectory.positions[-1], robot.goal) - robot.goal_tolerance if robot.goal else 0.0
    if miss > ALLOWANCE:
        yield Fault("goal", who, None, end, miss)
    if horizon is not None and end > begin and end - horizon > numerics.HORIZON_ALLOWANCE:
        yield Fault("horizon", who, None, end, end - horizon)


def speed_limits(robot: Robot) -> Floats:
    """Return the limit on the length of the velocity, or that on each axis."""
    return np.array(robot.max_speed or robot.max_axis_speed)


def limit_faults(robot: Robot, key: str, times: Floats, values: Floats) -> Iterator[Fault]:
    """Yield a fault for the worst of `values`, (n, axes), if it is over `max_<key>` or `max_axis_<key>`."""
    limit, per_axis = getattr(robot, f"max_{key}"), getattr(robot, f"max_axis_{key}", None)
    if not (limit or per_axis) or not len(values):
        return
    sizes, limits = (abs(values), np.array(per_axis)) if per_axis else (length(values.T)[:, None], limit)
    if (shares := sizes / limits).max() > 1 + SPEED_ALLOWANCE:
        row, axis = np.unravel_index(shares.argmax(), shares.shape)
        name = f"max_axis_{key} along {'xyz'[axis]}" if per_axis else f"max_{key}"
        over = float((sizes - limits)[row, axis])
        yield Fault("speed" if key == "speed" else "limit", (robot.name,), name, float(times[row]), over)


def drift_faults(robot: Robot, name: str, times: Floats, defects: Floats) -> Iterator[Fault]:
    """Yield a fault if the running sum of the steps' `defects`, (n − 1, axes), ever exceeds the tolerance."""
    drift = abs(defects.cumsum(axis=0))
    if drift.max(initial=0.0) > ALLOWANCE:
        time = times[drift.max(axis=1).argmax() + 1]
        yield Fault("dynamics", (robot.name,), name, float(time), float(drift.max()))


def speed_faults(robots: Sequence[Robot], sweeps: Sweeps) -> Iterator[Fault]:
    """Yield a fault for each robot that, between any two of its knots, goes farther than its limit allows.

    Distances are compared, and not speeds, so that rounding in a very short segment is no fault. They are
    compared between any two knots, so that many small excesses cannot add up.
    """
    dim = len(sweeps.step)
    limits = np.empty((dim, len(robots)))
    for k, robot in enumerate(robots):
        limits[:, k] = robot.max_speed or robot.max_axis_speed
    euclidean = np.array([robot.max_speed is not None for robot in robots])
    distances = np.where(euclidean[sweeps.owner], length(sweeps.step), abs(sweeps.step))
    durations = sweeps.end - sweeps.begin
    excess = distances - limits[:, sweeps.owner] * (1 + SPEED_ALLOWANCE) * durations
    candidates = np.bincount(sweeps.owner, excess.max(axis=0, initial=0.0)) > ALLOWANCE
    for k in np.flatnonzero(candidates).tolist():
        own = np.flatnonzero(sweeps.owner == k)
        found = []
        for axis in range(1 if euclidean[k] else dim):
            if len(run := own[_worst_run(excess[axis, own], durations[own])]):
                with np.errstate(over="ignore"):
                    over = float(distances[axis, run].sum() / durations[run].sum() - limits[axis, k])
                limit = "max_speed" if euclidean[k] else f"max_axis_speed along {'xyz'[axis]}"
                found.append(Fault("speed", (robots[k].name,), limit, float(sweeps.begin[run[0]]), over))
        if found:
            yield max(found, key=lambda fault: fault.amount or 0.0)


def _worst_run(excess: Floats, durations: Floats) -> slice:
    """Return the fastest segment that is a fault by itself, or else the worst run that is one, if any."""
    if len(alone := np.flatnonzero(excess > ALLOWANCE)):
        fastest = alone[(durations[alone] / excess[alone]).argmin()]
        return slice(fastest, fastest + 1)
    worst, most, first, gained = slice(0, 0), ALLOWANCE, 0, 0.0
    for k, gain in enumerate(excess.tolist()):
        if gained <= 0:
            first, gained = k, 0.0
        gained += gain
        if gained > most:
            worst, most = slice(first, k + 1), gained
    return worst


def _axis_distance(position: Floats, target: Sequence[float]) -> float:
    return max(map(abs, map(sub, position.tolist(), target)))
