"""From waypoints, which fill the whole horizon, to trajectories that do not dawdle."""

from collections.abc import Callable, Iterator

import numpy as np

from mrmp.clot.kernels.state import MOVING, PLANNED, Stage
from mrmp.clot.optimiser import Optimiser
from mrmp.model import Scenario, Trajectory

_TOP = 0.999  # of a robot's speed
_LEAST_STEP = 1e-3  # the share of a step that is left when nothing moves in it
_STRETCHES = 6  # into which the steps are cut, when they cannot all be shortened
_TRIES = 12  # knots from which a robot tries to finish early
_LEAST_GAIN = 0.1  # the share of its steps that a robot must save to leave its band


def trajectories_of(scenario: Scenario, times: np.ndarray, team: np.ndarray) -> dict[str, Trajectory]:
    """Each from its robot's start time to its last move."""
    paths = {}
    for index, robot in enumerate(scenario.robots):
        kept = (times > robot.start_time) & (np.arange(len(times)) <= _arrival(team[:, [index]]))
        points = np.vstack([robot.start, team[kept, index, : scenario.dim]])
        paths[robot.name] = Trajectory(np.append(robot.start_time, times[kept]), points)
    return paths


def quickened(stage: Stage, team: np.ndarray, is_valid: Callable[[np.ndarray], bool]) -> np.ndarray:
    """New times for the knots: wherever the plan stays valid, the fastest robot is at its top speed."""
    spans, waiting = np.diff(stage.times), stage.robots["leaves"].max()
    least = np.clip(_seconds(stage.robots, team), _LEAST_STEP * spans, spans)
    steps = np.arange(waiting, len(spans))
    for stretch in [steps, *np.array_split(steps, _STRETCHES)[::-1]]:
        shorter = spans.copy()
        shorter[stretch] = least[stretch]
        if (shorter < spans).any() and is_valid(_times(stage.times, shorter, waiting)):
            spans = shorter
    return _times(stage.times, spans, waiting)


def _times(times: np.ndarray, spans: np.ndarray, kept: int) -> np.ndarray:
    return np.minimum(np.append(times[: kept + 1], times[kept] + np.cumsum(spans[kept:])), times)


def finished_early(
    optimiser: Optimiser, team: np.ndarray, bands: list[np.ndarray], tick: Callable[[], None]
) -> np.ndarray:
    """Each band, and then each robot, comes to rest as early as it can with nothing more violated."""
    team, singles = team.copy(), [robot for band in bands if len(band) > 1 for robot in band[:, None]]
    for group, gain in [*((band, 0.0) for band in bands), *((robot, _LEAST_GAIN) for robot in singles)]:
        roles = np.full(team.shape[1], PLANNED)
        roles[group] = MOVING
        before, paths = None, team[:, group]
        for ending in sorted(_endings(optimiser.stage, paths, group), key=_arrival):
            if _arrival(ending) >= (1 - gain) * _arrival(paths):
                break
            tick()
            before = optimiser.judge(team, roles) if before is None else before
            team[:, group] = ending
            if optimiser.judge(team, roles).violation <= before.violation:
                break
            team[:, group] = paths
    return team


def _endings(stage: Stage, paths: np.ndarray, group: np.ndarray) -> Iterator[np.ndarray]:
    """From some knots on, the group goes at top speed: on its way, or straight to where it may stop."""
    robots, times = stage.robots[group], stage.times
    for knot in np.unique(np.linspace(robots["leaves"].max(), len(times) - 2, _TRIES).astype(int)):
        stop = paths[knot].clip(robots["end_low"], robots["end_high"])
        for way in (np.array([paths[knot], stop]), paths[knot:]):
            reached = times[knot] + np.append(0.0, np.cumsum(_seconds(robots, way)))
            if reached[-1] <= times[-1]:
                later = [np.interp(times[knot + 1 :], reached, axis) for axis in way.reshape(len(way), -1).T]
                yield np.concatenate([paths[: knot + 1], np.transpose(later).reshape(-1, *paths.shape[1:])])


def _seconds(robots: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """The least that each step takes the slowest of these robots."""
    shares = np.abs(np.diff(paths, axis=0)) / (_TOP * robots["speed"])
    return np.where(robots["euclidean"], np.linalg.norm(shares, axis=2), shares.max(axis=2)).max(axis=1)


def _arrival(paths: np.ndarray) -> int:
    """The knot at which the last move ends."""
    return int(np.flatnonzero(np.diff(paths, axis=0).any((1, 2))).max(initial=-1)) + 1
