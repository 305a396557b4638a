"""A team's trajectories, and the collisions among them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, NamedTuple, Protocol

from mrmp.model import Trajectory
from mrmp.model.objective import SUM_OF_COSTS, Objective
from mrmp.protocols import Context, Reservation

if TYPE_CHECKING:
    from mrmp.protocols.conflict_tree import ConflictTree

Motions = list[Reservation]


class ConflictDetector(Protocol):
    """What finds conflicts: a `CollisionChecker`, or a `Separation`."""

    def first_collisions(self, ours: Reservation, others: Motions, since: float) -> dict[int, float]:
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

    def with_motion(self, motion: Reservation, detector: ConflictDetector, since: float) -> "Team":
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
        early = (conflict for conflict in self.conflicts if conflict.time < end)
        return any((a == name and b in others) or (b == name and a in others) for _, a, b in early)

    def cost(self, objective: Objective) -> float:
        """The objective's value for these motions. PBS and K-CBS compare their nodes by it."""
        return objective.value(self.trajectories)

    def record(self, tree: "ConflictTree", node: int, parent: "Team", end: float = inf) -> None:
        """Store in a tree's node what differs from its `parent`, and count the conflicts before `end`."""
        changed = {k: one.trajectory for k, one in self.motions.items() if one is not parent.motions.get(k)}
        tree.record(node, changed, self.cost(SUM_OF_COSTS), len(self.conflicts_before(end)))

    @property
    def trajectories(self) -> dict[str, Trajectory]:
        return {name: motion.trajectory for name, motion in self.motions.items()}

    @property
    def conflict_free_count(self) -> int:
        """How many robots are in no conflict."""
        return len(self.motions) - len({name for _, *pair in self.conflicts for name in pair})


def cost_of(motion: Reservation, context: Context) -> float:
    """The scenario's objective for one robot's motion, by which two motions of that robot are compared."""
    return context.scenario.objective.value({motion.robot.name: motion.trajectory})
