"""The method `corrt`."""

from dataclasses import dataclass

from mrmp.model import Trajectory
from mrmp.protocols import Context, NoPlan
from mrmp.teams.corrt.options import CoRRTOptions
from mrmp.teams.point_robots import require_point_robots


@dataclass(frozen=True, kw_only=True)
class CoRRT(CoRRTOptions):
    """Two point robots grow a tree each in space and time, and approve their edges against the task together.

    - `step`: the longest edge, in metres. By default it is an eighth of the map's diagonal.
    - `checks`: the points at which an edge is evaluated, the paper's L. Bounds cover the times between them.
    - `goal_bias`: the share of the samples that fall where the task next needs the robots.
    - `max_samples`: the search fails after so many. With None it goes on until the time limit.
    - `shortcuts`: how many are tried on the plan.

    Raises `OptionError`.
    """

    name = "corrt"
    plans_tasks = True

    def solve(self, context: Context) -> dict[str, Trajectory]:
        """Verified trajectories, by robot name. Raises `NoPlan`, and lets `OutOfTime` pass."""
        require_point_robots(self.name, context.scenario)
        if len(robots := context.scenario.robots) != 2:
            names = ", ".join(robot.name for robot in robots[:5]) + (", ..." if len(robots) > 5 else "")
            fix = "use auto" if context.scenario.task is None else "use clot or auto"
            raise NoPlan(f"corrt plans two robots, but this scenario has {len(robots)} ({names}); {fix}")
        with context.deadline.paused():
            from mrmp.teams.corrt.search import CoRRTSearch  # late, since it loads the task language

        context.log.doing("growing the trees")
        return CoRRTSearch(self, context).run()
