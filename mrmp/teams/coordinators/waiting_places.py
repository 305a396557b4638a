"""The vertices of the pebble-motion graph: places at which a few robots can wait for one another.

They are the starts and goals; *passing places*, where a standing robot does not disconnect the free space;
queues of places that lead from each passing place towards the others; and points on the boundaries of the
cells. Their number does not grow with the length of a corridor.
"""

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

_SAMPLES_PER_PLACE = 8
"""Samples of a route per body width, from which a queue is picked. Fewer leave wider gaps in the queue."""
_DUPLICATE_DISTANCE = 0.25
"""Body widths within which places of different queues count as one. Less gives more places to search."""
_ROUNDING = 1e-9
"""Slack for rounding in lengths, so that robots that just touch count as apart."""


class WaitingPlaces:
    """The fixed map as a group of robots sees it, with round shapes approximated at one `level` of accuracy.

    `parked` are moving obstacles that count as fixed, at their last positions.
    """

    def __init__(
        self, robots: Sequence[Robot], level: int, parked: Sequence[MovingObstacle], context: Context
    ) -> None:
        ends = [mover.replace(times=[0], positions=mover.positions[-1:], appears=None) for mover in parked]
        self._parked = [mover_occupancy(mover) for mover in ends]
        self.robots, self._world, self._tick = robots, context.shared(World), context.tick
        self._accuracy = self._world.navigators.accuracy(level)
        self._spacing = 2 * max(self._world.body(robot).size for robot in robots)

    def components(self, robot: Robot, others: Standing, points: np.ndarray) -> np.ndarray:
        """For each of the `points`, (n, dim), its connected component of the robot's free space.

        The `others` stand still. A point at which the robot cannot be gets NONE.
        """
        standing = [self._world.reservations.occupancy(Reservation.standing(*other)) for other in others]
        space = self._world.navigators.of(robot, self._accuracy).space
        return rooms(space, joined(self._parked + standing), points, self._tick)

    def places(self, passing_count: int, point_count: int) -> np.ndarray:
        """All the places, (n, dim), from at most so many passing places and boundary points for each body."""
        places = [robot.start for robot in self.robots] + [robot.goal for robot in self.robots]
        for robot in self.robots:
            if route := self._route(robot):
                places.append(tuple(route.positions[-1]))
        for robot in {self._world.body(robot): robot for robot in self.robots}.values():
            points = self._boundary_points(robot)
            passing = [*islice(self._passing_places(robot, points), passing_count), np.array(robot.start)]
            queued = np.zeros((0, len(robot.start)))
            for here, there in permutations(passing, 2):
                for place in self._queue(robot.replace(start=here, goal=there, goal_tolerance=0)):
                    if not self._is_near(place, queued, _DUPLICATE_DISTANCE):
                        queued = np.vstack([queued, place])
            places += map(tuple, [*queued, *points[:point_count]])
        return np.array(list(dict.fromkeys(places)))

    def _route(self, robot: Robot) -> Trajectory | None:
        path = self._world.navigators.unhindered(robot, self._world.navigators.of(robot, self._accuracy))
        return Trajectory(*path) if path else None

    def _is_near(self, place: np.ndarray, others: np.ndarray, share: float = 1.0) -> bool:
        return bool((np.abs(others - place).max(1) < share * self._spacing - _ROUNDING).any())

    def _boundary_points(self, robot: Robot) -> np.ndarray:
        """The corners of the robot's cells and the middles of their facets, nearest to the group first."""
        space = self._world.navigators.of(robot, self._accuracy).space
        found = [np.array([robot.start])]
        for corners, (A, b) in zip(space.corners(), space.halfspaces(), strict=True):
            on_facet = b[:, None] - _ROUNDING * space.length < A @ corners.T
            found += [corners, on_facet @ corners / on_facet.sum(1, keepdims=True).clip(1)]
        points = np.concatenate(found)
        component = self.components(robot, [], points)
        points = points[(component == component[0]) & (component != NONE)][1:]
        points = points[np.unique(np.round(points / (self._spacing or 1.0), 2), axis=0, return_index=True)[1]]
        ends = np.array([point for one in self.robots for point in (one.start, one.goal)])
        return points[np.linalg.norm(points[:, None] - ends, axis=2).min(1).argsort(kind="stable")]

    def _passing_places(self, robot: Robot, points: np.ndarray) -> Iterator[np.ndarray]:
        """The points at which the standing robot leaves all the other points connected."""
        found = points[:0]
        for point in points:
            if self._is_near(point, found):
                continue
            if len({*self.components(robot, [(robot, point)], points)} - {NONE}) <= 1:
                found = np.vstack([found, point])
                yield point

    def _queue(self, trip: Robot) -> np.ndarray:
        """Places along the trip, a body's width apart: enough to line the group up in a bay and beyond it."""
        count, queue, route = 2 * len(self.robots), np.array([trip.start]), self._route(trip)
        if route is None:
            return queue
        travelled = np.append(0, np.abs(np.diff(route.positions, axis=0)).max(1).cumsum())
        distances = np.arange(2 * count * _SAMPLES_PER_PLACE) * self._spacing / _SAMPLES_PER_PLACE
        for place in Trajectory(travelled, route.positions).at(distances):
            if len(queue) < count and not self._is_near(place, queue):
                queue = np.vstack([queue, place])
        return queue
