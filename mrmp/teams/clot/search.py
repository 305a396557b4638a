"""The hybrid search over planning orders and trajectories (Algorithm 2)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.clot.expansion import Expander
from mrmp.teams.clot.options import Options

_FEEDBACK = 0.1  # ψ of a new node, in robots' worth of progress
_PATIENCE = 3  # failed expansions in one tree, and one more for every so many robots:
_ROBOTS_TO_A_FAILURE = 10


@dataclass(eq=False)
class Node:
    """The robots in `order` are planned. `guess` has stand-ins for the others."""

    order: tuple[int, ...]
    paths: tuple[np.ndarray, ...]
    guess: np.ndarray
    parent: "Node | None" = None
    cost: float = 0.0  # ξ, from 0 to 1
    feedback: float = 0.0  # ψ
    tried: list[int] = field(default_factory=list)  # the robot of each expansion

    def team(self) -> np.ndarray:
        team = self.guess.copy()
        for robot, path in zip(self.order, self.paths, strict=True):
            team[:, robot] = path
        return team


class HybridSearch:
    """One tree. Scores are in robots' worth of progress: N times those of equation 9."""

    def __init__(
        self, context: Context, options: Options, expander: Expander, fixed: list[int] | None
    ) -> None:
        self._context, self._options, self._expander, self._fixed = context, options, expander, fixed
        self._robots = context.scenario.robots
        self._open: list[Node] = []

    def teams(self, guess: np.ndarray) -> Iterator[np.ndarray]:
        """The complete motions that it finds, until it has had too many failures. They are not verified."""
        self._open, failures = [Node((), (), guess)], 0
        while self._open and failures < _PATIENCE + len(self._robots) // _ROBOTS_TO_A_FAILURE:
            node = max(self._open, key=self._score)
            children = self._expand(node)
            if len(node.order) + 1 == len(self._robots):
                yield from (child.team() for child in children)
                children = []  # whoever asks for more has refused them
            elif self._fixed is None:
                self._open += children
            else:
                self._open = children[:1]
            for child in children:
                self._propagate(child, child.feedback)
            if not children:
                failures += 1
                self._prune(node)
                self._propagate(node, -2.0 * failures)

    def _score(self, node: Node) -> float:
        return len(node.order) - self._options.cost_weight * node.cost + node.feedback - len(node.tried) / 2

    def _expand(self, node: Node) -> list[Node]:
        robot, context = self._next_robot(node), self._context
        self._expander.report(len(node.order), robot)
        if node.tried and node.order:
            node.guess = self._expander.rehearse_again(node.team(), node.order)
        node.tried.append(robot)
        context.counts["expansions"] += 1
        children: list[Node] = []
        for path, cost in self._expander.candidates(node.team(), node.order, robot):
            child = Node(
                (*node.order, robot),
                (*node.paths, path),
                node.guess,
                node,
                cost,
                _FEEDBACK / self._options.batch,
            )
            if not any(self._are_similar(child, other) for other in children):
                children.append(child)
        return children

    def _next_robot(self, node: Node) -> int:
        if self._fixed is not None:
            return self._fixed[len(node.order)]
        allowed = self._context.rng.permutation(self._expander.dependencies.next_robots(node.order))
        return int(min(allowed, key=node.tried.count))

    def _propagate(self, node: Node, feedback: float) -> None:
        """Equation 11."""
        while node.parent is not None:
            node, feedback = node.parent, feedback * self._options.decay
            node.feedback += feedback

    def _prune(self, failed: Node) -> None:
        kept = [node for node in self._open if not self._are_similar(node, failed)]
        self._context.counts["pruned"] += len(self._open) - len(kept)
        self._open = kept

    def _are_similar(self, a: Node, b: Node) -> bool:
        if len(a.order) != len(b.order) or set(a.order) != set(b.order):
            return False
        theirs, limit = (
            dict(zip(b.order, b.paths, strict=True)),
            self._options.similarity * self._expander.stride,
        )
        pairs = [(path, theirs[robot]) for robot, path in zip(a.order, a.paths, strict=True)]
        return all(one is other or np.abs(one - other).max() < limit for one, other in pairs)
