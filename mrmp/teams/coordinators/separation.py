"""What a conflict-based search asks of the rule that keeps two robots apart, and the plainest such rule."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from mrmp.model import Robot
from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.team import Detector
from mrmp.world.world import World
from stl.signals import PiecewiseLinear, below

_PADDING = 4.0  # a constraint outlasts its conflict by the time to move this many times a body's size


class Breach(NamedTuple):
    """The first interval in which two robots break a rule, and the part of the rule that they break."""

    begin: float
    end: float
    part: Any = None


class Separation(Detector, Protocol):
    """The times of its `first_collisions` may be early."""

    beyond_contact: bool  # whether it asks for more than that bodies do not overlap

    def breach(self, ours: Reservation, theirs: Reservation) -> Breach:
        """Of two motions that are in conflict."""

    def constraint(self, breach: Breach, group: Sequence[Robot], other: Robot) -> Any:
        """What would mend the breach with the other, if the whole group kept to it."""

    def reserved(self, constraint: Any, theirs: Reservation) -> list[Reservation]:
        """What a planner must avoid to keep to a constraint."""

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> list[Reservation]:
        """What a planner must avoid so that the group has no conflict with theirs at all."""


class Avoidance(NamedTuple):
    """From `begin` to `end`, the `robots` must keep off the trajectory that `other` had in the conflict."""

    robots: tuple[str, ...]
    other: str
    begin: float
    end: float

    def __str__(self) -> str:
        return f"{', '.join(self.robots)} off {self.other}, {self.begin:g} to {self.end:g} s"


class Contacts:
    """The rule of K-CBS: bodies do not overlap."""

    beyond_contact = False

    def __init__(self, context: Context) -> None:
        self._world = context.shared(World)

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float
    ) -> dict[int, float]:
        return self._world.collisions.first_collisions(ours, others, since, roughly=True)

    def breach(self, ours: Reservation, theirs: Reservation) -> Breach:
        return Breach(*below(PiecewiseLinear(*self._world.collisions.gaps(ours, theirs, 0.0)))[0])

    def constraint(self, breach: Breach, group: Sequence[Robot], other: Robot) -> Avoidance:
        window = padded(breach, [*group, other], self._world)
        return Avoidance(tuple(robot.name for robot in group), other.name, *window)

    def reserved(self, constraint: Avoidance, theirs: Reservation) -> list[Reservation]:
        return [Reservation(theirs.robot, theirs.trajectory, until=constraint.end, since=constraint.begin)]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> list[Reservation]:
        return [theirs]


def padded(breach: Breach, robots: Sequence[Robot], world: World) -> tuple[float, float]:
    """A wider window, in round numbers. With a tight one, a good planner would only put the conflict off."""
    pad = max(_PADDING * world.body(robot).size / robot.top_speed for robot in robots) or 1.0
    digits = 1 - int(np.floor(np.log10(pad)))
    return max(round(breach.begin - pad, digits), 0.0), round(breach.end + pad, digits)
