"""From a coordinator's queries to legs."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import ClassVar

import numpy as np

from mrmp.context import Context
from mrmp.kinodynamic.legs import Leg
from mrmp.kinodynamic.models import KINDS
from mrmp.model import Scenario, Trajectory
from mrmp.protocols import NoPlan, Query, Reservation
from mrmp.world import World

_warm: set[type] = set()


class LegPlanner(ABC):
    """A `Planner` for robots with dynamics. A subclass has a `name`, and answers one leg."""

    name: ClassVar[str]
    takes_own_models: ClassVar[bool] = False

    @abstractmethod
    def answer(self, leg: Leg, reservations: Collection[Reservation], context: Context) -> Trajectory | None:
        """A trajectory from the leg's time and state to its arrival, or None if it finds none."""

    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """The same for several robots: here one after another, with each in turn going first."""
        for first in range(len(legs)):
            order, planned = [*legs[first:], *legs[:first]], dict[Leg, Trajectory]()
            for k, leg in enumerate(order):
                before = [Reservation(other.robot, path) for other, path in planned.items()]
                after = [_waiting(other) for other in order[k + 1 :]]
                if (path := self.answer(leg, [*reservations, *before, *after], context)) is None:
                    break
                planned[leg] = path
            else:
                return [planned[leg] for leg in legs]
        return None

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        for query in queries:
            self._check(query)
        if type(self) not in _warm:
            with context.off_the_clock():
                self.warm_up()
        legs = [Leg.to_goal(query, context.shared(World).horizon) for query in queries]
        if len(legs) > 1:
            return self.answer_together(legs, reservations, context)
        path = self.answer(legs[0], reservations, context)
        return None if path is None else [path]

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
        if query.task is not None:
            raise NoPlan(f"{self.name} cannot plan the task of {robot.name}", [robot])


def _waiting(leg: Leg) -> Reservation:
    return Reservation.standing(leg.robot, leg.state[: len(leg.goal)], leg.time)


def _post() -> Scenario:
    robot = {"name": "a", "start": [1, 1], "goal": [5, 1], "radius": 0.2, "goal_tolerance": 0.3}
    return Scenario(
        bounds={"min": [0, 0], "max": [6, 4]},
        obstacles=[{"type": "box", "min": [2.8, 0], "max": [3.2, 1.2]}],
        robots=[robot | {"model": "unicycle", "max_speed": 1, "max_yaw_rate": 1}],
    )
