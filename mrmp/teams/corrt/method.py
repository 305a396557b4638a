"""STLcoRRT's options."""

from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import ClassVar

from mrmp.model import OptionError, Scenario, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols import Context, NoPlan


@dataclass(frozen=True, kw_only=True)
class CoRRT:
    """Two point robots grow a tree each in space and time, and approve their edges against the task together.

    `step` is the longest edge, in metres; by default an eighth of the map's diagonal. An edge is measured at
    `checks` points, the paper's L, and bounded between them. A share `goal_bias` of the samples falls where
    the task next wants the robots. The search fails after `max_samples`; with None it goes on until the time
    limit. `shortcuts` is how many are tried on the plan. Raises `OptionError`.
    """

    step: float | None = None
    checks: int = 9
    goal_bias: float = 0.4
    max_samples: int | None = None
    shortcuts: int = 30

    name: ClassVar[str] = "corrt"
    plans_tasks: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.step is not None and not (_is(self.step, Real) and 0 < self.step < inf):
            raise OptionError(f"step: {shown(self.step)} is not a positive number; give metres, or None")
        if not (_is(self.checks, Integral) and 3 <= self.checks <= 1000):
            raise OptionError(f"checks: {shown(self.checks)} is not a whole number from 3 to 1000; try 9")
        if not (_is(self.goal_bias, Real) and 0 <= self.goal_bias <= 1):
            raise OptionError(f"goal_bias: {shown(self.goal_bias)} is not a share from 0 to 1; try 0.4")
        if self.max_samples is not None and not (_is(self.max_samples, Integral) and self.max_samples > 0):
            fix = "give one such as 1000, or None for no limit"
            raise OptionError(
                f"max_samples: {shown(self.max_samples)} is not a whole number from 1 up; {fix}"
            )
        if not (_is(self.shortcuts, Integral) and self.shortcuts >= 0):
            raise OptionError(f"shortcuts: {shown(self.shortcuts)} is not a whole number from 0 up; try 30")

    def solve(self, context: Context) -> dict[str, Trajectory]:
        if reason := refusal(context.scenario):
            raise NoPlan(reason)
        with context.deadline.paused():
            from mrmp.teams.corrt.search import Search  # it loads the task language, which few scenarios need

        context.log.doing("growing the trees")
        return Search(self, context).run()


def refusal(scenario: Scenario) -> str | None:
    """Why a scenario is not for this method, if it is not."""
    robots = scenario.robots
    for robot in robots:
        if robot.motion_model.has_dynamics:
            return f"corrt plans point robots, but the model of {robot.name} is {robot.model}; use auto"
        if robot.stops:
            return (
                f"corrt does not plan stops, and {robot.name} has some; write them into the task, or use auto"
            )
    if len(robots) != 2:
        names = ", ".join(robot.name for robot in robots[:5]) + ", ..." * (len(robots) > 5)
        other = "auto" if scenario.task is None else "clot or auto"
        return f"corrt plans two robots, but this scenario has {len(robots)} ({names}); use {other}"
    return None


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
