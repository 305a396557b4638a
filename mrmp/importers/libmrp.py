"""libMultiRobotPlanning's grid problems. The cell [x, y] is the square of 1 m that is centred on (x, y)."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mrmp.importers.foreign import known_part
from mrmp.importers.grid import rectangles
from mrmp.importers.placing import FloorPlan, Keys, box, rounded
from mrmp.model import OptionError, values
from mrmp.model.capacity import MOST_CELLS, MOST_ROBOTS, check_capacity
from mrmp.model.errors import InputError, shown, under
from mrmp.model.reading import blaming, caution, read_document
from mrmp.model.record import Record
from mrmp.model.values import Name
from mrmp.model.writing import FilePath


class _GridProblem(Record):
    map: Any
    agents: Any = ()


class _GridMap(Record):
    dimensions: Any
    obstacles: Any = ()


class _GridAgent(Record):
    name: Name | None = None
    start: Any
    goal: Any


def read_libmrp(
    path: FilePath,
    /,
    *,
    robots: int | None = None,
    seed: int | None = None,
    radius: float = 0.35,
    max_speed: float = 1.0,
    margin: float = 0.0,
) -> Keys:
    """The keys of a scenario. The options and errors are those of `import_scenario`."""
    with blaming(path):
        document = read_document(path, "a map and its agents")
        if "roadmap" in document:
            raise InputError("a graph has no geometry to import; give a problem with a grid `map`", "roadmap")
        problem = known_part(_GridProblem, document, path)
        with under("agents"):  # before the map, since an agent shows best that a file is of another kind
            example = "[{name: a, start: [0, 0], goal: [2, 1]}]"
            agents = values.each(partial(_agent, path), problem.agents, example)
        with under("map"):
            floor = _floor(path, known_part(_GridMap, problem.map, path))
        if not agents:
            team = floor.random_trips(robots or 0, radius, margin, seed or 0)
        elif seed is not None:
            raise OptionError(f"seed: {seed} does not apply, as the file places the robots; leave it out")
        else:
            team = _team(agents, robots, floor, radius)
    return floor.scenario(Path(path).stem, team, radius, max_speed, margin)


def _cell(value: Any) -> tuple[int, int]:
    numbers = values.each(values.number, value, "[3, 2]")
    if len(numbers) != 2 or not all(number.is_integer() for number in numbers):
        raise InputError(f"{shown(value)} is not two whole numbers; count in cells, as in [3, 2]")
    return int(numbers[0]), int(numbers[1])


def _agent(path: FilePath, value: Any) -> Keys:
    """Its name, which may be None, its start and its goal."""
    if "potentialgoals" in values.mapping(value):
        raise InputError(
            "we do not import an assignment of goals; give each agent one `goal`", "potentialgoals"
        )
    agent = known_part(_GridAgent, value, path)
    if values.is_list(agent.start) and len(agent.start) == 3:
        problem = f"{shown(agent.start)} is the pose of a CL-CBS car, for which we have no model"
        raise InputError(f"{problem}; give a cell, such as [3, 2]", "start")
    robot: Keys = {"name": agent.name}
    for end in ("start", "goal"):
        with under(end):
            robot[end] = rounded(_cell(getattr(agent, end)))
    return robot


def _floor(path: FilePath, grid: _GridMap) -> FloorPlan:
    with under("dimensions"):
        width, height = _cell(grid.dimensions)
        if min(width, height) < 1:
            raise InputError(f"{shown(grid.dimensions)} holds no cell; give a width and a height from 1 up")
        check_capacity(width * height, MOST_CELLS, "cells", "crop the map")
    with under("obstacles"):
        cells = np.array(values.each(_cell, grid.obstacles, "[[1, 1], [3, 2]]"), np.int64).reshape(-1, 2)
        inside = ((cells >= 0) & (cells < (width, height))).all(axis=1)
        if not inside.all():
            first = shown(cells[~inside][0])
            caution(
                path, f"left out the obstacles that are off the map, such as {first}; check the dimensions"
            )
        blocked = np.zeros((height, width), bool)
        blocked[cells[inside, 1], cells[inside, 0]] = True
        obstacles = [box(corners[:2], corners[2:]) for corners in rectangles(blocked) - 0.5]
    return FloorPlan({"min": [-0.5, -0.5], "max": [width - 0.5, height - 0.5]}, obstacles)


def _team(agents: tuple[Keys, ...], count: int | None, floor: FloorPlan, radius: float) -> list[Keys]:
    """The first `count` agents, or all of them, as robots with distinct names."""
    if count is not None and count > len(agents):
        raise InputError(f"the file has {len(agents)} agents, not {count}; ask for fewer robots")
    check_capacity(len(agents[:count]), MOST_ROBOTS, "agents", "ask for fewer robots")
    team: dict[str, Keys] = {}
    for index, agent in enumerate(agents[:count]):
        if (name := agent["name"] or f"r{index}") in team:
            raise InputError(f"{shown(name)} is an earlier agent's too; rename one", "agents", index, "name")
        for end in ("start", "goal"):
            with under("agents", index, end):
                floor.check(shown(agent[end]), agent[end], radius)
        team[name] = agent | {"name": name}
    return list(team.values())
