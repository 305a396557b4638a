"""The search of a priority tree (Algorithm 3 of the ST-GCS paper)."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mrmp.protocols import NoPlan
from mrmp.teams.coordinators.stage import Stage
from mrmp.teams.coordinators.team import Conflict, Team

if TYPE_CHECKING:
    from mrmp.protocols.conflict_tree import ConflictTree

# Section 7.3.1: what to rank two children by, given a team and the end of the stage.
RULES: dict[str, Callable[[Team, float], float] | None] = {
    "conflicts": lambda team, end: len(team.conflicts_before(end)),
    "sum-of-costs": lambda team, end: sum(team.costs),
    "makespan": lambda team, end: max(team.costs),
    "lazy": None,
}


class Priority(NamedTuple):
    """`low` must avoid `high`."""

    high: str
    low: str

    def __str__(self) -> str:
        return f"{self.high} ≺ {self.low}"


@dataclass
class _Node:
    index: int  # in the conflict tree
    team: Team
    above: Mapping[str, frozenset[str]]  # all that each robot must avoid: the transitive closure
    pending: Priority | None = None  # its own constraint, until the two fields above keep to it


class PrioritySearch:
    """One stage's searches. Each remembers which robots found no route in those before it."""

    def __init__(self, stage: Stage, rule: str, tree: "ConflictTree") -> None:
        self._stage, self._metric, self._tree = stage, RULES[rule], tree
        self._root = stage.routed()
        self._stuck: Counter[str] = Counter()

    def run(self, patience: float) -> Team | None:
        """A team with no conflict, or None after `patience` dead ends. Raises `NoPlan` if no node is left."""
        stack, stuck, dead_ends = [self._plant()], self._stuck.copy(), 0
        while stack:
            if dead_ends >= patience:
                return None
            node = stack.pop()
            if not self._update(node):
                dead_ends += self._siblings_failed(node)
                continue
            conflicts = node.team.conflicts_before(self._stage.end)
            if not conflicts:
                self._tree.close(node.index, solved=True)
                return node.team
            conflict = min(conflicts, key=lambda one: (-stuck[one.first] - stuck[one.second], one))
            children = self._children(node, conflict)
            dead_ends += not children
            stack += reversed(children)
        names = [name for name, _ in self._stuck.most_common(4)]
        reason = f"under every order of priority, others blocked {' or '.join(names)}"
        raise NoPlan(reason, [self._stage.robots[name] for name in names])

    def _plant(self) -> _Node:
        index = self._tree.plant(window=(self._stage.begin, self._stage.end))
        root = _Node(index, self._root, dict.fromkeys(self._stage.robots, frozenset()))
        self._stage.context.counts["tree_nodes"] += 1
        self._record(root, Team())
        return root

    def _children(self, node: _Node, conflict: Conflict) -> list[_Node]:
        """Lines 9 to 12, favoured child first. A robot under way is favoured over one at its goal."""
        stage, metric, (_, i, j) = self._stage, self._metric, conflict
        priorities = (
            [Priority(j, i), Priority(i, j)] if stage.has_arrived(i) else [Priority(i, j), Priority(j, i)]
        )
        indices = self._tree.branch(node.index, conflict, priorities)
        children = [_Node(k, node.team, node.above, new) for k, new in zip(indices, priorities, strict=True)]
        stage.context.counts["tree_nodes"] += len(children)
        if metric is None or stage.has_arrived(i) != stage.has_arrived(j):
            return children
        children = [child for child in children if self._update(child)]
        return sorted(children, key=lambda child: (metric(child.team, stage.end), sum(child.team.costs)))

    def _update(self, node: _Node) -> bool:
        """UPDATENODE: replan the robots that now collide with one above them. False if one cannot be."""
        if node.pending is None:
            return True
        (high, low), node.pending, inherited, stage = node.pending, None, node.team, self._stage
        stage.context.counts["tree_updates"] += 1
        gained = node.above[high] | {high}
        lower = {name: above | gained for name, above in node.above.items() if name == low or low in above}
        node.above = {**node.above, **lower}
        for name in sorted(lower, key=lambda name: len(lower[name])):  # a topological order
            if node.team.collides(name, lower[name], stage.end):
                stage.context.report("separating", node.team.clear, name)
                team = stage.replan(node.team, name, lower[name])
                if team is None:
                    self._stuck[name] += 1
                    self._tree.close(node.index, solved=False)
                    return False
                node.team = team
        self._record(node, inherited)
        return True

    def _siblings_failed(self, node: _Node) -> bool:
        (parent,) = self._tree.predecessors(node.index)
        return all(self._tree.nodes[child]["status"] == "failed" for child in self._tree.successors(parent))

    def _record(self, node: _Node, inherited: Team) -> None:
        conflicts = node.team.conflicts_before(self._stage.end)
        self._tree.record(node.index, node.team.changes_from(inherited), sum(node.team.costs), len(conflicts))
