"""The STLcBOT paper's planner: tree search by constrained Bayesian optimisation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.context import Context
from mrmp.kinodynamic.growth import grow, plant, senses_of
from mrmp.kinodynamic.kernels.cbot import LIMITS, SETTINGS, Learner, advance_cbot
from mrmp.kinodynamic.kernels.gaussian import processes
from mrmp.kinodynamic.kernels.restarts import DESCENT, ESCAPE
from mrmp.kinodynamic.kernels.tree import Tree
from mrmp.kinodynamic.legs import Leg
from mrmp.model import Trajectory
from mrmp.planners.sampling import MOST_STEPS, TreePlanner, check_count, check_number, check_seconds, ticks_in
from mrmp.protocols import Reservation
from stgcs.kernels.arena import NONE, record


@dataclass(frozen=True, kw_only=True)
class CBOT(TreePlanner):
    """Algorithm 1 of the STLcBOT paper, for robots of any model.

    At each step it tries `samples` controls for `horizon` seconds, within `window` of the last on a scale
    where each control runs from −1 to 1. Gaussian processes learn the cost and the constraints from them. For
    `rounds` rounds it also tries the one of `candidates` with the greatest constrained expected improvement.
    It holds the best for `step` seconds, and gives up after `steps` steps. Raises `OptionError`.
    """

    window: float = 1.5
    samples: int = 8
    rounds: int = 3
    candidates: int = 24
    horizon: float = 3.0
    step: float = 1.0
    steps: int = 10_000

    name: ClassVar[str] = "cbot"

    def __post_init__(self) -> None:
        check_number("window", self.window, 0.01, 4)
        check_count("samples", self.samples, 3, 100)
        check_count("rounds", self.rounds, 1, 100)
        check_count("candidates", self.candidates, 1, 1000)
        check_seconds("step", self.step)
        check_seconds("horizon", self.horizon, least=self.step)
        check_count("steps", self.steps, 1, MOST_STEPS)

    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        senses = senses_of(legs, reservations, context)
        if senses is None:
            return None
        tree, learner = self._set_up(legs, context)
        return grow(tree, legs, senses, lambda one: advance_cbot(tree, one, learner), context)

    def _set_up(self, legs: Sequence[Leg], context: Context) -> tuple[Tree, Learner]:
        count, settings = len(legs), record(SETTINGS)
        trials = self.samples + self.rounds * count
        tree = plant(legs, context, self._steps_for(legs), trials, ticks_in(self.step))
        settings["window"], settings["samples"], settings["candidates"] = (
            self.window,
            self.samples,
            self.candidates,
        )
        settings["horizon"], settings["step"] = ticks_in(self.horizon), ticks_in(self.step)
        settings["last_map"] = NONE
        gp, descent = processes(LIMITS + 1, *tree.trials.shape)._replace(inputs=tree.trials), record(DESCENT)
        descent["least"] = np.inf
        escapes = np.zeros(count, ESCAPE)
        return tree, Learner(settings, gp, tree.rest.copy(), descent, escapes, tree.rest.copy())
