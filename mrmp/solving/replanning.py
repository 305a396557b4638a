"""Changing a plan while it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mrmp.model import OptionError, Plan, Scenario
from mrmp.model.curves import INSTANT, Beziers, Lines
from mrmp.model.errors import shown
from mrmp.model.named import unknown
from mrmp.model.options import check_number, check_seed, check_time_limit
from mrmp.protocols import Context, NoPlan, Planner, Reservation
from mrmp.protocols.method import MethodWrapper, Trajectories
from mrmp.protocols.problem import Past
from mrmp.solving.methods import best_for
from mrmp.solving.pipeline import make_plan
from mrmp.teams.coordinators import Repair
from mrmp.verification.form import malformation
from mrmp.world.collisions import OVERLAP
from mrmp.world.fixed_map import FixedMap, ends, fixed_map_of
from mrmp.world.legs import stop_count
from mrmp.world.proofs import check_new_goals
from mrmp.world.world import World
from stgcs.geometry.occupancy import first_collisions
from stgcs.reachability.warm_up import warm_up


def replan(
    plan: Plan,
    at: float,
    *,
    goals: Mapping[str, Sequence[float]] | None = None,
    moving_obstacles: Sequence[Any] = (),
    planner: Planner | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
) -> Plan:
    """Change a plan while it runs.

    Only robots with a new goal, robots that a new obstacle would hit, and robots that must make way for those
    are planned again, by `repair`.

    Args:
        plan: A solved plan that has not been smoothed, and has no stops and no Bézier pieces.
        at: Seconds on the plan's clock. The new plan is the same up to then.
        goals: New goals, by robot name.
        moving_obstacles: More of them, as in a scenario. They appear at `at`, or later.
        planner: By default, the one that `auto` uses.
        time_limit: Seconds of planning.
        seed: One seed gives one plan.

    Returns:
        As for `solve`, but with no `lower_bound`.

    Raises:
        OptionError: For a bad argument.
        ScenarioError: For a malformed goal or obstacle.
    """
    goals = {} if goals is None else goals
    _check(plan, at, goals, moving_obstacles)
    check_time_limit(time_limit)
    check_seed(seed)
    scenario = _changed(plan.scenario, at, goals, moving_obstacles)
    method = best_for(scenario) if planner is None else Repair(planner)
    warm_up()
    pasts = {}
    for robot in scenario.robots:
        if robot.start_time < at:
            path = plan[robot.name]
            pasts[robot.name] = Past(path, path.cut_time(float(at), robot.motion_model.least_step))
    context = Context(scenario, time_limit=time_limit, seed=seed).given(pasts=pasts)
    cached = {fixed_map_of: _cached_map(scenario.bounds, scenario.free_sets, scenario.obstacles)}
    context = context.for_scenario(scenario, cached)
    return make_plan(_Resumed(method, plan, float(at)), context, bound=lambda _: None)


def _check(plan: Plan, at: float, goals: object, moving_obstacles: object) -> None:
    if not isinstance(plan, Plan) or plan.status != "solved":
        raise OptionError(f"plan: {shown(plan)} is not a solved plan; make one with mrmp.solve")
    check_number("at", at, "give seconds on the plan's clock")
    if not isinstance(goals, Mapping):
        raise OptionError(f"goals: {shown(goals)} is not a mapping; give one such as {{'r0': [1, 1]}}")
    if not isinstance(moving_obstacles, list | tuple):
        raise OptionError(f"moving_obstacles: {shown(moving_obstacles)} is not a list; put it in one")
    names = plan.scenario.members("all")
    for name in goals.keys() - names:
        raise OptionError(f"goals: {unknown(name, 'robot', names)}")
    if stop_count(plan.scenario):
        raise OptionError("plan: it has stops, which replan cannot keep; give each stop in turn as a goal")
    for robot in plan.scenario.robots:
        if robot.name not in plan.trajectories:
            raise OptionError(f"plan: it has no trajectory for {shown(robot.name)}; make one with mrmp.solve")
        if fault := malformation(robot, plan[robot.name]):
            raise OptionError(f"plan: the trajectory of {shown(robot.name)} is malformed: {fault}")
        if plan[robot.name].kind is Beziers:
            problem = f"the trajectory of {shown(robot.name)} has control_points, which no planner can resume"
            raise OptionError(f"plan: {problem}; replan a plan from mrmp.solve")
        if not robot.motion_model.has_dynamics and plan[robot.name].kind is not Lines:
            raise OptionError("plan: it has been smoothed; replan the plan that it was smoothed from")


def _changed(
    scenario: Scenario, at: float, goals: Mapping[str, Sequence[float]], seen: Sequence[Any]
) -> Scenario:
    robots = [one.replace(goal=goals[one.name]) if one.name in goals else one for one in scenario.robots]
    known = scenario.moving_obstacles
    scenario = scenario.replace(robots=robots, moving_obstacles=[*known, *seen])
    if not seen:
        return scenario
    added = scenario.moving_obstacles[len(known) :]
    new = [mover.replace(appears=max(mover.appears or 0.0, at)) for mover in added]
    return scenario.replace(moving_obstacles=[*known, *new])


@dataclass(frozen=True)
class _Resumed(MethodWrapper):
    """The method, for the robots that cannot go on as `before` has them."""

    before: Plan
    at: float

    def solve(self, context: Context) -> Trajectories:
        if context.scenario.task is None:
            return self._on_either_map(context)
        from mrmp.solving.resuming import replan_under_task  # only a task needs its kernels

        return replan_under_task(self._on_either_map, self.before.trajectories, self.at, context)

    def _on_either_map(self, context: Context) -> Trajectories:
        """The cached map's polytopes may cover a robot in a tight place. Then make one that does not."""
        try:
            return self._repaired(context)
        except NoPlan:
            places = [path.at(time).tolist() for path, time in context.problem.pasts.values()]
            own = FixedMap(context.scenario, ends(context.scenario) + places)
            return self._repaired(context.for_scenario(context.scenario, {fixed_map_of: own}))

    def _repaired(self, context: Context) -> Trajectories:
        table, robots = context.shared(World).reservations, context.scenario.robots
        redirected = [new for new, old in zip(robots, self.before.scenario.robots, strict=True) if new != old]
        check_new_goals(context, redirected)
        old = [Reservation(robot, self.before[robot.name]) for robot in robots]
        affected = {robot.name for robot in redirected}
        for mover in table.movers[len(self.before.scenario.moving_obstacles) :]:
            for k in table.indexed(old, movers=False).first_collisions(mover, OVERLAP):
                name = robots[k].name
                now = Reservation.standing(robots[k], self.before[name].at(self.at), self.at + INSTANT)
                if first_collisions(table.occupancy(now), [mover], OVERLAP):
                    raise NoPlan(f"a new moving obstacle is on top of {name} already at {self.at:g} s")
                affected.add(name)
        context = context.given(kept={one.robot.name: one for one in old if one.robot.name not in affected})
        paths = _restored(self.method.solve(context), context)
        context.counts["replanned"] = sum(paths[name] is not self.before[name] for name in paths)
        return paths


def _restored(paths: Trajectories, context: Context) -> Trajectories:
    """A robot that made way for a route which was then not taken goes back to its old motion."""
    colliding, kept = context.shared(World).collisions.colliding, context.problem.kept
    team = {robot.name: Reservation(robot, paths[robot.name]) for robot in context.scenario.robots}
    moved = [name for name in kept if paths[name] is not kept[name].trajectory]
    while back := next((one for one in moved if not colliding(kept[one], list(team.values()))), None):
        team[back] = kept[back]
        moved.remove(back)
    return {name: motion.trajectory for name, motion in team.items()}


@lru_cache(maxsize=2)
def _cached_map(bounds: Any, free_sets: tuple, obstacles: tuple) -> FixedMap:
    """A map's decompositions are kept between calls, since a dispatcher replans on one map many times."""
    return FixedMap(Scenario(bounds=bounds, free_sets=free_sets, obstacles=obstacles), [])
