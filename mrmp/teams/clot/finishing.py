"""From waypoints, which fill the whole horizon, to trajectories that neither stray nor dawdle."""

from collections.abc import Callable, Iterator

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.teams.clot.kernels.state import MOVING, PLANNED, Stage
from mrmp.teams.clot.optimiser import Optimiser

_TOP = 0.999  # of a robot's speed
_LEAST_STEP = 1e-3  # the share of a step that is left when nothing moves in it
_STRETCHES = 6  # into which the steps are cut, when they cannot all be shortened
_TRIES = 12  # knots from which a robot tries to finish early
_LEAST_GAIN = 0.1  # the share of its steps that a robot must save to leave its band
_HALVINGS = 4  # of the stretches that are straightened
_LEAST_SAVING = 0.01  # the share of its length that a stretch must lose by it
_WORTH = 0.2  # the cost that a metre less is worth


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


def straightened(optimiser: Optimiser, team: np.ndarray, bands: list[np.ndarray]) -> np.ndarray:
    """Each band, and then each robot, cuts the detours that earn it little room."""
    team, stage = team.copy(), optimiser.stage
    for group in _groups(bands):
        roles = _roles(team, group)
        before = optimiser.judge(team, roles)
        for stretch in _stretches(stage.robots["leaves"][group].max(), len(team) - 1):
            times, bent = stage.times[stretch, None, None], team[stretch, group]
            straight = bent[0] + (times - times[0]) / (times[-1] - times[0]) * (bent[-1] - bent[0])
            saved = _length(bent) - _length(straight)
            if saved <= _LEAST_SAVING * _length(bent):
                continue
            team[stretch, group] = straight
            after = optimiser.judge(team, roles)
            if after.violation <= before.violation and after.cost <= before.cost + _WORTH * saved:
                before = after
            else:
                team[stretch, group] = bent
    return team


def _stretches(first: int, last: int) -> Iterator[slice]:
    """The whole, then halves, quarters and so on, each overlapping the next by half."""
    for halving in range(_HALVINGS):
        knots = np.linspace(first, last, 2 ** (halving + 1) + 1).astype(int)
        yield from (slice(a, b + 1) for a, b in zip(knots, knots[2:], strict=False) if b > a + 1)


def _length(paths: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(paths, axis=0), axis=2).sum())


def _groups(bands: list[np.ndarray]) -> list[np.ndarray]:
    return [*bands, *(robot for band in bands if len(band) > 1 for robot in band[:, None])]


def _roles(team: np.ndarray, group: np.ndarray) -> np.ndarray:
    return np.where(np.isin(np.arange(team.shape[1]), group), MOVING, PLANNED)


def finished_early(optimiser: Optimiser, team: np.ndarray, bands: list[np.ndarray]) -> np.ndarray:
    """Each band, and then each robot, comes to rest as early as it can with nothing more violated."""
    for index, group in enumerate(_groups(bands)):
        gain = 0.0 if index < len(bands) else _LEAST_GAIN
        while (sooner := _sooner(optimiser, team, group, gain)) is not None:
            team = sooner
    return team


def _sooner(optimiser: Optimiser, team: np.ndarray, group: np.ndarray, gain: float) -> np.ndarray | None:
    roles, paths, sooner = _roles(team, group), team[:, group], team.copy()
    before = optimiser.judge(team, roles)
    for ending in sorted(_endings(optimiser.stage, paths, group), key=_arrival):
        if _arrival(ending) >= (1 - gain) * _arrival(paths):
            break
        sooner[:, group] = ending
        if optimiser.judge(sooner, roles).violation <= before.violation:
            return sooner
    return None


def _endings(stage: Stage, paths: np.ndarray, group: np.ndarray) -> Iterator[np.ndarray]:
    """From some knots on, the group goes at top speed: on its way, or straight to where it may stop."""
    robots, times, arrival = stage.robots[group], stage.times, _arrival(paths)
    first = robots["leaves"].max()
    knots = np.union1d(np.linspace(first, arrival - 1, _TRIES).astype(int), arrival - np.array([2, 4]))
    for knot in knots[(knots >= first) & (knots < arrival)]:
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
