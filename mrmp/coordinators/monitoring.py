"""Conflicts as the times at which a formula's robustness is negative (Algorithm 2 of the STLcBOT paper)."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from mrmp.context import Context
from mrmp.coordinators.berths import Berth, berths_of
from mrmp.coordinators.separation import padded
from mrmp.curves import gaps
from mrmp.legs import LegClock
from mrmp.model import Robot
from mrmp.protocols import Reservation
from mrmp.world import OVERLAP, World
from stgcs.robot import Body
from stl.formula import And, Formula
from stl.monitor import below, evaluate
from stl.signals import Wave

_MOMENT = 1e-6  # seconds by which a reservation outlasts its window, which includes both its ends


class Monitored:
    """The rule of STL-KCBS: every two robots give each other these berths."""

    def __init__(self, berths: Sequence[Berth], context: Context) -> None:
        now = context.shared(LegClock).began
        berths = [replace(one, start=max(one.start - now, 0), end=one.end - now) for one in berths]
        self._berths = [berth for berth in berths if berth.end >= 0]
        self._world, self._context = context.shared(World), context
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._widened: WeakKeyDictionary[Reservation, dict[tuple, Reservation]] = WeakKeyDictionary()
        self.beyond_contact = len(self._berths) > 1

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float
    ) -> dict[int, float]:
        """Only the pairs that come near enough to break a berth are monitored."""
        times: dict[int, float] = {}
        for berth in self._berths:
            wide = [self._wide(theirs, berth, [ours.robot]) for theirs in others]
            for k in self._world.suspects(ours, wide, since):
                self._context.tick()
                for begin, _ in self._violations(berth, ours, others[k])[:1]:
                    times[k] = min(begin, times.get(k, begin))
        return times

    def constraint(self, group: Sequence[Robot], ours: Reservation, theirs: Reservation) -> Formula:
        """The broken berth, for the time of the conflict, and with the robots' names."""
        broken = [(when, berth) for berth in self._berths for when in self._violations(berth, ours, theirs)]
        (begin, end), berth = min(broken, key=lambda one: one[0])
        early, late = padded(begin, end, ours.robot, theirs.robot, self._world)
        window = max(begin if berth.excuses else early, berth.start), min(late, berth.end)
        pairs = [(robot.name, theirs.robot.name) for robot in group]
        parts = [Berth(*window, berth.measure, pair, berth.least).formula for pair in pairs]
        return parts[0] if len(parts) == 1 else And(tuple(parts))

    def reserved(self, constraint: Formula, theirs: Reservation) -> list[Reservation]:
        berths = berths_of(constraint)
        return [self._wide(theirs, berths[0], [self._robots[berth.pair[0]] for berth in berths])]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> list[Reservation]:
        return [self._wide(theirs, berth, group) for berth in self._berths]

    def _wide(self, theirs: Reservation, berth: Berth, group: Sequence[Robot]) -> Reservation:
        """Their motion in the berth's window, so wide that those of the group who avoid it give the berth."""
        metres = berth.least
        if berth.measure == "dist":
            sizes = self._world.body(theirs.robot).size + min(self._world.body(one).size for one in group)
            metres += 2 * self._world.scenario.margin - sizes
        key = min(berth.end + _MOMENT, theirs.until), max(berth.start - _MOMENT, 0.0), max(metres, 0.0)
        if key == (theirs.until, 0.0, 0.0):
            return theirs
        known = self._widened.setdefault(theirs, {})
        if key not in known:
            known[key] = Reservation(theirs.robot, theirs.trajectory, *key)
        return known[key]

    def _violations(self, berth: Berth, ours: Reservation, theirs: Reservation) -> list[tuple[float, float]]:
        """The intervals of the berth's window in which the robustness is negative."""
        wave = self._robustness(berth, ours, theirs)
        intervals = below(evaluate(berth.at_each_instant, lambda _: wave))
        return [(begin, min(end, berth.end)) for begin, end in intervals if begin <= berth.end]

    def _robustness(self, berth: Berth, ours: Reservation, theirs: Reservation) -> Wave:
        """Of the berth's comparison. Both robots may stray by the margin."""
        a, b = self._world.body(ours.robot), self._world.body(theirs.robot)
        if berth.measure == "gap":
            both = Body(a.half_width + b.half_width, a.radius + b.radius + berth.least - OVERLAP)
        else:
            both = Body(0.0, berth.least + 2 * self._world.scenario.margin - OVERLAP)
        return Wave(*gaps(ours.trajectory, theirs.trajectory, both, berth.start, berth.end + _MOMENT))
