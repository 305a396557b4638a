"""Random shortcutting of a pair of branches, and their conversion to trajectories."""

from collections.abc import Iterator

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context
from mrmp.teams.corrt.intervals import INSTANT
from mrmp.teams.corrt.problem import PairProblem
from mrmp.teams.point_robots import arrival_knot, trajectory_through

Paths = tuple[np.ndarray, np.ndarray]  # times, (n,), and configurations, (n, 2, dim)

_COLLINEAR = 1e-11
"""Metres off a straight line within which a knot is dropped. It allows only for rounding."""
_LEAST_GAIN = 1e-3
"""The share of the cost that a shortcut must save. A smaller gain is not worth checking the whole plan."""


def trajectories(paths: Paths, robots: tuple[Robot, ...]) -> dict[str, Trajectory]:
    """Each robot's path from its start time to its arrival, with knots only where its velocity changes."""
    times, configs = paths
    whole = {robot.name: trajectory_through(robot, times, configs[:, k]) for k, robot in enumerate(robots)}
    return {name: Trajectory(*_simplified(path.times, path.positions)) for name, path in whole.items()}


def shortened(paths: Paths, tries: int, problem: PairProblem, context: Context) -> Paths:
    """Try so many random shortcuts, and keep those that leave a valid plan."""
    paths = _simplified(*paths)
    for done in range(tries if len(paths[0]) > 1 else 0):
        context.tick()
        least = _cost(paths, problem) * (1 - _LEAST_GAIN)
        for shorter in _shortcuts(paths, problem, context.rng, whole=not done):
            cheaper = _cost(shorter, problem) < least
            if cheaper and _is_timely(shorter, problem) and problem.accepts(*shorter):
                paths = _simplified(*shorter)
                break
    return paths


def _shortcuts(paths: Paths, problem: PairProblem, rng: np.random.Generator, whole: bool) -> Iterator[Paths]:
    """Candidates between two random instants, or over the `whole` plan.

    Both robots go straight and save time; or one goes straight to its end at top speed; or one goes straight.
    """
    end = paths[0][-1]
    since, until = (0.0, end) if whole else np.sort(rng.uniform(-0.1 * end, 1.1 * end, 2).clip(0, end))
    times, configs = _with_knots(paths, [since, until])
    first, last = np.searchsorted(times, [since - INSTANT, until - INSTANT])
    gain = times[last] - times[first] - problem.seconds(configs[last] - configs[first]).max()
    if first < last and times[last] - gain > times[first] + INSTANT:
        knots = np.r_[: first + 1, last : len(times)]
        yield (times - gain * (np.arange(len(times)) >= last))[knots], configs[knots]
    for k in rng.permutation(2):
        arrival = times[first] + problem.spaces[k].speed.least_time(configs[-1, k] - configs[first, k])
        if arrival < end:
            refined = _with_knots((times, configs), [arrival])
            yield _straight(refined, k, times[first], arrival, configs[-1, k], end)
        if first < last:
            yield _straight((times, configs), k, times[first], times[last], configs[last, k], times[last])


def _straight(paths: Paths, k: int, since: float, arrival: float, there: np.ndarray, until: float) -> Paths:
    """The paths with robot k going straight `there`, from `since` to `arrival`, and staying to `until`."""
    times, configs = paths[0], paths[1].copy()
    here, changed = configs[np.searchsorted(times, since), k], (times > since) & (times <= until)
    shares = np.minimum((times[changed, None] - since) / max(arrival - since, INSTANT), 1.0)
    configs[changed, k] = np.where(shares < 1, here + shares * (there - here), there)
    return times, configs


def _with_knots(paths: Paths, instants: list[float]) -> Paths:
    times, configs = paths
    for time in instants:
        if np.abs(times - time).min() > INSTANT:
            k = int(np.searchsorted(times, time))
            share = (time - times[k - 1]) / (times[k] - times[k - 1])
            config = configs[k - 1] + share * (configs[k] - configs[k - 1])
            times, configs = np.insert(times, k, time), np.insert(configs, k, config, axis=0)
    return times, configs


def _is_timely(paths: Paths, problem: PairProblem) -> bool:
    """Whether no robot moves before its start time."""
    times, configs = paths
    early = times[:-1, None] < [space.robot.start_time for space in problem.spaces]
    return not np.diff(configs, axis=0)[early].any()


def _cost(paths: Paths, problem: PairProblem) -> float:
    """The objective of the arrival times, plus the travel times at top speed, which reward short paths."""
    times, configs = paths
    names = [space.robot.name for space in problem.spaces]
    arrivals = {name: times[arrival_knot(configs[:, k])] for k, name in enumerate(names)}
    return float(problem.objective.bound(arrivals) + problem.seconds(np.diff(configs, axis=0)).sum())


def _simplified(times: np.ndarray, points: np.ndarray) -> Paths:
    """Drop the knots at which the velocity does not change."""
    knots = [0]
    for k in range(1, len(times) - 1):
        share = (times[k] - times[knots[-1]]) / (times[k + 1] - times[knots[-1]])
        line = points[knots[-1]] + share * (points[k + 1] - points[knots[-1]])
        if np.abs(points[k] - line).max() > _COLLINEAR:
            knots.append(k)
    if len(times) > 1:
        knots.append(len(times) - 1)
    return times[knots], points[knots]
