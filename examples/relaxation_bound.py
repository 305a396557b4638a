"""Bracket the least time between the convex relaxation's bound and its rounded solution."""

from pydrake.geometry.optimization import HPolyhedron

import stgcs

# A cart crosses the robot's way. The relaxation may split its flow between the cart's two sides.
room = stgcs.SpaceTimeGraph.extrude([HPolyhedron.MakeBox([0, 0], [10, 4])], t_max=30)
graph = room.reserve(times=[0, 8], positions=[[5, 0], [5, 4]], clearance=1.5, rests=False)
query = stgcs.Query(graph, start=[2, 2], goal=[8, 2])

loose = stgcs.GraphProgram(query).solve_relaxation()
print(f"the least time is from {loose.lower_bound:.3f} to {loose.cost:.3f} s")

# No better trajectory arrives later than that one, and an early deadline tightens the relaxation.
tight = stgcs.GraphProgram(query.by(loose.cost + 0.01)).solve_relaxation()
print(f"with a deadline, from {tight.lower_bound:.3f} to {tight.cost:.3f} s")

best = stgcs.search(query)
print(f"the search finds {best.cost:.3f} s")
