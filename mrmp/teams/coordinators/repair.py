"""Prioritised planning that repairs its own failures, where plain priorities would give up."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import cast

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, NoPlan, Planner, Query, Reservation
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.blocking import blockers_last, hold, in_the_way
from mrmp.teams.coordinators.group import Group
from mrmp.world.world import World

_TANGLED = 5  # failures of one robot, after which it joins the one that it clashes with most
_LARGEST_GROUP = 6
_MOST_FAILURES = 12  # of one robot, before starting afresh
_ATTEMPTS = 10


@dataclass(frozen=True)
class Repair:
    """Robots whose goals block others go last, and each that waits its turn holds its start for a while.

    A robot that finds no route doubles its hold, and evicts those in its way, who plan again. Those that
    keep evicting one another are planned as a group. When one fails even so, all start afresh in a random
    order. Robots that the context has `kept` count as planned from the outset.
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
        if len(robots) == 1 and not (context.problem.pasts or context.problem.kept):
            return {robots[0].name: self._alone(Query.from_start(robots[0], context), context).trajectory}
        team = {robot.name: robot for robot in robots}
        moving, routes = (
            [robot for robot in robots if robot.name not in context.problem.kept],
            list[Reservation](),
        )

        @cache
        def grouped(*names: str) -> Group | None:
            if len(names) == 1:
                return Group(
                    [self._alone(Query.from_start(team[names[0]], context, effort="draft"), context)]
                )
            return Group.of([team[name] for name in names], self.planner, context)

        for robot in moving:
            context.report("routing", len(routes), robot.name)
            routes += cast(Group, grouped(robot.name)).routes
        order, failures = blockers_last(routes, context), Counter[str]()
        for _ in range(_ATTEMPTS):
            attempt = _Attempt(self.planner, grouped, context)
            if attempt.run(order):
                return {name: attempt.planned[name].trajectory for name in team}
            failures += attempt.failures
            order = [moving[k] for k in context.rng.permutation(len(moving))]
        stuck = [name for name, _ in failures.most_common(4)]
        reason = f"in {_ATTEMPTS} orders of planning, others kept blocking {', '.join(stuck)}"
        raise NoPlan(reason, [team[name] for name in stuck])

    def _alone(self, query: Query, context: Context) -> Reservation:
        found = self.planner.plan([query], [], context)
        if not found and query.effort != "thorough":
            found = self.planner.plan([Query.from_start(query.robot, context)], [], context)
        if not found:
            horizon = context.scenario.horizon
            by = "" if horizon is None else f" by the horizon, {horizon:g} s"
            reason = f"found no route for {query.robot.name}{by}, even with no other robot there"
            raise NoPlan(reason, [query.robot])
        return Reservation(query.robot, found[0], since=0.0 if query.past is None else query.time)


class _Attempt:
    def __init__(self, planner: Planner, grouped: Callable[..., Group | None], context: Context) -> None:
        self.planner, self.grouped = planner, grouped
        self.context, self.world = context, context.shared(World)
        self.failures: Counter[str] = Counter()
        self.clashes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.merged: dict[str, Group] = {}
        self.planned: dict[str, Reservation] = dict(context.problem.kept)
        self.holds: dict[str, Reservation] = {}  # of the others

    def run(self, order: list[Robot]) -> bool:
        waiting = deque(robot.name for robot in order)
        self._hold(order)
        while waiting:
            name = waiting.popleft()
            self.context.report("planning", len(self.planned), name)
            if name in self.planned or self._plan(self._group(name)):
                continue
            self.failures.update(self._group(name).names)
            if self.failures[name] > _MOST_FAILURES:
                return False
            if self.failures[name] == _TANGLED:
                self._merge(self._group(name))
            evicted = self._make_way(self._group(name))
            waiting.extend(evicted)
            waiting.insert(0 if evicted else len(waiting), name)
        return True

    def _group(self, name: str) -> Group:
        return self.merged.get(name) or cast(Group, self.grouped(name))

    def _hold(self, robots: Iterable[Robot]) -> None:
        self.holds |= {robot.name: hold(robot, self.failures[robot.name], self.context) for robot in robots}

    def _plan(self, group: Group) -> bool:
        ours = {name: self.holds.pop(name) for name in group.names}
        found = group.plan(self.planner, [*self.planned.values(), *self.holds.values()], self.context)
        if found:
            self.planned |= {one.robot.name: one for one in found}
        else:
            self.holds |= ours
        return bool(found)

    def _make_way(self, group: Group) -> list[str]:
        """Evict the groups that are in this one's way, and name a robot of each."""
        evicted = []
        for ours, route in zip(group.names, group.routes, strict=True):
            self._hold([route.robot])
            for name in in_the_way(route, self.holds[ours], list(self.planned.values()), self.world):
                self.clashes[ours][name] += 1
                self.clashes[name][ours] += 1
                self._unplan(self._group(name))
                evicted.append(name)
        self.context.counts["evictions"] += len(evicted)
        return evicted

    def _unplan(self, group: Group) -> None:
        self._hold([self.planned.pop(name).robot for name in group.names if name in self.planned])

    def _merge(self, group: Group) -> None:
        """Join the group to the one that it has clashed with most, if the two can be planned as one."""
        clashes = sum((self.clashes[name] for name in group.names), Counter[str]())
        rivals = [self._group(name) for name, _ in clashes.most_common() if name not in group.names]
        names = tuple(sorted(group.names + rivals[0].names)) if rivals else ()
        if 0 < len(names) <= _LARGEST_GROUP and (merged := self.grouped(*names)):
            self._unplan(merged)
            self.context.counts["merges"] += 1
            for name in names:
                self.merged[name], self.failures[name] = merged, 0
