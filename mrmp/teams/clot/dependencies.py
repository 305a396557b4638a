"""Which robots depend on which (section IV-B.1), and the planning orders that this allows."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from mrmp.model import Scenario
from mrmp.model.tasks import robots_in
from mrmp.verification.tasks import atom_values
from stl.formula import Call, Comparison, Formula, Number, Predicate, atoms


class Dependencies:
    """Robots go by their indices. `bands` split the team into those that tend to travel together."""

    def __init__(self, scenario: Scenario, task: Formula) -> None:
        index = {robot.name: k for k, robot in enumerate(scenario.robots)}
        starts = np.array([robot.start for robot in scenario.robots])
        distances = np.linalg.norm(starts[:, None] - starts, axis=2)
        shapes, radios, others = np.zeros((3, len(index), len(index)), bool)
        for atom in atoms(task):
            members = [index[name] for name in robots_in(atom, scenario)]
            match atom:
                case Predicate("formation", (str(name),)):
                    for edge in scenario.formations[name].edges:
                        shapes[index[edge.robots[0]], index[edge.robots[1]]] = True
                case Predicate("connected", (_, float(reach))):
                    among = np.ix_(members, members)
                    radios[among] |= (distances[among] <= reach) | (
                        minimum_spanning_tree(distances[among] + 1).toarray() > 0
                    )
                case Comparison(Call("dist"), "<" | "<=", Number()) | Comparison(
                    Number(), ">" | ">=", Call("dist")
                ):
                    together = atom_values(atom, scenario, dict(zip(index, starts, strict=True))) >= 0
                    graph = radios if together else others
                    graph[members[0], members[-1]] = True
                case _:
                    for a, b in combinations(members, 2):
                        others[a, b] = True
        shapes, radios, others = (graph | graph.T for graph in (shapes, radios, others))
        self.neighbours = (shapes | radios | others) & ~np.eye(len(index), dtype=bool)
        self._shapes = shapes
        loose = shapes.sum(1) == 0
        count, labels = connected_components(shapes | (radios & loose & loose[:, None]))
        self.bands = [np.flatnonzero(labels == label) for label in range(count)]

    def next_robots(self, planned: Collection[int]) -> np.ndarray:
        """Those that may be planned next: the neighbours of planned robots, or any if they have none.

        A formation that is begun is finished first, so that each of its robots has an edge to go by.
        """
        waiting = ~np.isin(np.arange(len(self.neighbours)), list(planned))
        for graph in (self._shapes, self.neighbours):
            if (linked := waiting & graph[~waiting].any(0)).any():
                return np.flatnonzero(linked)
        return np.flatnonzero(waiting)
