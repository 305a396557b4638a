"""The places at which a few robots can wait for one another, and which of them a robot can get to."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from mrmp.model import MovingObstacle, Robot, Trajectory
from mrmp.protocols import Context, Reservation
from mrmp.world.robots import mover_occupancy
from mrmp.world.world import World
from stgcs.geometry.occupancy import joined
from stgcs.geometry.rooms import rooms
from stgcs.kernels.arena import NONE

Standing = Sequence[tuple[Robot, np.ndarray]]

_SAMPLES = 8  # of a route, for each place in a queue along it
_SLACK = 1e-9  # robots that touch are apart, whatever the rounding


class Floor:
    """The fixed map as a group of robots sees it, on the polytopes of one level. `parked` are moving
    obstacles that count as fixed, where they end."""

    def __init__(
        self, robots: Sequence[Robot], level: int, parked: Sequence[MovingObstacle], context: Context
    ) -> None:
        ends = [mover.replace(times=[0], positions=mover.positions[-1:], appears=None) for mover in parked]
        self._parked = [mover_occupancy(mover) for mover in ends]
        self.robots, self._world, self._tick = robots, context.shared(World), context.tick
        self._accuracy = self._world.navigators.accuracy(level)
        self._spacing = 2 * max(self._world.body(robot).size for robot in robots)

    def rooms(self, robot: Robot, others: Standing, points: np.ndarray) -> np.ndarray:
        """A number for each point: the same where the robot can go between, and NONE where it cannot be."""
        standing = joined(
            self._parked
            + [self._world.reservations.occupancy(Reservation.standing(*other)) for other in others]
        )
        return rooms(self._world.navigators.of(robot, self._accuracy).space, standing, points, self._tick)

    def places(self, refuge_count: int, spot_count: int) -> np.ndarray:
        """The starts and goals, a queue from each near refuge towards each other, and some spots."""
        places = [robot.start for robot in self.robots] + [robot.goal for robot in self.robots]
        for robot in self.robots:
            if route := self._route(robot):
                places.append(tuple(route.positions[-1]))
        for robot in {self._world.body(robot): robot for robot in self.robots}.values():
            spots = self._spots(robot)
            refuges = [*islice(self._refuges(robot, spots), refuge_count), np.array(robot.start)]
            queued = np.zeros((0, len(robot.start)))
            for here, there in permutations(refuges, 2):
                for place in self._queue(robot.replace(start=here, goal=there, goal_tolerance=0)):
                    if not self._crowds(place, queued, 0.25):
                        queued = np.vstack([queued, place])
            places += map(tuple, [*queued, *spots[:spot_count]])
        return np.array(list(dict.fromkeys(places)))

    def _route(self, robot: Robot) -> Trajectory | None:
        path = self._world.navigators.unhindered(robot, self._world.navigators.of(robot, self._accuracy))
        return Trajectory(*path) if path else None

    def _crowds(self, place: np.ndarray, others: np.ndarray, share: float = 1.0) -> bool:
        return bool((np.abs(others - place).max(1) < share * self._spacing - _SLACK).any())

    def _spots(self, robot: Robot) -> np.ndarray:
        """The corners of the robot's cells and the middles of their facets, nearest to the group first."""
        space = self._world.navigators.of(robot, self._accuracy).space
        points = [np.array([robot.start])]
        for corners, (A, b) in zip(space.corners(), space.halfspaces(), strict=True):
            on_facet = b[:, None] - _SLACK * space.length < A @ corners.T
            points += [corners, on_facet @ corners / on_facet.sum(1, keepdims=True).clip(1)]
        spots = np.concatenate(points)
        room = self.rooms(robot, [], spots)
        spots = spots[(room == room[0]) & (room != NONE)][1:]
        spots = spots[np.unique(np.round(spots / (self._spacing or 1.0), 2), axis=0, return_index=True)[1]]
        ends = np.array([point for one in self.robots for point in (one.start, one.goal)])
        return spots[np.linalg.norm(spots[:, None] - ends, axis=2).min(1).argsort(kind="stable")]

    def _refuges(self, robot: Robot, spots: np.ndarray) -> Iterator[np.ndarray]:
        """The spots at which the robot cuts off none of the others."""
        found = spots[:0]
        for spot in spots:
            if (
                not self._crowds(spot, found)
                and len({*self.rooms(robot, [(robot, spot)], spots)} - {NONE}) <= 1
            ):
                found = np.vstack([found, spot])
                yield spot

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
