"""Algorithm 1, run by the leading agent for one subgoal.

Each iteration draws a sample, finds the nearest vertex, and steers from it towards the sample. The sample is
a target of the subgoal with probability `goal_bias`, and otherwise random.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mrmp.teams.corrt.agent import Agent, Steering
from mrmp.teams.corrt.free_space import Routing
from mrmp.teams.corrt.messages import Handover
from mrmp.teams.corrt.projection import project
from mrmp.teams.corrt.subgoals import SubgoalSelector

_ROUTINGS: tuple[Routing, ...] = "timed", "static", "straight"
_P_ROUTINGS = 0.4, 0.35, 0.25
"""How often each routing is drawn for a later try. A timed route is the surest, and the slowest to find."""
_SUBGOAL_SAMPLES = 6
"""Samples for a subgoal, before they are scaled by Luby's sequence.

Fewer make the search backtrack sooner.
"""
_SAMPLE_BATCH = 32
"""Random samples that are drawn and projected at once, to share numpy's overhead."""
_MOST_HALVINGS = 3
"""How many times a refused edge is halved before the steering stops. More get closer to an obstacle."""
_RANDOM_STEPS = 3
"""Edges towards a random sample. More explore further, and fewer in more directions."""
_MOST_STEPS = 64
"""Edges towards a target, for each step across the map. It only ends steering that makes no progress."""
_SUBGOALS_PER_CROSSING = 64
"""Subgoals allowed in the time needed to cross the map. With fewer, a fast patrol counts as a cycle."""
_P_LAST_MILESTONE, _P_ANY_MILESTONE = 0.55, 0.1
"""The first is the parameter of the geometric distribution of how far the search backtracks.

With the second probability it resumes from any milestone instead, so that an early mistake can be undone.
"""
_P_BEST_TARGET, _P_FRESH, _P_WAIT, _P_ALONE = 0.4, 0.4, 0.4, 0.3
"""The probabilities that vary the steering. They keep a failed try from being repeated exactly.

In order: the best remaining target is taken; steering starts where an exploration ended; a repeated try waits
first; and an exploration moves one robot alone.
"""


class TreeGrowth:
    """Grows the trees from the last milestone towards one subgoal.

    The paper empties both trees when an `F` comes true. Here they are kept, so that the search can backtrack,
    and the nearest vertex is sought only among those of the present subgoal.
    """

    def __init__(self, agent: Agent, handover: Handover, bias: float) -> None:
        self._agent, self._problem, self._rng = agent, agent.problem, agent.rng
        self._handover, self._bias = handover, bias
        root = agent.pairings[handover.milestones[-1]]
        self._subgoal = SubgoalSelector(root, handover.randomised, agent.problem, agent.rng).subgoal()
        self._numbers, self._tries = [handover.milestones[-1]], [0]
        self._configs, self._times = np.array([root.positions]), np.array([root.state.time])
        self._pool: list[np.ndarray] = []
        self._fresh: list[int] = []  # ends of explorations from which no target has been tried

    def run(self, before_sample: Callable[[], None], on_pairing: Callable[[Agent], None]) -> Handover:
        """Grow the trees until the subgoal is done or its samples are spent. Then the other agent leads."""
        milestones, failures, _ = self._handover
        for done in range(_SUBGOAL_SAMPLES * _luby(failures)):
            before_sample()
            biased = not done or self._chance(self._bias)
            for number in self._towards_target(done) if biased else self._explore():
                on_pairing(self._agent)
                state = self._agent.pairings[number].state
                if self._subgoal.is_done(state, self._configs[-1], self._problem):
                    onward = Handover((*milestones, number), failures)
                    return self._backtrack() if self._is_cycling(state.time) else onward
        return self._backtrack()

    def _backtrack(self) -> Handover:
        """Backtrack to a random milestone, most often a late one."""
        milestones, failures, _ = self._handover
        count = len(milestones) + 1 - self._rng.geometric(_P_LAST_MILESTONE)
        if self._chance(_P_ANY_MILESTONE):
            count = int(self._rng.integers(len(milestones)))
        return Handover(milestones[: max(count, 1)], failures + 1, randomised=True)

    def _is_cycling(self, time: float) -> bool:
        """Whether there have been more subgoals than the task's conditions and windows should need."""
        problem = self._problem
        plain = (4 + 2 * len(problem.monitor.conditions)) * _luby(self._handover.failures)
        repeats = _SUBGOALS_PER_CROSSING * min(time, problem.monitor.lookahead) / problem.crossing_time
        return len(self._handover.milestones) > plain + repeats

    def _towards_target(self, done: int) -> Iterator[int]:
        subgoal, problem = self._subgoal, self._problem
        rank = min(self._rng.geometric(_P_BEST_TARGET), len(subgoal.targets)) - 1 if done else 0
        target = subgoal.targets[rank]
        nearest = self._nearest(target, np.array(self._tries) * problem.crossing_time / 8)
        if self._fresh and self._chance(_P_FRESH):  # the nearest vertex may be in a dead end
            nearest = self._fresh.pop()
        self._tries[nearest] += 1
        number = self._numbers[nearest]
        if self._tries[nearest] > 1 and self._chance(_P_WAIT):
            opens = self._times[nearest] + self._rng.exponential(problem.crossing_time / 4)
            wait = Steering(self._configs[nearest], "straight", False, opens, subgoal.invariants)
            for later in self._steer(number, wait, 1):
                yield (number := later)
        together = self._chance(0.5) if done or self._handover.randomised else False
        routing = _ROUTINGS[self._rng.choice(3, p=_P_ROUTINGS) if done else not subgoal.final]
        steering = Steering(target, routing, together, subgoal.opens, subgoal.invariants)
        yield from self._steer(number, steering, int(_MOST_STEPS * (1 + problem.size / problem.step)))

    def _explore(self) -> Iterator[int]:
        self._pool = self._pool or self._samples()
        target = self._pool.pop()
        nearest, before = self._nearest(target), len(self._numbers)
        if self._chance(_P_ALONE):
            still = self._rng.integers(2)
            target[still] = self._configs[nearest, still]
        steering = Steering(target, "straight", True, 0.0, self._subgoal.invariants)
        yield from self._steer(self._numbers[nearest], steering, _RANDOM_STEPS)
        if len(self._numbers) > before:
            self._fresh.append(len(self._numbers) - 1)

    def _samples(self) -> list[np.ndarray]:
        """Half are uniform and half near the trees. All are projected onto the invariants."""
        problem, rng, shape = self._problem, self._rng, (_SAMPLE_BATCH, *self._problem.start.shape)
        samples = rng.uniform(problem.extent[0], problem.extent[1], shape)
        vertices = self._configs[rng.integers(len(self._configs), size=_SAMPLE_BATCH)]
        samples[::2] = (vertices + problem.step * rng.normal(size=shape))[::2]
        conditions = dict.fromkeys(one.condition for one in self._subgoal.invariants)
        projected, _ = project(samples, conditions, problem.extent, problem.step / 10, problem)
        return list(projected)

    def _nearest(self, target: np.ndarray, handicaps: np.ndarray | float = 0.0) -> int:
        """The vertex that is nearest in travel time, with a random weight on how early it is."""
        seconds = self._problem.seconds(target - self._configs).mean(axis=1)
        return int(np.argmin(seconds + self._rng.uniform(-0.1, 0.6) * self._times + handicaps))

    def _steer(self, number: int, steering: Steering, steps: int) -> Iterator[int]:
        """Add edges until the target is reached or the way is blocked. Yield each new pairing's number."""
        agent, halvings, stalls = self._agent, 0, 0
        while steps and halvings <= _MOST_HALVINGS and stalls < 2:
            self._problem.tick()
            before = agent.pairings[number].positions[agent.me]
            if not (pairing := agent.extend(number, steering, 0.5**halvings)):
                halvings, steering = halvings + 1, steering._replace(together=True)
                continue
            number, steps = len(agent.pairings) - 1, steps - 1
            stalls += not pairing.as_asked and pairing.positions[agent.me] == before
            self._numbers.append(number)
            self._tries.append(0)
            self._configs = np.concatenate([self._configs, [pairing.positions]])
            self._times = np.append(self._times, pairing.state.time)
            yield number

    def _chance(self, chance: float) -> bool:
        return self._rng.random() < chance


def _luby(failures: int) -> int:
    """Luby's restart sequence, 1 1 2 1 1 2 4 ..., which gives short and long tries equal shares of time."""
    count = failures + 1
    while count & (count + 1):
        count -= 2 ** (count.bit_length() - 1) - 1
    return (count + 1) // 2
