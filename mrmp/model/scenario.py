"""A planning problem: the map, what moves in it, and the robots."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from mrmp.model import values
from mrmp.model.capacity import MOST_ROBOTS, MOST_SHAPES, check_capacity
from mrmp.model.conversion import as_box, as_convex_shape, as_shape
from mrmp.model.display import Displayed
from mrmp.model.errors import InputError, OptionError, ScenarioError, shown, under
from mrmp.model.formations import Formation, as_group
from mrmp.model.named import Named, each_named, unknown
from mrmp.model.objective import SUM_OF_COSTS, Objective
from mrmp.model.record import Record
from mrmp.model.robot_keys import Defaults
from mrmp.model.robots import MovingObstacle, Robot, as_robot, check_defaults_used
from mrmp.model.shapes import Box, Shape
from mrmp.model.values import NonNegative, Text
from mrmp.model.writing import FilePath, write_json, write_yaml

if TYPE_CHECKING:
    from stl.formula import Formula
else:
    Formula = Any  # a scenario with no task does not wait for `stl` to load


def _list_of(read: Callable[[Any], object], example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: values.each(read, value, example))


def _names_of(read: Callable[[Any], object], example: str) -> PlainValidator:
    return PlainValidator(lambda value: each_named(read, value, example))


def _task(value: Any) -> Formula:
    from mrmp.model.tasks import as_task  # only a task waits for `stl` to load

    return as_task(value)


_REGIONS = "{dock: {type: box, min: [8, 0], max: [10, 1.5]}}"
_GROUPS = "{scouts: [ada, bob]}"
_FORMATIONS = "{pair: {tolerance: 0.1, edges: [{robots: [ada, bob], distance: 1}]}}"
_SHAPES = "[{type: box, min: [0, 0], max: [1, 1]}]"
_MOVERS = "[{radius: 0.3, times: [0, 8], positions: [[5, 5], [5, 3]]}]"
_ROBOTS = "[{name: r0, start: [1, 1], goal: [9, 5]}]"


class Scenario(Record, Displayed):
    """A checked, immutable problem, built from the keys of a scenario file.

    Lists may be tuples or numpy arrays, and shapes may be Drake sets. Exactly one of `bounds`, which holds
    whole bodies, and `free_sets`, which hold centres, is given. `robots` have `defaults` applied already.
    `task` may be given as text, and is then a formula. A formula has no truth value: ask `task is None`.
    Raises ScenarioError for a malformed problem, but not for one that merely has no solution.
    """

    _consumed = ("version", "defaults")

    name: Text = ""
    bounds: Annotated[Box, BeforeValidator(as_box)] | None = None
    free_sets: Annotated[tuple[Shape, ...], _list_of(as_convex_shape, _SHAPES)] = ()
    obstacles: Annotated[tuple[Shape, ...], _list_of(as_shape, _SHAPES)] = ()
    moving_obstacles: Annotated[tuple[MovingObstacle, ...], _list_of(MovingObstacle._read, _MOVERS)] = ()
    regions: Annotated[Mapping[str, Shape], _names_of(as_shape, _REGIONS)] = Named()
    margin: NonNegative = 0.0
    horizon: NonNegative | None = None
    robots: tuple[Robot, ...] = ()
    groups: Annotated[Mapping[str, tuple[str, ...]], _names_of(as_group, _GROUPS)] = Named()
    formations: Annotated[Mapping[str, Formation], _names_of(Formation._read, _FORMATIONS)] = Named()
    task: Annotated[Formula | None, PlainValidator(_task)] = None

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @property
    def dim(self) -> int:
        """The number of spatial axes: 1, 2 or 3."""
        return (self.bounds or self.free_sets[0]).dim

    @property
    def objective(self) -> Objective:
        """What a plan is to minimise: the sum of the robots' times."""
        return SUM_OF_COSTS

    def members(self, group: str) -> tuple[str, ...]:
        """The names of the robots in a group, which may be `all`. Raises OptionError for an unknown one."""
        if group == "all":
            return tuple(robot.name for robot in self.robots)
        if group not in self.groups:
            raise OptionError(unknown(group, "group", ["all", *self.groups]))
        return self.groups[group]

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, such that `Scenario(**scenario.to_dict()) == scenario`."""
        keys = {"version": values.VERSION} | super().to_dict()
        if self.bounds:
            keys["bounds"] = {"min": list(self.bounds.min), "max": list(self.bounds.max)}
        if self.task is not None:
            keys["task"] = str(self.task)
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
        lists = ("robots", "free_sets", "obstacles", "moving_obstacles", "regions")
        counts = "".join(f", {key}: {len(items)}" for key in lists if (items := getattr(self, key)))
        return f"<Scenario {self.name!r}: {self.dim}-D{counts}>"

    __str__ = __repr__

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        values.check_version(keys.pop("version", None))
        _check_lengths(keys)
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
            fix = "add one such as {min: [0, 0], max: [10, 6]}, or give free_sets"
            raise InputError(f"missing; {fix}", "bounds")
        dim, source = self.dim, "bounds" if self.bounds else "free_sets[0]"
        self._check_shapes(source)
        for index, mover in enumerate(self.moving_obstacles):
            values.check_dimension(mover.positions[0], dim, source, "moving_obstacles", index, "positions", 0)
        for index, robot in enumerate(self.robots):
            for key in ("start", "goal", "max_axis_speed"):
                value = getattr(robot, key)
                if type(value) is tuple and len(value) != dim:
                    with under("robots", index, key, robot=robot.name):
                        values.check_dimension(value, dim, source)
            if robot.goal is None and (self.task is None or robot.stops):
                fix = "a robot with stops needs one" if robot.stops else "add it, or give the scenario a task"
                raise InputError(f"missing; {fix}", "robots", index, "goal", robot=robot.name)
        values.check_distinct([robot.name for robot in self.robots])
        self._check_stops(source)
        if self.groups or self.formations:
            self._check_teams(source)
        if self.task is not None:
            from mrmp.model.tasks import check_task

            with under("task"):
                check_task(self.task, self)

    def _check_shapes(self, source: str) -> None:
        dim = self.dim
        lists = ("free_sets", enumerate(self.free_sets)), ("obstacles", enumerate(self.obstacles))
        for key, shapes in (*lists, ("regions", self.regions.items())):
            for index, shape in shapes:
                if shape.dim != dim:
                    problem = f"{shown(shape.to_dict())} is {shape.dim}-D but {source} is {dim}-D"
                    raise InputError(f"{problem}; give a {dim}-D shape", key, index)

    def _check_teams(self, source: str) -> None:
        robots = dict.fromkeys(self.members("all"))

        def check_names(names: tuple[str, ...], *keys: str | int) -> None:
            for index, name in enumerate(names):
                if name not in robots:
                    raise InputError(unknown(name, "robot", robots), *keys, index)

        if "all" in self.groups:
            raise InputError("always stands for every robot; remove it, or rename it", "groups", "all")
        for name, group in self.groups.items():
            check_names(group, "groups", name)
        for name, formation in self.formations.items():
            for index, edge in enumerate(formation.edges):
                with under("formations", name, "edges", index):
                    check_names(edge.robots, "robots")
                    if edge.offset is not None:
                        values.check_dimension(edge.offset, self.dim, source, "offset")

    def _check_stops(self, source: str) -> None:
        stopping = [(index, robot) for index, robot in enumerate(self.robots) if robot.stops]
        for index, robot in stopping:
            with under("robots", index, "stops", robot=robot.name):
                values.check_dimension(robot.stops[0], self.dim, source, 0)
                if len(robot.stops) != len((first := stopping[0][1]).stops):
                    problem = f"has {len(robot.stops)}, but {shown(first.name)} has {len(first.stops)}"
                    raise InputError(f"{problem}; give equally many, repeating one where a robot stays")


def _check_lengths(keys: Mapping[str, Any]) -> None:
    for key in ("robots", "free_sets", "obstacles", "moving_obstacles"):
        if values.is_list(items := keys.get(key, ())):
            most = MOST_ROBOTS if key == "robots" else MOST_SHAPES
            check_capacity(len(items), most, "entries", "split the problem", key)


def _team(robots: Any, defaults: Any) -> tuple[Robot, ...]:
    with under("defaults"):
        shared = Defaults._read(defaults)
    keys = shared.to_dict()
    with under("robots"):
        team = values.each(lambda robot: as_robot(robot, keys), robots, _ROBOTS)
    with under("defaults"):
        check_defaults_used(shared, team)
    return team
