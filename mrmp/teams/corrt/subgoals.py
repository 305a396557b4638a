"""The choice of the pair's next subgoal. The paper samples uniformly; here a subgoal biases the samples."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.random import Generator

from mrmp.teams.corrt.intervals import INSTANT
from mrmp.teams.corrt.messages import Pairing
from mrmp.teams.corrt.monitor import MonitorState
from mrmp.teams.corrt.problem import PairProblem
from mrmp.teams.corrt.projection import project
from mrmp.teams.corrt.requirements import Invariants, Requirement, requirements

_TARGET_SAMPLES = 24
"""Random configurations that are projected onto the conditions. More find more targets, at linear cost."""
_TARGET_SLACK = 0.005
"""The robustness to aim for beyond the margin, as a share of the map's diagonal.

With less, a target lies on a threshold, where edges are often refused. With more, the robots go needlessly
far.
"""
_MOST_DRAWS = 4
"""Ways to finish the task that are tried for a subgoal, before the robots move at random instead."""
_MOST_JOINED = 6
"""The most requirements that are tried as a subgoal, or joined to one. Each costs a projection."""
_P_LINGER, _P_WANDER, _P_JOIN, _P_STAY = 0.15, 0.15, 0.6, 0.3
"""The probabilities with which a randomised choice departs from the greedy one.

In order: it waits; it moves at random; it joins one more requirement to the subgoal; and it waits where it is
rather than near its next target. Higher ones give more varied subgoals, but fewer that make progress.
"""


@dataclass(frozen=True, eq=False)
class Subgoal:
    """Reach one of the `targets`, (n, 2, dim), best first, while the `invariants` hold.

    It is done once the time `opens` has come and the `wanted` conditions hold. If it is `final`, the robots
    must also be at their goals.
    """

    targets: np.ndarray
    invariants: Invariants
    opens: float = 0.0
    wanted: tuple[int, ...] = ()
    final: bool = False

    def is_done(self, state: MonitorState, config: np.ndarray, problem: PairProblem) -> bool:
        met = state.time >= self.opens - INSTANT and all(map(state.holds, self.wanted))
        return met and (not self.final or problem.is_at_goal(config, state.time))


class SubgoalSelector:
    """Chooses a subgoal from the pairing `root`: greedily, or with random perturbations if `randomised`."""

    def __init__(self, root: Pairing, randomised: bool, problem: PairProblem, rng: Generator) -> None:
        self._state, self._now, self._config = root.state, root.state.time, np.array(root.positions)
        self._problem, self._rng, self._randomised = problem, rng, randomised
        self._draw(randomised)
        scale = rng.choice([0.0, 0.1, 1.0, 10.0]) if randomised else 1.0
        self._slack = _TARGET_SLACK * problem.size * scale
        spreads = problem.size * np.geomspace(0.01, 1.0, _TARGET_SAMPLES)[:, None, None]
        self._samples = self._config + spreads * rng.normal(size=(_TARGET_SAMPLES, *self._config.shape))
        self._samples[0] = self._config
        self._found: dict[tuple, np.ndarray] = {}

    def subgoal(self) -> Subgoal:
        if self._perturbs(_P_LINGER):
            return self._linger()
        for redrawn in range(0 if self._perturbs(_P_WANDER) else _MOST_DRAWS):
            if redrawn:
                self._draw(randomised=True)
            if subgoal := self._next_requirement() if self._unmet else self._to_goals():
                return subgoal
        return self._wander()

    def _draw(self, randomised: bool) -> None:
        """Choose one way to finish the task, and sort its requirements into met and unmet."""
        state, problem = self._state, self._problem
        rng = self._rng if randomised else None
        self._requirements = requirements(problem.monitor, state, rng, problem.crossing_time / 2)
        self._unmet = [one for one in self._requirements if not state.holds(one.condition)]
        self._met = [one for one in self._requirements if state.holds(one.condition)]
        self._invariants = tuple(self._held_at(self._now))

    def _next_requirement(self) -> Subgoal | None:
        """The subgoal of the first requirement that has a target, or else a wait until one has."""
        free_at = inf
        for first in self._unmet[:_MOST_JOINED]:
            if first.since > free_at + INSTANT:
                break
            held = self._held_at(first.since)
            if len(targets := self._targets([first, *held])):
                return self._joined(first, held, targets)
            free_at = min([free_at, *(one.until for one in held)])
        first = self._unmet[0]
        return self._wait([first], self._held_at(first.since), ())

    def _held_at(self, time: float) -> list[Requirement]:
        """The requirements that are met now, and have begun by `time`."""
        return [one for one in self._met if one.since <= time + INSTANT]

    def _joined(self, first: Requirement, held: list[Requirement], targets: np.ndarray) -> Subgoal:
        """The subgoal of one requirement. Where they can, its targets also meet later ones and the goals."""
        served, conditions = [first, *held], self._problem.monitor.conditions
        busy = set(conditions[first.condition].robots)
        for other in [one for one in self._requirements if one not in served][:_MOST_JOINED]:
            robots = conditions[other.condition].robots
            greedy = other in self._met or not robots <= busy
            worthwhile = self._perturbs(_P_JOIN) if self._randomised else greedy
            if (other.since == first.since or worthwhile) and len(both := self._targets([*served, other])):
                served, targets = [*served, other], both
            busy |= robots if other in self._unmet else set()
        team = [space.robot for space in self._problem.spaces]
        idle = [k for k, robot in enumerate(team) if robot.goal and robot.name not in busy]
        if idle and not self._perturbs(0.5) and len(with_goals := self._targets(served, idle)):
            targets = with_goals
        wanted = tuple(one.condition for one in served if one.since == first.since)
        return Subgoal(targets, self._invariants, first.since, wanted)

    def _to_goals(self) -> Subgoal | None:
        targets = self._targets(self._met, (0, 1))
        if not len(targets):
            return self._wait([], self._met, (0, 1))
        safe = [space.allows_rest(targets[:, k], self._now) for k, space in enumerate(self._problem.spaces)]
        return Subgoal(targets[np.argsort(~(safe[0] & safe[1]), kind="stable")], self._invariants, final=True)

    def _wait(
        self, blocked: list[Requirement], held: list[Requirement], at_goal: Collection[int]
    ) -> Subgoal | None:
        """Go as near to the `blocked` requirements as the `held` ones allow, until one of those ends."""
        beyond = self._targets([*blocked, *(one for one in held if one.until == inf)], at_goal)
        ends = min((one.until for one in held), default=inf)
        if ends == inf or not len(beyond):
            return None
        near = self._free(beyond[:1], held, ()) if not self._perturbs(_P_STAY) else beyond[:0]
        return Subgoal(np.concatenate([near, self._config[None]]), self._invariants, ends)

    def _linger(self) -> Subgoal:
        """Stay for a random time, or until a requirement begins or ends."""
        events = [time for one in self._requirements for time in one[:2] if self._now < time < inf]
        longest = max(self._problem.monitor.lookahead - self._now, self._problem.crossing_time)
        time = self._now + longest * self._rng.random() ** 2
        if events and self._perturbs(0.5):
            time = self._now + (self._rng.choice(events) - self._now) * min(self._rng.uniform(0, 2), 1.0)
        return Subgoal(self._config[None], self._invariants, min(time, self._problem.horizon))

    def _wander(self) -> Subgoal:
        targets = np.concatenate([self._free(self._samples[1:], self._invariants, ()), self._config[None]])
        target = targets[self._rng.integers(len(targets))]
        arrival = self._now + self._problem.seconds(target - self._config).max()
        return Subgoal(target[None], self._invariants, arrival)

    def _targets(self, served: Sequence[Requirement], at_goal: Collection[int] = ()) -> np.ndarray:
        """Configurations that meet `served`, with the robots `at_goal` at their goals. Nearest first."""
        if (key := (frozenset(one.condition for one in served), tuple(at_goal))) not in self._found:
            self._found[key] = self._free(self._samples, served, at_goal)
        targets = self._found[key]
        seconds = self._problem.seconds(targets - self._config)
        costs = seconds.max(axis=1) + seconds.sum(axis=1) / 4
        if self._randomised:
            costs *= self._rng.lognormal(0, 0.4, len(costs))
        return targets[np.argsort(costs)]

    def _free(
        self, samples: np.ndarray, served: Sequence[Requirement], at_goal: Collection[int]
    ) -> np.ndarray:
        """Project samples onto the `served` requirements, and keep those that are clear of the obstacles."""
        spaces, conditions = self._problem.spaces, dict.fromkeys(one.condition for one in served)
        boxes = [space.goal_box if k in at_goal else space.extent for k, space in enumerate(spaces)]
        box = np.stack(boxes, axis=1)
        configs, there = project(samples, conditions, box, self._slack, self._problem)
        return configs[there & spaces[0].holds(configs[:, 0]) & spaces[1].holds(configs[:, 1])]

    def _perturbs(self, chance: float) -> bool:
        return self._randomised and self._rng.random() < chance
