"""Scenarios and plans from their files."""

import sys
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.capacity import MOST_ROBOTS, check_capacity
from mrmp.model.errors import InputError, PlanError, ScenarioError, shown, under
from mrmp.model.knots import KEYS
from mrmp.model.plan import Plan
from mrmp.model.reading import blaming, read_document
from mrmp.model.record import Record
from mrmp.model.scenario import Scenario
from mrmp.model.spelling import folded
from mrmp.model.trajectory import Trajectory
from mrmp.model.values import Name, Points, Rows, Series, Text
from mrmp.model.writing import FilePath

_FIGURES = ("sum_of_costs", "makespan", "lower_bound", "seconds")  # any others are named by the method
# For each kind of file that `mrmp import` takes, a key by which it is known.
_FOREIGN = {
    "rosmap": "occupied_thresh",
    "dbcbs": "environment",
    "libmrp": "dimensions",
    "drake": "ambient_dimension",
}


def load_scenario(path: FilePath) -> Scenario:
    """Read a YAML or JSON scenario. Raises ScenarioError if the file is unreadable or malformed."""
    with blaming(path, ScenarioError):
        keys = _read(path)
        if _is_plan(keys):
            raise InputError("this is a plan, not a scenario; give the scenario file that it was made from")
        return Scenario(**keys)


def load_plan(path: FilePath) -> Plan:
    """Read a plan, without verifying it. Raises PlanError if the file is unreadable or malformed."""
    with blaming(path, PlanError):
        keys = _read(path)
        if not _is_plan(keys) and ("bounds" in keys or "free_sets" in keys):
            raise InputError("this is a scenario, not a plan; make a plan from it with `mrmp plan`")
        return _PlanFile(**keys).plan()


def load(path: FilePath) -> Scenario | Plan:
    """Read whichever the file holds. One that cannot be parsed at all is a ScenarioError."""
    with blaming(path, ScenarioError):
        keys = _read(path)
        if not _is_plan(keys):
            return Scenario(**keys)
    with blaming(path, PlanError):
        return _PlanFile(**keys).plan()


def _read(path: FilePath) -> dict[str, Any]:
    if str(path).lower().endswith((".map", ".scen")):
        raise _foreign("movingai")
    keys = read_document(path)
    if not keys.keys() & {"bounds", "free_sets", "scenario"}:
        inner = _keys_within(keys, levels=3)  # Drake's regions may be under a child name
        for kind, telling in _FOREIGN.items():
            if telling in inner:
                raise _foreign(kind)
    keys.pop("$schema", None)  # how a JSON file names its schema to an editor
    return keys


def _keys_within(value: Any, levels: int) -> set[str]:
    if not levels or not isinstance(value, dict):
        return set()
    return set(value).union(*(_keys_within(item, levels - 1) for item in value.values()))


def _foreign(kind: str) -> InputError:
    return InputError(f"this is another tool's file; make a scenario of it with `mrmp import {kind}`")


def _is_plan(keys: Mapping[str, Any]) -> bool:
    return ("status" in keys or "scenario" in keys) and "bounds" not in keys and "free_sets" not in keys


def _control_points(value: Any) -> tuple[tuple[tuple[float, ...], ...], ...]:
    steps = values.each(values.points, value, "[[[0, 0], [0, 0], [4, 1], [4, 1]]], with a list for each step")
    for index, points in enumerate(steps):
        values.check_dimension(points[0], len(steps[0][0]), "the first", index, 0)
        if len(points) != len(steps[0]):
            problem = f"its degree is {len(points) - 1}, but that of the first step is {len(steps[0]) - 1}"
            raise InputError(f"{problem}; give every step the same number of points", index)
    return steps


class _Path(Record):
    """One entry of a plan file's `robots`."""

    name: Name
    times: Series
    positions: Points
    velocities: Points | None = None
    controls: Rows | None = None
    headings: Series | None = None
    states: Rows | None = None
    control_points: Annotated[tuple[Any, ...], BeforeValidator(_control_points)] | None = None

    @classmethod
    def _located(cls, error: InputError, keys: Mapping[str, Any]) -> InputError:
        error.robot = keys.get("name")
        return super()._located(error, keys)


def _paths(value: Any) -> tuple[_Path, ...]:
    check_capacity(len(value) if values.is_list(value) else 0, MOST_ROBOTS, "robots", "split the team")
    return values.each(_Path._read, value, "[{name: r0, times: [0, 4], positions: [[1, 1], [5, 2]]}]")


def _seed(value: Any) -> int:
    if type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not int:
        raise InputError(f"{shown(value)} is not a whole number; write one such as 0")
    return value


def _stats(value: Any) -> dict[str, float]:
    stats = {
        folded(key) if folded(key) in _FIGURES else key: figure
        for key, figure in values.mapping(value).items()
        if figure is not None
    }
    for key, figure in stats.items():
        if type(figure) not in (int, float) or not abs(figure) <= sys.float_info.max:
            raise InputError(f"{shown(figure)} is not a finite number; give one, or remove the key", key)
    return stats


class _PlanFile(Record):
    """The keys of a plan file."""

    _consumed = ("version",)

    status: Text
    reason: Text | None = None
    method: Text | None = None
    seed: Annotated[int, BeforeValidator(_seed)] | None = None
    scenario: Annotated[Scenario, BeforeValidator(Scenario._read)]
    robots: Annotated[tuple[_Path, ...], BeforeValidator(_paths)] = ()
    stats: Annotated[dict[str, Any], BeforeValidator(_stats)] | None = None

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        values.check_version(keys.pop("version", None))
        return super()._prepare(keys)

    def plan(self) -> Plan:
        values.check_distinct([path.name for path in self.robots])
        trajectories, models = {}, {robot.name: robot.model for robot in self.scenario.robots}
        for index, path in enumerate(self.robots):
            with under("robots", index, robot=path.name):
                values.check_dimension(path.positions[0], self.scenario.dim, "the scenario", "positions", 0)
                arrays = {key: getattr(path, key) for key in KEYS}
                trajectories[path.name] = Trajectory(**arrays, model=models.get(path.name))
        # The costs are worked out from the trajectories, never taken on trust.
        stats = {
            key: value for key, value in (self.stats or {}).items() if key not in ("sum_of_costs", "makespan")
        }
        lower_bound, seconds = stats.pop("lower_bound", None), stats.pop("seconds", None)
        plan = Plan(
            scenario=self.scenario,
            status=self.status,
            trajectories=trajectories,
            reason=self.reason,
            method=self.method,
            seed=self.seed,
            lower_bound=lower_bound,
            seconds=seconds,
            stats=stats,
        )
        if trajectories and self.status != "solved":
            problem = f"{self.status!r} comes with no trajectories"
            raise InputError(f"{problem}; write 'solved', or empty robots", "status")
        return plan
