"""A team's trajectories, and the collisions among them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from mrmp.model import Trajectory
from mrmp.protocols import Reservation


class Detector(Protocol):
    """A `CollisionChecker`, or another judge of what a collision is."""

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float
    ) -> dict[int, float]:
        """By index, when each of the others that collides with ours first does so, from `since` on."""


class Conflict(NamedTuple):
    """The time at which two robots first overlap."""

    time: float
    first: str
    second: str

    def __str__(self) -> str:
        return f"{self.first} and {self.second} at {self.time:.4g} s"


@dataclass(frozen=True)
class Team:
    """The motions of those robots that have one, by name, and a conflict for each pair that collides."""

    motions: Mapping[str, Reservation] = field(default_factory=dict)
    conflicts: tuple[Conflict, ...] = ()

    def with_motion(self, motion: Reservation, detector: Detector, since: float) -> "Team":
        """The team with one robot's motion replaced from `since` on. Only that robot's pairs are checked."""
        name = motion.robot.name
        others = [other for key, other in self.motions.items() if key != name]
        kept = [each for each in self.conflicts if name != each.first and name != each.second]
        collisions = detector.first_collisions(motion, others, since)
        found = [Conflict(time, others[k].robot.name, name) for k, time in collisions.items()]
        return Team({**self.motions, name: motion}, (*kept, *found))

    def conflicts_before(self, end: float) -> list[Conflict]:
        return [conflict for conflict in self.conflicts if conflict.time < end]

    def collides(self, name: str, others: Collection[str], end: float) -> bool:
        """Whether a robot hits one of the others before `end`."""
        return any(
            (first == name and second in others) or (second == name and first in others)
            for time, first, second in self.conflicts
            if time < end
        )

    def changes_from(self, earlier: "Team") -> dict[str, Trajectory]:
        return {
            name: one.trajectory for name, one in self.motions.items() if one is not earlier.motions.get(name)
        }

    @property
    def trajectories(self) -> dict[str, Trajectory]:
        return {name: motion.trajectory for name, motion in self.motions.items()}

    @property
    def costs(self) -> list[float]:
        """Each robot's seconds from its start time to the end of its trajectory."""
        return [float(one.trajectory.times[-1]) - one.robot.start_time for one in self.motions.values()]

    @property
    def clear(self) -> int:
        """How many robots are in no conflict."""
        return len(self.motions) - len({name for _, *pair in self.conflicts for name in pair})

    @property
    def last_arrival(self) -> float:
        return max(float(motion.trajectory.times[-1]) for motion in self.motions.values())
