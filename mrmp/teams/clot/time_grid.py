"""The planning horizon, and the times of the waypoints."""

from itertools import pairwise
from math import inf

import numpy as np

from mrmp.model import Ball, Robot, Scenario, Shape
from mrmp.model.shapes import simplest
from mrmp.model.tasks import PREDICATES
from mrmp.world.formulas import Temporal
from mrmp.world.robots import speed_limit
from stl.formula import Always, Eventually, Formula, Predicate, Release, Until, atoms, walk

_TRIP_FACTOR = 2.0
"""The time allowed for a trip, over its time at top speed.

With less there is no time for detours, and with more the steps are coarser.
"""
_MOST_STEPS = 8
"""The most steps, as a multiple of the option `steps`. The time to plan grows at least in proportion."""
_STEPS_TO_A_WINDOW = 4
"""Steps in the shortest nested window. An `F` comes true only at a knot, so a window needs several."""


def isotropic_speed(robot: Robot) -> float:
    """The speed, in m/s, that the robot can keep in every direction."""
    return min(speed_limit(robot).per_axis)


def centre_of(shape: Shape) -> np.ndarray:
    """A ball's centre, or the mean of a polytope's corners."""
    shape = simplest(shape)
    return np.array(shape.center) if isinstance(shape, Ball) else shape.corners().mean(0)


def natural_horizon(scenario: Scenario, task: Formula, trips: dict[str, float], size: float) -> float:
    """Seconds enough for the formula's waits, and for each robot's trip by way of the task's regions.

    `task` is in normal form. `trips` has the seconds of some robots' routes, by name, since those may be far
    from straight. `size` is the map's, in metres.
    """
    names = {atom.arguments[1] for atom in atoms(task) if isinstance(atom, Predicate) and atom.name == "in"}
    places = [centre_of(shape) for name, shape in scenario.regions.items() if name in names]
    starts = np.array([robot.start for robot in scenario.robots])
    gathering = 0.0 if scenario.task is None else float(np.linalg.norm(np.ptp(starts, axis=0)))
    if any(not isinstance(atom, Predicate) or atom.name not in PREDICATES for atom in atoms(task)):
        gathering += size / 2  # such an atom may send a robot anywhere
    seconds = [
        max(trips.get(robot.name, 0.0), (_tour(robot, places) + gathering) / isotropic_speed(robot))
        for robot in scenario.robots
    ]
    events = [max(mover.times[-1], mover.disappears or 0.0) for mover in scenario.moving_obstacles]
    waiting = max(_waits(task), *(robot.start_time for robot in scenario.robots), *events)
    return waiting + (_TRIP_FACTOR * max(seconds) or 1.0)


def _tour(robot: Robot, places: list[np.ndarray]) -> float:
    """The length of a nearest-neighbour tour from the start, through `places`, to the goal."""
    here, left, length = np.array(robot.start), list(places), 0.0
    while left:
        there = left.pop(int(np.argmin([np.linalg.norm(place - here) for place in left])))
        here, length = there, length + float(np.linalg.norm(there - here))
    return length + float(np.linalg.norm(robot.goal - here) if robot.goal else 0.0)


def _waits(formula: Formula) -> float:
    """The seconds for which the formula may occupy a robot, even an infinitely fast one."""
    below = [_waits(child) for child in formula.children]
    if isinstance(formula, Always | Release) and formula.end < inf:
        return max(below) + formula.end
    if isinstance(formula, Temporal):
        return max(below) + formula.start
    children = zip(below, formula.children, strict=True)
    return max([sum(wait for wait, child in children if isinstance(child, Eventually | Until)), *below])


def knot_times(scenario: Scenario, task: Formula, horizon: float, steps: int) -> np.ndarray:
    """The times of about `steps` steps from 0 to `horizon`.

    There is a knot at each robot's start time, and wherever an outermost window opens or closes. Steps are
    shorter where those times are close together, and if a nested window is short.
    """
    outer = [time for node in _outermost(task) for time in (node.start, node.end)]
    departures = [robot.start_time for robot in scenario.robots]
    marks = np.unique(np.clip([0.0, horizon, *outer, *departures], 0, horizon))
    nested = [node for top in _outermost(task) for child in top.children for node in walk(child)]
    inner = [node.end - node.start for node in nested if isinstance(node, Temporal) and node.end > node.start]
    step = min([horizon / steps, *(span / _STEPS_TO_A_WINDOW for span in inner)])
    step, fewest = max(step, horizon / (_MOST_STEPS * steps)), max(steps // (2 * len(marks)), 1)
    counts = [max(round(span / step), fewest if span > step / 100 else 1) for span in np.diff(marks)]
    spans = [np.linspace(*ends, count + 1)[1:] for ends, count in zip(pairwise(marks), counts, strict=True)]
    return np.concatenate([[0.0], *spans])


def _outermost(formula: Formula) -> list[Temporal]:
    if isinstance(formula, Temporal):
        return [formula]
    return [node for child in formula.children for node in _outermost(child)]
