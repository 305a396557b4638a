"""The reservation table: what moving bodies occupy in space-time, as straight segments."""

from collections.abc import Collection, Iterable
from functools import cached_property
from weakref import WeakKeyDictionary, finalize

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, Reservation
from mrmp.world.chords import CHORD_ERROR, Chords, chords
from mrmp.world.robots import mover_occupancy, rounded_box
from stgcs.geometry.occupancy import joined, occupancy
from stgcs.geometry.traffic import Traffic, TrafficIndex

MOST_SCANNED = 32
"""Bodies. Up to so many, a scan of their segments is quicker than the index."""

_SQUARE_SIDE = 8.0
"""Of the index's grid, in body sizes. Smaller squares repeat each segment, and larger ones mix more."""

_ENTRIES_PER_ROBOT = 6
"""The index is rebuilt when it holds more. Most entries are then stale, which pays for the rebuilding."""


class ReservationTable:
    """The segments of the moving obstacles, `movers`, and those of each reservation that it is shown.

    A coordinator chooses which reservations a query must avoid, so each method takes those that count. A
    reservation is turned into segments once, and is entered in the space-time index at most once.
    `extent` is the lowest and the highest corner of the map.
    """

    def __init__(self, context: Context, extent: tuple[np.ndarray, np.ndarray]) -> None:
        self._scenario, self._deadline, self._extent = context.scenario, context.deadline, extent
        self.movers = [mover_occupancy(mover) for mover in self._scenario.moving_obstacles]
        self._occupancies: WeakKeyDictionary[Reservation, np.ndarray] = WeakKeyDictionary()
        self._chords: dict[int, Chords] = {}  # by the id of each trajectory, for as long as it lives
        self._index: TrafficIndex | None = None

    def occupancy(self, reservation: Reservation) -> np.ndarray:
        """Segments that cover the reservation. Those of a curve are widened by the chord error."""
        segments = self._occupancies.get(reservation)
        if segments is None:
            robot, path = reservation.robot, reservation.trajectory
            body = rounded_box(robot, self._scenario.margin).grown(reservation.berth)
            times, positions, errors = (
                self._chords_of(robot, path) if path.is_curved else (path.times, path.positions, None)
            )
            segments = occupancy(body, times, positions, reservation.since, reservation.until, errors)
            self._occupancies[reservation] = segments
        return segments

    def segments(self, reservations: Iterable[Reservation]) -> np.ndarray:
        """The segments of the moving obstacles and of these reservations, in one array."""
        return joined(self.movers + [self.occupancy(reservation) for reservation in reservations])

    def indexed(self, reservations: Iterable[Reservation], movers: bool = True) -> Traffic:
        """The same bodies as a view of the index; without `movers`, only the reservations."""
        keys = [*range(len(self.movers) if movers else 0), *reservations]
        index, robots = self._index, len(self._scenario.robots)
        if index is None or len(index) > _ENTRIES_PER_ROBOT * max(robots, len(keys)) + MOST_SCANNED:
            index = self._index = self._empty_index()
        return index.traffic(keys)

    def traffic(self, reservations: Collection[Reservation]) -> np.ndarray | Traffic:
        """`segments` or `indexed`, whichever is quicker for a navigator."""
        many = len(self.movers) + len(reservations) > MOST_SCANNED
        return self.indexed(reservations) if many else self.segments(reservations)

    @cached_property
    def greatest_chord_error(self) -> float:
        """Metres by which any robot's curve may depart from its chords."""
        low, high = self._extent
        return CHORD_ERROR * (float(self._starts_and_sizes[1].max()) or float((high - low).max()) / 100)

    def _chords_of(self, robot: Robot, path: Trajectory) -> Chords:
        if id(path) not in self._chords:
            starts, sizes = self._starts_and_sizes
            size = rounded_box(robot, self._scenario.margin).size
            tolerance = CHORD_ERROR * size or self.greatest_chord_error
            near = np.abs(starts - path.positions[0]).max(1) < sizes + size + tolerance
            self._chords[id(path)] = chords(path, tolerance, tight_start=near.sum() > 1)
            finalize(path, self._chords.pop, id(path)).atexit = False
        return self._chords[id(path)]

    @cached_property
    def _starts_and_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        robots, margin = self._scenario.robots, self._scenario.margin
        sizes = [rounded_box(robot, margin).size for robot in robots]
        return np.array([robot.start for robot in robots]), np.array(sizes)

    def _empty_index(self) -> TrafficIndex:
        def segments(key: int | Reservation) -> np.ndarray:
            return self.movers[key] if isinstance(key, int) else self.occupancy(key)

        sample, margin = self._scenario.robots[:MOST_SCANNED], self._scenario.margin
        size, speed = np.mean([(rounded_box(one, margin).size, one.top_speed) for one in sample], 0).tolist()
        return TrafficIndex(*self._extent, _SQUARE_SIDE * size, speed, segments)
