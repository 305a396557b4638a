"""Task allocation by best-first branch and bound.

An *allocation* gives each robot a formula about itself only, such that together they imply the team's task.
Its cost is the sum of the robots' costs when each is planned alone. A node has the robots' formulas so far,
and the *joint* conjuncts, which are still about several robots. It is expanded by the first step that fits:

1. Branch on a choice in a joint conjunct, such as an `|` between robots. The children's bounds come from the
   tour heuristic. A choice under G is made once for the whole window.
2. Replace that bound by the cost of planning each robot alone.
3. Give the first joint conjunct, a meeting, a time and a place.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import starmap
from math import inf
from typing import NamedTuple

from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.open_list import InflatingOpenList
from mrmp.planners.tasks.routing import TaskRouter
from mrmp.protocols import Context
from mrmp.teams.allocation.meetings import Meeting, necessary_visits
from mrmp.world import formulas
from mrmp.world.formulas import TRUE, UnsupportedFormula, all_of, any_of, conjuncts, quoted
from stgcs.deadline import OutOfTime
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until

_ROUND_SIZE = 300
"""Nodes expanded in order of cost before deeper ones are preferred. Fewer finish sooner, at a higher cost."""
_FALLBACK_PENALTY = 1.5
"""A factor on the cost of a delayed or reordered meeting, so that other allocations are tried before it."""


class Allocation(NamedTuple):
    """Each robot's task so far, by name, and the `joint` conjuncts that are still to be allocated."""

    tasks: dict[str, Formula]
    joint: tuple[Formula, ...] = ()


class _AllocationNode(NamedTuple):
    cost: float  # a lower bound, with each robot alone
    depth: int
    allocation: Allocation
    planned: bool = False  # whether the cost is that of plans, or only the heuristic's
    rotations: int = 0  # how often its first meeting has been moved to the end


def _priority(node: _AllocationNode, inflation: float) -> float:
    """The cost, discounted for depth. Ties go to the deeper node; the cap keeps the power finite."""
    return node.cost / (1 + inflation / 2 + 1e-7) ** min(node.depth, 200)


class Allocator:
    """Enumerates the allocations of a `task` in negation normal form, the cheapest first.

    For a message on failure, `unsupported` is the first error about a formula that it cannot plan for, and
    `dead_end` is the first partial allocation that may have led nowhere.
    """

    def __init__(self, context: Context, task: Formula) -> None:
        self._context, self._router = context, context.shared(TaskRouter)
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._names = cache(lambda formula: robots_in(formula, context.scenario))
        self._necessary = cache(lambda part: list(necessary_visits(part, context.scenario)))
        self._least_cost = cache(lambda name, own: self._router.least_cost(self._robots[name], own))
        self._open_list = InflatingOpenList(_priority, _ROUND_SIZE)
        self.unsupported: UnsupportedFormula | None = None
        self.dead_end: Allocation | None = None
        goalless = [name for name, robot in self._robots.items() if robot.goal is None]
        empty = Allocation(dict.fromkeys([*self._names(task), *goalless], TRUE))
        self._add_child(empty, [task], _AllocationNode(0.0, 0, empty))

    def next(self, ceiling: float = inf) -> dict[str, Formula] | None:
        """The robots' tasks in the next allocation that costs under `ceiling` seconds. None if none does."""
        while self._open_list:
            self._context.tick()
            self._context.budget.spend()
            node = self._open_list.pop()
            if node.cost >= ceiling:
                continue
            if node.planned and not node.allocation.joint:
                return node.allocation.tasks
            try:
                self._expand(node)
            except UnsupportedFormula as error:
                self.unsupported = self.unsupported or error
        return None

    def _expand(self, node: _AllocationNode) -> None:
        tasks, joint = node.allocation
        for part in joint:
            if choices := self._choices(part):
                rest = Allocation(tasks, tuple(one for one in joint if one is not part))
                for choice in choices:
                    self._add_child(rest, [choice], node)
                return None
        if node.planned:
            return self._arrange_meeting(node)
        cost = self._router.sum_of_costs(self._relaxed(node.allocation))
        return self._push(node._replace(cost=cost, depth=node.depth + 1, planned=True))

    def _arrange_meeting(self, node: _AllocationNode) -> None:
        """The best time may prove too early, so later times and other orders of meetings are fallbacks."""
        tasks, (meeting, *others) = node.allocation
        rest, self.dead_end = Allocation(tasks, tuple(others)), self.dead_end or node.allocation
        try:
            cost, arrangements = Meeting(meeting, self._relaxed(rest), self._context).arrangements()
        except OutOfTime:
            self._context.log.doing(f"finding a time and a place for {quoted(meeting)}")
            raise
        for rank, added in enumerate(arrangements):
            penalty = _FALLBACK_PENALTY + rank / 100 if rank else 1
            self._add_child(rest, added, node._replace(cost=cost * penalty))
        if node.rotations < len(others):
            rotated, cost = Allocation(tasks, (*others, meeting)), node.cost * _FALLBACK_PENALTY
            self._push(node._replace(cost=cost, allocation=rotated, rotations=node.rotations + 1))

    def _relaxed(self, allocation: Allocation) -> dict[str, Formula]:
        """Each robot's task, with the visits that its meetings need whatever their times and places."""
        tasks = dict(allocation.tasks)
        for name, part in (one for meeting in allocation.joint for one in self._necessary(meeting)):
            tasks[name] = all_of([tasks[name], part])
        return tasks

    def _add_child(self, base: Allocation, added: Iterable[Formula], parent: _AllocationNode) -> None:
        """Push `base` with the `added` formulas. Each conjunct about one robot goes to that robot."""
        tasks, joint = dict(base.tasks), list(base.joint)
        for part in (part for formula in added for part in self._split(formula)):
            if len(names := self._names(part)) > 1:
                joint.append(part)
            else:
                name = names[0] if names else next(iter(self._robots))
                tasks[name] = all_of([tasks.get(name, TRUE), part])
        child = Allocation(tasks, tuple(joint))
        try:
            cost = sum(starmap(self._least_cost, self._relaxed(child).items())) if parent.depth else 0.0
        except UnsupportedFormula as error:
            self.unsupported = self.unsupported or error
        else:
            self._push(_AllocationNode(max(cost, parent.cost), parent.depth + 1, child))

    def _push(self, node: _AllocationNode) -> None:
        if node.cost < inf:
            self._open_list.push(node)
        else:
            self.dead_end = self.dead_end or Allocation(self._relaxed(node.allocation), node.allocation.joint)

    def _split(self, formula: Formula) -> Iterator[Formula]:
        """Its conjuncts, where a G about several robots is distributed over the & below it."""
        for part in conjuncts(formula):
            match part:
                case Always(And()) if len(self._names(part)) > 1:
                    yield from (piece for one in formulas.distributed(part) for piece in self._split(one))
                case Always(Always() as inner, start, end) if len(self._names(part)) > 1:
                    yield from self._split(formulas.merged_always(inner, start, end))
                case _:
                    yield part

    def _choices(self, formula: Formula) -> list[Formula] | None:
        """The branches of the first choice in a joint formula, each of which implies it. None for no choice.

        The disjuncts about one and the same robot stay together, for that robot's own search to decide.
        """
        if len(self._names(formula)) < 2:
            return None
        match formula:
            case Or(parts):
                branches: dict[tuple[str, ...] | int, list[Formula]] = {}
                for k, part in enumerate(parts):
                    branches.setdefault(names if len(names := self._names(part)) == 1 else k, []).append(part)
                return [any_of(branch) for branch in branches.values()]
            case And(parts):
                for k, part in enumerate(parts):
                    if inner := self._choices(part):
                        return [all_of([*parts[:k], one, *parts[k + 1 :]]) for one in inner]
            case Always(part) | Eventually(part) if inner := self._choices(part):
                return [replace(formula, part=one) for one in inner]
            case Until(_, right) if inner := self._choices(right):
                return [replace(formula, right=one) for one in inner]
            case Release(left, right, start, end):
                return [Always(right, start, end), Until(right, left, 0, end)]
        return None
