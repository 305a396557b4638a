"""The continuous half of the search: one robot's candidates, and the guesses that stand in for the rest."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.clot.dependencies import Dependencies
from mrmp.teams.clot.findings import Findings
from mrmp.teams.clot.kernels.state import ABSENT, GUESSED, MOVING, PLANNED
from mrmp.teams.clot.optimiser import Optimiser, Outcome, Sample
from mrmp.teams.clot.options import Options
from mrmp.teams.clot.prior import Prior

Moves = Literal["both", "bands", "robots"]  # what a rehearsal shifts as a whole

_WAVE = 2  # rehearsals between two looks at whether one has gone well


class Expander:
    def __init__(
        self,
        context: Context,
        options: Options,
        optimiser: Optimiser,
        prior: Prior,
        dependencies: Dependencies,
        findings: Findings,
    ) -> None:
        self._context, self._options, self._optimiser, self._prior = context, options, optimiser, prior
        self._findings, self._count = findings, len(context.scenario.robots)
        self.dependencies, self.stride = dependencies, optimiser.stage.stride

    def report(self, done: int, robot: int) -> None:
        self._context.report("planning", done, self._context.scenario.robots[robot].name)

    def rehearse(
        self, means: Sequence[np.ndarray], planned: Sequence[int] = (), moves: Moves = "both"
    ) -> Outcome:
        """Move all the unplanned robots at once, from each mean in turn until nothing is violated."""
        roles = self._roles(planned, MOVING)
        bands = [left for band in self.dependencies.bands if len(left := band[roles[band] == MOVING])]
        singles = list(np.flatnonzero(roles == MOVING)[:, None])
        both = [*(band for band in bands if len(band) > 1), *singles]
        groups = {"both": both, "bands": bands, "robots": singles}[moves]
        outcomes: list[Outcome] = []
        for first in range(0, len(means), _WAVE):
            wave = list(enumerate(means))[first : first + _WAVE]
            straying = singles if moves == "robots" else bands
            samples = [Sample(self._prior.sample(mean, straying, k / len(means)), 1.0) for k, mean in wave]
            outcomes += self._optimiser.run(samples, roles, groups)
            self._context.counts["rehearsals"] += len(samples)
            best = min(outcomes, key=_merit)
            self._findings.note(best.violation, self._optimiser.stage.times, best.team)
            if not best.violation:
                break
        return best

    def rehearse_again(self, team: np.ndarray, planned: Sequence[int]) -> np.ndarray:
        return self.rehearse([team] * _WAVE, planned).team if self._options.rehearse else team

    def candidates(
        self, team: np.ndarray, planned: Sequence[int], robot: int
    ) -> list[tuple[np.ndarray, float]]:
        """Its trajectories that meet the hard constraints, the best first, each with a cost below 1."""
        roles = self._roles(planned, GUESSED if self._options.rehearse else ABSENT)
        roles[robot] = MOVING
        means, batch = self._means(team, planned, robot), self._options.batch
        heats = np.linspace(0, 1, batch) if self._options.rehearse else np.ones(batch)
        alone, samples = [np.array([robot])], []
        for k, heat in enumerate(heats):
            self._context.tick()
            samples.append(Sample(self._prior.sample(means[k % len(means)], alone, (k / batch) ** 2), heat))
        outcomes = sorted(self._optimiser.run(samples, roles, alone), key=_merit)
        without = np.where(roles == GUESSED, ABSENT, roles)
        valid = [
            one
            for one in outcomes
            if not one.faults and not (one.shortfall and self._optimiser.judge(one.team, without).shortfall)
        ]
        if not valid and not outcomes[0].faults and len(planned) + 1 == self._count:
            valid = outcomes[:1]  # the tree errs on the safe side, so the verifier may yet accept it
        elif not valid:
            whole = self._optimiser.judge(outcomes[0].team, self._roles((), MOVING))
            self._findings.note(whole.violation, self._optimiser.stage.times, whole.team)
        scale = self.stride * len(team)
        prices = [one.cost + (scale + 100 * one.violation if one.violation else 0.0) for one in valid]
        return [
            (one.team[:, robot].copy(), price / (price + scale))
            for one, price in zip(valid, prices, strict=True)
        ]

    def _means(self, team: np.ndarray, planned: Sequence[int], robot: int) -> list[np.ndarray]:
        """Its own guess, and a planned neighbour's trajectory at the offset that they start and end with."""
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


def _merit(outcome: Outcome) -> tuple[float, float]:
    return outcome.violation, outcome.cost
