"""Algorithm 1 on a batch of trajectories, one thread for each.

The step radius α shrinks geometrically over the iterations. Between rounds of steps the STL tree is
evaluated, its disjunctions choose again, and the penalties of violated constraints grow.
"""

from collections.abc import Sequence
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from mrmp.protocols import Context
from mrmp.protocols.threads import ContextThreads, cores
from mrmp.teams.clot.kernels.costs import evaluate_motion
from mrmp.teams.clot.kernels.robustness import choose, measure_leaves
from mrmp.teams.clot.kernels.sinkhorn import SHIFT, WAYPOINT, MoveGroups, SinkhornScratch, sinkhorn_step
from mrmp.teams.clot.kernels.state import PackedScene, Particle, TreeCache
from mrmp.teams.clot.options import CLOTOptions
from mrmp.teams.clot.stl_tree import STLTree
from stgcs.deadline import OutOfTime

_STEPS_PER_ROUND = 3
"""Steps between two evaluations of the whole STL tree. More save time, but act on older choices."""
_FEASIBLE_SPEEDUP = 4
"""How many times faster the radius shrinks while nothing is violated. More stops sooner, at a higher cost."""
_WEIGHT_GROWTH = 1.15
"""The factor on a violated constraint's weight, each round.

More enforces it sooner, at the others' expense.
"""
_SMOOTHING_WIDTH = 0.08
"""The share of the waypoints that move along with each at first.

More moves longer stretches, less precisely.
"""
_CHOICE_BIAS = 1.0
"""The first strength of the random perturbation of disjunctions. With 0, a batch tends to make one choice."""
_COLD_SKIP = 0.7
"""The share of the iterations that a guess of temperature 0 skips, since large steps would spoil it."""
_STEPS_PER_BUFFER, _MOST_SHRINKAGE = 12, 300
"""The last radius is the greater of the least buffer and the first radius, each divided by one of these.

A smaller last radius meets tighter constraints, but leaves fewer iterations at each scale.
"""
_GROUPS_PER_CALL = 8
"""Groups that one call of the kernel moves. The time limit is checked only between calls."""


class InitialGuess(NamedTuple):
    """A team's motion to start from. A `temperature` of 1 takes all the steps, and 0 only the smallest."""

    team: np.ndarray
    temperature: float


class ScoredMotion(NamedTuple):
    """A team's motion, with its violations of each kind, in metres, and its cost."""

    team: np.ndarray
    faults: float  # of the moving robots, against obstacles, planned robots and their limits
    overlap: float  # with the stand-ins of unplanned robots
    shortfall: float  # of the task's robustness, below the margin
    cost: float

    @property
    def violation(self) -> float:
        return self.faults + self.overlap + self.shortfall


class SinkhornOptimiser:
    """Optimises and evaluates motions of the team in one scene, on one time grid."""

    def __init__(self, context: Context, options: CLOTOptions, scene: PackedScene, task: STLTree) -> None:
        self.scene, self.task = scene, task
        self.context, self.options = context, options

    def evaluate(self, team: np.ndarray, roles: np.ndarray) -> ScoredMotion:
        """Evaluate a motion without changing it. `roles` has each robot's role, such as `MOVING`."""
        self.context.tick()
        particle, cache = _particle(team, roles, 0), self.task.new_cache(np.zeros(len(self.task.involves)))
        return self._assess(particle, cache, self.task.leaves, 0.0, self.scene.buffer)

    def run(
        self, samples: Sequence[InitialGuess], roles: np.ndarray, groups: Sequence[np.ndarray]
    ) -> list[ScoredMotion]:
        """Optimise each guess, and return the best motion that each passes through.

        Only the robots whose role is `MOVING` move. They do so in `groups`, each rigidly, and a robot may be
        in several groups. Raises `OutOfTime`.
        """
        masks = np.array([np.isin(np.arange(len(roles)), group) for group in groups])
        moving = MoveGroups(masks, np.array([self.task.involves[:, mask].any(1) for mask in masks]))
        rng, abandoned = self.context.rng, Event()
        particles = [_particle(sample.team.copy(), roles, int(rng.integers(2**31))) for sample in samples]
        noise = rng.random((len(samples), len(self.task.involves)))
        temperatures = [one.temperature for one in samples]
        descend = partial(self._descend, moving, abandoned)
        with ContextThreads(min(cores(), len(samples))) as pool:
            try:
                results = list(pool.map(descend, particles, noise, temperatures))
            finally:
                abandoned.set()
                pool.shutdown(cancel_futures=True)
        self.context.counts["sinkhorn_steps"] += sum(steps for _, steps in results)
        return [outcome for outcome, _ in results]

    def _descend(
        self, groups: MoveGroups, abandoned: Event, particle: Particle, noise: np.ndarray, temperature: float
    ) -> tuple[ScoredMotion, int]:
        """Optimise one particle. Return its best motion, and the number of steps taken."""
        scene, options, alone = self.scene, self.options, groups.robots.sum() == 1
        cache, first = self.task.new_cache(noise), options.step * scene.stride
        tree, entropy = self.task.tree, float(options.entropy)
        last = tree.nodes["buffer"][self.task.leaves].min(initial=scene.buffer) / _STEPS_PER_BUFFER
        radii = np.geomspace(first, min(max(last, first / _MOST_SHRINKAGE), first), options.iterations)
        scratch, live = self._scratch(), np.flatnonzero(groups.leaves.any(0))
        cuts = range(_GROUPS_PER_CALL, len(groups.robots), _GROUPS_PER_CALL)
        slices = list(map(MoveGroups, np.split(groups.robots, cuts), np.split(groups.leaves, cuts)))
        leaves, best, steps = self.task.leaves, None, 0
        done = int(_COLD_SKIP * (1 - temperature) * len(radii))
        while True:
            left = max(1 - done / len(radii), 0.0)
            bias = _CHOICE_BIAS * temperature * max(2 * left - 1, 0.0)
            now = self._assess(particle, cache, leaves, bias, radii[min(done, len(radii) - 1)])
            if best is None or _rank(now, alone) < _rank(best, alone):
                best = now._replace(team=particle.team.copy())
            if done >= len(radii):
                return best, steps
            width = max(_SMOOTHING_WIDTH * len(scene.times) * left**2, 0.2)
            next_radii = radii[done : done + _STEPS_PER_ROUND]
            for some in slices:
                self.context.tick()
                if abandoned.is_set():
                    raise OutOfTime
                sinkhorn_step(scene, tree, cache, particle, some, scratch, next_radii, width, entropy)
            leaves, steps = live, steps + _STEPS_PER_ROUND
            done += _STEPS_PER_ROUND * (1 if now.violation else _FEASIBLE_SPEEDUP)

    def _assess(
        self, particle: Particle, cache: TreeCache, leaves: np.ndarray, bias: float, radius: float
    ) -> ScoredMotion:
        self.task.model_registered(cache, particle.team, leaves, radius)
        measure_leaves(self.scene, self.task.tree, cache, particle, leaves)
        shortfall, task_cost = choose(self.task.tree, cache, bias, _WEIGHT_GROWTH)
        faults, overlap, cost = evaluate_motion(self.scene, particle, _WEIGHT_GROWTH)
        return ScoredMotion(particle.team, faults, overlap, shortfall, cost + task_cost)

    def _scratch(self) -> SinkhornScratch:
        knots, robots = len(self.scene.times), len(self.scene.robots)
        directions = 2 * self.scene.rotations.shape[1]
        probes = directions * self.options.probes
        return SinkhornScratch(
            np.zeros(probes, SHIFT),
            np.zeros(probes),
            np.zeros((knots, directions)),
            np.zeros(knots, WAYPOINT),
            np.zeros(robots, np.int64),
            np.zeros(robots, SHIFT),
        )


def _particle(team: np.ndarray, roles: np.ndarray, seed: int) -> Particle:
    return Particle(team, roles, np.ones(team.shape[:2]), np.array([seed]))


def _rank(outcome: ScoredMotion, alone: bool) -> tuple[bool, float, float]:
    """A robot that is planned alone must above all be free of faults. Later robots may mend the rest."""
    return alone and outcome.faults > 0, outcome.violation, outcome.cost
