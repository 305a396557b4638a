"""Build a space-time graph from Drake sets, reserve a trajectory, add a cost of one's own, and plot.

Run it as `python examples/custom_cost.py [PICTURE]`.
"""

import sys
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
from pydrake.geometry.optimization import HPolyhedron, VPolytope
from scipy.spatial import ConvexHull

import stgcs

# Where a robot's centre may be: a hall, a passage, and a room with a slanted wall.
rooms = [
    HPolyhedron.MakeBox([0, 0], [4, 5]),
    HPolyhedron.MakeBox([4, 2], [7, 3]),
    HPolyhedron(VPolytope(np.array([[7, 0], [10, 0], [10, 3.5], [7, 5]]).T)),
]
empty = stgcs.SpaceTimeGraph.extrude(rooms, t_max=30)

# A cart comes the other way and fills the passage. ECD takes its states out of the graph.
cart_times, cart_positions = [0, 6, 8], np.array([[9, 2.5], [3, 2.5], [1, 4.2]])
graph = empty.reserve(cart_times, cart_positions, clearance=0.7)
query = stgcs.Query(graph, start=[1, 1], goal=[9, 1], speed=1.0)
fastest = stgcs.search(query)

# On the same path, pay for effort as well as time: each step costs its squared length over its duration.
path = stgcs.PathProgram(query, fastest.path)
for here, there in pairwise(path.states):
    dx, dy, dt = (b - a for a, b in zip(here, there, strict=True))
    effort = path.program.NewContinuousVariables(1, "effort")[0]
    path.program.AddRotatedLorentzConeConstraint(np.array([effort, dt, dx, dy]))
    path.program.AddLinearCost(2 * effort)
gentle = path.solve()

print(f"{len(empty)} sets became {len(graph)}, with {len(graph.edges)} edges")
print(f"fastest arrives at {fastest.times[-1]:.2f} s, gentle at {gentle.times[-1]:.2f} s")

figure, (floor, clock) = plt.subplots(1, 2, figsize=(11, 4), width_ratios=[3, 2], layout="constrained")
for room in rooms:
    corners = VPolytope(room).vertices().T
    floor.fill(*corners[ConvexHull(corners).vertices].T, facecolor="0.94", edgecolor="0.7")
for label, times, positions, style in [
    ("cart", cart_times, cart_positions, {"color": "0.4", "linestyle": "--"}),
    ("fastest", fastest.times, fastest.positions, {"color": "tab:blue", "linewidth": 4}),
    ("with a cost on effort", gentle.times, gentle.positions, {"color": "tab:orange"}),
]:
    floor.plot(*positions.T, marker="o", markersize=4, label=label, **style)
    clock.plot(times, positions[:, 0], marker="o", markersize=4, **style)
floor.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title="The floor")
clock.axhspan(4, 7, color="0.94", zorder=0)
clock.set(xlabel="t (s)", ylabel="x (m)", title="Taking turns in the passage (shaded)")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "custom_cost.png", dpi=110)
