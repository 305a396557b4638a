"""A planning problem: the map, what moves in it, and the robots."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.bodies import Defaults, MovingObstacle, Robot, as_robot
from mrmp.model.conversion import as_box, as_convex_shape, as_shape
from mrmp.model.errors import InputError, OptionError, ScenarioError, shown, under
from mrmp.model.record import Record
from mrmp.model.shapes import Box, Shape
from mrmp.model.values import NonNegative, Text
from mrmp.model.writing import FilePath, write_json, write_yaml


def _list_of(read: Callable[[Any], object], example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: values.each(read, value, example))


_SHAPES = "[{type: box, min: [0, 0], max: [1, 1]}]"
_MOVERS = "[{radius: 0.3, times: [0, 8], positions: [[5, 5], [5, 3]]}]"
_ROBOTS = "[{name: r0, start: [1, 1], goal: [9, 5]}]"


class Scenario(Record):
    """A checked, immutable problem, built from the keys of a scenario file.

    Lists may be tuples or numpy arrays, and shapes may be Drake sets. Exactly one of `bounds`, which holds
    whole bodies, and `free_sets`, which hold centres, is given. `robots` have `defaults` applied already.
    Raises ScenarioError for a malformed problem, but not for one that merely has no solution.
    """

    _unsupported = frozenset({"task", "regions", "groups", "formations"})
    _consumed = ("version", "defaults")

    name: Text = ""
    bounds: Annotated[Box, BeforeValidator(as_box)] | None = None
    free_sets: Annotated[tuple[Shape, ...], _list_of(as_convex_shape, _SHAPES)] = ()
    obstacles: Annotated[tuple[Shape, ...], _list_of(as_shape, _SHAPES)] = ()
    moving_obstacles: Annotated[tuple[MovingObstacle, ...], _list_of(MovingObstacle._read, _MOVERS)] = ()
    margin: NonNegative = 0.0
    horizon: NonNegative | None = None
    robots: tuple[Robot, ...] = ()

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @property
    def dim(self) -> int:
        """The number of spatial axes: 1, 2 or 3."""
        return (self.bounds or self.free_sets[0]).dim

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, such that `Scenario(**scenario.to_dict()) == scenario`."""
        keys = {"version": values.VERSION} | super().to_dict()
        if self.bounds:
            keys["bounds"] = {"min": list(self.bounds.min), "max": list(self.bounds.max)}
        keys.setdefault("robots", [])
        return keys

    def replace(self, /, **changes: Any) -> "Scenario":
        """A copy with some keys changed, checked afresh. None removes a key."""
        if "defaults" in changes and "robots" not in changes:
            fix = "pass robots too, such as [robot.replace(radius=0.3) for robot in scenario.robots]"
            raise ScenarioError(f"{shown(changes['defaults'])} would change no robot; {fix}", "defaults")
        return super().replace(**changes)

    def save(self, path: FilePath) -> None:
        """Write it as YAML or JSON, by the suffix. An existing file stays whole if that fails."""
        write = {".yaml": write_yaml, ".yml": write_yaml, ".json": write_json}.get(Path(path).suffix.lower())
        if write is None:
            raise OptionError(f"{path}: the suffix names no scenario format; end it in .yaml, .yml or .json")
        write(path, self.to_dict())

    def __repr__(self) -> str:
        lists = ("robots", "free_sets", "obstacles", "moving_obstacles")
        counts = "".join(f", {key}: {len(items)}" for key in lists if (items := getattr(self, key)))
        return f"<Scenario {self.name!r}: {self.dim}-D{counts}>"

    __str__ = __repr__

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        values.check_version(keys.pop("version", None))
        defaults, robots = keys.pop("defaults", None), keys.pop("robots", None)
        keys = super()._prepare(keys)
        # An unknown key goes first: a misspelt `defaults` would otherwise show up as a robot with no size.
        if keys.keys() <= cls.model_fields.keys():
            keys["robots"] = _team(() if robots is None else robots, {} if defaults is None else defaults)
        return keys

    def _check(self) -> None:
        if self.bounds and self.free_sets:
            raise InputError("cannot be given together with bounds; keep one of them", "free_sets")
        if not self.bounds and not self.free_sets:
            raise InputError(
                "missing; add one such as {min: [0, 0], max: [10, 6]}, or give free_sets", "bounds"
            )
        dim, source = self.dim, "bounds" if self.bounds else "free_sets[0]"
        for key, shapes in (("free_sets", self.free_sets), ("obstacles", self.obstacles)):
            for index, shape in enumerate(shapes):
                if shape.dim != dim:
                    problem = f"{shown(shape.to_dict())} is {shape.dim}-D but {source} is {dim}-D"
                    raise InputError(f"{problem}; give a {dim}-D shape", key, index)
        for index, mover in enumerate(self.moving_obstacles):
            values.check_dimension(mover.positions[0], dim, source, "moving_obstacles", index, "positions", 0)
        for index, robot in enumerate(self.robots):
            for key, value in (
                ("start", robot.start),
                ("goal", robot.goal),
                ("max_axis_speed", robot.max_axis_speed),
            ):
                if type(value) is tuple and len(value) != dim:
                    with under("robots", index, key, robot=robot.name):
                        values.check_dimension(value, dim, source)
            if robot.goal is None:
                with under("robots", index, robot=robot.name):
                    raise InputError("missing; add it", "goal")
        values.check_distinct([robot.name for robot in self.robots])
        self._check_stops(source)

    def _check_stops(self, source: str) -> None:
        stopping = [(index, robot) for index, robot in enumerate(self.robots) if robot.stops]
        for index, robot in stopping:
            with under("robots", index, "stops", robot=robot.name):
                values.check_dimension(robot.stops[0], self.dim, source, 0)
                if len(robot.stops) != len((first := stopping[0][1]).stops):
                    problem = f"has {len(robot.stops)}, but {shown(first.name)} has {len(first.stops)}"
                    raise InputError(f"{problem}; give equally many, repeating one where a robot stays")


def _team(robots: Any, defaults: Any) -> tuple[Robot, ...]:
    with under("defaults"):
        shared = Defaults._read(defaults).to_dict()
    with under("robots"):
        return values.each(lambda robot: as_robot(robot, shared), robots, _ROBOTS)
