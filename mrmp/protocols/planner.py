"""What routes one robot, or one group, round the others."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from mrmp.model import OptionError, Robot, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols.context import Context
from mrmp.protocols.problem import Reservation

Effort = Literal["draft", "quick", "thorough"]


@dataclass(frozen=True, eq=False)
class Query:
    """Take a robot from `state` at `time` to its goal, where it must be able to stay.

    A state begins with the position, and for a point robot that is all. `task` is a formula about this robot
    alone, which its whole motion must also satisfy: `past`, if it has moved before `time`, and then the
    answer. A "quick" search may give up early. So may a "draft", whose answer serves only as an estimate
    and need not be straightened. An arrival after `deadline` is of no use. Times are in seconds.
    """

    robot: Robot
    state: np.ndarray
    time: float
    _: KW_ONLY
    task: Any = None
    effort: Effort = "thorough"
    past: Trajectory | None = None
    deadline: float = np.inf

    @staticmethod
    def from_start(robot: Robot, context: Context, *, effort: Effort = "thorough") -> "Query":
        """The robot's whole problem, with its part of the scenario's task; in `replan`, what is left."""
        past, time = context.problem.pasts.get(robot.name, (None, robot.start_time))
        state = np.array(robot.start_state) if past is None else past.state(time)
        task = context.problem.tasks.get(robot.name)
        return Query(robot, state, time, task=task, effort=effort, past=past)


@runtime_checkable
class Planner(Protocol):
    """One that has `takes_turns = True` plans a group one robot at a time, and not in its joint state.

    One that has `thread_safe = True` may be given queries for different robots at once.
    """

    @property
    def name(self) -> str: ...

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A trajectory for each query, clear of the scenario's obstacles, the reservations and one another.

        None if it finds none. Raises `NoPlan` for a query that it is not made for.
        """


def takes_turns(planner: Planner) -> bool:
    return getattr(planner, "takes_turns", False)


def check_planner(planner: object) -> None:
    if isinstance(planner, type) or not isinstance(planner, Planner):
        raise OptionError(f"planner: {shown(planner)} is not a planner; give an object such as STGCS()")
