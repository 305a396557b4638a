"""Setting up and running the lattice searches of one problem, each at a resolution that suits the robot."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.kernels.heuristic import GoalHeuristic
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.kinodynamic.records import model_of, start_of, trajectory_of
from mrmp.planners.lattice.kernels import double_integrator, unicycle
from mrmp.planners.lattice.kernels.bins import BIN
from mrmp.planners.lattice.kernels.frontier import EDGE, NODE, PROGRESS, LatticeSearch
from mrmp.planners.lattice.kernels.goals import GOAL
from mrmp.planners.lattice.kernels.primitives import KNOT, RESOLUTION, PrimitiveBuilder
from mrmp.planners.lattice.kernels.safe_intervals import INTERVAL, SafeIntervals
from mrmp.planners.lattice.kernels.search import advance, retrace
from mrmp.protocols import Context
from mrmp.world.kernels.clearance import CollisionScene
from mrmp.world.kernels.motion import TICK, UNICYCLE
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.deadline import clock
from stgcs.kernels.arena import NONE, Arena, Full, Record, arena, filled, record
from stgcs.kernels.heap import ENTRY
from stgcs.kernels.vectors import FOREVER
from stgcs.kernels.workspace import LARGEST_BUFFER, OutOfMemory

NO_WAYPOINTS = np.zeros((0, 3))

_MIN_LENGTH, _MAX_LENGTH = 1 / 64, 1 / 8
"""Bounds on the length of a coarse primitive at top speed, as shares of the map's longest side.

Shorter ones need too many expansions to cross the map, and longer ones do not fit between obstacles.
"""
_TURN_STEP = np.pi / 12
"""Radians: the smallest turn at the coarsest level, which gives 24 bins of headings."""
_CHORD_ERROR = 0.05
"""The chord error of checks against traffic, in body sizes. More wastes clearance; less takes more chords."""
_REVISIT_PENALTY = 0.3
"""The penalty for each earlier expansion at a place, in primitive durations.

It drives the search out of the heuristic's local minima. If it is larger, routes take needless detours.
"""


class LatticePass(NamedTuple):
    """The settings of one search.

    Each `level` halves the primitives' duration. At a level of None there are no primitives, only analytic
    expansions through the `waypoints`, (n, 3). `budget` limits the expansions; the rest are as in `Lattice`.
    """

    level: int | None
    weight: float
    budget: int
    polish: int
    waypoints: np.ndarray


def resolution_of(model: Record, size: float, extent: np.ndarray, level: int) -> Record:
    """The RESOLUTION at a level, for a body of `size` metres on a map whose sides are `extent`.

    At level 0, a primitive lasts as long as the robot takes to pass its own width, or to gain half its top
    speed.
    """
    resolution, is_unicycle, length = record(RESOLUTION), model["kind"] == UNICYCLE, float(extent.max())
    axes = 1 if is_unicycle else len(extent)
    accel = min(model["axis_accel"][:axes].min(), model["max_accel"])
    top = min(model["high"][:axes].max(), np.sqrt(accel * length))
    stride = min(max(2 * size, top**2 / accel / 2, _MIN_LENGTH * length), _MAX_LENGTH * length)
    resolution["seconds"] = seconds = stride / top / 2**level
    resolution["tick"] = max(min(TICK, seconds / 2), model["low"][0] / accel)
    if is_unicycle and model["axis_accel"][:2].min() < np.inf:
        resolution["seconds"] = seconds = max(round(seconds / resolution["tick"]), 1) * resolution["tick"]
    resolution["speed_step"] = speed_step = min(top, accel * seconds)
    resolution["bin_side"] = speed_step * seconds / np.sqrt(len(extent)) / 1.01
    resolution["turn_step"] = _TURN_STEP / np.sqrt(2) ** level
    resolution["chord_error"] = _CHORD_ERROR * (size or stride / 10) / 4**level
    return resolution


def _limit_top_speed(model: Record, length: float, speed: float) -> None:
    """Cut a unicycle's top speed to what it can gain and lose again in `length` metres, or to `speed`.

    An analytic expansion ramps up to the top speed, and would overshoot if that were out of reach.
    """
    top = max(np.sqrt(model["axis_accel"][0] * length), abs(speed))
    model["low"][0], model["high"][0] = max(model["low"][0], -top), min(model["high"][0], top)


@cache
def _directions(dim: int) -> np.ndarray:
    """The directions to a grid cell's neighbours, diagonals included: (3^dim − 1, 3)."""
    return padded([signs for signs in product((-1, 0, 1), repeat=dim) if any(signs)])


def _uncleared(dtype: np.dtype, size: int) -> Arena:
    """An arena that is not zeroed. Zeroing the large buffers would take longer than most searches."""
    return arena(dtype, 0)._replace(items=np.empty(size, dtype))


class LatticeRunner:
    """Runs the passes of one problem, and enlarges the kernels' buffers as they need."""

    def __init__(
        self, problem: MotionProblem, scene: CollisionScene, heuristic: GoalHeuristic, context: Context
    ) -> None:
        self.problem, self.scene, self.heuristic, self.context = problem, scene, heuristic, context
        world, self.model = context.shared(World), model_of(problem.robot)
        self.size, self.extent = world.body(problem.robot).size, np.subtract(*world.layout.extent[::-1])
        if self.model["kind"] == UNICYCLE:
            _limit_top_speed(self.model, float(np.linalg.norm(self.extent)), problem.state[3])
            self.heuristic = heuristic._replace(speed=float(self.model["high"][0]))
        self._buffer_factor = 1  # what all the buffers' sizes are multiplied by

    def run(self, settings: LatticePass, deadline: float) -> Trajectory | None:
        """The earliest arrival by `deadline` that a pass finds, or None.

        Raises `OutOfMemory` and `OutOfTime`.
        """
        began = clock()
        try:
            while True:
                try:
                    return self._complete(self._new_search(settings, deadline))
                except Full:
                    self._buffer_factor *= 2
        finally:
            self.context.counts["search_seconds"] += clock() - began

    def _complete(self, search: LatticeSearch) -> Trajectory | None:
        start, progress = start_of(self.problem), search.progress
        try:
            while not advance(search, start):
                self.context.tick()
        finally:
            self.context.counts["nodes"] += int(progress["expanded"])
            self.context.counts["queries"] += 1
        self.context.tick()
        if progress["best"] == NONE:
            return None
        whole = search.builder._replace(primitive=arena(KNOT, 1024 * self._buffer_factor))
        retrace(search, whole)
        return trajectory_of(self.problem.robot, filled(whole.primitive))

    def _new_search(self, settings: LatticePass, deadline: float) -> LatticeSearch:
        resolution = resolution_of(self.model, self.size, self.extent, settings.level or 0)
        timed, hazards = self.scene.timed, len(self.scene.timed.hazards)
        progress, factor = self._progress(settings, resolution, deadline), self._buffer_factor
        edges = int(settings.budget * (progress["primitives"] + 16) * factor)
        if edges * EDGE.itemsize > LARGEST_BUFFER:
            raise OutOfMemory(f"a search outgrew its buffer of {LARGEST_BUFFER >> 20} MB")
        no_traffic = timed._replace(grid=timed.grid._replace(entries=timed.grid.entries[:0]))
        return LatticeSearch(
            PrimitiveBuilder(self.model, resolution, arena(KNOT, 256 * factor)),
            self.scene._replace(timed=no_traffic),
            self.scene,
            self.heuristic,
            self._goal(),
            _directions(len(self.extent)),
            settings.waypoints,
            SafeIntervals(arena(INTERVAL, hazards + 64 * factor), np.zeros(hazards, int), np.zeros(1, int)),
            _uncleared(NODE, 8 * settings.budget * factor),
            _uncleared(EDGE, edges),
            _uncleared(ENTRY, edges),
            np.zeros(1 << (3 * settings.budget).bit_length(), BIN),
            progress,
        )

    def _goal(self) -> Record:
        problem, goal = self.problem, record(GOAL)
        goal["place"], goal["tolerance"] = padded(problem.goal), problem.tolerance
        goal["heading"], goal["stay_until"] = problem.heading or 0.0, problem.stay_until
        goal["heading_tolerance"] = np.inf if problem.heading is None else problem.robot.heading_tolerance
        return goal

    def _progress(self, settings: LatticePass, resolution: Record, deadline: float) -> Record:
        progress, hazards = record(PROGRESS), self.scene.timed.hazards
        changes = np.where(hazards["until"] < FOREVER / 2, hazards["until"], hazards["since"])
        progress["revisit_penalty"] = _REVISIT_PENALTY * resolution["seconds"]
        progress["weight"], progress["static_after"] = settings.weight, changes.max(initial=0.0)
        progress["budget"], progress["polish"] = settings.budget, settings.polish
        progress["arrival"], progress["best"] = deadline, NONE
        if settings.level is not None and self.model["kind"] == UNICYCLE:
            progress["primitives"] = unicycle.TURNS * unicycle.SPEEDS
        elif settings.level is not None:
            progress["primitives"] = double_integrator.DIRECTED + len(_directions(len(self.extent)))
        return progress
