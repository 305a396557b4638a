"""What `cbot` has learned at one step."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model import OptionError, Robot, Scenario
from mrmp.model.errors import shown
from mrmp.planners.kinodynamic.records import control_range
from mrmp.planners.sampling.kernels.cbot import CbotState
from mrmp.planners.sampling.kernels.gaussian import COST, POSTERIOR, GaussianProcesses, posterior_at
from mrmp.planners.sampling.kernels.motion_tree import ROLLOUT_CHORDS, MotionTree


class Posterior(NamedTuple):
    cost: np.ndarray  # the posterior mean, in seconds
    deviation: np.ndarray
    feasibility: np.ndarray  # the probability that every constraint holds
    improvement: np.ndarray  # the constrained expected improvement


@dataclass(frozen=True, eq=False)
class CostMap:
    """The controls that a robot tried at one step, and the Gaussian processes that it fitted to them.

    `controls`, (n, axes), lie between `low` and `high`. Each has one of the `costs`, is `feasible` or not,
    and has one of the `tracks`, (n, points, dim). The robot took the control whose index is `chosen`.
    """

    scenario: Scenario = field(repr=False)
    robot: Robot = field(repr=False)
    step: int
    time: float
    low: np.ndarray
    high: np.ndarray
    controls: np.ndarray
    costs: np.ndarray
    feasible: np.ndarray
    tracks: np.ndarray = field(repr=False)
    chosen: int
    _gp: GaussianProcesses = field(repr=False)

    def at(self, controls: ArrayLike) -> Posterior:
        """The posterior at some controls, (..., axes), as arrays of shape (...). Raises `OptionError`."""
        try:
            points = np.asarray(controls, float)
        except (TypeError, ValueError):
            points = np.zeros(())
        if points.shape[-1:] != self.low.shape or not np.isfinite(points).all():
            fix = f"give {len(self.low)} numbers for each"
            raise OptionError(f"controls: {shown(controls)} do not fit; {fix}")
        scaled = 2 * (points - self.low) / np.where(self.high > self.low, self.high - self.low, 1.0) - 1
        posterior = np.zeros(points.shape[:-1], POSTERIOR)
        best = self.costs[self.feasible].min(initial=np.inf)
        flat = np.ascontiguousarray(scaled.reshape(-1, len(self.low)))
        posterior_at(self._gp, len(self.costs), best, flat, posterior.reshape(-1))
        cei = posterior["improvement"] * posterior["feasibility"]
        return Posterior(posterior["cost"], posterior["deviation"], posterior["feasibility"], cei)


def last_cost_map(scenario: Scenario, robot: Robot, tree: MotionTree, cbot: CbotState) -> CostMap:
    """The cost map of a search for one robot that has stopped just after choosing a control."""
    (low, high), gp, settings = control_range(robot), cbot.gp, cbot.settings
    return CostMap(
        scenario,
        robot,
        step=int(settings["maps"]) - 1,
        time=float(tree.snapshots[tree.request["node"], 0]["state"]["time"]),
        low=low,
        high=high,
        controls=low + (tree.trials + 1) / 2 * (high - low),
        costs=gp.values[COST].copy(),
        feasible=gp.values[COST + 1 :].min(0) >= 0,
        tracks=tree.tracks["position"][:, 0, : ROLLOUT_CHORDS + 1, : scenario.dim],
        chosen=int(settings["best"]),
        _gp=gp,
    )
