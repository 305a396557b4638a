"""A lower bound on how late robots may run, along their paths, before two bodies can touch.

Each path is cut into short segments. For every pair of segments on which two bodies could touch, only the
time between the two visits keeps them apart. The bound is the least of those times.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from mrmp.model import MovingObstacle, Robot, Scenario, Trajectory
from mrmp.model.geometry import Array
from mrmp.world.robots import rounded_box
from stgcs.geometry.robot import box_distance

_MAX_SEGMENTS = 40_000
"""For a whole team. More would tighten the bound on long paths, but the nearby pairs grow as the square."""


def tolerable_delay(scenario: Scenario, paths: Mapping[str, Trajectory], growth: float, gap: float) -> float:
    """The bound in seconds, which may be infinite. It is at least the fastest robot's time to cross `gap`.

    Args:
        scenario: It gives the bodies and the moving obstacles.
        paths: Each robot's piecewise-linear path, by name.
        growth: Metres added to every robot's body.
        gap: The least clearance between two moving bodies, in metres. It sets the segments' length.
    """
    robots, movers = scenario.robots, scenario.moving_obstacles
    things: list[Robot | MovingObstacle] = [*robots, *movers]
    boxes = [*(rounded_box(robot, growth) for robot in robots), *map(rounded_box, movers)]
    half_widths, radii = np.array([(box.half_width, box.radius) for box in boxes]).T
    outer_radii = radii + half_widths * math.sqrt(scenario.dim)
    tracks = [*(paths[robot.name] for robot in robots), *(Trajectory(m.times, m.positions) for m in movers)]
    step = max(gap / 8, outer_radii.max() / 50, sum(track.length for track in tracks) / _MAX_SEGMENTS, 1e-9)
    top_speed = max(np.linalg.norm(path.velocity(path.times), axis=1).max() for path in paths.values())
    to_close_gap = max(gap, 0.0) / float(top_speed) if top_speed else math.inf
    if gap <= step:
        return to_close_gap

    cuts = [_segments(track, step, thing) for track, thing in zip(tracks, things, strict=True)]
    centres, enter, leave = map(np.concatenate, zip(*cuts, strict=True))
    owners = np.repeat(np.arange(len(things)), [len(own) for own, _, _ in cuts])
    everyone, least = KDTree(centres), math.inf
    for k, (own, own_enter, own_leave) in enumerate(cuts[: len(robots)]):
        reach = outer_radii[k] + outer_radii.max() + step
        pairs = KDTree(own).sparse_distance_matrix(everyone, reach, output_type="ndarray")
        pairs = pairs[owners[pairs["j"]] > k]
        mine, theirs, other = pairs["i"], pairs["j"], owners[pairs["j"]]
        excess = abs(own[mine] - centres[theirs]) - (half_widths[k] + half_widths[other])[:, None]
        touching = box_distance(excess) <= radii[k] + radii[other] + step
        ahead, behind = enter[theirs] - own_leave[mine], own_enter[mine] - leave[theirs]
        touching &= (other < len(robots)) | (behind <= 0)  # a moving obstacle is never late
        least = min(least, np.maximum(ahead, behind)[touching].min(initial=math.inf))
    return max(float(least), to_close_gap)


def _segments(path: Trajectory, step: float, thing: Robot | MovingObstacle) -> tuple[Array, Array, Array]:
    """The midpoint of each segment of at most `step` metres, and when the body enters and leaves it."""
    travelled = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path.positions, axis=0), axis=1))]
    marks = np.linspace(0, travelled[-1], 2 * max(math.ceil(travelled[-1] / step), 1) + 1)
    times = np.interp(marks, travelled, path.times)
    edges = np.r_[-math.inf, times[2:-1:2], math.inf]
    enter, leave = edges[:-1], edges[1:]
    if isinstance(thing, MovingObstacle):
        enter = enter if thing.appears is None else np.maximum(enter, thing.appears)
        leave = leave if thing.disappears is None else np.minimum(leave, thing.disappears)
    there = enter <= leave
    return path.at(times[1::2])[there], enter[there], leave[there]
