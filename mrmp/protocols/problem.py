"""What a method is given to plan."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mrmp.model import Robot, Scenario, Trajectory

if TYPE_CHECKING:
    from stl.formula import Formula


@dataclass(frozen=True, eq=False)
class Reservation:
    """A robot's body on a trajectory, at rest before and after it, from `since` up to `until` seconds.

    Others must keep a clearance of `berth` metres from it.
    """

    robot: Robot
    trajectory: Trajectory
    _: KW_ONLY
    since: float = 0.0
    until: float = np.inf
    berth: float = 0.0

    @staticmethod
    def standing(
        robot: Robot, position: Sequence[float] | np.ndarray, until: float = np.inf
    ) -> "Reservation":
        """The robot at rest at a position, from time 0."""
        return Reservation(robot, Trajectory([0.0], np.array([position])), until=until)


class Past(NamedTuple):
    """A robot is under way on `trajectory`, and may leave it at `time`."""

    trajectory: Trajectory
    time: float


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario, and what has been settled about it. The mappings are by robot name.

    - `tasks`: after task allocation, the formula that each robot has to satisfy by itself.
    - `pasts`: in `replan`, the motion of each robot that has set off.
    - `kept`: in `replan`, the motion of each robot that need not change.
    - `time_offset`: when this scenario's time 0 is, in seconds on the clock of the user's scenario.
    - `lower_bound`: a proved bound on the objective.
    """

    scenario: Scenario
    tasks: Mapping[str, "Formula"] = field(default_factory=dict)
    pasts: Mapping[str, Past] = field(default_factory=dict)
    kept: Mapping[str, Reservation] = field(default_factory=dict)
    time_offset: float = 0.0
    lower_bound: float = 0.0
