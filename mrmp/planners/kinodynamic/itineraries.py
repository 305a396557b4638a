"""Planning a temporal-logic task for a robot with dynamics.

The task search plans for a slower point robot, which gives an itinerary: the regions to visit, in order, with
their time windows. The robot then drives from each to the next, from rest to rest. If it misses a window, the
point is given another speed. This is neither complete nor optimal.
"""

from collections.abc import Callable, Collection, Iterator
from math import inf

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.planners.kinodynamic.problems import MotionProblem, held_for
from mrmp.planners.tasks.history import History
from mrmp.planners.tasks.obligations import RelativeTime
from mrmp.planners.tasks.routing import TaskRouter
from mrmp.planners.tasks.schedule import Event, Itinerary
from mrmp.protocols import Context, NoPlan, Query, Reservation
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut

Solver = Callable[[MotionProblem], Trajectory | None]

_SPEED_SHARES = (0.8, 1.0, 0.65, 0.5, 0.3)
"""The point's speeds, in the order tried, as shares of the robot's top speed.

The robot loses time in turning and stopping. Too fast a point sets windows that the robot misses, and too
slow a one finds no itinerary.
"""
_INFLATION = 1.1
"""The heuristic's weight in the point's search. It need not be 1, since the robot only roughly follows it."""


def plan_task(
    solve: Solver, query: Query, reservations: Collection[Reservation], context: Context
) -> Trajectory | None:
    """A trajectory that meets the query's task, with `solve` planning from each stop to the next; or None.

    Raises `NoPlan` if the task is out of reach, or makes a robot wait that cannot.
    """
    world, router = context.shared(World), context.shared(TaskRouter)
    place, traffic = query.state[: world.scenario.dim], world.reservations.segments(reservations)
    robot, must_wait = query.robot, False
    for speed_share in _SPEED_SHARES:
        point = _as_point(robot, speed_share)
        point_query = Query(point, place, query.time, task=query.task, effort=query.effort, past=query.past)
        itinerary = router.itinerary(point_query, traffic, _INFLATION, 0)
        if itinerary is None and speed_share == 1:
            break
        for cautious in (False, True) if len(traffic) else (False,):
            follower = _ItineraryFollower(solve, query, world, cautious)
            if itinerary and follower.follow(itinerary) and follower.path:
                context.shared(History).record(query, follower.path, itinerary.events, follower.times)
                return follower.path
            must_wait |= follower.must_wait
    if must_wait and not reservations:
        reason = f"the task has {robot.name} stand and wait, but its min_speed is {robot.min_speed:g}"
        raise NoPlan(f"{reason}; give it a min_speed of 0, or leave out what makes it wait", [robot])
    return None


def _as_point(robot: Robot, speed_share: float) -> Robot:
    """A point robot with the same body and goal, and this share of the speed."""
    speed, kept = speed_limit(robot), ("name", "start", "goal", "goal_tolerance", "start_time")
    keys = {key: getattr(robot, key) for key in kept} | robot.body.keys()
    if speed.euclidean:
        return Robot(**keys, max_speed=speed.top * speed_share)
    return Robot(**keys, max_axis_speed=np.multiply(speed.per_axis, speed_share))


class _ItineraryFollower:
    """One attempt to follow an itinerary. If `cautious`, it stops only where no traffic will ever come."""

    def __init__(self, solve: Solver, query: Query, world: World, cautious: bool) -> None:
        self._solve, self._query, self._world, self._cautious = solve, query, world, cautious
        self.path: Trajectory | None = None
        self.must_wait = False  # whether it failed because a robot that cannot wait had to
        self.times: list[float] = []  # of the events so far
        self._departure = query.time  # the earliest that it may set off again

    def follow(self, itinerary: Itinerary) -> bool:
        """Build `path` and `times`, event by event. Returns whether every event kept to its window."""
        points = Trajectory(*itinerary.path).at(itinerary.times)
        carried: list[KeepOut] = []  # the keep-out regions of events that needed no stop
        for event, point, planned in zip(itinerary.events, points, itinerary.times, strict=True):
            previous = self.times[-1] if self.times else planned
            earliest = max(previous, event.leg.earliest, *map(self._time, event.after))
            latest = min([event.leg.latest, *map(self._time, event.by)])
            if event.marks_time:
                zones = event.leg.zones if self.times and earliest > self.times[-1] else ()
                carried += [zone._replace(until=min(zone.until, earliest)) for zone in zones]
            elif planned < self._query.time and not event.leg.stay:
                earliest = planned  # while it waits for its start_time
            elif self._drive_to(event, point, earliest, latest, (*carried, *event.leg.zones)) and self.path:
                earliest, carried = max(earliest, float(self.path.times[-1])), []
            else:
                return False
            if earliest > latest and not event.leg.stay:
                return False
            self.times.append(earliest)
        return True

    def _time(self, mark: RelativeTime) -> float:
        return self.times[mark.event] + mark.seconds

    def _drive_to(
        self, event: Event, point: np.ndarray, earliest: float, latest: float, zones: tuple[KeepOut, ...]
    ) -> bool:
        """Extend `path` into the event's region by `latest`, to stay until `earliest`; or return False."""
        query, robot, stay = self._query, self._query.robot, event.leg.stay
        state, time, held = query.state, query.time, held_for(query.past, query.time)
        if self.path and not robot.motion_model.can_wait:
            time = float(self.path.times[-1])
            state, held = self.path.state(time), held_for(self.path, time)
        elif self.path:
            pause = robot.motion_model.least_step if len(self.path.times) > 1 else 0.0
            time = max(float(self.path.times[-1]) + pause, self._departure)
            state, held = self.path.state(time + 1.0), inf
        until, deadline = inf if stay or self._cautious else earliest, max(latest, time)
        heading, effort = robot.goal_heading if stay else None, query.effort
        for goal, tolerance in self._goal_boxes(event.leg.place, point, state[: len(point)], stay):
            ends = goal, tolerance, heading, deadline, until
            if path := self._solve(MotionProblem(robot, state, time, *ends, zones, effort, held)):
                moves = len(path.times) > 1
                if moves and time < self._departure:
                    self.must_wait = True
                    return False
                self.path = path if self.path is None else self.path.spliced(path) if moves else self.path
                self._departure = max(earliest, float(self.path.times[-1]))
                return True
        return False

    def _goal_boxes(
        self, region: Convex, point: np.ndarray, here: np.ndarray, stay: bool
    ) -> Iterator[tuple[np.ndarray, float]]:
        """Cubes in a region, as centre and half-side: at the robot, near `point`, and in the middle."""
        robot, middle = self._query.robot, region.corners.mean(0)
        offsets, spans = region.support(region.normals, 0 * middle), np.abs(region.normals).sum(1)

        def half_side(centre: np.ndarray) -> np.ndarray:
            return (offsets - region.normals @ centre) / spans

        widest = max(robot.goal_tolerance, self._world.body(robot).size / 2)
        if half_side(here).min() >= 0:
            yield here, min(half_side(here).min(), widest)
        if stay and robot.goal:
            yield middle, max(half_side(middle).min() * (1 - 1e-9), 0.0)
            return
        size = min(half_side(middle).min() / 2, widest)
        short = half_side(point) < size
        shares = (size - half_side(point))[short] / (half_side(middle) - half_side(point))[short]
        yield point + shares.max(initial=0.0) * (middle - point), size
        yield middle, half_side(middle).min()
