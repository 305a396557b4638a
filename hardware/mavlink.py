"""Missions for boats and rovers, in QGroundControl's plain text, each with a timed table beside it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from hardware.checks import Array, checked_array, checked_number
from hardware.errors import HardwareError, require
from hardware.files import FilePath, read_rows, write_lines, write_table
from hardware.motion import Motion, max_distance, planar
from hardware.names import robot_files
from hardware.waypoints import mission_legs, waypoint_times

MAX_ITEMS = 700
"""Items in one mission: about what older autopilot boards hold."""
_HEADER, _COLUMNS = "QGC WPL 110", ("time", "latitude", "longitude")
_WAYPOINT, _DELAY, _CHANGE_SPEED = 16, 93, 178
_GLOBAL, _RELATIVE_ALTITUDE, _GROUND_SPEED, _UNUSED = 0, 3, 1, -1
_LINK_DECIMALS = 7
"""The decimals of a degree that MAVLink transmits. The last is about a centimetre."""
_MAX_RANGE = 50e3
"""Metres from the origin. Within this range, the projection distorts lengths by at most 1e-5."""


class Mavlink:
    """`ROBOT.waypoints`, and `ROBOT.csv` with the time at which each waypoint is due.

    `origin` is the WGS 84 latitude and longitude of (0, 0), in degrees; x is east and y is north. Curves
    become legs that are within `tolerance` metres of them.
    """

    def __init__(self, origin: Sequence[float], *, tolerance: float = 0.05) -> None:
        latitude, longitude = checked_array("origin", origin, 2).tolist()
        checked_number("origin's latitude", latitude, -90, 90)
        checked_number("origin's longitude", longitude, -180, 180)
        self.tolerance = checked_number("tolerance", tolerance, 1e-6)
        require("pyproj")
        from pyproj import Proj  # an optional library

        self._projection = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return the deviation in metres of vessels that obey them exactly."""
        missions = {name: self._mission(name, planar(motion)) for name, motion in motions.items()}
        deviations = [0.0]
        for name, path in robot_files(folder, motions, ".waypoints").items():
            write_lines(path, [_HEADER, *map(_line, range(MAX_ITEMS), missions[name])])
            table = self._timetable(np.array(missions[name]))
            write_table(path.with_suffix(".csv"), _COLUMNS, table)
            deviations.append(max_distance(planar(motions[name]), self._motion(table)))
        return max(deviations)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The motions of vessels that obey each speed and delay at once.

        Each one's `error` is its distance from the timed table.
        """
        return {name: self._read(path) for name, path in robot_files(folder, names, ".waypoints").items()}

    def _read(self, path: Path) -> Motion:
        items = checked_array(str(path), read_rows(path, [_HEADER], "\t"), None, 12)[:, 3:10]
        motion = self._motion(self._timetable(items))
        table = read_rows(path.with_suffix(".csv"), [",".join(_COLUMNS)])
        motion.error = max_distance(motion, self._motion(table))
        return motion

    def _mission(self, name: str, motion: Motion) -> list[list[float]]:
        """Each item is a command, its four parameters, a latitude and a longitude. The first is home."""
        times = waypoint_times(motion, self.tolerance)
        points = motion.at(times)
        if (farthest := np.linalg.norm(points, axis=1).max()) > _MAX_RANGE:
            fix = f"shift the map to within {_MAX_RANGE / 1e3:g} km of (0, 0)"
            raise HardwareError(f"{name} goes {farthest / 1e3:.4g} km from the origin; {fix}")
        longitudes, latitudes = self._projection(points[:, 0], points[:, 1], inverse=True)
        degrees = np.column_stack([latitudes, longitudes]).round(_LINK_DECIMALS)
        degrees[~degrees.any(axis=1), 0] = 10.0**-_LINK_DECIMALS  # ArduPilot reads (0, 0) as "where you are"
        top_speed = (np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(times)).max(initial=0.0)
        items = 2 * [[_WAYPOINT, 0, 0, 0, 0, *degrees[0]]]
        for leg in mission_legs(times, self._metres(degrees), top_speed):
            if leg.wait:
                items.append([_DELAY, leg.wait, _UNUSED, _UNUSED, _UNUSED, 0, 0])
            items.append([_CHANGE_SPEED, _GROUND_SPEED, leg.speed, _UNUSED, 0, 0, 0])
            items.append([_WAYPOINT, 0, 0, 0, 0, *degrees[leg.to]])
        if len(items) > MAX_ITEMS:
            fix = "plan with a larger margin, which allows longer legs, or split the plan"
            raise HardwareError(f"{name} needs {len(items)} mission items, and {MAX_ITEMS} fit; {fix}")
        return items

    def _timetable(self, items: Array) -> Array:
        """Rows of time, latitude and longitude, from the numbers as MAVLink rounds them."""
        degrees = np.round(items[:, 5:], _LINK_DECIMALS)
        points, parameters = self._metres(degrees), items[:, 1:5].astype(np.float32).tolist()
        times, visited, speed = [0.0], [0], math.nan
        for k, command in enumerate(items[:, 0]):
            if command == _CHANGE_SPEED:
                speed = checked_number("a mission's speed", parameters[k][1], 0.05)
            elif command == _DELAY:
                times.append(times[-1] + parameters[k][0])
                visited.append(visited[-1])
            elif length := math.dist(points[visited[-1]], points[k]):
                times.append(times[-1] + length / speed)
                visited.append(k)
        return np.c_[times, degrees[visited]]

    def _motion(self, table: Array) -> Motion:
        return Motion(table[:, 0], self._metres(table[:, 1:]))

    def _metres(self, degrees: Array) -> Array:
        return np.c_[self._projection(degrees[:, 1], degrees[:, 0])]


def _line(index: int, item: list[float]) -> str:
    frame = _RELATIVE_ALTITUDE if index else _GLOBAL
    numbers = [f"{number + 0.0:.8f}" for number in (*item[1:], 0)]
    return "\t".join(map(str, [index, int(index == 0), frame, item[0], *numbers, 1]))
