"""An agent's turn at the lead: Algorithm 1, for one errand."""

from collections.abc import Callable, Iterator

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.corrt.agent import Agent, Course
from mrmp.teams.corrt.errands import Chooser
from mrmp.teams.corrt.messages import Turn
from mrmp.teams.corrt.room import Route
from mrmp.teams.corrt.targets import settled

_ROUTES: tuple[Route, ...] = "timed", "round", "straight"
_SAMPLES = 6  # for an errand, times the patience
_POOL = 32  # samples that are drawn at once
_HALVINGS = 3
_RANDOM_STEPS = 3  # towards a sample that is no target
_MOST_STEPS = 64  # in a row, for each step that it takes to cross the map


class Lead:
    """The paper empties both trees when an `F` comes true. Here the nearest vertex is only sought among those
    of the present errand, so that the search can go back."""

    def __init__(self, agent: Agent, turn: Turn, bias: float, context: Context) -> None:
        self._agent, self._rules, self._rng = agent, agent.rules, agent.rng
        self._turn, self._bias, self._context = turn, bias, context
        root = agent.pairings[turn.milestones[-1]]
        place = np.array(root.positions)
        self._errand = Chooser(root.reading, place, turn.daring, self._rules, self._rng, context).errand()
        self._numbers, self._tries = [turn.milestones[-1]], [0]
        self._places, self._times = place[None], np.array([root.reading.time])
        self._pool: list[np.ndarray] = []
        self._fresh: list[int] = []  # where explorations ended, from which no target has been tried

    def run(self, before_sample: Callable[[], None], on_pairing: Callable[[Agent], None]) -> Turn:
        """Grow the trees, and return the other agent's turn."""
        milestones, setbacks, _ = self._turn
        for done in range(_SAMPLES * _patience(setbacks)):
            before_sample()
            for number in (
                self._towards_target(done) if not done or self._chance(self._bias) else self._explore()
            ):
                on_pairing(self._agent)
                reading, place = self._agent.pairings[number].reading, self._places[-1]
                if self._errand.is_done(reading, place, self._rules):
                    return (
                        self._back()
                        if self._goes_round(reading.time)
                        else Turn((*milestones, number), setbacks)
                    )
        return self._back()

    def _back(self) -> Turn:
        """Try something else, mostly from a late milestone."""
        milestones, setbacks, _ = self._turn
        kept = len(milestones) + 1 - self._rng.geometric(0.55)
        if self._chance(0.1):
            kept = int(self._rng.integers(len(milestones)))
        return Turn(milestones[: max(kept, 1)], setbacks + 1, daring=True)

    def _goes_round(self, time: float) -> bool:
        """Whether there have been more errands than the task's conditions and windows seem to call for."""
        rules = self._rules
        plain = (4 + 2 * len(rules.monitor.conditions)) * _patience(self._turn.setbacks)
        return len(self._turn.milestones) > plain + 64 * min(time, rules.monitor.lookahead) / rules.crossing

    def _towards_target(self, done: int) -> Iterator[int]:
        errand, rules = self._errand, self._rules
        aim = errand.targets[min(self._rng.geometric(0.4), len(errand.targets)) - 1 if done else 0]
        nearest = self._nearest(aim, np.array(self._tries) * rules.crossing / 8)
        if self._fresh and self._chance(0.4):  # what is nearest to the target may be a dead end
            nearest = self._fresh.pop()
        self._tries[nearest] += 1
        number = self._numbers[nearest]
        if self._tries[nearest] > 1 and self._chance(0.4):
            opens = self._times[nearest] + self._rng.exponential(rules.crossing / 4)
            wait = Course(self._places[nearest], "straight", False, opens, errand.kept)
            for later in self._go(number, wait, 1):
                yield (number := later)
        together = self._chance(0.5) if done or self._turn.daring else False
        route = _ROUTES[self._rng.choice(3, p=[0.4, 0.35, 0.25]) if done else not errand.final]
        course = Course(aim, route, together, errand.opens, errand.kept)
        yield from self._go(number, course, int(_MOST_STEPS * (1 + rules.size / rules.step)))

    def _explore(self) -> Iterator[int]:
        if not self._pool:
            self._pool = self._samples()
        aim = self._pool.pop()
        nearest, before = self._nearest(aim), len(self._numbers)
        if self._chance(0.3):  # one robot alone
            still = self._rng.integers(2)
            aim[still] = self._places[nearest, still]
        course = Course(aim, "straight", True, 0.0, self._errand.kept)
        yield from self._go(self._numbers[nearest], course, _RANDOM_STEPS)
        self._fresh += [len(self._numbers) - 1] * (len(self._numbers) > before)

    def _samples(self) -> list[np.ndarray]:
        """Half are uniform and half near the trees. All are moved to where the kept demands are met."""
        rules, rng, shape = self._rules, self._rng, (_POOL, *self._rules.start.shape)
        samples = rng.uniform(rules.extent[0], rules.extent[1], shape)
        near = self._places[rng.integers(len(self._places), size=_POOL)] + rules.step * rng.normal(size=shape)
        samples[::2] = near[::2]
        conditions = dict.fromkeys(one.condition for one in self._errand.kept)
        return list(settled(samples, conditions, rules.extent, rules.step / 10, rules, self._context)[0])

    def _nearest(self, aim: np.ndarray, handicaps: np.ndarray | float = 0.0) -> int:
        """Nearest in seconds of travel. How much it counts to be early is drawn anew each time."""
        seconds = self._rules.seconds(aim - self._places).mean(axis=1)
        return int(np.argmin(seconds + self._rng.uniform(-0.1, 0.6) * self._times + handicaps))

    def _go(self, number: int, course: Course, steps: int) -> Iterator[int]:
        """Add edges along a course until it ends or is barred, and yield each new pairing's number."""
        agent, halvings, stalls = self._agent, 0, 0
        while steps and halvings <= _HALVINGS and stalls < 2:
            self._context.tick()
            before = agent.pairings[number].positions[agent.me]
            if not (pairing := agent.extend(number, course, 0.5**halvings)):
                halvings, course = halvings + 1, course._replace(together=True)
                continue
            number, steps = len(agent.pairings) - 1, steps - 1
            stalls += not pairing.as_asked and pairing.positions[agent.me] == before
            self._numbers.append(number)
            self._tries.append(0)
            self._places = np.concatenate([self._places, [pairing.positions]])
            self._times = np.append(self._times, pairing.reading.time)
            yield number

    def _chance(self, chance: float) -> bool:
        return self._rng.random() < chance


def _patience(setbacks: int) -> int:
    """Luby's sequence, 1 1 2 1 1 2 4 ...: short tries and long ones get like shares of the time."""
    count = setbacks + 1
    while count & (count + 1):
        count -= 2 ** (count.bit_length() - 1) - 1
    return (count + 1) // 2
