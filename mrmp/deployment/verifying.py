"""Verify paths that are not the plan's own: those read back from files, or those of a simulation."""

from collections.abc import Mapping

from mrmp.model import Plan, Scenario, Trajectory
from mrmp.verification import verify
from mrmp.verification.report import Fault, Report

_CONTACT_KINDS = ("robot", "obstacle", "moving_obstacle", "bounds", "free_sets", "crack")


def verify_paths(scenario: Scenario, paths: Mapping[str, Trajectory], growth: float = 0.0) -> Report:
    """Verify piecewise-linear `paths`, by robot name, with the bodies grown by `growth` metres.

    The growth replaces the margin. Starts, goals, stops, dynamics, the horizon and the task are not checked.
    """
    robots = []
    for robot in scenario.robots:
        path = paths[robot.name]
        ends = {"start": path.positions[0], "goal": path.positions[-1], "start_time": path.times[0]}
        robots.append(robot.replace(model="point", stops=None, **ends))
    bare = scenario.replace(margin=growth, horizon=None, task=None, robots=robots)
    return verify(Plan(scenario=bare, status="solved", trajectories=paths))


def verify_task(scenario: Scenario, paths: Mapping[str, Trajectory], margin: float = 0.0) -> Report:
    """Verify the task alone, with `margin` in place of the scenario's. Empty if there is no task."""
    if scenario.task is None:
        return Report([])
    from mrmp.verification.tasks import RobustnessEvaluator, parts_of  # loads Numba

    evaluator, parts = RobustnessEvaluator(scenario.replace(margin=margin), paths), parts_of(scenario.task)
    return Report(evaluator.faults(scenario.task), measure_parts=lambda: map(evaluator.measure, parts))


def contacts(report: Report) -> list[Fault]:
    """The faults that are overlaps."""
    return [fault for fault in report.faults if fault.kind in _CONTACT_KINDS]
