"""The base of the planners for robots with dynamics, which turns a coordinator's queries into problems."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import partial
from typing import ClassVar

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.problems import MotionProblem, goal_problem
from mrmp.planners.turns import in_turns
from mrmp.protocols import Context, NoPlan, Query, Reservation


class KinodynamicPlanner(ABC):
    """A `Planner` for robots with dynamics. A subclass has a `name`, and solves one `MotionProblem`.

    It may also have `solve_jointly`, which takes several problems and plans them in their joint state. A
    group with no task goes there. Any other group is planned one robot at a time.
    """

    name: ClassVar[str]
    supports_registered_models: ClassVar[bool] = False

    @abstractmethod
    def solve(
        self, problem: MotionProblem, reservations: Collection[Reservation], context: Context
    ) -> Trajectory | None:
        """A trajectory from the problem's start to its goal that avoids the reservations, or None."""

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A trajectory for each query, or None. Raises `NoPlan` for a motion model that it cannot plan."""
        for robot in (query.robot for query in queries):
            if robot.motion_model.equations and not self.supports_registered_models:
                reason = f"{self.name} cannot plan {robot.name}, whose model is {robot.model}"
                raise NoPlan(f"{reason}; use cbot or rrt", [robot])
        jointly = getattr(self, "solve_jointly", None)
        if jointly and len(queries) > 1 and all(query.task is None for query in queries):
            return jointly([goal_problem(query, context) for query in queries], reservations, context)
        return in_turns(partial(self._plan_one, context), queries, reservations)

    def _plan_one(self, context: Context, query: Query, reservations: list[Reservation]) -> Trajectory | None:
        if query.task is None:
            return self.solve(goal_problem(query, context), reservations, context)
        from mrmp.planners.kinodynamic.itineraries import plan_task  # it loads the task kernels

        return plan_task(lambda leg: self.solve(leg, reservations, context), query, reservations, context)
