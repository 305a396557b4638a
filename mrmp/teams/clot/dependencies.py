"""The dependency graph (section IV-B.1), and the planning sequences that it allows (equation 5)."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from mrmp.model import Scenario
from mrmp.model.tasks import robots_in
from mrmp.verification.tasks import atom_values
from mrmp.world.formulas import distance_cap
from stl.formula import Comparison, Formula, Predicate, atoms


class Dependencies:
    """Which robots a task couples. Robots go by their indices.

    `neighbours` is the graph's adjacency matrix. Its edges are those of the formations, those of the initial
    communication graph, and the pairs that share any other atom. `subgroups` partition the team: each is a
    formation, or a component of the communication graph among the robots in no formation.
    """

    def __init__(self, scenario: Scenario, task: Formula) -> None:
        index = {robot.name: k for k, robot in enumerate(scenario.robots)}
        starts = np.array([robot.start for robot in scenario.robots])
        distances = np.linalg.norm(starts[:, None] - starts, axis=2)
        formations, links, others = np.zeros((3, len(index), len(index)), bool)
        for atom in atoms(task):
            members = [index[name] for name in robots_in(atom, scenario)]
            match atom:
                case Predicate("formation", (str(name),)):
                    for edge in scenario.formations[name].edges:
                        formations[index[edge.robots[0]], index[edge.robots[1]]] = True
                case Predicate("connected", (_, float(reach))):
                    among = np.ix_(members, members)
                    spanning = minimum_spanning_tree(distances[among] + 1).toarray() > 0
                    links[among] |= (distances[among] <= reach) | spanning
                case Comparison() if distance_cap(atom) is not None:
                    together = atom_values(atom, scenario, dict(zip(index, starts, strict=True))) >= 0
                    graph = links if together else others
                    graph[members[0], members[-1]] = True
                case _:
                    for a, b in combinations(members, 2):
                        others[a, b] = True
        formations, links, others = (graph | graph.T for graph in (formations, links, others))
        self.neighbours = (formations | links | others) & ~np.eye(len(index), dtype=bool)
        self._formations = formations
        loose = formations.sum(1) == 0
        count, labels = connected_components(formations | (links & loose & loose[:, None]))
        self.subgroups = [np.flatnonzero(labels == label) for label in range(count)]

    def next_robots(self, planned: Collection[int]) -> np.ndarray:
        """The robots that may be planned next: the neighbours of the `planned`, or any if there are none.

        A formation that is begun is finished first, so that each of its robots has a planned neighbour in it.
        """
        waiting = ~np.isin(np.arange(len(self.neighbours)), list(planned))
        for graph in (self._formations, self.neighbours):
            if (linked := waiting & graph[~waiting].any(0)).any():
                return np.flatnonzero(linked)
        return np.flatnonzero(waiting)
