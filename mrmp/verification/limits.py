"""What each robot must keep to by itself: a sound trajectory, its ends, the horizon and its speed limit."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import sub

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.numerics import (
    ALLOWANCE,
    HORIZON_ALLOWANCE,
    LARGEST_NUMBER,
    SPEED_ALLOWANCE,
    START_TIME_ALLOWANCE,
    Floats,
    length,
)
from mrmp.verification.report import Fault
from mrmp.verification.sweeps import Sweeps


def malformation(trajectory: Trajectory, dim: int) -> str | None:
    """Return why the trajectory describes no motion in `dim` dimensions, or None if it does."""
    times, positions = trajectory.times.tolist(), trajectory.positions  # for a few knots, lists are faster
    if positions.shape[1] != dim:
        return f"its positions are {positions.shape[1]}-D, but the scenario is {dim}-D"
    for name, array in trajectory.arrays().items():
        for value in array.ravel().tolist():
            if not -LARGEST_NUMBER < value < LARGEST_NUMBER:
                return f"its {name} include {value}"
    for before, after in pairwise(times):
        if after <= before:
            return f"its times must rise, but {after} follows {before}"
    return None


def end_faults(robot: Robot, trajectory: Trajectory, horizon: float | None) -> Iterator[Fault]:
    """Yield the faults in where and when a sound trajectory begins and ends."""
    who, begin, end = (robot.name,), float(trajectory.times[0]), float(trajectory.times[-1])
    if (miss := _axis_distance(trajectory.positions[0], robot.start)) > ALLOWANCE:
        yield Fault("start", who, None, begin, miss)
    if (shift := abs(begin - robot.start_time)) > START_TIME_ALLOWANCE:
        yield Fault("start_time", who, None, begin, shift)
    if (
        robot.goal
        and (miss := _axis_distance(trajectory.positions[-1], robot.goal) - robot.goal_tolerance) > ALLOWANCE
    ):
        yield Fault("goal", who, None, end, miss)
    if horizon is not None and end > begin and end - horizon > HORIZON_ALLOWANCE:
        yield Fault("horizon", who, None, end, end - horizon)


def curve_faults(robot: Robot, trajectory: Trajectory) -> Iterator[Fault]:
    """Yield the faults of a sound, smoothed trajectory: in its speed, its rest at both ends and its knots."""
    times, velocities, controls, who = (
        trajectory.times,
        trajectory.velocities,
        trajectory.controls,
        (robot.name,),
    )
    if velocities is None or controls is None:
        return
    speeds = abs(velocities) if robot.max_speed is None else length(velocities.T)[:, None]
    limits = np.broadcast_to(robot.max_speed or robot.max_axis_speed or 0.0, speeds.shape)
    worst = np.unravel_index((speeds / limits).argmax(), speeds.shape)  # speed is convex between knots
    if speeds[worst] > limits[worst] * (1 + SPEED_ALLOWANCE):
        limit = "max_speed" if robot.max_speed else f"max_axis_speed along {'xyz'[worst[1]]}"
        yield Fault("speed", who, limit, float(times[worst[0]]), float(speeds[worst] - limits[worst]))
    end = max((0, -1), key=lambda k: length(velocities[k]))
    if length(velocities[end]) > ALLOWANCE:
        yield Fault("rest", who, None, float(times[end]), float(length(velocities[end])))
    spans = np.diff(times)[:, None]
    for name, changes in (("velocities", controls), ("positions", velocities[:-1] + controls * spans / 2)):
        drift = abs((np.diff(getattr(trajectory, name), axis=0) - changes * spans).cumsum(axis=0)).max(axis=1)
        if drift.max(initial=0.0) > ALLOWANCE:
            yield Fault("dynamics", who, name, float(times[drift.argmax() + 1]), float(drift.max()))


def speed_faults(robots: Sequence[Robot], sweeps: Sweeps) -> Iterator[Fault]:
    """Yield a fault for each robot that, between any two of its knots, goes farther than its limit allows.

    Comparing distances forgives rounding in a very short stretch, whose speed means little. Comparing
    them between any two knots keeps many small excesses from adding up.
    """
    dim = len(sweeps.step)
    limits = np.empty((dim, len(robots)))
    for k, robot in enumerate(robots):
        limits[:, k] = robot.max_axis_speed if robot.max_speed is None else robot.max_speed
    euclidean = np.array([robot.max_speed is not None for robot in robots])
    distances = np.where(euclidean[sweeps.owner], length(sweeps.step), abs(sweeps.step))
    durations = sweeps.end - sweeps.begin
    excess = distances - limits[:, sweeps.owner] * (1 + SPEED_ALLOWANCE) * durations
    suspects = np.bincount(sweeps.owner, excess.max(axis=0, initial=0.0)) > ALLOWANCE
    for k in np.flatnonzero(suspects).tolist():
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
    """Return the fastest stretch that is a fault by itself, else the run that gains most if that is one."""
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
