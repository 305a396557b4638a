"""Changing a plan while it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from numbers import Real
from typing import Any

from mrmp.model import OptionError, Plan, Scenario, Trajectory
from mrmp.model.errors import shown
from mrmp.model.named import unknown
from mrmp.model.splicing import joint_time
from mrmp.protocols import Method, NoPlan, Planner, Reservation
from mrmp.protocols.context import Context, check_seed, check_time_limit
from mrmp.solving.methods import best_for
from mrmp.solving.pipeline import outcome
from mrmp.teams.coordinators import Repair
from mrmp.verification.form import malformation
from mrmp.world.fixed_map import FixedMap, ends, fixed_map_of
from mrmp.world.legs import stop_count
from mrmp.world.proofs import check_new_goals
from mrmp.world.world import OVERLAP, World
from stgcs.geometry.occupancy import colliding
from stgcs.reachability.warm_up import warm_up

_INSTANT = 1e-9  # seconds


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
    """A plan that is the same up to the time `at`, and then suits new `goals` and more `moving_obstacles`.

    Those obstacles appear at `at`, or later. Only robots with a new goal, robots that they would hit, and
    robots that must make way are planned again, by `repair` over `planner`: by default, the one that `auto`
    uses. The result is as that of `solve`, with no `lower_bound`. Raises `OptionError` or `ScenarioError`.
    """
    goals = {} if goals is None else goals
    _check(plan, at, goals, moving_obstacles)
    check_time_limit(time_limit)
    check_seed(seed)
    scenario = _changed(plan.scenario, at, goals, moving_obstacles)
    method = best_for(scenario) if planner is None else Repair(planner)
    warm_up()
    context = Context(scenario, time_limit=time_limit, seed=seed)
    return outcome(_Resumed(method, plan, float(at)), context, lambda _: None)


def _check(plan: Plan, at: float, goals: object, moving_obstacles: object) -> None:
    if not isinstance(plan, Plan) or plan.status != "solved":
        raise OptionError(f"plan: {shown(plan)} is not a solved plan; make one with mrmp.solve")
    if isinstance(at, bool) or not isinstance(at, Real) or not 0 <= float(at) < inf:
        raise OptionError(f"at: {shown(at)} is not a time from 0 up; give seconds on the plan's clock")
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
        if robot.model == "point" and plan[robot.name].controls is not None:
            raise OptionError("plan: it has been smoothed; replan the plan that it was smoothed from")


def _changed(
    scenario: Scenario, at: float, goals: Mapping[str, Sequence[float]], seen: Sequence[Any]
) -> Scenario:
    robots = [
        robot.replace(goal=goals[robot.name]) if robot.name in goals else robot for robot in scenario.robots
    ]
    known = scenario.moving_obstacles
    scenario = scenario.replace(robots=robots, moving_obstacles=[*known, *seen])
    if not seen:
        return scenario
    new = [
        one.replace(appears=max(one.appears or 0.0, at)) for one in scenario.moving_obstacles[len(known) :]
    ]
    return scenario.replace(moving_obstacles=[*known, *new])


@dataclass(frozen=True)
class _Resumed:
    """The method, for the robots that cannot go on as `before` has them."""

    method: Method
    before: Plan
    at: float

    @property
    def name(self) -> str:
        return self.method.name

    def solve(self, context: Context) -> dict[str, Trajectory]:
        scenario = context.scenario
        context.pasts = {
            robot.name: (path := self.before[robot.name], joint_time(robot, path, self.at))
            for robot in scenario.robots
            if robot.start_time < self.at
        }
        if scenario.task is None:
            return self._attempt(context)
        from mrmp.solving.resuming import keeping_task  # only a task needs its kernels

        return keeping_task(lambda: self._attempt(context), self.before.trajectories, self.at, context)

    def _attempt(self, context: Context) -> dict[str, Trajectory]:
        """A map's usual decomposition is kept between calls. A robot in a tight place may need its own."""
        scenario = context.scenario
        usual = _usual_map(scenario.bounds, scenario.free_sets, scenario.obstacles)
        try:
            return self._on(usual, context)
        except NoPlan:
            places = [path.at(time).tolist() for path, time in context.pasts.values()]
            with context.instead(scenario):
                return self._on(FixedMap(scenario, ends(scenario) + places), context)

    def _on(self, fixed_map: FixedMap, context: Context) -> dict[str, Trajectory]:
        context.share(fixed_map_of, fixed_map)
        world, robots = context.shared(World), context.scenario.robots
        sent = [robot for robot, old in zip(robots, self.before.scenario.robots, strict=True) if robot != old]
        check_new_goals(context, sent)
        old = [Reservation(robot, self.before[robot.name]) for robot in robots]
        must = {robot.name for robot in sent}
        for mover in world.movers[len(self.before.scenario.moving_obstacles) :]:
            for k in world.indexed(old, movers=False).first_collisions(mover, OVERLAP):
                name = robots[k].name
                now = Reservation.standing(robots[k], self.before[name].at(self.at), self.at + _INSTANT)
                if colliding(world.occupancy(now), [mover], OVERLAP):
                    raise NoPlan(f"a new moving obstacle is on top of {name} already at {self.at:g} s")
                must.add(name)
        context.kept = {one.robot.name: one for one in old if one.robot.name not in must}
        paths = self.method.solve(context)
        paths = _restored(paths, context)
        context.counts["replanned"] = sum(paths[name] is not self.before[name] for name in paths)
        return paths


def _restored(paths: dict[str, Trajectory], context: Context) -> dict[str, Trajectory]:
    """A robot that made way for a route which was then not taken goes back to its old motion."""
    world, kept = context.shared(World), context.kept
    team = {robot.name: Reservation(robot, paths[robot.name]) for robot in context.scenario.robots}
    moved = [name for name in kept if paths[name] is not kept[name].trajectory]
    while back := next((one for one in moved if not world.colliding(kept[one], list(team.values()))), None):
        team[back] = kept[back]
        moved.remove(back)
    return {name: motion.trajectory for name, motion in team.items()}


@lru_cache(maxsize=2)
def _usual_map(bounds: Any, free_sets: tuple, obstacles: tuple) -> FixedMap:
    return FixedMap(Scenario(bounds=bounds, free_sets=free_sets, obstacles=obstacles), [])
