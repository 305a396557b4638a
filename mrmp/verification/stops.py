"""The instants at which a team stands on its stops."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.kinds import curve_checks
from mrmp.verification.numerics import ALLOWANCE, Floats, dot
from mrmp.verification.report import Fault

_SEEDS_PER_STEP, _NEWTON_ITERATIONS = 8, 8
"""The search for where a curve passes a stop. Too few of either could reject a valid plan, but pass no bad
one.
"""


def stop_times(robots: Sequence[Robot], paths: Sequence[Trajectory]) -> list[float]:
    """Return the first instant, in seconds, at which the team stands on each of its stops in turn.

    `paths` are the robots' well-formed trajectories. The list ends before the first stop that the team
    misses.
    """
    team = [(robot, path) for robot, path in zip(robots, paths, strict=True) if robot.stops]
    instants = [0.0]
    for k in range(len(team[0][0].stops) if team else 0):
        times = _candidates(team, k, instants[-1])
        for robot, path in team:
            times = times[abs(path.at(times) - robot.stops[k]).max(axis=1) <= ALLOWANCE]
        if not len(times):
            break
        instants.append(float(times[0]))
    return instants[1:]


def stop_faults(robots: Sequence[Robot], paths: Sequence[Trajectory]) -> Iterator[Fault]:
    """Yield a fault for the first stop that the team misses. It names the robot farthest from it."""
    team = [(robot, path) for robot, path in zip(robots, paths, strict=True) if robot.stops]
    if team and (k := len(reached := stop_times(robots, paths))) < len(team[0][0].stops):
        times = _candidates(team, k, max(reached, default=0.0))
        misses = np.array([abs(path.at(times) - robot.stops[k]).max(axis=1) for robot, path in team])
        best = misses.max(axis=0).argmin()
        who = team[misses[:, best].argmax()][0].name
        yield Fault("stops", (who,), f"stop {k}", float(times[best]), float(misses[:, best].max()))


def _candidates(team: Sequence[tuple[Robot, Trajectory]], k: int, since: float) -> Floats:
    """Return the knots' times from `since` on, and those at which a robot passes its stop on an axis."""
    times = [np.array([since])]
    for robot, path in team:
        checks = curve_checks(path)
        if checks.times_near:
            times.append(checks.times_near(path.curve, np.array(robot.stops[k])))
        if not checks.is_quadratic:
            times += [path.times, _nearest_times(path, np.array(robot.stops[k]))]
            continue
        begins = path.times[:-1]
        a, b, c = path.acceleration(begins) / 2, path.velocity(begins), path.positions[:-1] - robot.stops[k]
        root = np.sqrt(np.maximum(b * b - 4 * a * c, 0))
        with np.errstate(all="ignore"):
            delays = -2 * c / np.array([b + root, b - root])  # the form that also holds for a = 0
        within = (delays > 0) & (delays < np.diff(path.times)[:, None])
        times += [path.times, (begins[:, None] + delays)[within]]
    every = np.unique(np.concatenate(times))
    return every[every >= since]


def _nearest_times(path: Trajectory, stop: Floats) -> Floats:
    """Return the times at which a curve passes nearest a stop, by Gauss-Newton steps from all along it."""
    fractions = np.arange(_SEEDS_PER_STEP) + 0.5
    times = (path.times[:-1, None] + np.diff(path.times)[:, None] * fractions / _SEEDS_PER_STEP).ravel()
    for _ in range(_NEWTON_ITERATIONS):
        velocities = path.velocity(times).T
        ahead = dot((stop - path.at(times)).T, velocities) / np.maximum(dot(velocities, velocities), 1e-30)
        times = (times + ahead).clip(path.times[0], path.times[-1])
    return times
