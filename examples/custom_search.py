"""Give the search a heuristic and a dominance check of one's own, and compare them with the built-in ones.

Run it as `python examples/custom_search.py`.
"""

from functools import partial

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, VPolytope

import stgcs

# A floor of 4 by 4 tiles, which a cart crosses.
tiles = [HPolyhedron.MakeBox([x, y], [x + 1, y + 1]) for x in range(4) for y in range(4)]
graph = stgcs.SpaceTimeGraph.extrude(tiles, t_max=20).reserve([0, 4], [[3, 2], [1, 2]], clearance=0.6)
goal, speed = np.array([3.5, 3.5]), 1.0
query = stgcs.Query(graph, start=[0.5, 0.5], goal=goal, speed=speed)


def from_the_interface(node):
    """The time to the goal from the interface's bounding box. It is a lower bound, and needs no program.

    The time from `node.state` would not be one: a longer path may enter the set somewhere else.
    """
    corners = VPolytope(node.interface).vertices()[:-1]
    return np.abs(goal - np.clip(goal, corners.min(1), corners.max(1))).max() / speed


def about_as_early(better, node):
    """Drop a node if another enters its set at most 0.1 s later. That can lose the optimum."""
    return better.cost <= node.cost + 0.1


search = partial(stgcs.search, query, incumbent=False)  # one pass, so that the counts compare
solutions = {
    "no heuristic": search(heuristic="zero"),
    "own heuristic": search(heuristic=from_the_interface),
    "own heuristic and check": search(heuristic=from_the_interface, dominance=about_as_early),
}
for name, solution in solutions.items():
    print(f"{name}: {solution.status}, {solution.cost:.2f} s, {solution.stats['nodes']} nodes")
