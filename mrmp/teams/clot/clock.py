"""The times of the waypoints."""

from itertools import pairwise
from math import inf

import numpy as np

from mrmp.model import Ball, Robot, Scenario
from mrmp.model.tasks import PREDICATES
from stl.formula import Always, Eventually, Formula, Predicate, Release, Until, atoms, walk

_Temporal = Always | Eventually | Until | Release
_SLACK = 2.0  # the time that is allowed for a trip, over its time in a straight line at top speed
_MOST_STEPS = 8  # times the number asked for
_STEPS_TO_A_WINDOW = 4


def top_speed(robot: Robot) -> float:
    """A speed that it can keep in any direction."""
    return float(np.min(robot.max_speed or robot.max_axis_speed))  # type: ignore[arg-type]


def natural_horizon(scenario: Scenario, task: Formula, trips: dict[str, float], size: float) -> float:
    """Time for all that the formula asks to wait for, and for each robot's trip by way of the regions.

    `trips` has the seconds of some robots' routes, which may be far from straight. `size` is the map's.
    """
    names = {
        node.arguments[1] for node in walk(task) if isinstance(node, Predicate) and node.name.endswith("in")
    }
    shapes = [shape for name, shape in scenario.regions.items() if name in names]
    places = [np.array(one.center) if isinstance(one, Ball) else one.corners().mean(0) for one in shapes]
    starts = np.array([robot.start for robot in scenario.robots])
    gathering = 0.0 if scenario.task is None else float(np.linalg.norm(np.ptp(starts, axis=0)))
    if any(not isinstance(atom, Predicate) or atom.name not in PREDICATES for atom in atoms(task)):
        gathering += size / 2  # there is no telling where these send a robot
    seconds = [
        max(trips.get(robot.name, 0.0), (_tour(robot, places) + gathering) / top_speed(robot))
        for robot in scenario.robots
    ]
    events = [
        time for mover in scenario.moving_obstacles for time in (mover.times[-1], mover.disappears or 0.0)
    ]
    return max(_waits(task), *(robot.start_time for robot in scenario.robots), *events) + (
        _SLACK * max(seconds) or 1.0
    )


def _tour(robot: Robot, places: list[np.ndarray]) -> float:
    """The length of a way to the goal that always goes on to the nearest place."""
    here, left, length = np.array(robot.start), list(places), 0.0
    while left:
        there = left.pop(int(np.argmin([np.linalg.norm(place - here) for place in left])))
        here, length = there, length + float(np.linalg.norm(there - here))
    return length + float(np.linalg.norm(robot.goal - here) if robot.goal else 0.0)


def _waits(formula: Formula) -> float:
    """How long the formula may keep a robot, even one that is infinitely fast."""
    below = [_waits(child) for child in formula.children]
    if isinstance(formula, Always | Release) and formula.end < inf:
        return max(below) + formula.end
    if isinstance(formula, _Temporal):
        return max(below) + formula.start
    dwells = sum(
        wait
        for wait, child in zip(below, formula.children, strict=True)
        if isinstance(child, Eventually | Until)
    )
    return max([dwells, *below])


def knot_times(scenario: Scenario, task: Formula, horizon: float, steps: int) -> np.ndarray:
    """About `steps` steps, with a knot wherever a robot may leave or an outer window opens or closes.

    There are more where those are close together, and where an inner window is short.
    """
    outer = [time for node in _outermost(task) for time in (node.start, node.end)]
    marks = np.unique(
        np.clip([0.0, horizon, *outer, *(robot.start_time for robot in scenario.robots)], 0, horizon)
    )
    inner = [
        node.end - node.start
        for top in _outermost(task)
        for child in top.children
        for node in walk(child)
        if isinstance(node, _Temporal) and node.end > node.start
    ]
    step = max(
        min([horizon / steps, *(span / _STEPS_TO_A_WINDOW for span in inner)]),
        horizon / (_MOST_STEPS * steps),
    )
    fewest = max(steps // (2 * len(marks)), 1)
    counts = [
        max(round((end - begin) / step), fewest if end - begin > step / 100 else 1)
        for begin, end in pairwise(marks)
    ]
    spans = [np.linspace(*ends, count + 1)[1:] for ends, count in zip(pairwise(marks), counts, strict=True)]
    return np.concatenate([[0.0], *spans])


def _outermost(formula: Formula) -> list[_Temporal]:
    if isinstance(formula, _Temporal):
        return [formula]
    return [node for child in formula.children for node in _outermost(child)]
