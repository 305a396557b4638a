"""The STLcBOT paper's planner: tree search by constrained Bayesian optimisation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import OptionError, Scenario, Trajectory
from mrmp.model.errors import shown, suggestion
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.sampling.cost_map import CostMap, last_cost_map
from mrmp.planners.sampling.growth import MOST_STEPS, Scope, grow, plant, senses_of
from mrmp.planners.sampling.kernels.cbot import LIMITS, SETTINGS, Learner, advance_cbot
from mrmp.planners.sampling.kernels.gaussian import processes
from mrmp.planners.sampling.kernels.restarts import DESCENT
from mrmp.planners.sampling.kernels.tree import Tree
from mrmp.planners.sampling.kernels.trials import Senses
from mrmp.planners.sampling.planner import (
    TreePlanner,
    check_count,
    check_number,
    check_seconds,
    natural_horizon,
    ticks_in,
)
from mrmp.protocols import Context, Query, Reservation
from mrmp.world.kernels.motion import TICK
from mrmp.world.world import World
from stgcs.kernels.arena import record


@dataclass(frozen=True, kw_only=True)
class CBOT(TreePlanner):
    """Algorithm 1 of the STLcBOT paper, for robots of any model.

    At each step it tries `samples` controls for `horizon` seconds, within `window` of the last on a scale
    where each control runs from −1 to 1. Gaussian processes learn the cost and the constraints from them. For
    `rounds` rounds it also tries the one of `candidates` with the greatest constrained expected improvement.
    It holds the best for `step` seconds. By default the horizon is 3 s, stretched or shrunk to suit the robot
    and the map, and a step is a third of it. It gives up after `max_steps` steps, beyond those that it takes
    to cross the map. Raises `OptionError`.
    """

    window: float = 1.5
    samples: int = 8
    rounds: int = 3
    candidates: int = 24
    horizon: float | None = None
    step: float | None = None
    max_steps: int = 10_000

    name: ClassVar[str] = "cbot"

    def __post_init__(self) -> None:
        check_number("window", self.window, 0.01, 4)
        check_count("samples", self.samples, 3, 100)
        check_count("rounds", self.rounds, 1, 100)
        check_count("candidates", self.candidates, 1, 1000)
        check_seconds("step", self.step)
        check_seconds("horizon", self.horizon, least=self.step or TICK)
        check_count("max_steps", self.max_steps, 1, MOST_STEPS)

    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        senses = senses_of(legs, reservations, context)
        if senses is None:
            return None
        tree, learner = self._set_up(legs, senses, context)
        return grow(tree, legs, senses, lambda one: advance_cbot(tree, one, learner), context)

    def cost_map(self, scenario: Scenario, robot: str, *, step: int = 0, seed: int = 0) -> CostMap:
        """What the robot learns at a step, counted from 0, on the way to its goal with no other robot there.

        Draw it with `mrmp.plot`. Raises `OptionError`.
        """
        if not isinstance(scenario, Scenario):
            raise OptionError(
                f"scenario: {shown(scenario)} is not a Scenario; read one with mrmp.load_scenario"
            )
        robots = {one.name: one for one in scenario.robots}
        if not isinstance(robot, str) or robot not in robots:
            raise OptionError(f"robot: there is no robot called {shown(robot)}; {suggestion(robot, robots)}")
        check_count("step", step, 0, MOST_STEPS)
        check_count("seed", seed, 0, 2**63)
        context = Context(scenario, seed=seed)
        legs = [Leg.to_goal(Query.from_start(robots[robot], context), context.shared(World).horizon)]
        senses = senses_of(legs, [], context)
        if senses is None:
            raise OptionError(f"robot: no route leads {shown(robot)} to its goal; choose another")
        tree, learner = self._set_up(legs, senses, context)
        learner.settings["last_map"] = step + 1
        grow(tree, legs, senses, lambda one: advance_cbot(tree, one, learner), context)
        if (maps := learner.settings["maps"]) <= step:
            fix = f"give a step below {maps}" if maps else "give it a goal that is farther off"
            raise OptionError(f"step: {shown(robot)} learned only {maps} cost maps on its way; {fix}")
        return last_cost_map(scenario, robots[robot], tree, learner)

    def _set_up(self, legs: Sequence[Leg], senses: list[Senses], context: Context) -> tuple[Tree, Learner]:
        horizon = self.horizon or max(natural_horizon(legs, context.shared(World)), self.step or 0)
        ticks, trials = ticks_in(self.step or horizon / 3), self.samples + self.rounds * len(legs)
        tree = plant(legs, senses, Scope(horizon, ticks, trials, self._steps_for(legs)), context)
        settings, descent = record(SETTINGS), record(DESCENT)
        settings["window"], settings["horizon"], settings["step"] = self.window, ticks_in(horizon), ticks
        settings["samples"], settings["candidates"], descent["least"] = self.samples, self.candidates, np.inf
        gp = processes(LIMITS + 1, *tree.trials.shape)._replace(inputs=tree.trials)
        return tree, Learner(settings, gp, tree.rest.copy(), descent, tree.rest.copy())
