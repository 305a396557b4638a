"""One robot's way through its share of the task, alone or among others."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from math import inf

import numpy as np

from mrmp.model import TOLERANCE, Robot, Trajectory
from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.estimates import Estimates
from mrmp.planners.tasks.history import History
from mrmp.planners.tasks.places import Places
from mrmp.planners.tasks.schedule import Itinerary, Scheduler
from mrmp.planners.tasks.search import Manner, best_order
from mrmp.planners.tasks.successors import Node, Successors
from mrmp.protocols import Context, Query
from mrmp.world.formulas import TRUE, normal, quoted
from mrmp.world.navigators import FINEST_LEVEL
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.deadline import OutOfTime
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from stgcs.reachability.searcher import Path, SearchOptions
from stgcs.reachability.tours import Tour, TravelTimes
from stl.formula import Formula

_ROUND_WEIGHT = 1.02  # where a polytope stands in for a ball, a gain below its error is not worth a search
_PATIENCE_AMONG_OTHERS = 40


def _escalating(manner: Manner) -> list[Manner]:
    return [manner._replace(visits=3), manner, manner._replace(exhaustive=True)]


class Router:
    """Keeps what the queries of one scenario have in common."""

    def __init__(self, context: Context) -> None:
        self._context, self._world = context, context.shared(World)
        self.places = cache(lambda level: Places(self._world, self._world.navigators.accuracy(level)))
        self.estimates, self.alone = cache(self._estimates), cache(self._alone)
        self._travel_times: dict[tuple, TravelTimes] = {}
        self.agendas = cache(lambda task: Agenda.all_for(normal(task, context.scenario)))

    def route(self, query: Query, traffic: np.ndarray, weight: float, least_level: int) -> Path | None:
        """Raises `NoPlan` for a task that is out of reach."""
        if (itinerary := self.itinerary(query, traffic, weight, least_level)) is None:
            return None
        path = _from(itinerary.path, query.time)
        self._context.shared(History).record(query, Trajectory(*path), itinerary.events, itinerary.times)
        return path

    def itinerary(
        self, query: Query, traffic: np.ndarray, weight: float, least_level: int
    ) -> Itinerary | None:
        level, alone = self.alone(query.robot, query.task, least_level)
        if alone is None or (
            query.past is None and len(traffic) == len(self._world.reservations.segments([]))
        ):
            return alone
        manners = _escalating(Manner(weight, _PATIENCE_AMONG_OTHERS, rounds=5))
        if query.effort != "thorough":
            manners = [manners[0]._replace(rounds=2)]
        if query.past is None:
            return self._search(query, self.agendas(query.task), traffic, level, manners, alone)
        history = self._context.shared(History)
        agendas = self.agendas(query.task) if history.is_blank(query) else [history.agenda(query)]
        return self._search(query, agendas, traffic, level, manners)

    def cost(self, robot: Robot, task: Formula) -> float:
        """With no other robot there. Infinite if it finds no way."""
        if (itinerary := self.alone(robot, task, 0)[1]) is None:
            return inf
        return float(_from(itinerary.path, robot.start_time).times[-1]) - robot.start_time

    def total(self, tasks: Mapping[str, Formula]) -> float:
        """The sum of those costs, for robots by name."""
        total = 0.0
        for robot in self._world.scenario.robots:
            if robot.name in tasks and total < inf:
                total += self.cost(robot, tasks[robot.name])
        return total

    def least_cost(self, robot: Robot, task: Formula) -> float:
        """A quick estimate of the cost, from below."""
        estimates, start = self.estimates(robot, 0), _point(robot.start)
        return min((estimates.finish(agenda, start, 0.0) for agenda in self.agendas(task)), default=inf)

    def _alone(self, robot: Robot, task: Formula, least_level: int) -> tuple[int, Itinerary | None]:
        """Among the moving obstacles only, on the coarsest map that has a way."""
        query = Query(robot, np.array(robot.start), robot.start_time, task=task)
        finest, traffic = FINEST_LEVEL[self._world.scenario.dim], self._world.reservations.segments([])
        manner = Manner().for_dues(max((len(agenda.dues) for agenda in self.agendas(task)), default=0))
        manners = [manner._replace(exhaustive=True)]
        if not self._world.navigators.is_exact(robot):
            manners = _escalating(manner._replace(weight=_ROUND_WEIGHT))
        for level in range(min(least_level, finest), finest + 1):
            if found := self._search(query, self.agendas(task), traffic, level, manners):
                return level, found
        return finest, None

    def _search(
        self,
        query: Query,
        agendas: list[Agenda],
        traffic: np.ndarray,
        level: int,
        manners: list[Manner],
        hint: Itinerary | None = None,
    ) -> Itinerary | None:
        """The order of the `hint` is tried first.

        With no past, the clock starts at 0, and zones hold the robot at its start until it may leave.
        """
        estimates, time = self.estimates(query.robot, level), 0.0 if query.past is None else query.time
        elsewhere = estimates.places.away_from(query.state) if time < query.time else ()
        waiting = tuple(KeepOut(shape, 0.0, query.time) for shape in elsewhere)
        for manner in manners:
            effort = SearchOptions(max_visits=manner.visits, straighten=query.effort != "draft")
            tour = Tour(estimates.travel_times, query.state, time, traffic, effort, manner.exhaustive)
            successors = Successors(tour, estimates, self._world.horizon, waiting)
            first = [node for agenda in agendas for node in successors.of(successors.root(agenda))]
            first += (
                [Node(0.0, 0.0, tuple(event._replace(pin=None) for event in hint.events))] if hint else []
            )
            scheduler = Scheduler(tour, 40 if manner.weight == 1 else 4)
            with self._naming(query):
                if found := best_order(first, successors, scheduler, manner):
                    return found
        return None

    @contextmanager
    def _naming(self, query: Query) -> Iterator[None]:
        """Have a timeout's reason quote the task that took the time."""
        try:
            yield
        except OutOfTime:
            if query.task is not None and query.task != TRUE:
                self._context.log.activity += f"; {query.robot.name} was to satisfy {quoted(query.task)}"
            raise

    def _estimates(self, robot: Robot, level: int) -> Estimates:
        world, context, places = self._world, self._context, self.places(level)
        accuracy = world.navigators.accuracy(level)
        key = (
            world.navigators.space(robot, accuracy),
            speed_limit(robot),
            world.navigators.resolution(robot, accuracy),
        )
        travel_times = self._travel_times.setdefault(key, TravelTimes(*key, context.tick, context.counts))
        end = (
            Convex.about(robot.goal, robot.goal_tolerance + travel_times.space.leeway)
            if robot.goal
            else places.everywhere
        )
        return Estimates(travel_times, places, (end,))


@lru_cache(maxsize=1024)
def _point(point: tuple[float, ...]) -> Convex:
    return Convex.about(point, TOLERANCE)


def _from(path: Path, time: float) -> Path:
    """The path from the time that the robot may leave, up to its last move."""
    later = path.times > time
    times = np.append(time, path.times[later])
    positions = np.vstack([path.positions[0], path.positions[later]])
    moving = np.flatnonzero(np.abs(positions - positions[-1]).max(1) > 1e-9 * np.abs(positions).max())
    end = moving[-1] + 2 if len(moving) else 1
    return Path(times[:end], positions[:end])
