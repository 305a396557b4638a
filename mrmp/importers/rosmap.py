"""ROS occupancy maps: a YAML file, and the image that it names."""

import re
from pathlib import Path

import numpy as np

from mrmp.importers.foreign import known_part
from mrmp.importers.grid import convex_cover
from mrmp.importers.occupancy import MapFile, blocked_cells
from mrmp.importers.placing import FloorPlan, Keys, convex_shape, rounded
from mrmp.model.errors import InputError
from mrmp.model.reading import blaming, caution, read_document
from mrmp.model.writing import FilePath

_NAN = re.compile(r"[-+]?(nan(\(\w*\))?|1\.#(ind|qnan)0*)", re.IGNORECASE)  # as C libraries print it


def read_rosmap(
    path: FilePath,
    /,
    *,
    robots: int = 0,
    seed: int = 0,
    radius: float = 0.15,
    max_speed: float = 0.5,
    tolerance: float | None = None,
    unknown: str = "blocked",
    margin: float = 0.0,
) -> Keys:
    """The keys of a scenario. The options and errors are those of `import_scenario`."""
    with blaming(path):
        keys = known_part(MapFile, _with_a_yaw(read_document(path, "a map's keys"), path), path)
        blocked, corner = _cropped(blocked_cells(keys, path, unknown == "free")[::-1])
        height, width = blocked.shape
        cells = 1.0 if tolerance is None else min(tolerance / keys.resolution, width + height)
        shapes = convex_cover(blocked, cells)
    *origin, yaw = keys.origin
    if yaw:
        change = f"the map was turned by its origin's yaw, {yaw:g}"
        caution(path, f"{change}, which nav2's costmap and AMCL ignore")
    turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])

    def placed(cells: np.ndarray) -> np.ndarray:
        return (cells + corner) * keys.resolution @ turn + origin

    edge = _rectangle(0, 0, width, height)
    if convex_shape(placed(edge))["type"] != "box":
        shapes += _corner_fillers(width, height, yaw)
    bounds = {"min": rounded(placed(edge).min(0)), "max": rounded(placed(edge).max(0))}
    floor = FloorPlan(bounds, [convex_shape(placed(shape)) for shape in shapes])
    team = floor.random_trips(robots, radius, margin, seed)
    return floor.scenario(Path(path).stem, team, radius, max_speed, margin)


def _with_a_yaw(keys: Keys, path: FilePath) -> Keys:
    """With 0 for a yaw that is NaN, which the map saver writes when the map's quaternion is all zeros."""
    match keys.get("origin"):
        case [x, y, str() | float() as yaw] if _NAN.fullmatch(str(yaw).strip()):
            caution(path, f"the origin's yaw is {yaw}, so it was taken as 0; write 0 there")
            return keys | {"origin": [x, y, 0.0]}
    return keys


def _cropped(blocked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The smallest part of the grid that holds every free cell, and the (x, y) of its first cell."""
    ys, xs = np.flatnonzero(~blocked.all(axis=1)), np.flatnonzero(~blocked.all(axis=0))
    if not len(xs):
        raise InputError("no cell of the map is free; check negate, mode and free_thresh")
    return blocked[ys[0] : ys[-1] + 1, xs[0] : xs[-1] + 1], np.array([xs[0], ys[0]])


def _rectangle(x0: float, y0: float, x1: float, y1: float) -> np.ndarray:
    return np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], float)


def _corner_fillers(width: int, height: int, yaw: float) -> list[np.ndarray]:
    """Four slabs that fill the corners between a turned map and its bounds."""
    across, along = np.ceil(np.array([height, width]) * abs(np.sin(2 * yaw)) / 2) + 1
    return [
        _rectangle(-1, -along, width + 1, 0),
        _rectangle(-1, height, width + 1, height + along),
        _rectangle(-across, -1, 0, height + 1),
        _rectangle(width, -1, width + across, height + 1),
    ]
