"""The expansion step of the hybrid search: one robot's candidate trajectories, and rehearsals of the rest."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Literal

import numpy as np

from mrmp.teams.clot.dependencies import Dependencies
from mrmp.teams.clot.kernels.state import ABSENT, GUESSED, MOVING, PLANNED
from mrmp.teams.clot.optimiser import InitialGuess, ScoredMotion, SinkhornOptimiser
from mrmp.teams.clot.prior import GPPrior
from mrmp.teams.clot.solutions import SolutionPool

Moves = Literal["both", "subgroups", "robots"]  # what a rehearsal moves rigidly

_REHEARSAL_BATCH = 2
"""Rehearsals that run at once, before their results are checked.

It is fixed, so that the plan does not depend on the number of cores. More waste work when the first succeeds.
"""
_VIOLATION_COST = 100
"""The cost of each metre of violation. It is large, so that violation ranks candidates before cost does."""


class Expander:
    """Plans one more robot, with the context and the options of its `optimiser`."""

    def __init__(
        self, optimiser: SinkhornOptimiser, prior: GPPrior, dependencies: Dependencies, pool: SolutionPool
    ) -> None:
        self._context, self._options = optimiser.context, optimiser.options
        self._optimiser, self._prior = optimiser, prior
        self._solutions, self._count = pool, len(optimiser.scene.robots)
        self.dependencies, self.stride = dependencies, optimiser.scene.stride

    def rehearse(
        self, means: Sequence[np.ndarray], planned: Sequence[int] = (), moves: Moves = "both"
    ) -> ScoredMotion:
        """Optimise all but the `planned` robots at once, from each mean in turn until nothing is violated.

        Return the best result.
        """
        roles = self._roles(planned, MOVING)
        unplanned = (subgroup[roles[subgroup] == MOVING] for subgroup in self.dependencies.subgroups)
        subgroups = [subgroup for subgroup in unplanned if len(subgroup)]
        singles = list(np.flatnonzero(roles == MOVING)[:, None])
        both = [*(subgroup for subgroup in subgroups if len(subgroup) > 1), *singles]
        groups = {"both": both, "subgroups": subgroups, "robots": singles}[moves]
        outcomes: list[ScoredMotion] = []
        for first in range(0, len(means), _REHEARSAL_BATCH):
            chunk = list(enumerate(means))[first : first + _REHEARSAL_BATCH]
            perturbed = singles if moves == "robots" else subgroups
            teams = [self._prior.sample(mean, perturbed, k / len(means)) for k, mean in chunk]
            samples = [InitialGuess(team, 1.0) for team in teams]
            outcomes += self._optimiser.run(samples, roles, groups)
            self._context.counts["rehearsals"] += len(samples)
            best = min(outcomes, key=attrgetter("violation", "cost"))
            self._solutions.note(best.violation, self._optimiser.scene.times, best.team)
            if not best.violation:
                break
        return best

    def rehearse_again(self, team: np.ndarray, planned: Sequence[int]) -> np.ndarray:
        """New stand-ins for the unplanned robots, after an expansion with the old ones has failed."""
        return self.rehearse([team] * _REHEARSAL_BATCH, planned).team if self._options.rehearse else team

    def candidates(
        self, team: np.ndarray, planned: Sequence[int], robot: int
    ) -> list[tuple[np.ndarray, float]]:
        """The trajectories of `robot`, each (knots, 3), that meet the hard constraints, the best first.

        Each comes with its cost ξ, scaled to below 1.
        """
        roles = self._roles(planned, GUESSED if self._options.rehearse else ABSENT)
        roles[robot] = MOVING
        means, batch = self._means(team, planned, robot), self._options.batch
        temperatures = np.linspace(0, 1, batch) if self._options.rehearse else np.ones(batch)
        alone, samples = [np.array([robot])], []
        for k, temperature in enumerate(temperatures):
            self._context.tick()
            sample = self._prior.sample(means[k % len(means)], alone, (k / batch) ** 2)
            samples.append(InitialGuess(sample, temperature))
        outcomes = sorted(self._optimiser.run(samples, roles, alone), key=attrgetter("violation", "cost"))
        without = np.where(roles == GUESSED, ABSENT, roles)
        valid = [one for one in outcomes if not one.faults and self._meets_task(one, without)]
        if not valid and not outcomes[0].faults and len(planned) + 1 == self._count:
            valid = outcomes[:1]  # the STL tree is conservative, so the verifier may yet accept it
        elif not valid:
            whole = self._optimiser.evaluate(outcomes[0].team, self._roles((), MOVING))
            self._solutions.note(whole.violation, self._optimiser.scene.times, whole.team)
        scale = self.stride * len(team)
        return [(one.team[:, robot].copy(), _scaled_cost(one, scale)) for one in valid]

    def _meets_task(self, outcome: ScoredMotion, roles: np.ndarray) -> bool:
        """Whether the task holds with the stand-ins, or else in `roles`, which leave them out."""
        return not outcome.shortfall or not self._optimiser.evaluate(outcome.team, roles).shortfall

    def _means(self, team: np.ndarray, planned: Sequence[int], robot: int) -> list[np.ndarray]:
        """The prior's means: the robot's stand-in, and a planned neighbour's trajectory at an offset."""
        neighbours = [other for other in planned if self.dependencies.neighbours[robot, other]]
        if not neighbours or self._options.prior == "straight":
            return [team]
        other, beside = self._context.rng.choice(neighbours), team.copy()
        first, last = team[[0, -1], robot] - team[[0, -1], other]
        beside[:, robot] = team[:, other] + np.linspace(first, last, len(team))
        return [team, team, beside]

    def _roles(self, planned: Sequence[int], otherwise: int) -> np.ndarray:
        roles = np.full(self._count, otherwise)
        roles[list(planned)] = PLANNED
        return roles


def _scaled_cost(outcome: ScoredMotion, scale: float) -> float:
    cost = outcome.cost + (scale + _VIOLATION_COST * outcome.violation if outcome.violation else 0.0)
    return cost / (cost + scale)
