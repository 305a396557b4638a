"""What a task is sure to cost, and proofs that it cannot hold. Every approximation here is optimistic."""

from functools import cache, reduce
from math import inf, isnan

from mrmp.model import TOLERANCE, Robot, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.places import Places
from mrmp.protocols import Context
from mrmp.verification.tasks import Judge
from mrmp.world.formulas import TRUE, OutOfReach, all_of, any_of, conjuncts, is_proposition, normal, quoted
from mrmp.world.proofs import DOUBT, OPTIMISTIC, Infeasible
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.reachability.tours import TravelTimes
from stl.formula import (
    Always,
    And,
    Arithmetic,
    Constant,
    Eventually,
    Formula,
    Or,
    Predicate,
    Release,
    Until,
    atoms,
    walk,
)

Costs = dict[str, float]

_MOST_WAYS = 256  # of sharing the work; a part that would make more is left out of the bound


def least_costs(context: Context) -> list[Costs]:
    """For each way to share the work, each robot's longest trip by a place that it must visit.

    Raises `Infeasible`.
    """
    scenario, reach = context.scenario, _Reach(context)
    assert scenario.task is not None
    task = normal(scenario.task, scenario)
    for part in conjuncts(task):
        time, cause = reach.earliest(part)
        if time > 0:
            raise Infeasible(f"{quoted(part)} cannot hold{cause and ': ' + cause}")
    _check_starts(task, scenario)
    return reach.least_costs(task) or [{}]


def _check_starts(task: Formula, scenario: Scenario) -> None:
    """Raise if a part fails at time 0, or has no value then. `_Reach` has seen to those about regions."""
    judge = Judge(scenario, {robot.name: Trajectory([0.0], [robot.start]) for robot in scenario.robots})
    for part in conjuncts(task):
        risky = any(isinstance(node, Arithmetic) and node.operator in ("/", "sqrt") for node in walk(part))
        if risky and isnan((whole := judge.measure(part)).robustness) and whole.time == 0:
            raise Infeasible(f"{quoted(part)} cannot hold: {quoted(whole.cause)} has no value at the start")
        now = _at_once(part)
        if all(isinstance(atom, Predicate) and atom.name == "in" for atom in atoms(now)):
            continue
        if (short := scenario.margin - (found := judge.measure(now)).robustness) > DOUBT:
            cause = f"at the start, {quoted(found.cause)} falls short by {short:.3g}"
            raise Infeasible(f"{quoted(part)} cannot hold: {cause}")


def _at_once(formula: Formula) -> Formula:
    """A proposition that is true whenever the formula is."""
    match formula:
        case And(parts) | Or(parts):
            return (all_of if isinstance(formula, And) else any_of)(map(_at_once, parts))
        case Always(part, 0) | Until(part, _):
            return _at_once(part)
    return formula if is_proposition(formula) else TRUE


def _both(first: list[Costs], second: list[Costs]) -> list[Costs]:
    if len(first) * len(second) > _MOST_WAYS and min(len(first), len(second)) > 1:
        return first
    return [
        one | {name: max(cost, one.get(name, 0.0)) for name, cost in other.items()}
        for one in first
        for other in second
    ]


class _Reach:
    def __init__(self, context: Context) -> None:
        self._context, self._world = context, context.shared(World)
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._places = Places(self._world, OPTIMISTIC)
        self._trips, self._maps = cache(self._trips_by), cache(self._map)

    def earliest(self, formula: Formula) -> tuple[float, str]:
        """The formula holds at no time before this, and why."""
        if robot := self._robot_of(formula):
            seconds = min((there for there, _ in self._trips(robot, formula)), default=inf)
            time = (robot.start_time + seconds) * (1 - 2 * DOUBT) - TOLERANCE if seconds else 0.0
            if time == inf or time > self._world.horizon:
                by = "" if time == inf else f" by the horizon, {self._context.scenario.horizon:g} s"
                return inf, f"{robot.name} cannot get to where {quoted(formula)} holds{by}"
            return time, f"{robot.name} cannot make {quoted(formula)} hold before {time:.4g} s"
        match formula:
            case Constant(False):
                return inf, ""
            case And(parts) | Or(parts):
                return (max if isinstance(formula, And) else min)(map(self.earliest, parts))
            case Always(part, ahead, _) | Eventually(part, _, ahead):
                time, cause = self.earliest(part)
                return time if time == inf else time - ahead, cause
            case Until(left, right, start, end):
                return max(self.earliest(left), self.earliest(Eventually(right, start, end)))
            case Release(_, right, 0):
                return self.earliest(right)
        return 0.0, ""

    def least_costs(self, formula: Formula) -> list[Costs]:
        """A plan in which the formula ever holds costs as much as one of these."""
        if robot := self._robot_of(formula):
            least = min(map(sum, self._trips(robot, formula)), default=inf)
            return [{robot.name: least}] * (least < inf)
        match formula:
            case Or(parts):
                return [costs for part in parts for costs in self.least_costs(part)]
            case And() | Always() | Eventually() | Until():
                return reduce(_both, sorted(map(self.least_costs, formula.children), key=len))
        return [{}]

    def _robot_of(self, formula: Formula) -> Robot | None:
        """The one robot that a proposition is about."""
        names = robots_in(formula, self._context.scenario) if is_proposition(formula) else ()
        return self._robots[names[0]] if len(names) == 1 else None

    def _trips_by(self, robot: Robot, proposition: Formula) -> list[tuple[float, float]]:
        """For each place where it holds, the seconds from the start, and on to the goal."""
        try:
            places = self._places.inside(proposition)
        except OutOfReach:
            return [(0.0, 0.0)]
        travel_times, start, goal = self._maps(robot)
        return [
            (travel_times.seconds(sets, start), travel_times.seconds(sets, goal) if goal else 0.0)
            for sets in map(travel_times.sets, places)
        ]

    def _map(self, robot: Robot) -> tuple[TravelTimes, Convex, Convex | None]:
        world, context = self._world, self._context
        space = world.navigators.space(robot, OPTIMISTIC)
        travel_times = TravelTimes(space, speed_limit(robot), 0.0, context.tick, context.counts)
        goal = robot.goal and Convex.about(robot.goal, robot.goal_tolerance + TOLERANCE)
        return travel_times, Convex.about(robot.start, TOLERANCE), goal or None
