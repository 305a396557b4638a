"""A team's stops, as a part of its task."""

from collections.abc import Iterator

from mrmp.model import Robot, Scenario
from mrmp.model.tasks import AXES
from mrmp.protocols import NoPlan
from mrmp.world.formulas import TRUE, all_of
from mrmp.world.legs import stop_count
from stl.formula import Eventually, Formula, Signal

_MAX_STOPS = 40  # each nests the formula two levels deeper, and the functions on formulas are recursive


def stops_as_formula(scenario: Scenario) -> Formula:
    """Nested meetings, which hold with the margin if and only if the team is at each stop in turn.

    Raises `NoPlan` for too many stops, or for stops of a robot with dynamics.
    """
    team = [robot for robot in scenario.robots if robot.stops]
    if (count := stop_count(scenario)) > _MAX_STOPS:
        raise NoPlan(f"{count} stops are too many to plan along with a task; give at most {_MAX_STOPS}")
    for robot in team:
        if robot.motion_model.has_dynamics:
            problem = f"stops go with a task only for point robots, and {robot.name} is a {robot.model}"
            raise NoPlan(f"{problem}; write its stops into the task, as regions")
    formula: Formula = TRUE
    for k in reversed(range(count)):
        there = [bound for robot in team for bound in _on_stop(robot, k, scenario.margin)]
        formula = Eventually(all_of([*there, formula]))
    return formula


def _on_stop(robot: Robot, k: int, margin: float) -> Iterator[Formula]:
    for axis, value in zip(AXES, robot.stops[k], strict=False):
        yield Signal(robot.name, axis) >= value - margin
        yield Signal(robot.name, axis) <= value + margin
