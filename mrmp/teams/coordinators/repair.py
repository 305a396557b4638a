"""Prioritised planning that repairs its own failures. This method is not from a paper.

Robots wait in a queue, in the order of `blockers_last`. Each is planned round those already planned, and
round the held starts of the rest. A robot that fails evicts its blockers, which rejoin the queue. Robots that
keep evicting one another are merged into a `Group`. It is neither complete nor optimal.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import cast

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, NoPlan, Planner, Query, Reservation
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.blocking import blockers_last, blockers_of, hold_start
from mrmp.teams.coordinators.group import Group, GroupPlanner
from mrmp.world.world import World

_FAILURES_BEFORE_MERGING = 5
"""Failures of one robot, after which it is merged with the one that it has conflicted with most.

Fewer start the costly search for pebble moves where a longer hold would do. More waste queries at a bay.
"""
_LARGEST_GROUP = 6
"""Robots. The search for pebble moves grows exponentially with their number."""
_MOST_FAILURES = 12
"""Failures of one robot, after which the attempt ends. Its hold has by then doubled as many times."""
_MOST_ATTEMPTS = 10
"""Orders of planning to try. More would delay the report of a failure, and so any retry on finer polytopes.
"""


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
        """Plan some of the scenario's robots, as if the rest were not there. Raises `NoPlan`."""
        if len(robots) == 1 and not (context.problem.pasts or context.problem.kept):
            return {robots[0].name: self._alone(Query.from_start(robots[0], context), context).trajectory}
        team = {robot.name: robot for robot in robots}
        moving = [robot for robot in robots if robot.name not in context.problem.kept]

        @cache
        def grouped(*names: str) -> Group | None:
            if len(names) == 1:
                query = Query.from_start(team[names[0]], context, effort="draft")
                return Group([self._alone(query, context)])
            return GroupPlanner(self.planner, context).merged([team[name] for name in names])

        routes: list[Reservation] = []
        for robot in moving:
            context.report("routing", len(routes), robot.name)
            routes += cast(Group, grouped(robot.name)).routes
        order, failures = blockers_last(routes, context), Counter[str]()
        for _ in range(_MOST_ATTEMPTS):
            attempt = _Attempt(self.planner, grouped, context)
            if attempt.run(order):
                return {name: attempt.planned[name].trajectory for name in team}
            failures += attempt.failures
            order = [moving[k] for k in context.rng.permutation(len(moving))]
        stuck = [name for name, _ in failures.most_common(4)]
        reason = f"in {_MOST_ATTEMPTS} orders of planning, others kept blocking {', '.join(stuck)}"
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
    """One order of planning, with its evictions. `grouped(*names)` gives those robots' `Group`, or None."""

    def __init__(self, planner: Planner, grouped: Callable[..., Group | None], context: Context) -> None:
        self.planner, self.grouped = GroupPlanner(planner, context), grouped
        self.context, self.world = context, context.shared(World)
        self.failures: Counter[str] = Counter()
        self.conflict_counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.merged: dict[str, Group] = {}
        self.planned: dict[str, Reservation] = dict(context.problem.kept)
        self.holds: dict[str, Reservation] = {}  # the starts of the robots that are not planned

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
            if self.failures[name] == _FAILURES_BEFORE_MERGING:
                self._merge(self._group(name))
            evicted = self._evict_blockers(self._group(name))
            waiting.extend(evicted)
            waiting.insert(0 if evicted else len(waiting), name)
        return True

    def _group(self, name: str) -> Group:
        return self.merged.get(name) or cast(Group, self.grouped(name))

    def _hold(self, robots: Iterable[Robot]) -> None:
        for robot in robots:
            self.holds[robot.name] = hold_start(robot, self.failures[robot.name], self.context)

    def _plan(self, group: Group) -> bool:
        ours = {name: self.holds.pop(name) for name in group.names}
        found = self.planner.plan(group, [*self.planned.values(), *self.holds.values()])
        if found:
            self.planned |= {one.robot.name: one for one in found}
        else:
            self.holds |= ours
        return bool(found)

    def _evict_blockers(self, group: Group) -> list[str]:
        """Evict the groups that are in this one's way, and name a robot of each."""
        evicted = []
        for ours, route in zip(group.names, group.routes, strict=True):
            self._hold([route.robot])
            for name in blockers_of(route, self.holds[ours], list(self.planned.values()), self.world):
                self.conflict_counts[ours][name] += 1
                self.conflict_counts[name][ours] += 1
                self._unplan(self._group(name))
                evicted.append(name)
        self.context.counts["evictions"] += len(evicted)
        return evicted

    def _unplan(self, group: Group) -> None:
        self._hold([self.planned.pop(name).robot for name in group.names if name in self.planned])

    def _merge(self, group: Group) -> None:
        """Join the group to the one that it has conflicted with most, if the two can be planned as one."""
        counts = sum((self.conflict_counts[name] for name in group.names), Counter[str]())
        opponents = [self._group(name) for name, _ in counts.most_common() if name not in group.names]
        names = tuple(sorted(group.names + opponents[0].names)) if opponents else ()
        if 0 < len(names) <= _LARGEST_GROUP and (merged := self.grouped(*names)):
            self._unplan(merged)
            self.context.counts["merges"] += 1
            for name in names:
                self.merged[name], self.failures[name] = merged, 0
