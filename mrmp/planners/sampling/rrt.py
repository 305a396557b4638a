"""Kinodynamic RRT, the STLcBOT paper's baseline: its options and set-up. `kernels/rrt.py` has the search."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import Trajectory
from mrmp.model.options import check_count, check_number
from mrmp.planners.sampling.growth import MAX_STEPS, JointProblem, grow, make_tree
from mrmp.planners.sampling.kernels.motion_tree import MotionTree
from mrmp.planners.sampling.kernels.nearest import BRANCH, PENDING, KdTree
from mrmp.planners.sampling.kernels.rrt import SETTINGS, RrtState, advance_rrt
from mrmp.planners.sampling.planner import TreePlanner, check_seconds, default_horizon, ticks_in
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.kernels.arena import record


@dataclass(frozen=True, kw_only=True)
class RRT(TreePlanner):
    """A rapidly exploring random tree of controls, for robots of any model.

    At each step it draws a target, which is the goal with probability `goal_bias`. From the nearest node it
    tries `samples` random controls, for a random time of up to `step` seconds, and keeps the one that ends
    nearest. `step` is by default the horizon of `CBOT`, and `max_steps` is as there. Raises `OptionError`.
    """

    goal_bias: float = 0.1
    samples: int = 4
    step: float | None = None
    max_steps: int = 50_000

    name: ClassVar[str] = "rrt"

    def __post_init__(self) -> None:
        check_number("goal_bias", self.goal_bias, "give a probability, such as 0.1", most=1)
        check_count("samples", self.samples, "give controls, such as 4", least=1, most=100)
        check_seconds("step", self.step)
        check_count("max_steps", self.max_steps, "give a budget, such as 50000", least=1, most=MAX_STEPS)

    def _search(self, joint: JointProblem) -> list[Trajectory] | None:
        step = self.step or default_horizon(joint)
        tree = make_tree(joint, step, ticks_in(step), self.samples, self.max_steps)
        rrt = self._initial_state(tree, joint.context.shared(World))
        return grow(tree, joint, lambda env: advance_rrt(tree, env, rrt))

    def _initial_state(self, tree: MotionTree, world: World) -> RrtState:
        (low, high), settings, roots = world.layout.extent, record(SETTINGS), tree.snapshots[0]["state"]
        settings["goal_bias"], settings["step"] = self.goal_bias, ticks_in(tree.members["horizon"][0])
        settings["middle"], settings["half"] = padded((low + high) / 2), padded((high - low) / 2)
        settings["latest"], settings["is_new"] = roots["time"][0], True
        size, root = len(tree.nodes), np.append(roots["position"], roots["time"][0])
        keys, splits = np.empty((size, len(root))), np.flatnonzero(np.arange(len(root) - 1) % 3 < len(low))
        keys[0] = root
        neighbours = KdTree(keys, np.zeros(size, BRANCH), splits, np.empty(size, PENDING))
        return RrtState(settings, neighbours, root)
