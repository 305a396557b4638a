"""db-CBS and dynobench problems: boxes, and robots whose dynamics are known by name."""

import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mrmp.importers.foreign import known_part
from mrmp.importers.placing import FloorPlan, Keys, box, rounded
from mrmp.model import Box, values
from mrmp.model.errors import InputError, shown, under
from mrmp.model.reading import blaming, caution, read_document
from mrmp.model.record import Record
from mrmp.model.values import Name, Point, Series, Text
from mrmp.model.writing import FilePath


class _RobotType(NamedTuple):
    state: tuple[str, ...]
    keys: Keys


_BOX_RADIUS = math.ceil(math.hypot(0.5, 0.25) / 2 * 1e6) / 1e6
"""Metres: the radius of the disc round db-CBS's box of 0.5 by 0.25, rounded up to a micrometre."""
_SPEEDS = {"min_speed": -0.5, "max_speed": 0.5, "max_yaw_rate": 0.5}
_UNICYCLE = {"model": "unicycle", "radius": _BOX_RADIUS} | _SPEEDS
_SECOND_ORDER = _UNICYCLE | {"max_accel": 0.25, "max_yaw_accel": 0.25}
_INTEGRATOR = {"model": "double_integrator", "radius": 0.15, "max_axis_speed": 0.5, "max_axis_accel": 2.0}
_POSE = ("x", "y", "heading")
_POSE_AND_RATES = (*_POSE, "speed", "yaw rate")
_POSITION_AND_VELOCITY = ("x", "y", "x speed", "y speed")
_TYPES = {
    # db-CBS
    "unicycle_first_order_0_sphere": _RobotType(_POSE, _UNICYCLE | {"radius": 0.4, "max_yaw_rate": 2.0}),
    "unicycle_first_order_0": _RobotType(_POSE, _UNICYCLE),
    "unicycle_second_order_0": _RobotType(_POSE_AND_RATES, _SECOND_ORDER),
    "double_integrator_0": _RobotType(_POSITION_AND_VELOCITY, _INTEGRATOR),
    "single_integrator_0": _RobotType(("x", "y"), {"radius": 0.1, "max_axis_speed": 0.5}),
    # dynobench
    "unicycle1_v0": _RobotType(_POSE, _UNICYCLE),
    "unicycle1_v1": _RobotType(_POSE, _UNICYCLE | {"min_speed": 0.25}),
    "unicycle1_sphere_v0": _RobotType(_POSE, _UNICYCLE | {"radius": 0.4}),
    "unicycle2_v0": _RobotType(_POSE_AND_RATES, _SECOND_ORDER),
    "integrator2_2d_v0": _RobotType(_POSITION_AND_VELOCITY, _INTEGRATOR | {"radius": 0.1}),
}


class _DbCbsProblem(Record):
    name: Name | None = None
    environment: Any
    robots: Any = ()


class _DbCbsEnvironment(Record):
    min: Point
    max: Point
    obstacles: Any = ()

    def _check(self) -> None:
        values.check_dimension(self.min, 2, "each robot type that we have", "min")
        Box(self.min, self.max)


class _DbCbsObstacle(Record):
    type: Text
    center: Point
    size: Series


class _DbCbsRobot(Record):
    type: Text
    start: Series
    goal: Series


def read_dbcbs(path: FilePath, /, *, margin: float = 0.0) -> Keys:
    """The keys of a scenario. Raises ScenarioError, and warns of each box that became a disc."""
    with blaming(path):
        problem = known_part(_DbCbsProblem, read_document(path, "a db-CBS problem"), path)
        with under("environment"):
            room = known_part(_DbCbsEnvironment, problem.environment, path)
            with under("obstacles"):
                example = "[{type: box, center: [1, 1], size: [2, 1]}]"
                obstacles = list(values.each(partial(_obstacle, path), room.obstacles, example))
        with under("robots"):
            floor = FloorPlan(box(room.min, room.max), obstacles)
            example = "[{type: single_integrator_0, start: [1, 1], goal: [4, 1]}]"
            found = values.each(partial(_robot, path, floor), problem.robots, example)
    team = [{"name": f"r{index}"} | trip for index, (_, trip) in enumerate(found)]
    kinds = [kind for kind, _ in found]
    radii = [kind["radius"] for kind in kinds]
    floor.check_margin(team, radii, margin, overhang=True)
    if boxes := [f"r{index}" for index, radius in enumerate(radii) if radius == _BOX_RADIUS]:
        change = f"a turning box of 0.5 by 0.25 became the disc round it, of radius {_BOX_RADIUS:.3g}"
        caution(path, f"for {', '.join(boxes)}, {change}, which may not fit where the box did")
    shared = _shared(kinds)
    for robot, kind in zip(team, kinds, strict=True):
        robot |= {key: value for key, value in kind.items() if key not in shared}
    world = {"name": problem.name or Path(path).stem} | _limits(room, set(radii), margin)
    return world | {"obstacles": obstacles, "defaults": shared, "robots": team}


def _shared(kinds: list[Keys]) -> Keys:
    first = kinds[0] if kinds else {}
    return {key: value for key, value in first.items() if all(kind.get(key) == value for kind in kinds)}


def _limits(room: _DbCbsEnvironment, radii: set[float], margin: float) -> Keys:
    """db-CBS limits each robot's centre, whereas `bounds` limit its whole body with its margin."""
    if len(radii) > 1:
        return {"free_sets": [box(room.min, room.max)]}
    reach = max(radii, default=0.0) + margin
    return {"bounds": {"min": rounded(np.subtract(room.min, reach)), "max": rounded(np.add(room.max, reach))}}


def _obstacle(path: FilePath, value: Any) -> Keys:
    if (kind := values.mapping(value).get("type", "box")) != "box":
        raise InputError(f"{shown(kind)} is not a type of obstacle that we import; use box", "type")
    obstacle = known_part(_DbCbsObstacle, value, path)
    for key in ("center", "size"):
        values.check_dimension(getattr(obstacle, key), 2, "the environment", key)
    with under("size"):
        half = np.array(values.each(values.positive, obstacle.size, "[2, 1]")) / 2
    return box(obstacle.center - half, obstacle.center + half)


def _robot(path: FilePath, floor: FloorPlan, value: Any) -> tuple[Keys, Keys]:
    """The keys of its type, and those of its trip."""
    robot = known_part(_DbCbsRobot, value, path)
    if robot.type not in _TYPES:
        raise InputError(f"we have no model for {shown(robot.type)}; use one of {', '.join(_TYPES)}", "type")
    (names, keys), trip = _TYPES[robot.type], dict[str, Any]()
    for end, state, heading in (("start", robot.start, "heading"), ("goal", robot.goal, "goal_heading")):
        with under(end):
            if len(state) != len(names):
                raise InputError(f"{shown(state)} is not a state of {robot.type}; write [{', '.join(names)}]")
            trip[end] = list(state[:2])
            floor.check(shown(trip[end]), trip[end], keys["radius"], overhang=True)
            for name, entry in zip(names[2:], state[2:], strict=True):
                if name == "heading":
                    trip[heading] = entry
                elif entry:
                    problem = f"the {name} is {entry:g}, but our robots begin and end at rest"
                    raise InputError(f"{problem}; write 0")
    return keys, trip
