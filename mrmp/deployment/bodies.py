"""The verifier's view of robots on paths other than their plan's."""

from collections.abc import Mapping

from mrmp.model import Plan, Scenario, Trajectory
from mrmp.verification import verify
from mrmp.verification.report import Fault, Report

_CONTACTS = ("robot", "obstacle", "moving_obstacle", "bounds", "free_sets", "crack")


def inspect(scenario: Scenario, paths: Mapping[str, Trajectory], growth: float = 0.0) -> Report:
    """Verify the true bodies, grown by `growth` in place of the margin, wherever the paths begin and end."""
    robots = [
        robot.replace(
            model="point",
            start=path.positions[0],
            goal=path.positions[-1],
            start_time=path.times[0],
            stops=None,
        )
        for robot in scenario.robots
        for path in [paths[robot.name]]
    ]
    bare = scenario.replace(margin=growth, horizon=None, task=None, robots=robots)
    return verify(Plan(scenario=bare, status="solved", trajectories=paths))


def task_report(scenario: Scenario, paths: Mapping[str, Trajectory], margin: float = 0.0) -> Report:
    """The verdict on the task alone, with `margin` in place of the scenario's. Empty if there is no task."""
    if scenario.task is None:
        return Report([])
    from mrmp.verification.tasks import Judge, parts_of

    judge, parts = Judge(scenario.replace(margin=margin), paths), parts_of(scenario.task)
    return Report(judge.faults(scenario.task), judge=lambda: map(judge.measure, parts))


def contacts(report: Report) -> list[Fault]:
    """The faults that are overlaps."""
    return [fault for fault in report.faults if fault.kind in _CONTACTS]
