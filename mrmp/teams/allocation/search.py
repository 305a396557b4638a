"""Who does what: branch and bound over the ways to make a team's task into one task for each robot."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import starmap
from math import inf
from typing import NamedTuple

from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.frontier import Frontier
from mrmp.planners.tasks.routing import Router
from mrmp.protocols import Context
from mrmp.teams.allocation.meetings import Meeting, implied
from mrmp.world.formulas import TRUE, OutOfReach, all_of, any_of, conjuncts, disjuncts, quoted
from stgcs.deadline import OutOfTime
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until

_PATIENCE = 300  # nodes, after which the search leans towards finishing what it has begun
_LAST_RESORT = 1.5


class Sharing(NamedTuple):
    """Each robot's task so far, and the parts about several robots that are still `open`."""

    tasks: dict[str, Formula]
    open: tuple[Formula, ...] = ()


class _Node(NamedTuple):
    cost: float  # at least, with each robot alone
    depth: int
    sharing: Sharing
    planned: bool = False  # whether the cost is that of plans, or only an estimate
    turns: int = 0  # how often its first meeting has been sent to the back


def _priority(node: _Node, haste: float) -> float:
    return node.cost / (1 + haste / 2 + 1e-7) ** min(node.depth, 200)


class Sharer:
    """Every sharing is enough for the task. A part that joins robots for a while goes to just one of them."""

    def __init__(self, context: Context, task: Formula) -> None:
        self._context, self._router = context, context.shared(Router)
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._named = cache(lambda formula: robots_in(formula, context.scenario))
        self._implied = cache(lambda part: list(implied(part, context.scenario)))
        self._least = cache(lambda name, share: self._router.least_cost(self._robots[name], share))
        self._frontier = Frontier(_priority, _PATIENCE)
        self.refusal: OutOfReach | None = None  # the first part that was out of reach
        self.stuck: Sharing | None = None  # the first sharing that led nowhere
        free = [name for name, robot in self._robots.items() if robot.goal is None]
        self._offer(
            Sharing(dict.fromkeys([*self._named(task), *free], TRUE)), [task], _Node(0.0, 0, Sharing({}))
        )

    def next(self, ceiling: float = inf) -> dict[str, Formula] | None:
        """The cheapest not given yet, with each robot alone, if that costs less than `ceiling`."""
        while self._frontier:
            self._context.tick()
            node = self._frontier.pop()
            if node.cost >= ceiling:
                continue
            if node.planned and not node.sharing.open:
                return node.sharing.tasks
            try:
                self._take_up(node)
            except OutOfReach as refusal:
                self.refusal = self.refusal or refusal
        return None

    def _take_up(self, node: _Node) -> None:
        """Make a choice; or else plan each robot alone; or else arrange a meeting."""
        tasks, parts = node.sharing
        for part in parts:
            if choices := self._choices(part):
                for choice in choices:
                    self._offer(
                        Sharing(tasks, tuple(one for one in parts if one is not part)), [choice], node
                    )
                return None
        if node.planned:
            return self._arrange(node)
        cost = self._router.total(self._at_least(node.sharing))
        return self._push(node._replace(cost=cost, depth=node.depth + 1, planned=True))

    def _arrange(self, node: _Node) -> None:
        """In case the first meeting's time is too early, later ones and other orders are kept for last."""
        tasks, (meeting, *others) = node.sharing
        rest, self.stuck = Sharing(tasks, tuple(others)), self.stuck or node.sharing
        try:
            cost, arrangements = Meeting(meeting, self._at_least(rest), self._context).arrangements()
        except OutOfTime:
            self._context.log.doing(f"finding a time and a place for {quoted(meeting)}")
            raise
        for rank, formulas in enumerate(arrangements):
            self._offer(rest, formulas, node._replace(cost=cost * (_LAST_RESORT + rank / 100 if rank else 1)))
        if node.turns < len(others):
            turned = Sharing(tasks, (*others, meeting))
            self._push(node._replace(cost=node.cost * _LAST_RESORT, sharing=turned, turns=node.turns + 1))

    def _at_least(self, sharing: Sharing) -> dict[str, Formula]:
        """Each robot's task, with what the open meetings will ask of it."""
        tasks = dict(sharing.tasks)
        for name, part in (one for meeting in sharing.open for one in self._implied(meeting)):
            tasks[name] = all_of([tasks[name], part])
        return tasks

    def _offer(self, sharing: Sharing, formulas: Iterable[Formula], parent: _Node) -> None:
        tasks, parts = dict(sharing.tasks), list(sharing.open)
        for part in (piece for formula in formulas for piece in self._pieces(formula)):
            if len(names := self._named(part)) > 1:
                parts.append(part)
            else:
                name = names[0] if names else next(iter(self._robots))
                tasks[name] = all_of([tasks.get(name, TRUE), part])
        child = Sharing(tasks, tuple(parts))
        try:
            cost = sum(starmap(self._least, self._at_least(child).items())) if parent.depth else 0.0
        except OutOfReach as refusal:
            self.refusal = self.refusal or refusal
        else:
            self._push(_Node(max(cost, parent.cost), parent.depth + 1, child))

    def _push(self, node: _Node) -> None:
        if node.cost < inf:
            self._frontier.push(node)
        else:
            self.stuck = self.stuck or Sharing(self._at_least(node.sharing), node.sharing.open)

    def _pieces(self, formula: Formula) -> Iterator[Formula]:
        """Its conjuncts, with G taken inside & where that parts the robots."""
        for part in conjuncts(formula):
            match part:
                case Always(And(parts)) if len(self._named(part)) > 1:
                    yield from (piece for one in parts for piece in self._pieces(replace(part, part=one)))
                case Always(Always(inner, later, longer), start, end) if len(self._named(part)) > 1:
                    yield from self._pieces(Always(inner, start + later, end + longer))
                case _:
                    yield part

    def _choices(self, formula: Formula) -> list[Formula] | None:
        """Formulas that are each enough for one about several robots, if it holds a choice among them."""
        if len(self._named(formula)) < 2:
            return None
        match formula:
            case Or():
                by_robots: dict[tuple[str, ...] | int, list[Formula]] = {}
                for k, part in enumerate(disjuncts(formula)):
                    by_robots.setdefault(names if len(names := self._named(part)) == 1 else k, []).append(
                        part
                    )
                return [any_of(parts) for parts in by_robots.values()]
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
