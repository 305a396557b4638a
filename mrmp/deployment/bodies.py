"""The verifier's view of robots on paths other than their plan's."""

from collections.abc import Mapping

from mrmp.model import Plan, Scenario, Trajectory
from mrmp.verification import verify
from mrmp.verification.report import Fault, Report

_CONTACTS = ("robot", "obstacle", "moving_obstacle", "bounds", "free_sets", "crack")


def inspect(scenario: Scenario, paths: Mapping[str, Trajectory], growth: float = 0.0) -> Report:
    """Verify the true bodies, grown by `growth` in place of the margin, wherever the paths begin and end."""
    robots = [
        robot.replace(start=path.positions[0], goal=path.positions[-1], start_time=path.times[0], stops=None)
        for robot in scenario.robots
        for path in [paths[robot.name]]
    ]
    bare = scenario.replace(margin=growth, horizon=None, robots=robots)
    return verify(Plan(scenario=bare, status="solved", trajectories=paths))


def contacts(report: Report) -> list[Fault]:
    """The faults that are overlaps."""
    return [fault for fault in report.faults if fault.kind in _CONTACTS]
