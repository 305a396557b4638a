"""What plans a whole team, and what comes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from mrmp.model import OptionError, Robot, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols.context import Context

if TYPE_CHECKING:
    from stl.formula import Formula

Trajectories = dict[str, Trajectory]  # by robot name


class Result(Trajectories):
    """The trajectories that a method returns, with what it has to say of them.

    It is a dict, so that a user's method may return a plain one, and may treat ours as plain.

    - `methods`: the names of the methods that made it, if this one chose among several.
    - `tasks`: by robot name, the formula that task allocation gave it.
    - `alternatives`: other plans, the cheapest first.

    What is not given is taken from `trajectories`, if that is a `Result` too.
    """

    def __init__(
        self,
        trajectories: Mapping[str, Trajectory],
        *,
        methods: Sequence[str] = (),
        tasks: Mapping[str, "Formula"] | None = None,
        alternatives: Sequence[Trajectories] = (),
    ) -> None:
        super().__init__(trajectories)
        self.methods: Sequence[str] = methods or getattr(trajectories, "methods", ())
        self.tasks: Mapping[str, Formula] = tasks or getattr(trajectories, "tasks", {})
        self.alternatives: Sequence[Trajectories] = alternatives or getattr(trajectories, "alternatives", ())


class NoPlan(Exception):
    """A method has run out of things to try. `reason` names the cause, and `robots` are those left stuck."""

    def __init__(self, reason: str, robots: Sequence[Robot] = ()) -> None:
        super().__init__(reason)
        self.robots = tuple(robots)
        if not all(isinstance(robot, Robot) for robot in self.robots):
            raise OptionError(f"robots: {shown(robots)} are not Robots; give some of scenario.robots")


@runtime_checkable
class Method(Protocol):
    """A coordinator with its planner, or a planner of whole teams.

    Unless its `plans_tasks` is true, the scenario's task is allocated for it, and `Query.from_start` gives
    each robot its part.
    """

    @property
    def name(self) -> str: ...

    def solve(self, context: Context) -> Trajectories:
        """A trajectory for each robot of `context.scenario`. Raises `NoPlan`, and lets `OutOfTime` pass."""


@dataclass(frozen=True)
class MethodWrapper:
    """The base of a method that runs another `method`, and goes by its name."""

    method: Method

    @property
    def name(self) -> str:
        return self.method.name


def plans_tasks(method: Method) -> bool:
    return getattr(method, "plans_tasks", False)
