"""What K-CBS needs from a rule that keeps two robots apart, and the simplest such rule: no overlap."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from mrmp.model import Robot
from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.team import ConflictDetector, Motions
from mrmp.world.world import World
from stl.signals import PiecewiseLinear, below

_CONSTRAINT_PADDING_SIZES = 4.0
"""A constraint outlasts its conflict, at each end, by the time to move this many radii or half-widths.

With much less, a time-optimal planner only postpones the conflict. With more, robots wait for nothing.
"""


class Violation(NamedTuple):
    """The first interval, in seconds, in which two robots violate a rule, and the `part` violated."""

    begin: float
    end: float
    part: Any = None


class Separation(ConflictDetector, Protocol):
    """A rule for every pair of robots. The times of its `first_collisions` may be early."""

    needs_clearance: bool  # whether it forbids more than overlap

    def violation(self, ours: Reservation, theirs: Reservation) -> Violation:
        """The first violation between two motions that are in conflict."""

    def constraint(self, violation: Violation, group: Sequence[Robot], other: Robot) -> Any:
        """A constraint on the whole group that would prevent this violation with the other robot."""

    def reserved(self, constraint: Any, theirs: Reservation) -> Motions:
        """The reservations that a planner must avoid to satisfy a constraint."""

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> Motions:
        """The reservations that the group must avoid to have no conflict with their motion at any time."""


class Avoidance(NamedTuple):
    """From `begin` to `end`, the `robots` must keep off the trajectory that `other` had in the conflict."""

    robots: tuple[str, ...]
    other: str
    begin: float
    end: float

    def __str__(self) -> str:
        return f"{', '.join(self.robots)} off {self.other}, {self.begin:g} to {self.end:g} s"


class CollisionSeparation:
    """The `Separation` of K-CBS: bodies do not overlap."""

    needs_clearance = False

    def __init__(self, context: Context) -> None:
        self._world = context.shared(World)

    def first_collisions(self, ours: Reservation, others: Motions, since: float) -> dict[int, float]:
        return self._world.collisions.first_collisions(ours, others, since, roughly=True)

    def violation(self, ours: Reservation, theirs: Reservation) -> Violation:
        return Violation(*below(PiecewiseLinear(*self._world.collisions.gaps(ours, theirs, 0.0)))[0])

    def constraint(self, violation: Violation, group: Sequence[Robot], other: Robot) -> Avoidance:
        window = padded(violation, [*group, other], self._world)
        return Avoidance(tuple(robot.name for robot in group), other.name, *window)

    def reserved(self, constraint: Avoidance, theirs: Reservation) -> Motions:
        return [Reservation(theirs.robot, theirs.trajectory, until=constraint.end, since=constraint.begin)]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> Motions:
        return [theirs]


def padded(violation: Violation, robots: Sequence[Robot], world: World) -> tuple[float, float]:
    """The window of a constraint, in seconds: the violation's interval, padded and rounded for reading."""
    pad = max(_CONSTRAINT_PADDING_SIZES * world.body(robot).size / robot.top_speed for robot in robots) or 1.0
    digits = 1 - int(np.floor(np.log10(pad)))
    return max(round(violation.begin - pad, digits), 0.0), round(violation.end + pad, digits)
