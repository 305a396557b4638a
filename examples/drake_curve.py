"""Plan a curve with Drake's GcsTrajectoryOptimization, verify it in a team, and hand a curve back to Drake.

Run it as `python examples/drake_curve.py [PICTURE]`.
"""

import sys

from pydrake.geometry.optimization import HPolyhedron, Point
from pydrake.planning import GcsTrajectoryOptimization

import mrmp

scenario = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [6, 6]},
    obstacles=[{"type": "box", "min": [2, 0], "max": [6, 4]}],
    defaults={"radius": 0.25, "max_axis_speed": 1.5},
    robots=[
        {"name": "ada", "start": [1, 1], "goal": [5, 5]},
        {"name": "bob", "start": [4, 5.6], "goal": [0.4, 5.6]},
    ],
)

# Drake plans ada's centre through the two arms of the corridor, from rest to rest. It keeps the path's
# derivative continuous, so pieces that all last 4 s keep the velocity continuous too.
arms = [HPolyhedron.MakeBox([0.3, 0.3], [1.7, 5.7]), HPolyhedron.MakeBox([0.3, 4.3], [5.7, 5.7])]
gcs = GcsTrajectoryOptimization(2)
corridor = gcs.AddRegions(arms, order=5, h_min=4, h_max=4)
start, goal = (gcs.AddRegions([Point(place)], order=0) for place in ([1, 1], [5, 5]))
gcs.AddEdges(start, corridor).AddZeroDerivativeConstraints(1)
gcs.AddEdges(corridor, goal).AddZeroDerivativeConstraints(1)
corridor.AddPathContinuityConstraints(1)
corridor.AddVelocityBounds([-1.5, -1.5], [1.5, 1.5])
corridor.AddPathEnergyCost()
gcs.AddTimeCost()
curve, _ = gcs.SolvePath(start, goal)

# Drake knew nothing of bob, who goes straight. The verifier checks the two together, at every instant.
paths = {"ada": mrmp.Trajectory.from_drake(curve), "bob": mrmp.Trajectory([0, 6], [[4, 5.6], [0.4, 5.6]])}
plan = mrmp.Plan(scenario=scenario, status="solved", trajectories=paths)
report = mrmp.verify(plan)
print(report)
mrmp.plot(plan, sys.argv[1] if len(sys.argv) > 1 else "drake_curve.png")

# The other way: plan and smooth the team here, and give Drake the result.
smooth = mrmp.smooth(mrmp.solve(scenario), max_accel=2)
returned = smooth["ada"].to_drake()
print(f"Drake has ada at {returned.value(2).ravel()} at t = 2 s, and mrmp at {smooth['ada'].at(2)}")
