"""The instants at which a team stands on its stops."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.numerics import ALLOWANCE, Floats, dot
from mrmp.verification.report import Fault


def stop_times(robots: Sequence[Robot], paths: Sequence[Trajectory]) -> list[float]:
    """Return the first instant for each stop in turn, up to one that the team never stands on."""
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
    """Yield a fault for the first stop that the team misses: for the farthest robot, when that is nearest."""
    team = [(robot, path) for robot, path in zip(robots, paths, strict=True) if robot.stops]
    reached = stop_times(robots, paths) if team else []
    if team and (k := len(reached)) < len(team[0][0].stops):
        times = _candidates(team, k, max(reached, default=0.0))
        misses = np.array([abs(path.at(times) - robot.stops[k]).max(axis=1) for robot, path in team])
        best = misses.max(axis=0).argmin()
        who = team[misses[:, best].argmax()][0].name
        yield Fault("stops", (who,), f"stop {k}", float(times[best]), float(misses[:, best].max()))


def _candidates(team: Sequence[tuple[Robot, Trajectory]], k: int, since: float) -> Floats:
    """Return the knots' times from `since` on, and those at which a robot passes its stop on an axis."""
    times = [np.array([since])]
    for robot, path in team:
        if path.controls is not None and path.velocities is None:
            times += [path.times, _passings(path, np.array(robot.stops[k]))]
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


def _passings(path: Trajectory, stop: Floats) -> Floats:
    """Return the times at which a curve passes nearest a stop, by Gauss-Newton steps from all along it."""
    times = (path.times[:-1, None] + np.diff(path.times)[:, None] * (np.arange(8) + 0.5) / 8).ravel()
    for _ in range(8):
        velocities = path.velocity(times).T
        ahead = dot((stop - path.at(times)).T, velocities) / np.maximum(dot(velocities, velocities), 1e-30)
        times = (times + ahead).clip(path.times[0], path.times[-1])
    return times
