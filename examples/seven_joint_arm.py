"""Plan a seven-joint arm round a post, on IRIS regions of its joint space, with and without a reservation.

Run it as `python examples/seven_joint_arm.py`. The arm is built here, so nothing is downloaded.
"""

import logging
from itertools import pairwise

import numpy as np
from pydrake.geometry import Capsule, Sphere
from pydrake.geometry.optimization import HPolyhedron, IrisNp, IrisOptions
from pydrake.math import RigidTransform
from pydrake.multibody.plant import CoulombFriction
from pydrake.multibody.tree import FixedOffsetFrame, RevoluteJoint, SpatialInertia
from pydrake.planning import RobotDiagramBuilder, SceneGraphCollisionChecker

import stgcs

logging.getLogger("drake").setLevel(logging.WARNING)

LINK, LIMIT = 0.18, 1.5  # each link's length in metres, and each joint's range in radians
SPEEDS = [1.5, 1.5, 1.7, 1.3, 2.2, 2.3, 2.3]  # radians per second

# The joints twist and bend in turn, and each link is a ball. A post stands in front of the arm.
builder = RobotDiagramBuilder()
plant = builder.plant()
arm, parent = plant.AddModelInstance("arm"), plant.world_body()
for k in range(7):
    link = plant.AddRigidBody(f"link {k}", arm, SpatialInertia.SolidSphereWithMass(1, 0.05))
    mount = plant.AddFrame(
        FixedOffsetFrame(f"mount {k}", parent.body_frame(), RigidTransform([0, 0, LINK]), arm)
    )
    axis = [0, 1, 0] if k % 2 else [0, 0, 1]
    plant.AddJoint(RevoluteJoint(f"joint {k}", mount, link.body_frame(), axis, -LIMIT, LIMIT))
    middle = RigidTransform([0, 0, LINK / 2])
    plant.RegisterCollisionGeometry(link, middle, Sphere(LINK / 2), f"link {k}", CoulombFriction())
    parent = link
post = RigidTransform([0.8, 0, 0.4]), Capsule(0.2, 1.0)
plant.RegisterCollisionGeometry(plant.world_body(), *post, "post", CoulombFriction())
checker = SceneGraphCollisionChecker(model=builder.Build(), robot_model_instances=[arm], edge_step_size=0.01)


def pose(turn, lean):
    return np.array([turn, lean, 0, 0.4, 0, 0.3, 0])


# Grow a region about each of a few poses that lead from one side of the post, over it, to the other.
seeds = [pose(-1, 1), pose(-0.7, 0.2), pose(0, -0.2), pose(0.7, 0.2), pose(1, 1)]
options = IrisOptions(iteration_limit=1, num_collision_infeasible_samples=1, configuration_space_margin=0.05)
context, regions = checker.plant_context(), []
for seed in seeds:
    plant.SetPositions(context, seed)
    regions.append(IrisNp(plant, context, options))

empty = stgcs.SpaceTimeGraph.extrude(regions, t_max=20)
start, goal = seeds[0], seeds[-1]
alone = stgcs.search(stgcs.Query(empty, start, goal, speed=SPEEDS), time_limit=60)

# Someone works above the post for two seconds. Until then the first joint must keep 0.2 rad from the middle,
# whatever the others do. A reservation is a set of joint angles, so that is a slab.
slab = HPolyhedron.MakeBox([-0.2] + [-2 * LIMIT] * 6, [0.2] + [2 * LIMIT] * 6)
graph = empty.reserve([0, 2], np.zeros((2, 7)), slab, rests=False, time_limit=60)
waiting = stgcs.search(stgcs.Query(graph, start, goal, speed=SPEEDS), time_limit=60)

print(f"{len(regions)} regions with {[len(one.b()) for one in regions]} facets became {len(graph)} sets")
print(f"the straight line is free: {checker.CheckEdgeCollisionFree(start, goal)}")
for name, solution in [("alone", alone), ("waiting", waiting)]:
    # IRIS tests its regions only at samples, so check the trajectory against the arm itself.
    free = all(checker.CheckEdgeCollisionFree(*step) for step in pairwise(solution.positions))
    print(f"{name}: {solution.status} in {solution.cost:.2f} s, {len(solution.times)} knots, free: {free}")
