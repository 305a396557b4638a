"""The places at which a few robots can wait for one another, and which of them a robot can get to."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from mrmp.context import Context
from mrmp.model import Robot, Trajectory
from mrmp.protocols import Reservation
from mrmp.world import World
from stgcs.kernels.arena import NONE
from stgcs.occupancy import joined
from stgcs.rooms import rooms

Standing = Sequence[tuple[Robot, np.ndarray]]

_SAMPLES = 8  # of a route, for each place in a queue along it
_SLACK = 1e-9  # robots that touch are apart, whatever the rounding


class Floor:
    """The fixed map as a group of robots sees it, on the polytopes of one level."""

    def __init__(self, robots: Sequence[Robot], level: int, context: Context) -> None:
        self.robots, self._world, self._tick = robots, context.shared(World), context.tick
        self._accuracy = self._world.accuracy(level)
        self._spacing = 2 * max(self._world.body(robot).size for robot in robots)

    def rooms(self, robot: Robot, others: Standing, points: np.ndarray) -> np.ndarray:
        """A number for each point: the same where the robot can go between, and NONE where it cannot be."""
        standing = joined([self._world.occupancy(Reservation.standing(*other)) for other in others])
        return rooms(self._world.navigator(robot, self._accuracy).space, standing, points, self._tick)

    def places(self, refuge_count: int) -> np.ndarray:
        """The starts, the goals, the nearest refuges, and a queue from each refuge towards each other."""
        places = [robot.start for robot in self.robots] + [robot.goal for robot in self.robots]
        for robot in self.robots:
            if route := self._route(robot):
                places.append(tuple(route.positions[-1]))
        for robot in {self._world.body(robot): robot for robot in self.robots}.values():
            refuges = [*islice(self._refuges(robot), refuge_count), np.array(robot.start)]
            queued = np.zeros((0, len(robot.start)))
            for here, there in permutations(refuges, 2):
                for place in self._queue(robot.replace(start=here, goal=there, goal_tolerance=0)):
                    if not self._crowds(place, queued, 0.25):
                        queued = np.vstack([queued, place])
            places += map(tuple, queued)
        return np.array(list(dict.fromkeys(places)))

    def _route(self, robot: Robot) -> Trajectory | None:
        path = self._world.unhindered(robot, self._world.navigator(robot, self._accuracy))
        return Trajectory(*path) if path else None

    def _crowds(self, place: np.ndarray, others: np.ndarray, share: float = 1.0) -> bool:
        return bool((np.abs(others - place).max(1) < share * self._spacing - _SLACK).any())

    def _refuges(self, robot: Robot) -> Iterator[np.ndarray]:
        """Corners of free space, nearest first, at which the robot cuts off no part of the rest."""
        corners = np.concatenate(self._world.navigator(robot, self._accuracy).space.corners())
        room = self.rooms(robot, [], np.vstack([robot.start, corners]))
        corners = corners[(room[1:] == room[0]) & (room[1:] != NONE)]
        ends = np.array([point for one in self.robots for point in (one.start, one.goal)])
        tried, found = corners[:0], corners[:0]
        for corner in corners[np.linalg.norm(corners[:, None] - ends, axis=2).min(1).argsort(kind="stable")]:
            if not (self._crowds(corner, found) or self._crowds(corner, tried, 0.01)):
                tried = np.vstack([tried, corner])
                if len({*self.rooms(robot, [(robot, corner)], corners)} - {NONE}) <= 1:
                    found = np.vstack([found, corner])
                    yield corner

    def _queue(self, trip: Robot) -> np.ndarray:
        """Places from the trip's start on, enough to take the group out of a bay and line it up beyond."""
        count, queue, route = 2 * len(self.robots), np.array([trip.start]), self._route(trip)
        if route is None:
            return queue
        travelled = np.append(0, np.abs(np.diff(route.positions, axis=0)).max(1).cumsum())
        for place in Trajectory(travelled, route.positions).at(
            np.arange(2 * count * _SAMPLES) * self._spacing / _SAMPLES
        ):
            if len(queue) < count and not self._crowds(place, queue):
                queue = np.vstack([queue, place])
        return queue
