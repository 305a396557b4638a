"""Prioritised planning that repairs its own failures, where plain priorities would give up."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from mrmp.context import Context
from mrmp.coordinators.blocking import blockers_last, hold, in_the_way
from mrmp.coordinators.group import Group
from mrmp.model import Robot, Trajectory
from mrmp.protocols import NoPlan, Planner, Query, Reservation, check_planner
from mrmp.world import World

_TANGLED = 5  # failures of one robot, after which it joins the one that it clashes with most
_LARGEST_GROUP = 6
_MOST_FAILURES = 12  # of one robot, before starting afresh
_ATTEMPTS = 10


@dataclass(frozen=True)
class Repair:
    """Robots whose goals block others go last, and each that waits its turn holds its start for a while.

    A robot that finds no route doubles its hold, and evicts those in its way, who plan again. Those that
    keep evicting one another are planned as a group. When one fails even so, all start afresh in a random
    order.
    """

    planner: Planner

    def __post_init__(self) -> None:
        check_planner(self.planner)

    @property
    def name(self) -> str:
        return f"repair+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        return self.among(context.scenario.robots, context)

    def among(self, robots: Sequence[Robot], context: Context) -> dict[str, Trajectory]:
        """Plan some of the scenario's robots, as if the rest were not there."""
        if len(robots) == 1:
            return {robots[0].name: self._alone(Query.from_start(robots[0], context), context).trajectory}
        alone: dict[str, Reservation] = {}
        for robot in robots:
            context.report("routing", len(alone), robot.name)
            alone[robot.name] = self._alone(Query.from_start(robot, context, "draft"), context)
        order, failures = blockers_last(list(alone.values()), context), Counter[str]()

        @cache
        def grouped(names: tuple[str, ...]) -> Group | None:
            return Group.of([alone[name].robot for name in names], self.planner, context)

        for _ in range(_ATTEMPTS):
            attempt = _Attempt(self.planner, alone, grouped, context)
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
            found = self.planner.plan([Query.from_start(query.robot, context)], [], context)
        if not found:
            raise NoPlan(
                f"found no route for {query.robot.name}, even with no other robot there", [query.robot]
            )
        return Reservation(query.robot, found[0])


class _Attempt:
    def __init__(
        self,
        planner: Planner,
        alone: dict[str, Reservation],
        grouped: Callable[[tuple[str, ...]], Group | None],
        context: Context,
    ) -> None:
        self.planner, self.grouped = planner, grouped
        self.context, self.world = context, context.shared(World)
        self.failures: Counter[str] = Counter()
        self.clashes = {name: Counter[str]() for name in alone}
        self.groups = {name: Group([one]) for name, one in alone.items()}
        self.planned: dict[str, Reservation] = {}
        self.holds = {name: hold(one.robot, 0, self.world) for name, one in alone.items()}

    def run(self, order: list[Robot]) -> bool:
        waiting = deque(robot.name for robot in order)
        while waiting:
            name = waiting.popleft()
            self.context.report("planning", len(self.planned), name)
            if name in self.planned or self._plan(self.groups[name]):
                continue
            self.failures.update(self.groups[name].names)
            if self.failures[name] > _MOST_FAILURES:
                return False
            if self.failures[name] == _TANGLED:
                self._merge(self.groups[name])
            evicted = self._make_way(self.groups[name])
            waiting.extend(evicted)
            waiting.insert(0 if evicted else len(waiting), name)
        return True

    def _plan(self, group: Group) -> bool:
        others = [
            self.planned.get(name, held)
            for name, held in self.holds.items()
            if self.groups[name] is not group
        ]
        found = group.plan(self.planner, others, self.context)
        self.planned.update({one.robot.name: one for one in found or ()})
        return bool(found)

    def _make_way(self, group: Group) -> list[str]:
        """Evict the groups that are in this one's way, and name a robot of each."""
        evicted = []
        for ours, route in zip(group.names, group.routes, strict=True):
            self.holds[ours] = hold(route.robot, self.failures[ours], self.world)
            for name in in_the_way(route, self.holds[ours], list(self.planned.values()), self.world):
                self.clashes[ours][name] += 1
                self.clashes[name][ours] += 1
                self._unplan(self.groups[name])
                evicted.append(name)
        self.context.counts["evictions"] += len(evicted)
        return evicted

    def _unplan(self, group: Group) -> None:
        for name in group.names:
            self.planned.pop(name, None)

    def _merge(self, group: Group) -> None:
        """Join the group to the one that it has clashed with most, if the two can be planned as one."""
        clashes = sum((self.clashes[name] for name in group.names), Counter[str]())
        rivals = [self.groups[name] for name, _ in clashes.most_common() if name not in group.names]
        names = tuple(sorted(group.names + rivals[0].names)) if rivals else ()
        if 0 < len(names) <= _LARGEST_GROUP and (merged := self.grouped(names)):
            self._unplan(merged)
            self.context.counts["merges"] += 1
            for name in names:
                self.groups[name], self.failures[name] = merged, 0
