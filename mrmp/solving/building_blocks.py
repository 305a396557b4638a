"""What a coordinator of one's own is built from: a team's conflicts, and one robot's query on a graph."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mrmp.model import OptionError, Robot, Scenario, Trajectory
from mrmp.model.errors import shown
from mrmp.model.options import check_choice
from mrmp.planners.maps import coarsest_navigator
from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.team import Conflict, Team
from mrmp.verification.form import malformation
from mrmp.world.world import World
from stgcs.meter import Meter

if TYPE_CHECKING:
    from stgcs.explicit.query import Query as GraphQuery


def conflicts(scenario: Scenario, trajectories: Mapping[str, Trajectory]) -> list[Conflict]:
    """A `(time, first, second)` for each pair of robots that collide, earliest first.

    `trajectories` are by name, for some or all of the robots, which rest before and after them. `time` is
    when the two bodies, with the margin, first overlap, in seconds. `first` and `second` are their names, in
    the scenario's order. Raises `OptionError`.
    """
    _check_scenario(scenario)
    motions = _reservations("trajectories", trajectories, scenario)
    team, collisions = Team(), Context(scenario).shared(World).collisions
    for motion in motions:
        team = team.with_motion(motion, collisions, 0.0)
    return sorted(team.conflicts)


def graph_query(
    scenario: Scenario, robot: str, reservations: Mapping[str, Trajectory] | Iterable[Reservation] = ()
) -> "GraphQuery":
    """The `stgcs.Query` that takes the named point robot from its start to its goal, in metres and seconds.

    Its graph leaves out the obstacles, fixed and moving, and the `reservations`: `Reservation`s, or
    trajectories by name. The robot's own is ignored. Raises `OptionError`.
    """
    from stgcs.explicit.unfolding import unfold  # `conflicts` needs no explicit graph

    _check_scenario(scenario)
    ours = _point_robot(scenario, robot)
    others = [one for one in _checked_reservations(reservations, scenario) if one.robot.name != robot]
    world = Context(scenario).shared(World)
    navigator = coarsest_navigator(ours, world, 0, "exact")
    if navigator is None:
        by = "" if scenario.horizon is None else f" by the horizon, {scenario.horizon:g} s"
        raise OptionError(f"robot: {shown(robot)} has no route{by}, even alone; mrmp.solve says why")
    segments = world.reservations.segments(others)
    explicit = unfold(navigator, np.array(ours.start), ours.start_time, segments, world.horizon, Meter())
    return explicit.in_world_units(Meter())


def _check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise OptionError(f"scenario: {shown(scenario)} is not a Scenario; read one with mrmp.load_scenario")
    if not scenario.robots:
        raise OptionError("scenario: it has no robots; add at least one")


def _point_robot(scenario: Scenario, name: str) -> Robot:
    robots = {robot.name: robot for robot in scenario.robots}
    check_choice("robot", name, robots, "the name of a robot")
    robot = robots[name]
    if robot.motion_model.has_dynamics:
        raise OptionError(f"robot: the model of {shown(name)} is {robot.model}; give a point robot")
    if scenario.task is not None:
        raise OptionError("scenario: a query cannot hold its task; give scenario.replace(task=None)")
    if robot.stops or not robot.goal:
        raise OptionError(f"robot: {shown(name)} does not make one trip; give it a goal, and no stops")
    return robot


def _reservations(
    field: str, trajectories: Mapping[str, Trajectory], scenario: Scenario
) -> list[Reservation]:
    """Trajectories by name, checked, as reservations in the scenario's order."""
    if not isinstance(trajectories, Mapping):
        fix = "give a dict of trajectories by name, such as plan.trajectories"
        raise OptionError(f"{field}: {shown(trajectories)} is not a dict; {fix}")
    robots = {robot.name: robot for robot in scenario.robots}
    for name, trajectory in trajectories.items():
        check_choice(field, name, robots, "the name of a robot")
        _check_motion(field, robots[name], trajectory)
    return [Reservation(robot, trajectories[name]) for name, robot in robots.items() if name in trajectories]


def _checked_reservations(given: object, scenario: Scenario) -> list[Reservation]:
    if isinstance(given, Mapping):
        return _reservations("reservations", given, scenario)
    reservations: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    for one in reservations:
        if not (isinstance(one, Reservation) and isinstance(one.robot, Robot)):
            fix = "give a list of Reservation(robot, trajectory), or a dict of trajectories by name"
            raise OptionError(f"reservations: {shown(given)} are not reservations of robots; {fix}")
        if len(one.robot.start) != scenario.dim:
            raise OptionError(f"reservations: {one.robot.name} is not {scenario.dim}-D; give one that is")
        _check_motion("reservations", one.robot, one.trajectory)
    return reservations


def _check_motion(field: str, robot: Robot, trajectory: object) -> None:
    if not isinstance(trajectory, Trajectory):
        fix = "give mrmp.Trajectory(times, positions)"
        raise OptionError(f"{field}: {shown(trajectory)}, for {robot.name}, is not a Trajectory; {fix}")
    if problem := malformation(robot, trajectory):
        raise OptionError(f"{field}: the trajectory of {robot.name} is malformed: {problem}")
