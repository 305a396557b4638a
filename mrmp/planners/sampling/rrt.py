"""Kinodynamic RRT, the STLcBOT paper's baseline."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.sampling.growth import MOST_STEPS, Scope, grow, plant, senses_of
from mrmp.planners.sampling.kernels.nearest import BRANCH, PENDING, Neighbours
from mrmp.planners.sampling.kernels.rrt import SETTINGS, Explorer, advance_rrt
from mrmp.planners.sampling.kernels.tree import Tree
from mrmp.planners.sampling.planner import (
    TreePlanner,
    check_count,
    check_number,
    check_seconds,
    natural_horizon,
    ticks_in,
)
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.kernels.arena import record


@dataclass(frozen=True, kw_only=True)
class RRT(TreePlanner):
    """A rapidly exploring random tree of controls, for robots of any model.

    At each step it draws a target, which is the goal with the chance `goal_bias`. From the nearest node it
    tries `samples` random controls, for a random time of up to `step` seconds, and keeps the one that ends
    nearest. `step` is by default the horizon of `CBOT`, and `max_steps` is as there. Raises `OptionError`.
    """

    goal_bias: float = 0.1
    samples: int = 4
    step: float | None = None
    max_steps: int = 50_000

    name: ClassVar[str] = "rrt"

    def __post_init__(self) -> None:
        check_number("goal_bias", self.goal_bias, 0, 1, "a chance")
        check_count("samples", self.samples, 1, 100)
        check_seconds("step", self.step)
        check_count("max_steps", self.max_steps, 1, MOST_STEPS)

    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        senses = senses_of(legs, reservations, context)
        if senses is None:
            return None
        step = self.step or natural_horizon(legs, context.shared(World))
        tree = plant(legs, senses, Scope(step, ticks_in(step), self.samples, self._steps_for(legs)), context)
        explorer = self._explorer(tree, context.shared(World))
        return grow(tree, legs, senses, lambda one: advance_rrt(tree, one, explorer), context)

    def _explorer(self, tree: Tree, world: World) -> Explorer:
        (low, high), settings, roots = world.layout.extent, record(SETTINGS), tree.stages[0]["state"]
        settings["goal_bias"], settings["step"] = self.goal_bias, ticks_in(tree.members["horizon"][0])
        settings["middle"], settings["half"] = padded((low + high) / 2), padded((high - low) / 2)
        settings["latest"], settings["closing"] = roots["time"][0], True
        size, root = len(tree.nodes), np.append(roots["position"], roots["time"][0])
        keys, splits = np.empty((size, len(root))), np.flatnonzero(np.arange(len(root) - 1) % 3 < len(low))
        keys[0] = root
        neighbours = Neighbours(keys, np.zeros(size, BRANCH), splits, np.empty(size, PENDING))
        return Explorer(settings, neighbours, root)
