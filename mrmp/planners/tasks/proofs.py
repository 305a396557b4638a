"""Lower bounds on the cost of a team's task, and proofs that it is infeasible.

Both come from a relaxation. Robots ignore each other and the moving obstacles, and each proposition about one
robot is taken by itself: it cannot hold before the robot can get there, and it costs at least the trip from
the start, by that place, to the goal. Every geometric approximation is optimistic, so the bounds are valid.
"""

from functools import cache, reduce
from math import inf, isnan

from mrmp.model import TOLERANCE, Robot, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.places import Places
from mrmp.protocols import Context
from mrmp.verification.tasks import RobustnessEvaluator
from mrmp.world import formulas
from mrmp.world.formulas import TRUE, UnsupportedFormula, conjuncts, is_proposition, quoted
from mrmp.world.proofs import OPTIMISTIC, RELATIVE_ERROR, Infeasible
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.reachability.tours import TravelTimes
from stl import formula as stl
from stl.formula import Always, And, Constant, Eventually, Formula, Or, Predicate, Release, Until

Costs = dict[str, float]
"""Seconds, by robot name."""
_MAX_ALLOCATIONS = 256
"""The most allocations to enumerate. They multiply, so a conjunct that would make more is left out."""


def least_costs(context: Context) -> list[Costs]:
    """For each allocation of the scenario's task, a lower bound on the seconds that each robot takes.

    Every plan costs at least as much as one of the results. A robot's bound is its longest trip by way of one
    place that it must visit; a robot with no such place is left out. Raises `Infeasible` with a proof.
    """
    scenario, relaxation = context.scenario, _Relaxation(context)
    assert scenario.task is not None
    task = formulas.normal(scenario.task, scenario)
    for part in conjuncts(task):
        time, cause = relaxation.earliest(part)
        if time > 0:
            raise Infeasible(f"{quoted(part)} cannot hold{cause and ': ' + cause}")
    _check_starts(task, scenario)
    return relaxation.least_costs(task) or [{}]


def _check_starts(task: Formula, scenario: Scenario) -> None:
    """Raise `Infeasible` if a conjunct is false or undefined at time 0. `_Relaxation` checks regions."""
    at_starts = {robot.name: Trajectory([0.0], [robot.start]) for robot in scenario.robots}
    monitor = RobustnessEvaluator(scenario, at_starts)
    for part in conjuncts(task):
        operators = {node.operator for node in stl.walk(part) if isinstance(node, stl.Arithmetic)}
        if operators & {"/", "sqrt"} and isnan((at := monitor.measure(part)).robustness) and at.time == 0:
            raise Infeasible(f"{quoted(part)} cannot hold: {quoted(at.cause)} has no value at the start")
        now = _implied_now(part)
        if all(isinstance(atom, Predicate) and atom.name == "in" for atom in stl.atoms(now)):
            continue
        if (short := scenario.margin - (found := monitor.measure(now)).robustness) > RELATIVE_ERROR:
            cause = f"at the start, {quoted(found.cause)} falls short by {short:.3g}"
            raise Infeasible(f"{quoted(part)} cannot hold: {cause}")


def _implied_now(formula: Formula) -> Formula:
    """A proposition that is true whenever the formula is."""
    match formula:
        case And() | Or():
            return formulas.map_children(_implied_now, formula)
        case Always(part, 0) | Until(part, _):
            return _implied_now(part)
    return formula if is_proposition(formula) else TRUE


def _conjoined(first: list[Costs], second: list[Costs]) -> list[Costs]:
    """The bounds of a conjunction: for each pair of allocations, each robot's greater cost."""
    if len(first) * len(second) > _MAX_ALLOCATIONS and min(len(first), len(second)) > 1:
        return first
    return [
        one | {name: max(cost, one.get(name, 0.0)) for name, cost in other.items()}
        for one in first
        for other in second
    ]


class _Relaxation:
    def __init__(self, context: Context) -> None:
        self._context, self._world = context, context.shared(World)
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._places = Places(self._world, OPTIMISTIC)
        self._trips, self._maps = cache(self._trips_by), cache(self._map)

    def earliest(self, formula: Formula) -> tuple[float, str]:
        """A time before which the formula cannot hold, and the reason in words."""
        if robot := self._robot_of(formula):
            seconds = min((there for there, _ in self._trips(robot, formula)), default=inf)
            time = (robot.start_time + seconds) * (1 - 2 * RELATIVE_ERROR) - TOLERANCE if seconds else 0.0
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
        """A plan in which the formula ever holds costs at least as much as one of these."""
        if robot := self._robot_of(formula):
            least = min(map(sum, self._trips(robot, formula)), default=inf)
            return [{robot.name: least}] if least < inf else []
        match formula:
            case Or(parts):
                return [costs for part in parts for costs in self.least_costs(part)]
            case And() | Always() | Eventually() | Until():
                return reduce(_conjoined, sorted(map(self.least_costs, formula.children), key=len))
        return [{}]

    def _robot_of(self, formula: Formula) -> Robot | None:
        """The robot that the formula is about, if it is a proposition about just one."""
        names = robots_in(formula, self._context.scenario) if is_proposition(formula) else ()
        return self._robots[names[0]] if len(names) == 1 else None

    def _trips_by(self, robot: Robot, proposition: Formula) -> list[tuple[float, float]]:
        """For each place where it holds, the seconds from the start to there, and from there to the goal."""
        try:
            places = self._places.inside(proposition)
        except UnsupportedFormula:
            return [(0.0, 0.0)]
        travel_times, start, goal = self._maps(robot)
        return [
            (travel_times.seconds(sets, start), travel_times.seconds(sets, goal) if goal else 0.0)
            for sets in map(travel_times.sets, places)
        ]

    def _map(self, robot: Robot) -> tuple[TravelTimes, Convex, Convex | None]:
        """The robot's travel times on the optimistic map, its start, and its goal."""
        space, context = self._world.navigators.space(robot, OPTIMISTIC), self._context
        travel_times = TravelTimes(space, speed_limit(robot), tick=context.tick, counts=context.counts)
        goal = robot.goal and Convex.about(robot.goal, robot.goal_tolerance + TOLERANCE)
        return travel_times, Convex.about(robot.start, TOLERANCE), goal or None
