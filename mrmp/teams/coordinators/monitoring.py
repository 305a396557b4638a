"""Conflicts as the times at which a formula's robustness is negative (Algorithm 2 of the STLcBOT paper)."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from weakref import WeakKeyDictionary

from mrmp.model import OptionError, Robot, Scenario, ScenarioError
from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.berths import PAIR, Berth, berths_of
from mrmp.teams.coordinators.separation import Breach, padded
from mrmp.verification.tasks import Judge
from mrmp.world.collisions import OVERLAP
from mrmp.world.gaps import gaps
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stl.formula import Always, And, Formula, Or, Predicate
from stl.monitor import evaluate, warm_up
from stl.signals import PiecewiseLinear, below

_MOMENT = 1e-6  # seconds by which a reservation outlasts its window, which includes both its ends
_CONTACT = Berth()
_EXCUSED, _EXCUSED_IN_TURN = Predicate("excused", PAIR), Predicate("excused", PAIR[::-1])


class Monitored:
    """The rule of STL-KCBS: all robots give each other these berths. The first forbids contact."""

    def __init__(self, berths: Sequence[Berth], context: Context) -> None:
        now = context.problem.time_offset
        berths = [replace(one, start=max(one.start - now, 0), end=one.end - now) for one in berths]
        self._berths = [berth for berth in berths if berth.end >= 0]
        self._world, self._context = context.shared(World), context
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._widened: WeakKeyDictionary[Reservation, dict[tuple, Reservation]] = WeakKeyDictionary()
        self.beyond_contact = len(self._berths) > 1
        if excuses := [excuse for berth in berths for excuse in berth.excuses]:
            self._pair = _pair_in(context.scenario, And(tuple(excuses)))
            with context.deadline.paused():
                warm_up()

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float
    ) -> dict[int, float]:
        """Only pairs that come near are monitored, and those that plainly conflict not until `breach`."""
        times: dict[int, float] = {}
        for berth in self._berths:
            wide = others if berth == _CONTACT else [self._wide(one, berth, [ours.robot]) for one in others]
            suspects = self._world.collisions.broad_phase(ours, wide, since)
            doubtful = (
                self._world.collisions.in_doubt(ours, wide, suspects) if berth == _CONTACT else suspects
            )
            for k, time in suspects.items():
                if k not in doubtful or self._violations(berth, ours, others[k]):
                    times[k] = min(time, times.get(k, inf))
        return times

    def breach(self, ours: Reservation, theirs: Reservation) -> Breach:
        found = [Breach(*when, one) for one in self._berths for when in self._violations(one, ours, theirs)]
        return min(found, key=lambda breach: breach.begin)

    def constraint(self, breach: Breach, group: Sequence[Robot], other: Robot) -> Formula:
        """The broken berth, for the time of the breach, and with the robots' names."""
        berth, (early, late) = breach.part, padded(breach, [*group, other], self._world)
        window = max(breach.begin if berth.excuses else early, berth.start), min(late, berth.end)
        pairs = [(robot.name, other.name) for robot in group]
        parts = [Always(replace(berth, pair=pair).comparison, *window) for pair in pairs]
        return parts[0] if len(parts) == 1 else And(tuple(parts))

    def reserved(self, constraint: Formula, theirs: Reservation) -> list[Reservation]:
        berths = berths_of(constraint)
        return [self._wide(theirs, berths[0], [self._robots[berth.pair[0]] for berth in berths])]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> list[Reservation]:
        return [theirs, *(self._wide(theirs, berth, group) for berth in self._berths[1:])]

    def _wide(self, theirs: Reservation, berth: Berth, group: Sequence[Robot]) -> Reservation:
        """Their motion in the berth's window, so wide that those of the group who avoid it give the berth."""
        metres = berth.least
        if berth.measure == "dist":
            sizes = self._world.body(theirs.robot).size + min(self._world.body(one).size for one in group)
            metres += 2 * self._world.scenario.margin - sizes
        since, until = max(berth.start - _MOMENT, 0.0), min(berth.end + _MOMENT, theirs.until)
        key = since, until, max(metres, 0.0)
        known = self._widened.setdefault(theirs, {})
        if key not in known:
            known[key] = Reservation(theirs.robot, theirs.trajectory, since=since, until=until, berth=key[2])
        return known[key]

    def _violations(self, berth: Berth, ours: Reservation, theirs: Reservation) -> list[tuple[float, float]]:
        """The intervals of the berth's window in which the robustness is negative."""
        self._context.tick()
        formula: Formula = berth.comparison
        waves = {formula: self._robustness(berth, ours, theirs)}
        if berth.excuses and waves[formula].values.min() < 0:
            formula |= _EXCUSED & _EXCUSED_IN_TURN
            waves[_EXCUSED] = self._excuse(berth, ours, theirs)
            waves[_EXCUSED_IN_TURN] = self._excuse(berth, theirs, ours)
        intervals = below(evaluate(formula, waves.__getitem__))
        clipped = [(max(begin, berth.start), min(end, berth.end)) for begin, end in intervals]
        return [(begin, end) for begin, end in clipped if begin <= end]

    def _excuse(self, berth: Berth, a: Reservation, b: Reservation) -> PiecewiseLinear:
        """The robustness of the rest of the formula beyond the margin, as the verifier would find it."""
        judge = Judge(self._pair, dict(zip(PAIR, (a.trajectory, b.trajectory), strict=True)))
        times, values = judge.over_time(Or(berth.excuses))
        return PiecewiseLinear(times, values - self._pair.margin + OVERLAP)

    def _robustness(self, berth: Berth, ours: Reservation, theirs: Reservation) -> PiecewiseLinear:
        """Of the berth's comparison. Both robots may stray by the margin."""
        a, b = self._world.body(ours.robot), self._world.body(theirs.robot)
        if berth.measure == "gap":
            both = RoundedBox(a.half_width + b.half_width, a.radius + b.radius + berth.least - OVERLAP)
        else:
            both = RoundedBox(0.0, berth.least + 2 * self._world.scenario.margin - OVERLAP)
        return PiecewiseLinear(
            *gaps(ours.trajectory, theirs.trajectory, both, berth.start, berth.end + _MOMENT)
        )


def _pair_in(scenario: Scenario, formula: Formula) -> Scenario:
    """The scenario with only robots a and b. Raises `OptionError` if the formula names anything else."""
    robots = [scenario.robots[0].replace(name=name) for name in PAIR]
    try:
        return scenario.replace(robots=robots, groups=None, formations=None, task=formula)
    except ScenarioError as error:
        raise OptionError(f"safety: {error.problem}") from None
