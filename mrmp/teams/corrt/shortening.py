"""From a pair of branches to trajectories: with detours cut out, and no idle time at the end."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context
from mrmp.teams.corrt.rules import Rules
from mrmp.teams.corrt.spans import INSTANT
from stgcs.deadline import OutOfTime

Paths = tuple[np.ndarray, np.ndarray]  # times, (n,), and places, (n, 2, dim)

_STRAIGHT = 1e-11  # metres off a straight line within which a knot is no bend


def trajectories(paths: Paths, robots: tuple[Robot, ...]) -> dict[str, Trajectory]:
    """Each robot's path from its start time to its last move, with knots only at its bends."""
    times, places = paths
    found = {}
    for k, robot in enumerate(robots):
        moving = (times > robot.start_time) & (np.arange(len(times)) <= _last_move(places[:, k]))
        own = np.r_[robot.start_time, times[moving]], np.vstack([robot.start, places[moving, k]])
        found[robot.name] = Trajectory(*_bends(*own))
    return found


def shortened(paths: Paths, tries: int, rules: Rules, context: Context) -> Paths:
    """Try shortcuts at random, and keep those that are still a plan. The time limit only ends the tries."""
    paths = _bends(*paths)
    with suppress(OutOfTime):
        for done in range(tries if len(paths[0]) > 1 else 0):
            context.tick()
            least = _cost(paths, rules) * (1 - 1e-3)
            for shorter in _shortcuts(paths, rules, context.rng, whole=not done):
                if _cost(shorter, rules) < least and _is_timely(shorter, rules) and rules.accepts(*shorter):
                    paths = _bends(*shorter)
                    break
    return paths


def _shortcuts(paths: Paths, rules: Rules, rng: np.random.Generator, whole: bool) -> Iterator[Paths]:
    """Between two instants: both go straight and gain time; or one goes straight; or hurries to its end."""
    end = paths[0][-1]
    since, until = (0.0, end) if whole else np.sort(rng.uniform(-0.1 * end, 1.1 * end, 2).clip(0, end))
    times, places = _with_knots(paths, [since, until])
    first, last = np.searchsorted(times, [since - INSTANT, until - INSTANT])
    gain = times[last] - times[first] - rules.seconds(places[last] - places[first]).max()
    if first < last and times[last] - gain > times[first] + INSTANT:
        kept = np.r_[: first + 1, last : len(times)]
        yield (times - gain * (np.arange(len(times)) >= last))[kept], places[kept]
    for k in rng.permutation(2):
        arrival = times[first] + rules.rooms[k].speed.least_time(places[-1, k] - places[first, k])
        if arrival < end:
            yield _straight(
                _with_knots((times, places), [arrival]), k, times[first], arrival, places[-1, k], end
            )
        if first < last:
            yield _straight((times, places), k, times[first], times[last], places[last, k], times[last])


def _straight(paths: Paths, k: int, since: float, arrival: float, there: np.ndarray, until: float) -> Paths:
    """The paths with robot k going straight `there` from one time to another, and staying until a third."""
    times, places = paths[0], paths[1].copy()
    here, changed = places[np.searchsorted(times, since), k], (times > since) & (times <= until)
    shares = np.minimum((times[changed, None] - since) / max(arrival - since, INSTANT), 1.0)
    places[changed, k] = np.where(shares < 1, here + shares * (there - here), there)
    return times, places


def _with_knots(paths: Paths, instants: list[float]) -> Paths:
    times, places = paths
    for time in instants:
        if np.abs(times - time).min() > INSTANT:
            k = int(np.searchsorted(times, time))
            share = (time - times[k - 1]) / (times[k] - times[k - 1])
            place = places[k - 1] + share * (places[k] - places[k - 1])
            times, places = np.insert(times, k, time), np.insert(places, k, place, axis=0)
    return times, places


def _is_timely(paths: Paths, rules: Rules) -> bool:
    """Whether no robot moves before its start time."""
    times, places = paths
    early = times[:-1, None] < [room.robot.start_time for room in rules.rooms]
    return not np.diff(places, axis=0)[early].any()


def _cost(paths: Paths, rules: Rules) -> float:
    """The sum of the times of arrival, and of the times on the way at top speed."""
    times, places = paths
    arrivals = sum(times[_last_move(places[:, k])] for k in range(2))
    return float(arrivals + rules.seconds(np.diff(places, axis=0)).sum())


def _last_move(positions: np.ndarray) -> int:
    """The first knot from which a robot stays where it ends."""
    return int(np.flatnonzero((positions != positions[-1]).any(axis=1)).max(initial=-1)) + 1


def _bends(times: np.ndarray, points: np.ndarray) -> Paths:
    kept = [0]
    for k in range(1, len(times) - 1):
        share = (times[k] - times[kept[-1]]) / (times[k + 1] - times[kept[-1]])
        line = points[kept[-1]] + share * (points[k + 1] - points[kept[-1]])
        if np.abs(points[k] - line).max() > _STRAIGHT:
            kept.append(k)
    kept += [len(times) - 1] * (len(times) > 1)
    return times[kept], points[kept]
