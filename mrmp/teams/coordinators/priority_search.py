"""Priority-based search (Algorithm 3 of the ST-GCS paper).

A node holds a partial order of the robots, and trajectories in which each robot avoids all those above it.
The root has the empty order. A conflict between i and j gives two children, which add i ≺ j and j ≺ i. The
search is depth-first, and ends at the first node with no conflict.

A *dead end* is a node both of whose children fail. The paper backtracks from it. Here the search may also
restart, and then takes first the conflicts of the robots that failed most often.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import isnan
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.model.objective import MAKESPAN, SUM_OF_COSTS
from mrmp.protocols import NoPlan
from mrmp.teams.coordinators.subproblem import Subproblem
from mrmp.teams.coordinators.team import Conflict, Team

RULES: dict[str, Callable[[Team, float], float] | None] = {
    "conflicts": lambda team, end: len(team.conflicts_before(end)),
    "sum-of-costs": lambda team, end: team.cost(SUM_OF_COSTS),
    "makespan": lambda team, end: team.cost(MAKESPAN),
    "lazy": None,
}
"""Section 7.3.1: what to rank two children by, given a team and the end of the window. None keeps their
order.
"""

RuleKey = Callable[[dict[str, Trajectory], list[Conflict]], Any]
"""A user's rule: a child's rank, from its trajectories and its conflicts within the window."""


def _rank_by(key: RuleKey, team: Team, end: float) -> tuple[float, ...]:
    """The user's key for a team, as a tuple. Raises `OptionError` for one that does not order children."""
    rank = key(team.trajectories, sorted(team.conflicts_before(end)))
    parts = rank if isinstance(rank, tuple) else (rank,)
    if not all(isinstance(part, Real | np.bool_) and not isnan(part) for part in parts):
        raise OptionError(f"rule: it returned {shown(rank)}; return a number, or a tuple of numbers")
    return parts


class Priority(NamedTuple):
    """`low` must avoid `high`."""

    high: str
    low: str

    def __str__(self) -> str:
        return f"{self.high} ≺ {self.low}"


@dataclass
class _PriorityNode:
    index: int  # in the conflict tree
    team: Team
    above: Mapping[str, frozenset[str]]  # all that each robot must avoid: the transitive closure
    pending: Priority | None = None  # its own constraint, until `team` and `above` satisfy it


class PrioritySearch:
    """The searches of one subproblem. Each remembers which robots found no route in those before it."""

    def __init__(self, subproblem: Subproblem, rule: str | RuleKey) -> None:
        self._subproblem = subproblem
        self._metric = RULES[rule] if isinstance(rule, str) else partial(_rank_by, rule)
        self._tree = subproblem.context.log.open_conflict_tree()
        self._root = subproblem.routed()
        self._failures: Counter[str] = Counter()

    def run(self, dead_end_limit: float) -> Team | None:
        """A team with no conflict, or None after so many dead ends. Raises `NoPlan` if no node is left."""
        stack, failures, dead_ends = [self._new_root()], self._failures.copy(), 0
        while stack:
            if dead_ends >= dead_end_limit:
                return None
            node = stack.pop()
            if not self._update(node):
                dead_ends += self._siblings_failed(node)
                continue
            conflicts = node.team.conflicts_before(self._subproblem.end)
            if not conflicts:
                self._tree.close(node.index, solved=True)
                return node.team
            conflict = min(conflicts, key=lambda one: (-failures[one.first] - failures[one.second], one))
            children = self._children(node, conflict)
            dead_ends += not children
            stack += reversed(children)
        names = [name for name, _ in self._failures.most_common(4)]
        reason = f"under every order of priority, others blocked {' or '.join(names)}"
        raise NoPlan(reason, [self._subproblem.robots[name] for name in names])

    def _new_root(self) -> _PriorityNode:
        index = self._tree.plant(window=(self._subproblem.begin, self._subproblem.end))
        root = _PriorityNode(index, self._root, dict.fromkeys(self._subproblem.robots, frozenset()))
        self._subproblem.context.counts["tree_nodes"] += 1
        root.team.record(self._tree, index, Team(), self._subproblem.end)
        return root

    def _children(self, node: _PriorityNode, conflict: Conflict) -> list[_PriorityNode]:
        """Lines 9 to 12, favoured child first. A robot under way is favoured over one at its goal."""
        subproblem, metric, (_, i, j) = self._subproblem, self._metric, conflict
        high, low = (j, i) if subproblem.has_arrived(i) else (i, j)
        priorities = [Priority(high, low), Priority(low, high)]
        indices = self._tree.branch(node.index, conflict, priorities)
        children = [_PriorityNode(k, node.team, node.above, priorities[n]) for n, k in enumerate(indices)]
        subproblem.context.counts["tree_nodes"] += len(children)
        if metric is None or subproblem.has_arrived(i) != subproblem.has_arrived(j):
            return children
        children = [child for child in children if self._update(child)]
        objective = subproblem.context.scenario.objective
        return sorted(children, key=lambda one: (metric(one.team, subproblem.end), one.team.cost(objective)))

    def _update(self, node: _PriorityNode) -> bool:
        """UPDATENODE: replan the robots that now collide with one above them. False if one cannot be."""
        if node.pending is None:
            return True
        (high, low), node.pending = node.pending, None
        inherited, subproblem = node.team, self._subproblem
        subproblem.context.counts["tree_updates"] += 1
        gained = node.above[high] | {high}
        lower = {name: above | gained for name, above in node.above.items() if name == low or low in above}
        node.above = {**node.above, **lower}
        for name in sorted(lower, key=lambda name: len(lower[name])):  # a topological order
            if node.team.collides(name, lower[name], subproblem.end):
                subproblem.context.report("separating", node.team.conflict_free_count, name)
                team = subproblem.replan(node.team, name, lower[name])
                if team is None:
                    self._failures[name] += 1
                    self._tree.close(node.index, solved=False)
                    return False
                node.team = team
        node.team.record(self._tree, node.index, inherited, subproblem.end)
        return True

    def _siblings_failed(self, node: _PriorityNode) -> bool:
        (parent,) = self._tree.predecessors(node.index)
        return all(self._tree.nodes[child]["status"] == "failed" for child in self._tree.successors(parent))
