"""Lower bounds, and proofs that there is no plan.

No robot can be faster than it would be alone, as a point robot, among the fixed obstacles. The fast search
finds that time. Wherever it approximates, it is run `OPTIMISTIC`: bodies shrink and speed limits grow, so a
robot that then has no route has none at all.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from mrmp.model import TOLERANCE, Plan, Robot, Scenario, Trajectory
from mrmp.protocols import Context, Reservation
from mrmp.protocols.threads import side_by_side
from mrmp.verification import verify
from mrmp.world.legs import leg_name, on_leg, stop_count
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.occupancy import colliding
from stgcs.geometry.robot import box_distance
from stgcs.geometry.rounding import Accuracy
from stgcs.reachability.navigator import SearchOptions

OPTIMISTIC = Accuracy(penetration=2 * TOLERANCE, optimistic=True)
"""A body that stands still gets half the penetration, and that half must cover the verifier's tolerance."""
RELATIVE_ERROR = 1e-5
"""By how much a search's optimum may be too great, or the verifier lets a speed limit be exceeded."""
_LEAST_CELLS_FOR_THREADS = 150
"""On a smaller map a query is mostly Python, which threads only slow down."""


class Infeasible(Exception):
    """There is no plan. The message names the robots and the cause."""


def lower_bound(context: Context, known: Sequence[Mapping[str, float]] = ({},)) -> float:
    """A bound on the objective, from each robot's least time alone. Raises `Infeasible` on finding a proof.

    `known` lists cases, one of which holds in every plan. Each gives some robots' least seconds, by name.
    """
    seconds = _least_times(context)
    if stop_count(context.scenario):
        seconds |= _least_times_by_way_of_stops(context)
    cases = [{name: max(least, one.get(name, 0.0)) for name, least in seconds.items()} for one in known]
    return min(map(context.scenario.objective.bound, cases))


def _least_times_by_way_of_stops(context: Context) -> dict[str, float]:
    """No robot leaves a stop before the last has come to it."""
    scenario, now = context.scenario, 0.0
    team, arrivals = [robot for robot in scenario.robots if robot.stops], dict[str, float]()
    for leg in range(stop_count(scenario) + 1):
        robots = [on_leg(robot, leg) for robot in team]
        try:
            seconds = _least_times(context.for_scenario(_on_the_map(scenario, robots).replace(horizon=None)))
        except Infeasible as proof:
            raise Infeasible(f"{leg_name(scenario, leg)}, {proof}") from None
        moving = [robot for robot in team if seconds[robot.name] > 0]
        arrivals |= {robot.name: max(now, robot.start_time) + seconds[robot.name] for robot in moving}
        now = max(arrivals.values(), default=0.0)
    for robot in team:
        _check_horizon(context.shared(World), robot, arrivals.get(robot.name, 0.0) - robot.start_time)
    return {robot.name: arrivals.get(robot.name, robot.start_time) - robot.start_time for robot in team}


def _least_times(context: Context) -> dict[str, float]:
    world, robots = context.shared(World), context.scenario.robots
    context.log.doing(f"checking the starts and goals of {len(robots)} robots")
    _check_apart(context, "starts", [(robot, robot.start, 0.0) for robot in robots])
    _check_goals_apart(context)
    _check_order(world)
    seconds: dict[str, float] = {}
    context.report("checking", 0, robots[0].name)
    accuracy = world.navigators.accuracy()
    cells = len(world.navigators.space(robots[0], accuracy).cells.all) if robots[0].goal else 0
    with side_by_side(context, len(robots) > 1 and cells >= _LEAST_CELLS_FOR_THREADS) as later:
        for robot, least in [(robot, later(_least_time, world, robot)) for robot in robots]:
            context.report("checking", len(seconds), robot.name)
            _check_wait(world, robot)
            seconds[robot.name] = least()
    return seconds


def check_new_goals(context: Context, robots: Sequence[Robot]) -> None:
    """Raise `Infeasible` if the goal of one of these robots can be proved unreachable."""
    world = context.shared(World)
    _check_goals_apart(context)
    for robot in robots:
        _least_time(world, robot)


def check_moving_obstacles(context: Context, robots: Sequence[Robot]) -> None:
    """Raise `Infeasible` if the moving obstacles alone keep one of these robots from its goal."""
    world = context.shared(World)
    for robot in [robot for robot in robots if robot.goal and world.reservations.movers]:
        horizon = world.horizon * (1 + RELATIVE_ERROR) + TOLERANCE
        trip = np.array(robot.start), robot.start_time, world.reservations.segments([]), horizon
        if world.navigators.of(robot, OPTIMISTIC).plan(*trip, SearchOptions(straighten=False)) is None:
            by = "" if world.scenario.horizon is None else f" by the horizon, {world.scenario.horizon:g} s"
            raise Infeasible(f"the moving obstacles keep {robot.name} from coming to rest at its goal{by}")


def _check_goals_apart(context: Context) -> None:
    robots = context.scenario.robots
    _check_apart(context, "goals", [(one, one.goal, one.goal_tolerance) for one in robots if one.goal])


def _check_apart(context: Context, what: str, stands: Sequence[tuple[Robot, Sequence[float], float]]) -> None:
    """Raise if two robots overlap, wherever each stands within its tolerance on each axis.

    It sorts them along their longest axis. Round k compares each with the k-th after it, while any is near.
    """
    if not stands:
        return
    robots, points, given = zip(*stands, strict=True)
    places, bodies = np.array(points), list(map(context.shared(World).body, robots))
    half_widths, radii = np.array([(body.half_width, body.radius) for body in bodies]).T
    slack, along = np.array(given) - half_widths, places[:, np.ptp(places, axis=0).argmax()]
    order, reach = np.argsort(along, kind="stable"), 2 * (half_widths + radii).max()
    for k in range(1, len(robots)):
        near = along[order[k:]] - along[order[:-k]] <= reach
        if not near.any():
            return
        a, b = np.sort([order[:-k][near], order[k:][near]], axis=0)
        excess = np.abs(places[a] - places[b]) + (slack[a] + slack[b])[:, None]
        depths = radii[a] + radii[b] - box_distance(excess)
        if depths[worst := depths.argmax()] > TOLERANCE:
            pair = f"{robots[a[worst]].name} and {robots[b[worst]].name}"
            raise Infeasible(f"the {what} of {pair} overlap by {depths[worst]:.3g} m")
        context.tick()


def _check_order(world: World) -> None:
    """Raise if two robots on a line would have to pass through each other."""
    line = sorted(world.scenario.robots, key=lambda robot: robot.start) if world.scenario.dim == 1 else []
    for left, right in pairwise(line):
        solid = world.body(left).size + world.body(right).size > TOLERANCE
        if not (solid and left.goal and right.goal):
            continue
        if left.goal[0] - left.goal_tolerance > right.goal[0] + right.goal_tolerance + TOLERANCE:
            raise Infeasible(f"{left.name} and {right.name} would have to pass each other on a line")


def _check_wait(world: World, robot: Robot) -> None:
    if world.reservations.movers:
        # With no start_time, look only as far ahead as the robot takes to move by the tolerance.
        until = robot.start_time or TOLERANCE / robot.top_speed
        moved = 0.0 if robot.start_time else 2 * TOLERANCE
        wait = world.reservations.occupancy(Reservation.standing(robot, robot.start, until))
        for index in colliding(wait, world.reservations.movers, TOLERANCE + moved):
            when = "before its start_time" if robot.start_time else "at its start"
            raise Infeasible(f"moving obstacle {index} hits {robot.name} {when}")


def _least_time(world: World, robot: Robot) -> float:
    """Raises `Infeasible` if the robot cannot get to its goal by the horizon."""
    if (goal := robot.goal) is None:
        _check_place(world, robot, "start", robot.start)
        return 0.0
    path = world.navigators.unhindered(robot, world.navigators.of(robot, world.navigators.accuracy()))
    if path is None:
        _check_place(world, robot, "start", robot.start)
        if robot.goal_tolerance == 0:
            _check_place(world, robot, "goal", goal)
    straight = _straight_time(world, robot, goal)
    if path and path.times[-1] <= world.horizon:
        seconds = float(path.times[-1] - path.times[0])
        if world.navigators.is_exact(robot) or seconds <= straight * (1 + 1e-12):
            return seconds
    path = world.navigators.unhindered(robot, world.navigators.of(robot, OPTIMISTIC))
    if path is None:
        raise Infeasible(f"no route leads from the start of {robot.name} to its goal: it is walled off")
    seconds = max(float(path.times[-1] - path.times[0]), straight)
    _check_horizon(world, robot, seconds)
    return seconds


def _check_horizon(world: World, robot: Robot, seconds: float) -> None:
    if seconds > 0 and robot.start_time + seconds * (1 - 2 * RELATIVE_ERROR) > world.horizon + TOLERANCE:
        needs = f"cannot get to its goal before {robot.start_time + seconds:.6g} s"
        raise Infeasible(f"{robot.name} {needs}, but the horizon is {world.scenario.horizon:g} s")


def _straight_time(world: World, robot: Robot, goal: Sequence[float]) -> float:
    way = np.maximum(np.abs(np.subtract(goal, robot.start)) - robot.goal_tolerance, 0)
    return speed_limit(robot).least_time(way)


def _check_place(world: World, robot: Robot, what: str, point: Sequence[float]) -> None:
    """Raise if the verifier does not let the robot stand at the point."""
    standing = robot.replace(model="point", start=point, stops=None, goal=point, start_time=0)
    scenario = _on_the_map(world.scenario, [standing])
    plan = Plan(scenario=scenario, status="solved", trajectories={robot.name: Trajectory([0.0], [point])})
    for fault in verify(plan).faults:
        raise Infeasible(f"{robot.name} cannot stand at its {what}, {list(point)}: {fault}")


def _on_the_map(scenario: Scenario, robots: Sequence[Robot]) -> Scenario:
    """Only these robots, among the fixed obstacles and with no task."""
    return scenario.replace(robots=robots, moving_obstacles=[], task=None, groups=None, formations=None)
