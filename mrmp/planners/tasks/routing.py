"""Planning one robot under its own task, alone or among other robots.

The robot is first planned alone, on the coarsest map on which that succeeds. The result is cached. It is the
cost that task allocation uses, and its order of events is the first to be tried among other robots.
"""

from collections.abc import Mapping
from functools import cache, lru_cache, partial
from math import inf

import numpy as np

from mrmp.model import TOLERANCE, Robot, Trajectory
from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.heuristic import TourHeuristic
from mrmp.planners.tasks.history import History
from mrmp.planners.tasks.places import Places
from mrmp.planners.tasks.schedule import Itinerary, Scheduler
from mrmp.planners.tasks.search import OrderSearchOptions, best_order
from mrmp.planners.tasks.successors import OrderNode, Successors
from mrmp.protocols import Context, Query
from mrmp.world.formulas import TRUE, normal, quoted
from mrmp.world.navigators import FINEST_LEVEL
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.deadline import OutOfTime
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from stgcs.reachability.searcher import SearchOptions, TimedPath
from stgcs.reachability.tours import Tour, TravelTimes
from stl.formula import Formula

_WEIGHT_IF_ROUND = 1.02
"""The inflation where a polytope approximates a ball. A gain below that error is not worth the nodes."""
_IN_TRAFFIC, _QUICK_ROUNDS = OrderSearchOptions(round_size=40, rounds=5), 2
"""The effort among other robots, and the rounds for a query that is not thorough. Both are small because a
coordinator makes many queries, and can try other priorities when one fails."""
_FIRST_MAX_VISITS = 3
"""The re-expansion limit of a first attempt. A lower one is faster, but misses more ways through traffic."""
_EXACT_PIN_STEPS, _WEIGHTED_PIN_STEPS = 40, 4
"""Steps of the line search for when a dwell begins. Each plans legs again, so a weighted search takes few."""


def _escalating(options: OrderSearchOptions) -> list[OrderSearchOptions]:
    """Attempts to make in turn, each more complete and slower than the one before."""
    return [options._replace(max_visits=_FIRST_MAX_VISITS), options, options._replace(exhaustive=True)]


class TaskRouter:
    """Plans under tasks, and caches what the queries of one scenario share. Get it with `context.shared`.

    A `level` is that of a map's accuracy, where 0 is the coarsest. `places(level)`, `heuristic(robot, level)`
    and `alone(robot, task, least_level)` are cached. Methods raise `OutOfTime`, and `UnsupportedFormula` for
    a task that has no translation into obligations.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._world = context, context.shared(World)
        self.places = cache(lambda level: Places(self._world, self._world.navigators.accuracy(level)))
        self.heuristic, self.alone = cache(self._heuristic), cache(self._alone)
        self._travel_times = cache(partial(TravelTimes, tick=context.tick, counts=context.counts))
        self._agendas = cache(lambda task: Agenda.initial(normal(task, context.scenario)))

    def route(self, query: Query, traffic: np.ndarray, weight: float, least_level: int) -> TimedPath | None:
        """The path of `itinerary` from the query's time on. Its progress is recorded in the `History`."""
        if (itinerary := self.itinerary(query, traffic, weight, least_level)) is None:
            return None
        path = _without_idle_ends(itinerary.path, query.time)
        self._context.shared(History).record(query, Trajectory(*path), itinerary.events, itinerary.times)
        return path

    def itinerary(
        self, query: Query, traffic: np.ndarray, weight: float, least_level: int
    ) -> Itinerary | None:
        """A path that satisfies `query.task`, with its events. None if it finds none.

        `traffic` has the space-time segments of the moving obstacles and of the other robots. Among other
        robots the heuristic is inflated by `weight`, which is at least 1.
        """
        level, alone = self.alone(query.robot, query.task, least_level)
        unhindered = query.past is None and len(traffic) == len(self._world.reservations.segments([]))
        if alone is None or unhindered:
            return alone
        attempts = _escalating(_IN_TRAFFIC._replace(weight=weight))
        if query.effort != "thorough":
            attempts = [attempts[0]._replace(rounds=_QUICK_ROUNDS)]
        if query.past is None:
            return self._search(query, self._agendas(query.task), traffic, level, attempts, alone)
        history = self._context.shared(History)
        agendas = self._agendas(query.task) if history.is_unstarted(query) else [history.agenda(query)]
        return self._search(query, agendas, traffic, level, attempts)

    def cost(self, robot: Robot, task: Formula) -> float:
        """Seconds from the robot's start time to its last move, alone. Infinite if it finds no path."""
        if (itinerary := self.alone(robot, task, 0)[1]) is None:
            return inf
        return float(_without_idle_ends(itinerary.path, robot.start_time).times[-1]) - robot.start_time

    def sum_of_costs(self, tasks: Mapping[str, Formula]) -> float:
        """The sum of `cost` over some tasks, by robot name. It stops planning once that is infinite."""
        total = 0.0
        for robot in self._world.scenario.robots:
            if robot.name in tasks and total < inf:
                total += self.cost(robot, tasks[robot.name])
        return total

    def least_cost(self, robot: Robot, task: Formula) -> float:
        """The heuristic's estimate of `cost`, from below. It plans no leg."""
        heuristic, start = self.heuristic(robot, 0), _point(robot.start)
        return min((heuristic.finish_time(agenda, start, 0.0) for agenda in self._agendas(task)), default=inf)

    def _alone(self, robot: Robot, task: Formula, least_level: int) -> tuple[int, Itinerary | None]:
        """The coarsest level that has a path among the moving obstacles only, and that path."""
        query = Query(robot, np.array(robot.start), robot.start_time, task=task)
        finest, traffic = FINEST_LEVEL[self._world.scenario.dim], self._world.reservations.segments([])
        agendas = self._agendas(task)
        options = OrderSearchOptions().scaled_for(max((len(one.reaches) for one in agendas), default=0))
        attempts = [options._replace(exhaustive=True)]
        if not self._world.navigators.is_exact(robot):
            attempts = _escalating(options._replace(weight=_WEIGHT_IF_ROUND))
        for level in range(min(least_level, finest), finest + 1):
            if found := self._search(query, agendas, traffic, level, attempts):
                return level, found
        return finest, None

    def _search(
        self,
        query: Query,
        agendas: list[Agenda],
        traffic: np.ndarray,
        level: int,
        attempts: list[OrderSearchOptions],
        hint: Itinerary | None = None,
    ) -> Itinerary | None:
        """The result of the first attempt that succeeds. The order of events in `hint` is tried first.

        With no past, the search begins at time 0, since the task does. Keep-outs then hold the robot at its
        start until it may leave.
        """
        heuristic, time = self.heuristic(query.robot, level), 0.0 if query.past is None else query.time
        elsewhere = heuristic.places.away_from(query.state) if time < query.time else ()
        waiting = tuple(KeepOut(shape, 0.0, query.time) for shape in elsewhere)
        for options in attempts:
            leg_options = SearchOptions(max_visits=options.max_visits, straighten=query.effort != "draft")
            tour = Tour(heuristic.travel_times, query.state, time, traffic, leg_options, options.exhaustive)
            successors = Successors(tour, heuristic, self._world.horizon, waiting)
            first = [node for agenda in agendas for node in successors.of(successors.root(agenda))]
            if hint:
                first.append(OrderNode(0.0, 0.0, tuple(event._replace(pin=None) for event in hint.events)))
            scheduler = Scheduler(tour, _EXACT_PIN_STEPS if options.weight == 1 else _WEIGHTED_PIN_STEPS)
            try:
                if found := best_order(first, successors, scheduler, options, self._context.budget):
                    return found
            except OutOfTime:  # its reason is to quote the task that took the time
                if query.task is not None and query.task != TRUE:
                    self._context.log.adding(f"; {query.robot.name} was to satisfy {quoted(query.task)}")
                raise
        return None

    def _heuristic(self, robot: Robot, level: int) -> TourHeuristic:
        navigators, places = self._world.navigators, self.places(level)
        accuracy = navigators.accuracy(level)
        space, resolution = navigators.space(robot, accuracy), navigators.resolution(robot, accuracy)
        travel_times = self._travel_times(space, speed_limit(robot), resolution=resolution)
        tolerance = robot.goal_tolerance + space.endpoint_tolerance
        end = Convex.about(robot.goal, tolerance) if robot.goal else places.everywhere
        return TourHeuristic(travel_times, places, (end,))


@lru_cache(maxsize=1024)
def _point(point: tuple[float, ...]) -> Convex:
    """Cached, because the heuristic's caches know a place by its identity."""
    return Convex.about(point, TOLERANCE)


def _without_idle_ends(path: TimedPath, departure: float) -> TimedPath:
    """The path from the time of `departure`, exactly at its first position, up to its last move."""
    later = path.times > departure
    times = np.append(departure, path.times[later])
    positions = np.vstack([path.positions[0], path.positions[later]])
    moving = np.flatnonzero(np.abs(positions - positions[-1]).max(1) > 1e-9 * np.abs(positions).max())
    end = moving[-1] + 2 if len(moving) else 1
    return TimedPath(times[:end], positions[:end])
