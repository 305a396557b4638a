"""Draw a graph of space-time convex sets beside a solution on it.

Run it as `python examples/draw_graph.py [PICTURE]`.
"""

import sys

import matplotlib.pyplot as plt
from pydrake.geometry.optimization import HPolyhedron

import mrmp
import stgcs

# A robot on a line, which two bodies enter for a while.
line = stgcs.SpaceTimeGraph.extrude([HPolyhedron.MakeBox([0], [10])], t_max=30)
graph = line.reserve(times=[1, 5], positions=[[3], [4]], clearance=0.7, rests=False)
graph = graph.reserve(times=[7, 12], positions=[[8], [6.5]], clearance=0.7, rests=False)
solution = stgcs.search(stgcs.Query(graph, start=[1], goal=[9]))

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
mrmp.plot(graph, ax=left)
mrmp.plot(solution, ax=right)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "draw_graph.png", dpi=110)
