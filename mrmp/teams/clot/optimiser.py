"""Batches of trajectories, moved by the Sinkhorn Step on every core."""

import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.clot.kernels.costs import judge_motion
from mrmp.teams.clot.kernels.robustness import choose, measure_leaves
from mrmp.teams.clot.kernels.sinkhorn import SHIFT, WAYPOINT, Scratch, Units, sinkhorn_step
from mrmp.teams.clot.kernels.state import Stage, Trial, Verdict
from mrmp.teams.clot.options import Options
from mrmp.teams.clot.tree import TaskTree
from stgcs.deadline import OutOfTime

_ROUND = 3  # steps between two evaluations of the whole tree
_HASTE = 4  # how much faster the radius shrinks while nothing is violated
_GROWTH = 1.15  # of the weight of what is violated, each round
_WIDTH = 0.08  # the share of the waypoints that the first step takes along with each
_BIAS = 1.0


class Sample(NamedTuple):
    """A team's motion to begin from. With no `heat`, it takes only the last and smallest steps."""

    team: np.ndarray
    heat: float


class Outcome(NamedTuple):
    team: np.ndarray
    faults: float  # of the moving robots, against obstacles, planned robots and their limits
    overlap: float  # with robots that stand in on a guess
    shortfall: float  # of the task
    cost: float

    @property
    def violation(self) -> float:
        return self.faults + self.overlap + self.shortfall


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Optimiser:
    def __init__(self, context: Context, options: Options, stage: Stage, task: TaskTree) -> None:
        self.stage, self.task = stage, task
        self._context, self._options = context, options

    def judge(self, team: np.ndarray, roles: np.ndarray) -> Outcome:
        """A motion as it is."""
        self._context.tick()
        trial, verdict = self._trial(team, roles, 0), self.task.verdict(np.zeros(len(self.task.about)))
        return self._assess(trial, verdict, self.task.leaves, 0.0, self.stage.pad)

    def run(
        self, samples: Sequence[Sample], roles: np.ndarray, groups: Sequence[np.ndarray]
    ) -> list[Outcome]:
        """The best that each sample passes through. They differ only in the robots whose role is to move.

        Those move in `groups`, each as a whole. A robot may be in several.
        """
        masks = np.array([np.isin(np.arange(len(roles)), unit) for unit in groups])
        units = Units(masks, np.array([self.task.about[:, mask].any(1) for mask in masks]))
        rng, abandoned = self._context.rng, threading.Event()
        trials = [self._trial(sample.team.copy(), roles, int(rng.integers(2**31))) for sample in samples]
        whims = rng.random((len(samples), len(self.task.about)))
        with ThreadPoolExecutor(min(cores(), len(samples))) as pool:
            try:
                jobs = [
                    pool.submit(self._descend, trial, whim, units, sample.heat, abandoned)
                    for trial, whim, sample in zip(trials, whims, samples, strict=True)
                ]
                results = [job.result() for job in jobs]
            finally:
                abandoned.set()
                pool.shutdown(cancel_futures=True)
        self._context.counts["sinkhorn_steps"] += sum(steps for _, steps in results)
        return [outcome for outcome, _ in results]

    def _trial(self, team: np.ndarray, roles: np.ndarray, seed: int) -> Trial:
        return Trial(team, roles, np.ones(team.shape[:2]), np.array([seed]))

    def _descend(
        self, trial: Trial, whims: np.ndarray, units: Units, heat: float, abandoned: threading.Event
    ) -> tuple[Outcome, int]:
        stage, options, alone = self.stage, self._options, units.robots.sum() == 1
        verdict, first = self.task.verdict(whims), options.step * stage.stride
        last = self.task.tree.nodes["pad"][self.task.leaves].min(initial=stage.pad) / 12
        radii = np.geomspace(first, min(max(last, first / 300), first), options.iterations)
        scratch, live = self._scratch(), np.flatnonzero(units.leaves.any(0))
        slices = [
            Units(units.robots[k : k + 8], units.leaves[k : k + 8]) for k in range(0, len(units.robots), 8)
        ]
        leaves, best, done, steps = self.task.leaves, None, int(0.7 * (1 - heat) * len(radii)), 0
        while True:
            left = max(1 - done / len(radii), 0.0)
            now = self._assess(
                trial,
                verdict,
                leaves,
                _BIAS * heat * max(2 * left - 1, 0.0),
                radii[min(done, len(radii) - 1)],
            )
            if best is None or _rank(now, alone) < _rank(best, alone):
                best = now._replace(team=trial.team.copy())
            if done >= len(radii):
                return best, steps
            width = max(_WIDTH * len(stage.times) * left**2, 0.2)
            for some in slices:
                self._context.tick()
                if abandoned.is_set():
                    raise OutOfTime
                sinkhorn_step(
                    stage,
                    self.task.tree,
                    verdict,
                    trial,
                    some,
                    scratch,
                    radii[done : done + _ROUND],
                    width,
                    float(options.entropy),
                )
            leaves, done, steps = live, done + _ROUND * (1 if now.violation else _HASTE), steps + _ROUND

    def _assess(
        self, trial: Trial, verdict: Verdict, leaves: np.ndarray, bias: float, radius: float
    ) -> Outcome:
        self.task.model_registered(verdict, trial.team, leaves, radius)
        measure_leaves(self.stage, self.task.tree, verdict, trial, leaves)
        shortfall, task_cost = choose(self.task.tree, verdict, bias, _GROWTH)
        faults, overlap, cost = judge_motion(self.stage, trial, _GROWTH)
        return Outcome(trial.team, faults, overlap, shortfall, cost + task_cost)

    def _scratch(self) -> Scratch:
        knots, robots = len(self.stage.times), len(self.stage.robots)
        directions = 2 * self.stage.turns.shape[1]
        probes = directions * self._options.probes
        return Scratch(
            np.zeros(probes, SHIFT),
            np.zeros(probes),
            np.zeros((knots, directions)),
            np.zeros(knots, WAYPOINT),
            np.zeros(robots, np.int64),
            np.zeros(robots, SHIFT),
        )


def _rank(outcome: Outcome, alone: bool) -> tuple[bool, float, float]:
    """A robot that is planned alone must be free of faults, while robots after it may mend the rest."""
    return alone and outcome.faults > 0, outcome.violation, outcome.cost
