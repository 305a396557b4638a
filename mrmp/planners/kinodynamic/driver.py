"""From a coordinator's queries to legs."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.records import KINDS
from mrmp.planners.turns import in_turns
from mrmp.protocols import Context, NoPlan, Query, Reservation
from mrmp.world.world import World

_warm: set[type] = set()


class LegPlanner(ABC):
    """A `Planner` for robots with dynamics. A subclass has a `name`, and answers one leg.

    If it has `answer_together`, which does that for several legs at once, a group with no task goes there.
    """

    name: ClassVar[str]
    takes_own_models: ClassVar[bool] = False

    @abstractmethod
    def answer(self, leg: Leg, reservations: Collection[Reservation], context: Context) -> Trajectory | None:
        """A trajectory from the leg's time and state to its arrival, or None if it finds none."""

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        for query in queries:
            self._check(query)
        if type(self) not in _warm:
            with context.deadline.paused():
                self.warm_up()
        together = getattr(self, "answer_together", None)
        if together and len(queries) > 1 and all(query.task is None for query in queries):
            horizon = context.shared(World).horizon
            return together([Leg.to_goal(query, horizon) for query in queries], reservations, context)
        return in_turns(partial(self._route, context), queries, reservations)

    def _route(self, context: Context, query: Query, reservations: list[Reservation]) -> Trajectory | None:
        if query.task is None:
            return self.answer(Leg.to_goal(query, context.shared(World).horizon), reservations, context)
        from mrmp.planners.kinodynamic.visits import run_errands  # only a task needs its kernels

        return run_errands(self.answer, query, reservations, context)

    def warm_up(self) -> None:
        """Compile or load the kernels, by taking a unicycle round a post once in a process."""
        if type(self) not in _warm:
            context = Context(_post())
            robot = context.scenario.robots[0]
            self.answer(
                Leg.to_goal(Query(robot, robot.start_state, 0.0, effort="quick"), np.inf), [], context
            )
            _warm.add(type(self))

    def _check(self, query: Query) -> None:
        robot = query.robot
        if robot.model not in KINDS and not self.takes_own_models:
            problem = f"{self.name} cannot plan {robot.name}, whose model is {robot.model}"
            raise NoPlan(f"{problem}; use cbot or rrt", [robot])


def _post() -> Scenario:
    robot = {"name": "a", "start": [1, 1], "goal": [5, 1], "radius": 0.2, "goal_tolerance": 0.3}
    return Scenario(
        bounds={"min": [0, 0], "max": [6, 4]},
        obstacles=[{"type": "box", "min": [2.8, 0], "max": [3.2, 1.2]}],
        robots=[robot | {"model": "unicycle", "max_speed": 1, "max_yaw_rate": 1}],
    )
