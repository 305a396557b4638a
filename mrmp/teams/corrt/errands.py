"""What the pair is to do next. The paper draws samples blindly; an errand says where they should fall."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.corrt.demands import Demand, demands
from mrmp.teams.corrt.monitor import Reading
from mrmp.teams.corrt.rules import Rules
from mrmp.teams.corrt.spans import INSTANT
from mrmp.teams.corrt.targets import settled

_SAMPLES = 24  # that are moved to where the conditions hold
_SLACK = 0.005  # the robustness to aim for beyond the margin, as a share of the map's size
_DRAWS = 4  # of ways to finish the task, while no place serves their next demand
_MOST_JOINED = 6  # later demands that one errand tries to serve as well


@dataclass(frozen=True, eq=False)
class Errand:
    """Head for one of the `targets`, (n, 2, dim), best first, while meeting the `kept` demands.

    It is done once it `opens` and the `wanted` conditions hold; if it is `final`, at the goals.
    """

    targets: np.ndarray
    kept: tuple[Demand, ...]
    opens: float = 0.0
    wanted: tuple[int, ...] = ()
    final: bool = False

    def is_done(self, reading: Reading, place: np.ndarray, rules: Rules) -> bool:
        met = reading.time >= self.opens - INSTANT and all(map(reading.holds, self.wanted))
        return met and (not self.final or rules.is_home(place, reading.time))


class Chooser:
    """Chooses an errand from one place: the plainest, or if it is `daring`, one at random."""

    def __init__(
        self,
        reading: Reading,
        place: np.ndarray,
        daring: bool,
        rules: Rules,
        rng: np.random.Generator,
        context: Context,
    ) -> None:
        self._reading, self._now, self._place, self._daring = reading, reading.time, place, daring
        self._rules, self._rng, self._context = rules, rng, context
        self._draw(daring)
        self._slack = _SLACK * rules.size * (rng.choice([0.0, 0.1, 1.0, 10.0]) if daring else 1.0)
        spreads = rules.size * np.geomspace(0.01, 1.0, _SAMPLES)[:, None, None]
        self._samples = place + spreads * rng.normal(size=(_SAMPLES, *place.shape))
        self._samples[0] = place
        self._found: dict[tuple, np.ndarray] = {}

    def errand(self) -> Errand:
        if self._dares(0.15):
            return self._linger()
        for redrawn in range(0 if self._dares(0.15) else _DRAWS):
            if redrawn:
                self._draw(daring=True)
            if errand := self._next_demand() if self._unmet else self._go_home():
                return errand
        return self._wander()

    def _draw(self, daring: bool) -> None:
        """Settle on one way to finish the task."""
        reading, rules = self._reading, self._rules
        self._demands = demands(rules.monitor, reading, self._rng if daring else None, rules.crossing / 2)
        self._unmet = [one for one in self._demands if not reading.holds(one.condition)]
        self._met = [one for one in self._demands if reading.holds(one.condition)]
        self._kept = tuple(one for one in self._met if one.since <= self._now + INSTANT)

    def _next_demand(self) -> Errand | None:
        """Serve the first that can be served; or else get ready for it, while what is in its way lasts."""
        free_at = inf
        for first in self._unmet[:_MOST_JOINED]:
            if first.since > free_at + INSTANT:
                break
            held = [one for one in self._met if one.since <= first.since + INSTANT]
            if len(targets := self._targets([first, *held])):
                return self._joined(first, held, targets)
            free_at = min([free_at, *(one.until for one in held)])
        first = self._unmet[0]
        return self._wait([first], [one for one in self._met if one.since <= first.since + INSTANT], ())

    def _joined(self, first: Demand, held: list[Demand], targets: np.ndarray) -> Errand:
        """The errand for one demand, whose targets also serve what they can of the others and the goals."""
        served, conditions = [first, *held], self._rules.monitor.conditions
        busy = set(conditions[first.condition].robots)
        for other in [one for one in self._demands if one not in served][:_MOST_JOINED]:
            robots = conditions[other.condition].robots
            worthwhile = self._dares(0.6) if self._daring else other in self._met or not robots <= busy
            if (other.since == first.since or worthwhile) and len(both := self._targets([*served, other])):
                served, targets = [*served, other], both
            busy |= robots if other in self._unmet else set()
        idle = [
            k for k, room in enumerate(self._rules.rooms) if room.robot.goal and room.robot.name not in busy
        ]
        if idle and not self._dares(0.5) and len(homeward := self._targets(served, idle)):
            targets = homeward
        wanted = tuple(one.condition for one in served if one.since == first.since)
        return Errand(targets, self._kept, first.since, wanted)

    def _go_home(self) -> Errand | None:
        targets = self._targets(self._met, (0, 1))
        if not len(targets):
            return self._wait([], self._met, (0, 1))
        safe = [room.allows_rest(targets[:, k], self._now) for k, room in enumerate(self._rules.rooms)]
        return Errand(targets[np.argsort(~(safe[0] & safe[1]), kind="stable")], self._kept, final=True)

    def _wait(self, blocked: list[Demand], held: list[Demand], homing: Collection[int]) -> Errand | None:
        """Go as near to what is blocked as the `held` demands allow, and stay until one of them ends."""
        beyond = self._targets([*blocked, *(one for one in held if one.until == inf)], homing)
        ends = min((one.until for one in held), default=inf)
        if ends == inf or not len(beyond):
            return None
        near = self._free(beyond[:1], held, ()) if not self._dares(0.3) else beyond[:0]
        return Errand(np.concatenate([near, self._place[None]]), self._kept, ends)

    def _linger(self) -> Errand:
        """Stay for a while, or until a demand begins or ends."""
        events = [time for one in self._demands for time in one[:2] if self._now < time < inf]
        longest = max(self._rules.monitor.lookahead - self._now, self._rules.crossing)
        time = self._now + longest * self._rng.random() ** 2
        if events and self._dares(0.5):
            time = self._now + (self._rng.choice(events) - self._now) * min(self._rng.uniform(0, 2), 1.0)
        return Errand(self._place[None], self._kept, min(time, self._rules.horizon))

    def _wander(self) -> Errand:
        targets = np.concatenate([self._free(self._samples[1:], self._kept, ()), self._place[None]])
        target = targets[self._rng.integers(len(targets))]
        return Errand(target[None], self._kept, self._now + self._rules.seconds(target - self._place).max())

    def _targets(self, served: Sequence[Demand], homing: Collection[int] = ()) -> np.ndarray:
        """Places that serve some demands, with the `homing` robots at their goals: the nearest first."""
        if (key := (frozenset(one.condition for one in served), tuple(homing))) not in self._found:
            self._found[key] = self._free(self._samples, served, homing)
        targets = self._found[key]
        seconds = self._rules.seconds(targets - self._place)
        costs = seconds.max(axis=1) + seconds.sum(axis=1) / 4
        return targets[np.argsort(costs * (self._rng.lognormal(0, 0.4, len(costs)) if self._daring else 1))]

    def _free(self, samples: np.ndarray, served: Sequence[Demand], homing: Collection[int]) -> np.ndarray:
        rooms, conditions = self._rules.rooms, dict.fromkeys(one.condition for one in served)
        box = np.stack([room.home if k in homing else room.extent for k, room in enumerate(rooms)], axis=1)
        places, there = settled(samples, conditions, box, self._slack, self._rules, self._context)
        return places[there & rooms[0].holds(places[:, 0]) & rooms[1].holds(places[:, 1])]

    def _dares(self, chance: float) -> bool:
        return self._daring and self._rng.random() < chance
