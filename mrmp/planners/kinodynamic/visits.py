"""A task for a robot with dynamics: the order that suits a slower point, driven from rest to rest."""

from collections.abc import Callable, Collection, Iterator
from math import inf

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.planners.kinodynamic.legs import Leg, held_for
from mrmp.planners.tasks.history import History
from mrmp.planners.tasks.obligations import Mark
from mrmp.planners.tasks.routing import Router
from mrmp.planners.tasks.schedule import Event, Itinerary
from mrmp.protocols import Context, NoPlan, Query, Reservation
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut

Answer = Callable[[Leg, Collection[Reservation], Context], Trajectory | None]

_PACES = (0.8, 1.0, 0.65, 0.5, 0.3)  # the point's share of the speed: turning and stopping take the rest
_WEIGHT = 1.1


def run_errands(
    answer: Answer, query: Query, reservations: Collection[Reservation], context: Context
) -> Trajectory | None:
    """Raises `NoPlan` for a task that is out of reach."""
    world, router = context.shared(World), context.shared(Router)
    place, traffic = query.state[: world.scenario.dim], world.reservations.segments(reservations)
    robot, must_wait = query.robot, False
    for pace in _PACES:
        point = _as_point(robot, pace, world)
        itinerary = router.itinerary(
            Query(point, place, query.time, task=query.task, effort=query.effort, past=query.past),
            traffic,
            _WEIGHT,
            0,
        )
        if itinerary is None and pace == 1:
            break
        for cautious in (False, True) if len(traffic) else (False,):
            drive = _Drive(lambda leg: answer(leg, reservations, context), query, world, cautious)
            if itinerary and drive.follow(itinerary) and drive.path:
                context.shared(History).record(query, drive.path, itinerary.events, drive.times)
                return drive.path
            must_wait |= drive.must_wait
    if must_wait and not reservations:
        problem = f"the task has {robot.name} stand and wait, but its min_speed is {robot.min_speed:g}"
        raise NoPlan(f"{problem}; give it a min_speed of 0, or leave out what makes it wait", [robot])
    return None


def _as_point(robot: Robot, pace: float, world: World) -> Robot:
    speed = speed_limit(robot)
    limit = (
        {"max_speed": speed.top * pace}
        if speed.euclidean
        else {"max_axis_speed": np.multiply(speed.per_axis, pace)}
    )
    kept = "name", "goal", "goal_tolerance", "start_time", "radius", "half_width"
    return Robot(start=robot.start, **{key: getattr(robot, key) for key in kept}, **limit)


class _Drive:
    """One try at an itinerary. A `cautious` one stops only where no other robot will ever come."""

    def __init__(
        self, answer: Callable[[Leg], Trajectory | None], query: Query, world: World, cautious: bool
    ) -> None:
        self._answer, self._query, self._world, self._cautious = answer, query, world, cautious
        self.path: Trajectory | None = None
        self.must_wait = False  # whether it failed for that, with a robot that cannot
        self.times: list[float] = []  # of the events so far
        self._left = query.time  # the earliest that the next leg may begin

    def follow(self, itinerary: Itinerary) -> bool:
        points = Trajectory(*itinerary.path).at(itinerary.times)
        lingering: list[KeepOut] = []  # those of the events that needed no stop
        for event, point, planned in zip(itinerary.events, points, itinerary.times, strict=True):
            earliest = max(
                [*(self.times[-1:] or [planned]), event.leg.earliest, *map(self._time, event.after)]
            )
            latest = min([event.leg.latest, *map(self._time, event.by)])
            if event.marks_time:
                zones = event.leg.zones if self.times and earliest > self.times[-1] else ()
                lingering += [zone._replace(until=min(zone.until, earliest)) for zone in zones]
            elif planned < self._query.time and not event.leg.stay:
                earliest = planned  # while it waits for its start_time
            elif self._go(event, point, earliest, latest, (*lingering, *event.leg.zones)) and self.path:
                earliest, lingering = max(earliest, float(self.path.times[-1])), []
            else:
                return False
            if earliest > latest and not event.leg.stay:
                return False
            self.times.append(earliest)
        return True

    def _time(self, mark: Mark) -> float:
        return self.times[mark.event] + mark.seconds

    def _go(
        self, event: Event, point: np.ndarray, earliest: float, latest: float, zones: tuple[KeepOut, ...]
    ) -> bool:
        query, robot, stay = self._query, self._query.robot, event.leg.stay
        state, time, held = query.state, query.time, held_for(query.past, query.time)
        if self.path and robot.min_speed > 0:
            time = float(self.path.times[-1])
            state, held = self.path.state(time), held_for(self.path, time)
        elif self.path:
            arrival = float(self.path.times[-1])
            time = max(arrival + robot.motion_model.least_step * (len(self.path.times) > 1), self._left)
            state, held = self.path.state(time + 1.0), inf
        until = inf if stay or self._cautious else earliest
        for goal, tolerance in self._targets(event.leg.place, point, state[: len(point)], stay):
            heading = robot.goal_heading if stay else None
            deadline = max(latest, time)
            leg = Leg(
                robot, state, time, goal, tolerance, heading, deadline, until, zones, query.effort, held
            )
            if path := self._answer(leg):
                moves = len(path.times) > 1
                if moves and time < self._left:
                    self.must_wait = True
                    return False
                self.path = path if self.path is None else self.path.spliced(path) if moves else self.path
                self._left = max(earliest, float(self.path.times[-1]))
                return True
        return False

    def _targets(
        self, place: Convex, point: np.ndarray, here: np.ndarray, stay: bool
    ) -> Iterator[tuple[np.ndarray, float]]:
        """Cubes within the place: where the robot is, near where the point came, and in the middle."""
        robot, middle = self._query.robot, place.corners.mean(0)
        offsets, spans = place.support(place.normals, 0 * middle), np.abs(place.normals).sum(1)

        def room(centre: np.ndarray) -> np.ndarray:
            return (offsets - place.normals @ centre) / spans

        widest = max(robot.goal_tolerance, self._world.body(robot).size / 2)
        if room(here).min() >= 0:
            yield here, min(room(here).min(), widest)
        if stay and robot.goal:
            yield middle, max(room(middle).min() * (1 - 1e-9), 0.0)
            return
        size = min(room(middle).min() / 2, widest)
        short = room(point) < size
        share = ((size - room(point))[short] / (room(middle) - room(point))[short]).max(initial=0.0)
        yield point + share * (middle - point), size
        yield middle, room(middle).min()
