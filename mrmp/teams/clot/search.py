"""The hybrid search over planning sequences and trajectories (Algorithm 2).

A node ν holds the trajectories of the robots planned so far. The search expands the node of greatest value
χ(ν) = |N_ν| − η ξ(ν) + ψ(ν), which is equation 9 with progress counted in robots. It subtracts a half for
each earlier expansion of the node. An expansion adds a child for each candidate trajectory of one more robot
(equation 10), and its success or failure is propagated to the ancestors' ψ (equation 11).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.clot.expansion import Expander
from mrmp.teams.clot.options import CLOTOptions

_FEEDBACK, _FAILURE_PENALTY = 0.1, 2.0
"""ψ of a full batch of new nodes, and −ψ of a failure for each failure so far. Both count in robots.

A greater penalty makes the search leave a failing branch sooner.
"""
_MOST_FAILURES, _ROBOTS_TO_A_FAILURE = 3, 10
"""A tree is dropped after this many failed expansions, and one more for every so many robots.

More backtrack further in one tree, and fewer restart from a new guess sooner.
"""


@dataclass(eq=False)
class HybridNode:
    """The robots in `order` are planned, with `paths`. `guess` has the stand-ins of the others."""

    order: tuple[int, ...]
    paths: tuple[np.ndarray, ...]
    guess: np.ndarray
    parent: "HybridNode | None" = None
    cost: float = 0.0  # ξ, from 0 to 1
    feedback: float = 0.0  # ψ
    tried: list[int] = field(default_factory=list)  # the robot of each expansion

    def team(self) -> np.ndarray:
        team = self.guess.copy()
        for robot, path in zip(self.order, self.paths, strict=True):
            team[:, robot] = path
        return team


class HybridSearch:
    """One search tree. With a `fixed` order it keeps only the best child, and never backtracks (FSOT)."""

    def __init__(
        self, context: Context, options: CLOTOptions, expander: Expander, fixed: list[int] | None
    ) -> None:
        self._context, self._options, self._expander, self._fixed = context, options, expander, fixed
        self._robots = context.scenario.robots
        self._open: list[HybridNode] = []

    def teams(self, guess: np.ndarray) -> Iterator[np.ndarray]:
        """Yield complete teams, not yet verified, until too many expansions have failed."""
        self._open, failures = [HybridNode((), (), guess)], 0
        while self._open and failures < _MOST_FAILURES + len(self._robots) // _ROBOTS_TO_A_FAILURE:
            node = max(self._open, key=self._score)
            children = self._expand(node)
            if len(node.order) + 1 == len(self._robots):
                yield from (child.team() for child in children)
                children = []  # the caller resumes only if the verifier refused them all
            elif self._fixed is None:
                self._open += children
            else:
                self._open = children[:1]
            for child in children:
                self._propagate(child, child.feedback)
            if not children:
                failures += 1
                self._prune(node)
                self._propagate(node, -_FAILURE_PENALTY * failures)

    def _score(self, node: HybridNode) -> float:
        return len(node.order) - self._options.cost_weight * node.cost + node.feedback - len(node.tried) / 2

    def _expand(self, node: HybridNode) -> list[HybridNode]:
        robot, context = self._next_robot(node), self._context
        context.report("planning", len(node.order), self._robots[robot].name)
        if node.tried and node.order:
            node.guess = self._expander.rehearse_again(node.team(), node.order)
        node.tried.append(robot)
        context.counts["expansions"] += 1
        children: list[HybridNode] = []
        feedback = _FEEDBACK / self._options.batch
        for path, cost in self._expander.candidates(node.team(), node.order, robot):
            child = HybridNode((*node.order, robot), (*node.paths, path), node.guess, node, cost, feedback)
            if not any(self._are_similar(child, other) for other in children):
                children.append(child)
        return children

    def _next_robot(self, node: HybridNode) -> int:
        if self._fixed is not None:
            return self._fixed[len(node.order)]
        allowed = self._context.rng.permutation(self._expander.dependencies.next_robots(node.order))
        return int(min(allowed, key=node.tried.count))

    def _propagate(self, node: HybridNode, feedback: float) -> None:
        """Equation 11."""
        while node.parent is not None:
            node, feedback = node.parent, feedback * self._options.decay
            node.feedback += feedback

    def _prune(self, failed: HybridNode) -> None:
        """Drop the open nodes that are similar to one whose expansion failed (section IV-C.2)."""
        kept = [node for node in self._open if not self._are_similar(node, failed)]
        self._context.counts["pruned"] += len(self._open) - len(kept)
        self._open = kept

    def _are_similar(self, a: HybridNode, b: HybridNode) -> bool:
        if len(a.order) != len(b.order) or set(a.order) != set(b.order):
            return False
        theirs = dict(zip(b.order, b.paths, strict=True))
        limit = self._options.similarity * self._expander.stride
        pairs = [(path, theirs[robot]) for robot, path in zip(a.order, a.paths, strict=True)]
        return all(one is other or np.abs(one - other).max() < limit for one, other in pairs)
