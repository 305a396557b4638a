"""Prioritised planning that repairs its own failures, where plain priorities would give up."""

from collections import Counter, deque
from dataclasses import dataclass

from mrmp.context import Context
from mrmp.model import Robot, Trajectory
from mrmp.protocols import NoPlan, Planner, Query, Reservation
from mrmp.world import World

_FIRST_HOLD = 2.0  # the time that a robot takes to move this many times its size
_BLOCKING = 0.25  # what each blocked route adds to a trip, as a share of it
_MOST_FAILURES = 12  # of one robot, before starting afresh
_ATTEMPTS = 10


@dataclass(frozen=True)
class Repair:
    """Robots whose goals block others go last, and each that waits its turn holds its start for a while.

    A robot that finds no route doubles its hold, and evicts those in its way, who plan again. When one keeps
    failing, all start afresh in a random order.
    """

    planner: Planner

    @property
    def name(self) -> str:
        return f"repair+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        robots = list(context.scenario.robots)
        if len(robots) == 1:
            return {robots[0].name: self._alone(Query.from_start(robots[0]), context).trajectory}
        alone: dict[str, Reservation] = {}
        for robot in robots:
            context.report("routing", len(alone), robot.name)
            alone[robot.name] = self._alone(Query.from_start(robot, "draft"), context)
        order, failures = _blockers_last(list(alone.values()), context.shared(World)), Counter[str]()
        for _ in range(_ATTEMPTS):
            attempt = _Attempt(self.planner, alone, context)
            if attempt.run(order):
                return {name: attempt.planned[name].trajectory for name in alone}
            failures += attempt.failures
            order = [robots[k] for k in context.rng.permutation(len(robots))]
        stuck = [name for name, _ in failures.most_common(4)]
        reason = f"in {_ATTEMPTS} orders of planning, others kept blocking {', '.join(stuck)}"
        raise NoPlan(reason, [alone[name].robot for name in stuck])

    def _alone(self, query: Query, context: Context) -> Reservation:
        found = self.planner.plan([query], [], context)
        if not found and query.effort != "thorough":
            found = self.planner.plan([Query.from_start(query.robot)], [], context)
        if not found:
            raise NoPlan(
                f"found no route for {query.robot.name}, even with no other robot there", [query.robot]
            )
        return Reservation(query.robot, found[0])


def _blockers_last(alone: list[Reservation], world: World) -> list[Robot]:
    """Short trips first, as they lose most by waiting. A goal on others' routes counts as a longer trip."""

    def rank(one: Reservation) -> float:
        parked = Reservation.standing(one.robot, one.trajectory.positions[-1])
        return one.trajectory.cost * (1 + _BLOCKING * len(world.colliding(parked, alone)))

    return [one.robot for one in sorted(alone, key=rank)]


class _Attempt:
    def __init__(self, planner: Planner, alone: dict[str, Reservation], context: Context) -> None:
        self.planner, self.alone, self.context, self.world = planner, alone, context, context.shared(World)
        self.failures: Counter[str] = Counter()
        self.planned: dict[str, Reservation] = {}
        self.holds = {name: self._hold(one.robot) for name, one in alone.items()}

    def run(self, order: list[Robot]) -> bool:
        waiting = deque(order)
        while waiting:
            robot = waiting.popleft()
            self.context.report("planning", len(self.planned), robot.name)
            if self._plan(robot):
                continue
            self.failures[robot.name] += 1
            if self.failures[robot.name] > _MOST_FAILURES:
                return False
            evicted = self._make_way(robot)
            waiting.extend(evicted)
            waiting.insert(0 if evicted else len(waiting), robot)
        return True

    def _hold(self, robot: Robot) -> Reservation:
        unit = self.world.body(robot).size / self.world.speed(robot).top
        return Reservation.standing(
            robot, robot.start, robot.start_time + _FIRST_HOLD * unit * 2 ** self.failures[robot.name]
        )

    def _plan(self, robot: Robot) -> bool:
        others = [self.planned.get(name, hold) for name, hold in self.holds.items() if name != robot.name]
        found = self.planner.plan([Query.from_start(robot, "quick")], others, self.context)
        if found:
            self.planned[robot.name] = Reservation(robot, found[0])
        return bool(found)

    def _make_way(self, robot: Robot) -> list[Robot]:
        """Evict those who overrun its start, or else those parked on its route, or else all who cross it."""
        self.holds[robot.name] = hold = self._hold(robot)
        route, planned = self.alone[robot.name], list(self.planned.values())
        parked = [Reservation.standing(one.robot, one.trajectory.positions[-1]) for one in planned]
        colliding = self.world.colliding
        in_the_way = colliding(hold, planned) or colliding(route, parked) or colliding(route, planned)
        for one in in_the_way:
            del self.planned[one.robot.name]
        self.context.counts["evictions"] += len(in_the_way)
        return [one.robot for one in in_the_way]
