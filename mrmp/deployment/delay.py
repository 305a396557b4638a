"""How late robots may run before two bodies can meet."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from mrmp.model import MovingObstacle, Robot, Scenario, Trajectory
from mrmp.model.geometry import Array

_MOST_STRETCHES = 40_000


def bearable_delay(scenario: Scenario, paths: Mapping[str, Trajectory], growth: float, gap: float) -> float:
    """A lower bound on the seconds by which each robot may fall behind its straight-sided path's times.

    Each path is cut into short stretches. Wherever two bodies could touch on two of them, the time between
    their visits is all that keeps them apart. `gap`, their least clearance, sets the stretches' length.
    The bound is never less than the time that the fastest robot takes to cross that gap.
    """
    robots, movers = scenario.robots, scenario.moving_obstacles
    bodies: list[Robot | MovingObstacle] = [*robots, *movers]
    halves = np.array([body.half_width or 0.0 for body in bodies])
    radii = np.array([(body.radius or 0.0) + growth * isinstance(body, Robot) for body in bodies])
    reaches = radii + halves * math.sqrt(scenario.dim)
    tracks = [*(paths[robot.name] for robot in robots), *(Trajectory(m.times, m.positions) for m in movers)]
    step = max(gap / 8, reaches.max() / 50, sum(track.length for track in tracks) / _MOST_STRETCHES, 1e-9)
    top_speed = max(np.linalg.norm(path.velocity(path.times), axis=1).max() for path in paths.values())
    to_close_gap = max(gap, 0.0) / float(top_speed) if top_speed else math.inf
    if gap <= step:
        return to_close_gap

    cut = [_stretches(track, step, body) for track, body in zip(tracks, bodies, strict=True)]
    centres, enter, leave = map(np.concatenate, zip(*cut, strict=True))
    owners = np.repeat(np.arange(len(bodies)), [len(own) for own, _, _ in cut])
    everyone, least = KDTree(centres), math.inf
    for k, (own, own_enter, own_leave) in enumerate(cut[: len(robots)]):
        reach = reaches[k] + reaches.max() + step
        pairs = KDTree(own).sparse_distance_matrix(everyone, reach, output_type="ndarray")
        pairs = pairs[owners[pairs["j"]] > k]
        mine, theirs, other = pairs["i"], pairs["j"], owners[pairs["j"]]
        outside = np.maximum(abs(own[mine] - centres[theirs]) - (halves[k] + halves[other])[:, None], 0)
        touching = np.linalg.norm(outside, axis=1) <= radii[k] + radii[other] + step
        ahead, behind = enter[theirs] - own_leave[mine], own_enter[mine] - leave[theirs]
        touching &= (other < len(robots)) | (behind <= 0)  # a moving obstacle is never late
        least = min(least, np.maximum(ahead, behind)[touching].min(initial=math.inf))
    return max(float(least), to_close_gap)


def _stretches(path: Trajectory, step: float, body: Robot | MovingObstacle) -> tuple[Array, Array, Array]:
    """The middle of each stretch of at most `step` metres, and when the body enters and leaves it."""
    travelled = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path.positions, axis=0), axis=1))]
    marks = np.linspace(0, travelled[-1], 2 * max(math.ceil(travelled[-1] / step), 1) + 1)
    times = np.interp(marks, travelled, path.times)
    edges = np.r_[-math.inf, times[2:-1:2], math.inf]
    enter, leave = edges[:-1], edges[1:]
    if isinstance(body, MovingObstacle):
        enter = enter if body.appears is None else np.maximum(enter, body.appears)
        leave = leave if body.disappears is None else np.minimum(leave, body.disappears)
    there = enter <= leave
    return path.at(times[1::2])[there], enter[there], leave[there]
