"""What a conflict-based search asks of the rule that keeps two robots apart, and the plainest such rule."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np

from mrmp.context import Context
from mrmp.coordinators.team import Detector
from mrmp.model import Robot
from mrmp.protocols import Reservation
from mrmp.world import World
from stl.signals import Wave, below

_PADDING = 8.0  # a constraint outlasts its conflict by the time to move this many times a body's size


class Separation(Detector, Protocol):
    beyond_contact: bool  # whether it asks for more than that bodies do not overlap

    def constraint(self, group: Sequence[Robot], ours: Reservation, theirs: Reservation) -> Any:
        """What would resolve the first conflict of ours with theirs, if our whole group kept to it."""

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
        return self._world.first_collisions(ours, others, since)

    def constraint(self, group: Sequence[Robot], ours: Reservation, theirs: Reservation) -> Avoidance:
        overlap = below(Wave(*self._world.gaps(ours, theirs, 0.0)))[0]
        window = padded(*overlap, ours.robot, theirs.robot, self._world)
        return Avoidance(tuple(robot.name for robot in group), theirs.robot.name, *window)

    def reserved(self, constraint: Avoidance, theirs: Reservation) -> list[Reservation]:
        return [Reservation(theirs.robot, theirs.trajectory, constraint.end, constraint.begin)]

    def around(self, theirs: Reservation, group: Sequence[Robot]) -> list[Reservation]:
        return [theirs]


def padded(begin: float, end: float, ours: Robot, theirs: Robot, world: World) -> tuple[float, float]:
    """A wider window, in round numbers. With a tight one, a good planner would only put the conflict off."""
    pad = max(world.time_to_move(robot, _PADDING) for robot in (ours, theirs)) or 1.0
    digits = 1 - int(np.floor(np.log10(pad)))
    return max(round(begin - pad, digits), 0.0), round(end + pad, digits) if end < inf else inf
