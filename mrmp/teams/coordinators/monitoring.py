"""The conflicts and constraints of STL-KCBS (Algorithm 2 of the STLcBOT paper).

Two robots conflict when the robustness of a safety clause is negative. The paper monitors samples of every
pair. Here robustness is bounded in continuous time, and only for the pairs that pass a broad phase.

A constraint is the violated clause over the time of the violation. A planner sees it as the other robot's
trajectory, reserved for that time and inflated by the clause's clearance.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from weakref import WeakKeyDictionary

from mrmp.model import OptionError, Robot, Scenario, ScenarioError
from mrmp.model.errors import shown
from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.safety import PAIR, SafetyClause, clauses_of
from mrmp.teams.coordinators.separation import Violation, padded
from mrmp.teams.coordinators.team import Motions
from mrmp.verification.tasks import RobustnessEvaluator
from mrmp.world.collisions import OVERLAP
from mrmp.world.gaps import gaps
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stl.errors import StlError
from stl.formula import Always, And, Formula, Or, Predicate, nnf
from stl.monitor import evaluate
from stl.parser import parse
from stl.signals import PiecewiseLinear, below

_WINDOW_PADDING = 1e-6
"""Seconds added to the ends of a clause's closed window, so that a window of one instant is not empty."""
_NO_OVERLAP = SafetyClause()
_ALTERNATIVE, _ALTERNATIVE_SWAPPED = Predicate("alternative", PAIR), Predicate("alternative", PAIR[::-1])


class FormulaSeparation:
    """The `Separation` of STL-KCBS: every pair satisfies these clauses. The first forbids overlap."""

    def __init__(self, clauses: Sequence[SafetyClause], context: Context) -> None:
        now = context.problem.time_offset
        clauses = [replace(one, start=max(one.start - now, 0), end=one.end - now) for one in clauses]
        self._clauses = [clause for clause in clauses if clause.end >= 0]
        self._world, self._context = context.shared(World), context
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._inflated_cache: WeakKeyDictionary[Reservation, dict[tuple, Reservation]] = WeakKeyDictionary()
        self.needs_clearance = len(self._clauses) > 1
        if alternatives := [alternative for clause in clauses for alternative in clause.alternatives]:
            self._pair = _pair_in(context.scenario, And(tuple(alternatives)))

    def first_collisions(self, ours: Reservation, others: Motions, since: float) -> dict[int, float]:
        """Monitor only the pairs that the broad phase finds, and among those only the uncertain ones."""
        collisions, times = self._world.collisions, dict[int, float]()
        for clause in self._clauses:
            if clause == _NO_OVERLAP:
                candidates = collisions.broad_phase(ours, others, since)
                uncertain = collisions.in_doubt(ours, others, candidates)
            else:
                inflated = [self._inflated(one, clause, [ours.robot]) for one in others]
                candidates = collisions.broad_phase(ours, inflated, since)
                uncertain = list(candidates)
            for k, time in candidates.items():
                if k not in uncertain or self._violations(clause, ours, others[k]):
                    times[k] = min(time, times.get(k, inf))
        return times

    def violation(self, ours: Reservation, theirs: Reservation) -> Violation:
        found = [each for clause in self._clauses for each in self._violations(clause, ours, theirs)]
        return min(found, key=lambda violation: violation.begin)

    def constraint(self, violation: Violation, group: Sequence[Robot], other: Robot) -> Formula:
        """The violated clause, for about the time of the violation, and with the robots' names."""
        clause, (early, late) = violation.part, padded(violation, [*group, other], self._world)
        window = max(violation.begin if clause.alternatives else early, clause.start), min(late, clause.end)
        pairs = [(robot.name, other.name) for robot in group]
        parts = [Always(replace(clause, pair=pair).comparison, *window) for pair in pairs]
        return parts[0] if len(parts) == 1 else And(tuple(parts))

    def reserved(self, constraint: Formula, theirs: Reservation) -> Motions:
        clauses = clauses_of(constraint)
        return [self._inflated(theirs, clauses[0], [self._robots[clause.pair[0]] for clause in clauses])]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> Motions:
        return [theirs, *(self._inflated(theirs, clause, group) for clause in self._clauses[1:])]

    def _inflated(self, theirs: Reservation, clause: SafetyClause, group: Sequence[Robot]) -> Reservation:
        """Their motion in the clause's window, inflated so that any of the group that avoids it obeys it."""
        metres = clause.least
        if clause.measure == "dist":
            sizes = self._world.body(theirs.robot).size + min(self._world.body(one).size for one in group)
            metres += 2 * self._world.scenario.margin - sizes
        since = max(clause.start - _WINDOW_PADDING, 0.0)
        until = min(clause.end + _WINDOW_PADDING, theirs.until)
        key = since, until, max(metres, 0.0)
        known = self._inflated_cache.setdefault(theirs, {})
        if key not in known:
            known[key] = Reservation(theirs.robot, theirs.trajectory, since=since, until=until, berth=key[2])
        return known[key]

    def _violations(self, clause: SafetyClause, ours: Reservation, theirs: Reservation) -> list[Violation]:
        """The intervals of the clause's window in which its robustness is negative."""
        self._context.tick()
        formula: Formula = clause.comparison
        signals = {formula: self._robustness(clause, ours, theirs)}
        if clause.alternatives and signals[formula].values.min() < 0:
            formula |= _ALTERNATIVE & _ALTERNATIVE_SWAPPED
            signals[_ALTERNATIVE] = self._alternatives(clause, ours, theirs)
            signals[_ALTERNATIVE_SWAPPED] = self._alternatives(clause, theirs, ours)
        intervals = below(evaluate(formula, signals.__getitem__))
        clipped = [(max(begin, clause.start), min(end, clause.end)) for begin, end in intervals]
        return [Violation(begin, end, clause) for begin, end in clipped if begin <= end]

    def _alternatives(self, clause: SafetyClause, a: Reservation, b: Reservation) -> PiecewiseLinear:
        """The robustness of the clause's alternatives, less the margin, as the verifier would find it."""
        paths = dict(zip(PAIR, (a.trajectory, b.trajectory), strict=True))
        times, values = RobustnessEvaluator(self._pair, paths).over_time(Or(clause.alternatives))
        return PiecewiseLinear(times, values - self._pair.margin + OVERLAP)

    def _robustness(self, clause: SafetyClause, ours: Reservation, theirs: Reservation) -> PiecewiseLinear:
        """A lower bound on the robustness of the clause's comparison, with both robots' margins taken off."""
        if clause.measure == "gap":
            both = (self._world.body(ours.robot) + self._world.body(theirs.robot)).grown(clause.least)
        else:
            both = RoundedBox(radius=clause.least).grown(2 * self._world.scenario.margin)
        window = clause.start, clause.end + _WINDOW_PADDING
        return PiecewiseLinear(*gaps(ours.trajectory, theirs.trajectory, both.grown(-OVERLAP), *window))


def read_safety(safety: object) -> list[SafetyClause]:
    """The clause that forbids overlap, and then those of a user's formula. Raises `OptionError`."""
    if safety is None:
        return [_NO_OVERLAP]
    if not isinstance(safety, str | Formula):
        raise OptionError(f"safety: {shown(safety)} is not a formula; give text such as 'G dist(a, b) >= 2'")
    try:
        clauses = clauses_of(nnf(parse(safety) if isinstance(safety, str) else safety))
    except StlError as error:
        raise OptionError(f"safety: {error}") from None
    for clause in [clause for clause in clauses if sorted(clause.pair) != list(PAIR)]:
        measure = clause.comparison.left
        raise OptionError(f"safety: {measure} is not about each pair; call its two robots a and b")
    return [_NO_OVERLAP, *clauses]


def _pair_in(scenario: Scenario, formula: Formula) -> Scenario:
    """The scenario with only robots a and b. Raises `OptionError` if the formula names anything else."""
    robots = [scenario.robots[0].replace(name=name) for name in PAIR]
    try:
        return scenario.replace(robots=robots, groups=None, formations=None, task=formula)
    except ScenarioError as error:
        raise OptionError(f"safety: {error.problem}") from None
