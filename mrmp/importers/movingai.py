"""MovingAI's grid maps and their scenarios. A cell is a square of 1 m, and y points up."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from pathlib import Path

import numpy as np

from mrmp.importers.grid import rectangles
from mrmp.importers.placing import FloorPlan, Keys, box
from mrmp.model import OptionError
from mrmp.model.capacity import MOST_CELLS, MOST_ROBOTS, check_capacity
from mrmp.model.errors import InputError, shown
from mrmp.model.reading import blaming, caution, read_text
from mrmp.model.writing import FilePath

_FREE, _BLOCKED = ".GS", "@OTW"
"""Swamp, S, is passable. Water, W, cannot be entered from land, which is where our robots are."""
_HEADER = re.compile(r"(type)\s+\w+|(height|width)\s+0*([1-9][0-9]{0,8})", re.IGNORECASE)
_SEPARATOR = r"[\s;,]+"
_INTEGER = rf"{_SEPARATOR}(-?[0-9]{{1,9}})(?:\.0*)?"
# A trip's bucket and length are not used. The map's name may hold spaces.
_TRIP = re.compile(
    rf"[0-9]+(?:\.0*)?{_SEPARATOR}([^\s;,].*?){_INTEGER * 6}{_SEPARATOR}(\d+([.,]\d*)?(e[-+]?\d+)?|inf|nan)",
    re.I,
)
_COMMENT = re.compile(r"#|version", re.IGNORECASE)
_FIELDS = "bucket, map, width, height, start x, start y, goal x, goal y and length"


def read_movingai(
    map_file: FilePath,
    scenario_file: FilePath | None = None,
    /,
    *,
    robots: int | None = None,
    seed: int | None = None,
    radius: float = 0.35,
    max_speed: float = 1.0,
    margin: float = 0.0,
) -> Keys:
    """The keys of a scenario. The options and errors are those of `import_scenario`."""
    with blaming(map_file):
        terrain = _grid(map_file)
        blocked = np.isin(terrain[::-1], list(_BLOCKED.encode()))
        obstacles = [box(corners[:2], corners[2:]) for corners in rectangles(blocked)]
    floor = FloorPlan({"min": [0, 0], "max": list(blocked.shape[::-1])}, obstacles)
    if scenario_file is None:
        team = floor.random_trips(robots or 0, radius, margin, seed or 0)
    elif seed is not None:
        raise OptionError(f"seed: {seed} does not apply, as the .scen file places the robots; leave it out")
    else:
        with blaming(scenario_file):
            team = _team(scenario_file, Path(map_file).name, terrain, floor, robots, radius)
    return floor.scenario(Path(map_file).stem, team, radius, max_speed, margin)


def _lines(path: FilePath, wanted: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers, less a spreadsheet's quotes and padding."""
    for number, line in enumerate(read_text(path, wanted).split("\n"), 1):
        if line := line.replace('"', "").strip().strip(";,").strip():
            yield number, line


def _grid(path: FilePath) -> np.ndarray:
    """Each cell's letter as a byte, (height, width), with the top row first."""
    lines = _lines(path, "a .map file")
    height, width = _size(lines)
    check_capacity(height * width, MOST_CELLS, "cells", "crop the map")
    rows: list[np.ndarray] = []
    for number, line in lines:
        if invalid := re.search(f"[^{_FREE}{_BLOCKED}]", line, re.IGNORECASE | re.ASCII):
            place = f"line {number}, column {invalid.start() + 1}"
            fix = f"use one of {_FREE} for a free cell, or of {_BLOCKED} for a blocked one"
            raise InputError(f"{place}: {shown(invalid[0])} is not a terrain that we have; {fix}")
        if len(line) != width:
            raise InputError(f"line {number}: the row has {len(line)} cells; give the width's {width}")
        if len(rows) == height:
            raise InputError(f"line {number}: a row beyond the height, {height}; remove it, or raise that")
        rows.append(np.frombuffer(line.upper().encode(), np.uint8))
    if len(rows) < height:
        raise InputError(f"the map ends after {len(rows)} rows; give the height's {height}")
    return np.array(rows)


def _size(lines: Iterator[tuple[int, str]]) -> tuple[int, int]:
    """The height and the width, from the lines up to `map`."""
    header: dict[str, str] = {}
    fix = "a .map file begins with the lines `type octile`, `height N`, `width N` and `map`"
    for number, line in lines:
        if line.lower() == "map" and {"height", "width"} <= header.keys():
            return int(header["height"]), int(header["width"])
        if not (match := _HEADER.fullmatch(line)):
            raise InputError(f"line {number}: {shown(line)} does not belong here; {fix}")
        if (key := (match[1] or match[2]).lower()) in header:
            raise InputError(f"line {number}: the key {key!r} is repeated; keep one")
        header[key] = match[3]
    raise InputError(f"the file has no map; {fix}")


def _team(
    path: FilePath, map_name: str, terrain: np.ndarray, floor: FloorPlan, count: int | None, radius: float
) -> list[Keys]:
    lines = [(n, line) for n, line in _lines(path, "a .scen file") if not _COMMENT.match(line)]
    lines = list(dropwhile(lambda numbered: _is_title(numbered[1]), lines))
    if not lines and count != 0:
        raise InputError(f"the file has no trips; give a line for each, with {_FIELDS}")
    check_capacity(len(lines[:count]), MOST_ROBOTS, "trips", "ask for fewer robots")
    if count is not None and count > len(lines):
        raise InputError(f"the file has {len(lines)} trips, not {count}; ask for fewer robots")
    team, warnings = list[Keys](), list[str]()
    for number, line in lines[:count]:
        try:
            name, robot = _trip(line, f"r{len(team)}", terrain, floor, radius)
        except InputError as error:
            raise InputError(f"line {number}: {error.problem}") from None
        team.append(robot)
        if re.split(r"[/\\]", name)[-1].lower() != map_name.lower():
            warnings.append(f"line {number}: the trip was made for {shown(name)}, not for {shown(map_name)}")
    if warnings:
        caution(path, warnings[0])
    return team


def _is_title(line: str) -> bool:
    """Whether a line is a heading, as opposed to a faulty trip: it has no bucket, and few numbers."""
    numbers = [word.replace(".", "").isdecimal() for word in re.split(_SEPARATOR, line)]
    return not numbers[0] and sum(numbers) < 4


def _trip(line: str, name: str, terrain: np.ndarray, floor: FloorPlan, radius: float) -> tuple[str, Keys]:
    """The name of the map that a line of a .scen file is for, and the keys of its robot."""
    if len(line) > 1000 or not (match := _TRIP.fullmatch(line)):
        raise InputError(f"{shown(line)} is not a trip; give {_FIELDS}")
    width, height, *cells = map(int, match.groups()[1:7])
    if (height, width) != (size := terrain.shape):
        problem = f"the trip is for a map of {width} by {height}, but this one is {size[1]} by {size[0]}"
        raise InputError(f"{problem}; give the map that it names, {shown(match[1])}")
    robot: Keys = {"name": name}
    for end, (x, y) in (("start", cells[:2]), ("goal", cells[2:])):
        robot[end] = [x + 0.5, height - y - 0.5]
        what = f"the {end} of {name} in column {x} and row {y}"
        if 0 <= x < width and 0 <= y < height and terrain[y, x] == ord("W"):
            raise InputError(
                f"{what} is on water, which is blocked here; remove the trip, or move it to land"
            )
        floor.check(what, robot[end], radius)
    return match[1], robot
