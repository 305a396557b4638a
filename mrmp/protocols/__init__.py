"""How the parts of a method meet. A planner routes robots round reservations; a method plans the team."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from mrmp.model import OptionError, Robot, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols.context import Context

__all__ = ["Context", "Method", "NoPlan", "Planner", "Query", "Reservation"]

Effort = Literal["draft", "quick", "thorough"]


@dataclass(frozen=True, eq=False)
class Query:
    """Take a robot from `state` at `time` to its goal, where it must be able to stay.

    A state begins with the position, and for a point robot that is all. `task` is a formula about this robot
    alone, which its whole motion must also satisfy: `past`, if it has moved before `time`, and then the
    answer. A `draft` is only looked at, so it needs no polish; a `quick` search may give up early. An
    arrival after `deadline` is of no use, so a planner need not look for one.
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
        """The robot's whole problem, with its share of the scenario's task; in `replan`, what is left."""
        past, time = context.pasts.get(robot.name, (None, robot.start_time))
        state = np.array(robot.start_state) if past is None else past.state(time)
        return Query(robot, state, time, task=context.tasks.get(robot.name), effort=effort, past=past)


@dataclass(frozen=True, eq=False)
class Reservation:
    """A robot's body on a trajectory, resting before and after it, from `since` up to `until`.

    Others must keep `berth` metres from it.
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
        return Reservation(robot, Trajectory([0.0], np.array([position])), until=until)


class NoPlan(Exception):
    """A method has run out of things to try. The message names the robots and the cause."""

    def __init__(self, reason: str, robots: Sequence[Robot] = ()) -> None:
        super().__init__(reason)
        self.robots = tuple(robots)
        if not all(isinstance(robot, Robot) for robot in self.robots):
            raise OptionError(f"robots: {shown(robots)} are not Robots; give some of scenario.robots")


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


@runtime_checkable
class Method(Protocol):
    """A coordinator with its planner, or a planner of whole teams.

    Unless its `plans_tasks` is true, the scenario's task is shared out for it, and
    `Query.from_start` gives each robot its share.
    """

    @property
    def name(self) -> str: ...

    def solve(self, context: Context) -> dict[str, Trajectory]:
        """A trajectory for each robot, by name. Raises `NoPlan`, and lets `OutOfTime` through."""
