"""Post-processing of a valid plan: shortcutting, retiming at top speed, and early arrival.

The Sinkhorn Step leaves waypoints that fill the whole horizon, and still carry the prior's noise.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mrmp.teams.clot.kernels.state import MOVING, PLANNED, PackedScene
from mrmp.teams.clot.optimiser import SinkhornOptimiser
from mrmp.teams.point_robots import arrival_knot

_SPEED_SHARE = 0.999
"""The share of a robot's speed limit that retiming uses, so that rounding cannot break the limit."""
_LEAST_STEP = 1e-3
"""The share of a step's duration that is left when no robot moves in it, since times must increase."""
_RETIMED_RUNS = 6
"""Runs of steps that are retimed one by one, if not all can be. Each costs a run of the verifier."""
_EARLY_FINISHES = 12
"""Knots from which a group tries to finish early. More find an earlier arrival, at an evaluation each."""
_LEAST_GAIN = 0.1
"""The share of its steps that a robot must save to leave its subgroup.

Less breaks subgroups up for little.
"""
_SHORTCUT_SCALES = 4
"""Scales at which shortcuts are tried. Each further one removes smaller detours, and doubles the work."""
_LEAST_SAVING = 0.01
"""The share of its length that a shortcut must save to be worth an evaluation."""
_COST_PER_METRE = 0.2
"""The rise in cost that is accepted for each metre saved. More gives shorter paths with less clearance."""


def retimed(scene: PackedScene, team: np.ndarray, is_valid: Callable[[np.ndarray], bool]) -> np.ndarray:
    """New times for the knots, with the fastest robot at top speed wherever `is_valid` accepts that."""
    spans, waiting = np.diff(scene.times), scene.robots["departure"].max()
    least = np.clip(_seconds(scene.robots, team), _LEAST_STEP * spans, spans)
    steps = np.arange(waiting, len(spans))
    for stretch in [steps, *np.array_split(steps, _RETIMED_RUNS)[::-1]]:
        shorter = spans.copy()
        shorter[stretch] = least[stretch]
        if (shorter < spans).any() and is_valid(_times(scene.times, shorter, waiting)):
            spans = shorter
    return _times(scene.times, spans, waiting)


def _times(times: np.ndarray, spans: np.ndarray, kept: int) -> np.ndarray:
    return np.minimum(np.append(times[: kept + 1], times[kept] + np.cumsum(spans[kept:])), times)


def straightened(optimiser: SinkhornOptimiser, team: np.ndarray, subgroups: list[np.ndarray]) -> np.ndarray:
    """Shortcut each subgroup's paths, and then each robot's, where that adds no violation and little cost."""
    team, scene = team.copy(), optimiser.scene
    for group in _groups(subgroups):
        roles = _roles(team, group)
        before = optimiser.evaluate(team, roles)
        for stretch in _stretches(scene.robots["departure"][group].max(), len(team) - 1):
            times, bent = scene.times[stretch, None, None], team[stretch, group]
            straight = bent[0] + (times - times[0]) / (times[-1] - times[0]) * (bent[-1] - bent[0])
            saved = _length(bent) - _length(straight)
            if saved <= _LEAST_SAVING * _length(bent):
                continue
            team[stretch, group] = straight
            after = optimiser.evaluate(team, roles)
            if after.violation <= before.violation and after.cost <= before.cost + _COST_PER_METRE * saved:
                before = after
            else:
                team[stretch, group] = bent
    return team


def _stretches(first: int, last: int) -> Iterator[slice]:
    """The whole, then halves, quarters and so on, each overlapping the next by half."""
    for halving in range(_SHORTCUT_SCALES):
        knots = np.linspace(first, last, 2 ** (halving + 1) + 1).astype(int)
        yield from (slice(a, b + 1) for a, b in zip(knots, knots[2:], strict=False) if b > a + 1)


def _length(paths: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(paths, axis=0), axis=2).sum())


def _groups(subgroups: list[np.ndarray]) -> list[np.ndarray]:
    return [*subgroups, *(robot for group in subgroups if len(group) > 1 for robot in group[:, None])]


def _roles(team: np.ndarray, group: np.ndarray) -> np.ndarray:
    return np.where(np.isin(np.arange(team.shape[1]), group), MOVING, PLANNED)


def finished_early(optimiser: SinkhornOptimiser, team: np.ndarray, subgroups: list[np.ndarray]) -> np.ndarray:
    """Bring each subgroup, and then each robot, to rest as early as it can with no more violation."""
    for index, group in enumerate(_groups(subgroups)):
        gain = 0.0 if index < len(subgroups) else _LEAST_GAIN
        while (sooner := _sooner(optimiser, team, group, gain)) is not None:
            team = sooner
    return team


def _sooner(
    optimiser: SinkhornOptimiser, team: np.ndarray, group: np.ndarray, gain: float
) -> np.ndarray | None:
    """The team with `group` arriving earlier by the share `gain`, or None if that adds violation."""
    roles, paths, sooner = _roles(team, group), team[:, group], team.copy()
    before = optimiser.evaluate(team, roles)
    for ending in sorted(_endings(optimiser.scene, paths, group), key=arrival_knot):
        if arrival_knot(ending) >= (1 - gain) * arrival_knot(paths):
            break
        sooner[:, group] = ending
        if optimiser.evaluate(sooner, roles).violation <= before.violation:
            return sooner
    return None


def _endings(scene: PackedScene, paths: np.ndarray, group: np.ndarray) -> Iterator[np.ndarray]:
    """Paths that go at top speed from some knot on: straight to a valid end, or along the old path."""
    robots, times, arrival = scene.robots[group], scene.times, arrival_knot(paths)
    first = robots["departure"].max()
    spaced = np.linspace(first, arrival - 1, _EARLY_FINISHES).astype(int)
    knots = np.union1d(spaced, arrival - np.array([2, 4]))
    for knot in knots[(knots >= first) & (knots < arrival)]:
        stop = paths[knot].clip(robots["end_low"], robots["end_high"])
        for way in (np.array([paths[knot], stop]), paths[knot:]):
            reached = times[knot] + np.append(0.0, np.cumsum(_seconds(robots, way)))
            if reached[-1] <= times[-1]:
                later = [np.interp(times[knot + 1 :], reached, axis) for axis in way.reshape(len(way), -1).T]
                yield np.concatenate([paths[: knot + 1], np.transpose(later).reshape(-1, *paths.shape[1:])])


def _seconds(robots: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """The least duration of each step, for the slowest of these robots."""
    shares = np.abs(np.diff(paths, axis=0)) / (_SPEED_SHARE * robots["speed"])
    return np.where(robots["euclidean"], np.linalg.norm(shares, axis=2), shares.max(axis=2)).max(axis=1)
