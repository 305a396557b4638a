"""The STLcBOT paper's planner: its options and set-up. `kernels/cbot.py` has Algorithm 1 itself."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import OptionError, Scenario, Trajectory
from mrmp.model.errors import shown, suggestion
from mrmp.model.options import check_count, check_number, check_seed
from mrmp.planners.kinodynamic.problems import goal_problem
from mrmp.planners.sampling.cost_map import CostMap, last_cost_map
from mrmp.planners.sampling.growth import MAX_STEPS, JointProblem, grow, joint_problem, make_tree
from mrmp.planners.sampling.kernels.cbot import LIMITS, SETTINGS, CbotState, advance_cbot
from mrmp.planners.sampling.kernels.gaussian import processes
from mrmp.planners.sampling.kernels.motion_tree import MotionTree
from mrmp.planners.sampling.kernels.restarts import DESCENT
from mrmp.planners.sampling.planner import TreePlanner, check_seconds, default_horizon, ticks_in
from mrmp.protocols import Context, Query
from mrmp.world.kernels.motion import TICK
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
        check_number("window", self.window, "give a radius, such as 1.5", least=0.01, most=4)
        check_count("samples", self.samples, "give controls, such as 8", least=3, most=100)
        check_count("rounds", self.rounds, "give proposals, such as 3", least=1, most=100)
        check_count("candidates", self.candidates, "give controls, such as 24", least=1, most=1000)
        check_seconds("step", self.step)
        check_seconds("horizon", self.horizon, least=self.step or TICK)
        check_count("max_steps", self.max_steps, "give a budget, such as 10000", least=1, most=MAX_STEPS)

    def _search(self, joint: JointProblem) -> list[Trajectory] | None:
        tree, cbot = self._set_up(joint)
        return grow(tree, joint, lambda env: advance_cbot(tree, env, cbot))

    def cost_map(self, scenario: Scenario, robot: str, *, step: int = 0, seed: int = 0) -> CostMap:
        """What the robot named `robot` learns at a step, counted from 0, when it plans to its goal alone.

        Draw the result with `mrmp.plot`. Raises `OptionError`, also if the robot arrives before that step.
        """
        if not isinstance(scenario, Scenario):
            fix = "read one with mrmp.load_scenario"
            raise OptionError(f"scenario: {shown(scenario)} is not a Scenario; {fix}")
        robots = {one.name: one for one in scenario.robots}
        if not isinstance(robot, str) or robot not in robots:
            raise OptionError(f"robot: there is no robot called {shown(robot)}; {suggestion(robot, robots)}")
        check_count("step", step, "give 0 for the first", most=MAX_STEPS)
        check_seed(seed)
        context = Context(scenario, seed=seed)
        joint = joint_problem([goal_problem(Query.from_start(robots[robot], context), context)], [], context)
        if joint is None:
            raise OptionError(f"robot: no route leads {shown(robot)} to its goal; choose another")
        tree, cbot = self._set_up(joint)
        cbot.settings["last_map"] = step + 1
        grow(tree, joint, lambda env: advance_cbot(tree, env, cbot))
        if (maps := cbot.settings["maps"]) <= step:
            fix = f"give a step below {maps}" if maps else "give it a goal that is farther off"
            raise OptionError(f"step: {shown(robot)} learned only {maps} cost maps on its way; {fix}")
        return last_cost_map(scenario, robots[robot], tree, cbot)

    def _set_up(self, joint: JointProblem) -> tuple[MotionTree, CbotState]:
        horizon = self.horizon or max(default_horizon(joint), self.step or 0)
        ticks, trials = ticks_in(self.step or horizon / 3), self.samples + self.rounds * len(joint.problems)
        tree = make_tree(joint, horizon, ticks, trials, self.max_steps)
        settings, descent = record(SETTINGS), record(DESCENT)
        settings["window"], settings["horizon"], settings["step"] = self.window, ticks_in(horizon), ticks
        settings["samples"], settings["candidates"], descent["least"] = self.samples, self.candidates, np.inf
        gp = processes(LIMITS + 1, *tree.trials.shape)._replace(inputs=tree.trials)
        return tree, CbotState(settings, gp, tree.rest.copy(), descent, tree.rest.copy())
