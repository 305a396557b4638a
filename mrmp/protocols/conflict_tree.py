"""The tree that a conflict-based coordinator searches."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from mrmp.model import Trajectory


class ConflictTree(nx.DiGraph):
    """A networkx forest, with a root for each search that a coordinator began. Nodes count up from 0.

    Each child resolves its parent's conflict by adding one constraint, of any kind. A node's attributes:

    - `constraint`: what it adds to those of its ancestors; None at a root.
    - `status`: "open" until the search takes it up, then "branched" or "solved"; or "failed", if no
      trajectories were found for its constraints.
    - `replanned`, `sum_of_costs`, `conflicts`: once it is planned, the trajectories that differ from its
      parent's, the team's cost, and the number of pairs that collide.
    - `window`: at a root, the times between which its search resolves conflicts.
    - `conflict`: once it has branched, the collision that its children resolve.
    """

    def plant(self, **attributes: Any) -> int:
        """Add a root."""
        node = len(self)
        self.add_node(node, **{"constraint": None, "status": "open"} | attributes)
        return node

    def branch(self, node: int, conflict: object, constraints: list[Any]) -> list[int]:
        """Give a node a child for each of the constraints that would resolve its conflict."""
        self.nodes[node].update(status="branched", conflict=conflict)
        children = [self.plant(constraint=constraint) for constraint in constraints]
        self.add_edges_from((node, child) for child in children)
        return children

    def record(
        self, node: int, replanned: Mapping[str, Trajectory], sum_of_costs: float, conflicts: int
    ) -> None:
        """Note what was planned for a node."""
        self.nodes[node].update(
            status="open", replanned=replanned, sum_of_costs=sum_of_costs, conflicts=conflicts
        )

    def close(self, node: int, solved: bool) -> None:
        """Make a leaf of a node."""
        self.nodes[node]["status"] = "solved" if solved else "failed"

    @property
    def roots(self) -> list[int]:
        return [node for node, parents in self.in_degree if not parents]

    @property
    def solutions(self) -> list[int]:
        """The nodes that have no conflict left: at most one for each root."""
        return [node for node, status in self.nodes(data="status") if status == "solved"]

    def path_to(self, node: int) -> list[int]:
        """The nodes from its root down to this one."""
        path = [node]
        while parents := list(self.predecessors(path[-1])):
            path += parents
        return path[::-1]

    def constraints(self, node: int) -> list[Any]:
        """All that hold at a node, in the order in which they were added."""
        return [self.nodes[each]["constraint"] for each in self.path_to(node)[1:]]

    def trajectories(self, node: int) -> dict[str, Trajectory]:
        """The team's trajectories at a node, by name. One that was never planned has its parent's."""
        changes = (self.nodes[each].get("replanned", {}) for each in self.path_to(node))
        return {name: trajectory for change in changes for name, trajectory in change.items()}
