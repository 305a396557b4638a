"""A scenario as `stgcs` sees it. Each decomposition and cost-to-go is made once, when first needed."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary, finalize

import numpy as np

from mrmp.model import TOLERANCE, MovingObstacle, Robot, Trajectory
from mrmp.protocols import Reservation
from mrmp.protocols.context import Context
from mrmp.world.chords import Chords, chords, is_curved, warm_up
from mrmp.world.fixed_map import fixed_map_of
from mrmp.world.gaps import first_negative, gaps
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.occupancy import first_collisions, joined, occupancy
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.rounding import Accuracy
from stgcs.geometry.traffic import Index, Traffic
from stgcs.reachability.navigator import Navigator, Path, SearchOptions

FINEST_LEVEL = {1: 1, 2: 2, 3: 1}  # by dimension
OVERLAP = 0.95 * TOLERANCE  # the least depth that is a collision: more than any planner's hair
_CHORD_ERROR = (
    0.05  # how far a curve may stray from the chords that stand for it, as a share of a body's size
)
_RESOLUTION = 0.02  # where a polytope stands in for a ball, gains below its own error are not worth a search
_SQUARE = 8.0  # the side of one in the index, in bodies' sizes
_FEW = 32  # bodies: up to so many, a scan is quicker than the index
_STALE = 6  # reservations in the index for each robot


def mover_occupancy(mover: MovingObstacle, since: float = 0.0) -> np.ndarray:
    body = RoundedBox(mover.half_width or 0.0, mover.radius or 0.0)
    until = np.inf if mover.disappears is None else mover.disappears
    return occupancy(
        body, np.array(mover.times), np.array(mover.positions), max(mover.appears or 0, since), until
    )


class World:
    def __init__(self, context: Context) -> None:
        self.scenario = scenario = context.scenario
        self._fixed_map = context.shared(fixed_map_of)
        self.layout = self._fixed_map.layout
        self.movers = [mover_occupancy(mover) for mover in scenario.moving_obstacles]
        self.horizon = np.inf if scenario.horizon is None else scenario.horizon + TOLERANCE / 2
        self._context = context
        self._round = any(shape.radius for shape in self.layout.obstacles + self.layout.free_sets)
        low, high = self.layout.extent
        self._length = float((high - low).max())
        self._penetration = TOLERANCE / 5 * min(1.0, self._length / 10)
        self._navigators: dict[tuple, Navigator] = {}
        self._unhindered: dict[Navigator, Path | None] = {}
        self._occupancies: WeakKeyDictionary[Reservation, np.ndarray] = WeakKeyDictionary()
        self._index: Index | None = None
        self._covers: dict[int, Chords] = {}  # by the id of each trajectory, for as long as it lives

    def body(self, robot: Robot) -> RoundedBox:
        return RoundedBox(robot.half_width or 0.0, (robot.radius or 0.0) + self.scenario.margin)

    def speed(self, robot: Robot) -> SpeedLimit:
        dim, limit = self.scenario.dim, robot.max_speed or robot.max_axis_speed
        speeds = limit if isinstance(limit, tuple) else (limit,) * dim
        return SpeedLimit(speeds, euclidean=dim > 1 and robot.max_speed is not None)  # type: ignore[arg-type]

    def time_to_move(self, robot: Robot, sizes: float) -> float:
        """About how long the robot needs to go aside by this many times its size, turning and speeding up."""
        top, accel = self.speed(robot).top, robot.max_accel or robot.max_axis_accel
        turning = np.pi / 2 / robot.max_yaw_rate if robot.max_yaw_rate else 0.0
        speeding = top / 2 / float(np.min(accel)) if accel else 0.0
        return sizes * (self.body(robot).size / top) + turning + speeding

    def is_exact(self, robot: Robot) -> bool:
        """Whether nothing about the robot's motion among the fixed shapes needs a polytope for a ball."""
        rounded = self._round or (self.body(robot).radius > 0 and bool(self.layout.obstacles))
        return self.scenario.dim == 1 or not (rounded or self.speed(robot).euclidean)

    @cached_property
    def levels(self) -> range:
        """Those worth trying. Where nothing is round, all that level 1 adds is a deeper hair."""
        robots, movers = self.scenario.robots, self.scenario.moving_obstacles
        straight = all(self.is_exact(robot) and not self.body(robot).radius for robot in robots)
        straight = straight and not any(mover.radius for mover in movers)
        return range(1 + (1 if straight else FINEST_LEVEL[self.scenario.dim]))

    def accuracy(self, level: int = 0) -> Accuracy:
        """Past level 0 the hair takes most of the tolerance, for scenarios that lean on it."""
        return Accuracy(level, 0.9 * TOLERANCE if level else self._penetration)

    def resolution(self, robot: Robot, accuracy: Accuracy) -> float:
        return 0.0 if accuracy.optimistic or self.is_exact(robot) else _RESOLUTION / 4**accuracy.level

    def navigator(self, robot: Robot, accuracy: Accuracy, cells: str = "exact") -> Navigator:
        key = robot.name, robot.start, robot.goal, robot.goal_tolerance, accuracy, cells
        if key not in self._navigators:
            space, context = self.space(self.body(robot), accuracy, cells), self._context
            goal = np.array(robot.goal), robot.goal_tolerance, self.resolution(robot, accuracy)
            self._navigators[key] = Navigator(space, self.speed(robot), *goal, context.tick, context.counts)
        return self._navigators[key]

    def space(self, body: RoundedBox, accuracy: Accuracy, cells: str = "exact") -> FreeSpace:
        return self._fixed_map.space(body, accuracy, cells, self._context.tick)

    def unhindered(self, robot: Robot, navigator: Navigator) -> Path | None:
        """The robot's fastest way among the fixed obstacles alone, whatever the horizon."""
        if navigator not in self._unhindered:
            effort = SearchOptions(use_cost_to_go=not navigator.space.accuracy.optimistic, straighten=False)
            self._unhindered[navigator] = navigator.plan(
                np.array(robot.start), robot.start_time, effort=effort
            )
        return self._unhindered[navigator]

    def occupancy(self, reservation: Reservation) -> np.ndarray:
        """Straight segments that cover the reservation. Those of a curve are a little wider than its body."""
        segments = self._occupancies.get(reservation)
        if segments is None:
            path, body = reservation.trajectory, self.body(reservation.robot)
            if reservation.berth:
                body = RoundedBox(body.half_width, body.radius + reservation.berth)
            times, positions, errors = (
                self._chords(reservation.robot, path)
                if is_curved(path)
                else (path.times, path.positions, None)
            )
            segments = occupancy(body, times, positions, reservation.since, reservation.until, errors)
            self._occupancies[reservation] = segments
        return segments

    def _chords(self, robot: Robot, path: Trajectory) -> Chords:
        if id(path) not in self._covers:
            with self._context.deadline.paused():
                warm_up()
            starts, sizes = self._starts
            size = self.body(robot).size
            tolerance = _CHORD_ERROR * size or self._chord_error
            near = np.abs(starts - path.positions[0]).max(1) < sizes + size + tolerance
            self._covers[id(path)] = chords(path, tolerance, gently=near.sum() > 1)
            finalize(path, self._covers.pop, id(path)).atexit = False
        return self._covers[id(path)]

    @cached_property
    def _starts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each robot's start, and its size."""
        robots = self.scenario.robots
        return np.array([robot.start for robot in robots]), np.array([self.body(one).size for one in robots])

    @cached_property
    def _chord_error(self) -> float:
        """The greatest that any robot's chords may have."""
        return _CHORD_ERROR * (float(self._starts[1].max()) or self._length / 100)

    def traffic(self, reservations: Iterable[Reservation]) -> np.ndarray:
        """The segments of the moving obstacles and the reservations."""
        return joined(self.movers + [self.occupancy(reservation) for reservation in reservations])

    def around(self, reservations: Collection[Reservation]) -> np.ndarray | Traffic:
        """The same for a navigator: in the index, if they are many."""
        many = len(self.movers) + len(reservations) > _FEW
        return self.indexed(reservations) if many else self.traffic(reservations)

    def indexed(self, reservations: Iterable[Reservation], movers: bool = True) -> Traffic:
        """The same, in an index. It keeps all that it has been given, until most of that must be stale."""
        keys = [*range(len(self.movers) * movers), *reservations]
        index = self._index
        if index is None or len(index) > _STALE * max(len(self.scenario.robots), len(keys)) + _FEW:
            index = self._index = self._empty_index()
        return index.traffic(keys)

    def _empty_index(self) -> Index:
        def segments(key: int | Reservation) -> np.ndarray:
            return self.movers[key] if isinstance(key, int) else self.occupancy(key)

        some = self.scenario.robots[:_FEW]
        size, speed = np.mean(
            [(self.body(robot).size, self.speed(robot).top) for robot in some], axis=0
        ).tolist()
        return Index(*self.layout.extent, _SQUARE * size, speed, segments)

    def colliding(self, ours: Reservation, others: Sequence[Reservation]) -> list[Reservation]:
        """Those of the other robots' reservations that overlap ours, by more than a planner's hair."""
        hits = self.first_collisions(ours, others, 0.0, roughly=True)
        return [others[k] for k in hits if others[k].robot is not ours.robot]

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float, roughly: bool = False
    ) -> dict[int, float]:
        """By index, when each of the others that collides with ours first does so, from `since` on.

        Curves are judged as they are, not by their chords: what keeps clear of `traffic` never collides.
        If the times are wanted `roughly`, they may be early.
        """
        times = self.suspects(ours, others, since)
        for k in self.in_doubt(ours, others, times) if roughly else _curved(ours, others, times):
            times[k] = first_negative(*self.gaps(ours, others[k], times[k]))
            if times[k] == np.inf:
                del times[k]
        return times

    def suspects(self, ours: Reservation, others: Sequence[Reservation], since: float) -> dict[int, float]:
        """The same for their occupancies: it is quick, misses none, and is never late."""
        if len(others) > _FEW:
            return self.indexed(others, movers=False).first_collisions(self.occupancy(ours), OVERLAP, since)
        theirs = [self.occupancy(other) for other in others]
        return first_collisions(self.occupancy(ours), theirs, OVERLAP, since)

    def in_doubt(
        self, ours: Reservation, others: Sequence[Reservation], suspects: dict[int, float]
    ) -> list[int]:
        """The suspects that overlap ours by no more than the errors of chords could explain."""
        if not (curved := _curved(ours, others, suspects)):
            return []
        theirs, depth = [self.occupancy(others[k]) for k in curved], OVERLAP + 4 * self._chord_error
        certain = first_collisions(self.occupancy(ours), theirs, depth, min(suspects.values()))
        return [k for index, k in enumerate(curved) if index not in certain]

    def gaps(self, ours: Reservation, theirs: Reservation, since: float) -> tuple[np.ndarray, np.ndarray]:
        """Times, and a lower bound on the gap between two reservations that is negative when they collide."""
        a, b = self.body(ours.robot), self.body(theirs.robot)
        both = RoundedBox(
            a.half_width + b.half_width, a.radius + b.radius + ours.berth + theirs.berth - OVERLAP
        )
        return gaps(ours.trajectory, theirs.trajectory, both, since, min(ours.until, theirs.until))


def _curved(ours: Reservation, others: Sequence[Reservation], indices: Iterable[int]) -> list[int]:
    """Those of the indices whose pair has a curve in it."""
    return [k for k in indices if is_curved(ours.trajectory) or is_curved(others[k].trajectory)]
