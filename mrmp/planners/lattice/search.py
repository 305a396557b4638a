"""One leg's searches on the lattice, each at a scale that follows from the robot's limits and size."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from itertools import product
from time import perf_counter

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.kernels.heuristic import Guide
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.records import model_of, start_of, trajectory_of
from mrmp.planners.kinodynamic.terrain import Terrain
from mrmp.planners.lattice.kernels import double_integrator, unicycle
from mrmp.planners.lattice.kernels.bins import BIN
from mrmp.planners.lattice.kernels.frontier import EDGE, NODE, PROGRESS, Search
from mrmp.planners.lattice.kernels.goals import GOAL
from mrmp.planners.lattice.kernels.primitives import KNOT, SCALE, Pilot
from mrmp.planners.lattice.kernels.safe_intervals import WINDOW, Delays
from mrmp.planners.lattice.kernels.search import advance, retrace
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.grid import Grid
from mrmp.world.kernels.motion import TICK, UNICYCLE
from mrmp.world.kernels.triples import padded
from stgcs.kernels.arena import NONE, Arena, Full, Record, arena, filled, record
from stgcs.kernels.heap import ENTRY
from stgcs.kernels.vectors import FOREVER
from stgcs.kernels.workspace import LARGEST_BUFFER, OutOfMemory

NO_WAYPOINTS = np.zeros((0, 3))

_SHORTEST, _LONGEST = 1 / 64, 1 / 8  # of a coarse move at top speed, as shares of the map's length
_SLIGHT_TURN = np.pi / 12
_STRAY = 0.05  # of a body's size
_CROWDING = 0.3  # of a move's seconds


@dataclass(frozen=True, eq=False)
class Pass:
    """How one search goes. Each `level` halves its moves; with none, it only hops along the waypoints."""

    level: int | None
    weight: float
    budget: int
    polish: int
    waypoints: np.ndarray


def scale_of(model: Record, size: float, extent: np.ndarray, level: int) -> Record:
    """A move lasts as long as it takes to pass the robot's own width, or to gain half its top speed."""
    scale, wheeled, length = record(SCALE), model["kind"] == UNICYCLE, float(extent.max())
    axes = 1 if wheeled else len(extent)
    accel = min(model["axis_accel"][:axes].min(), model["max_accel"])
    top = min(model["high"][:axes].max(), np.sqrt(accel * length))
    stride = min(max(2 * size, top**2 / accel / 2, _SHORTEST * length), _LONGEST * length)
    scale["seconds"] = seconds = stride / top / 2**level
    scale["tick"] = max(min(TICK, seconds / 2), model["low"][0] / accel)
    if wheeled and model["axis_accel"][:2].min() < np.inf:
        scale["seconds"] = seconds = max(round(seconds / scale["tick"]), 1) * scale["tick"]
    scale["gain"] = gain = min(top, accel * seconds)
    scale["side"] = gain * seconds / np.sqrt(len(extent)) / 1.01
    scale["turn"] = _SLIGHT_TURN / np.sqrt(2) ** level
    scale["stray"] = _STRAY * (size or stride / 10) / 4**level
    return scale


def _within_reach(model: Record, length: float, speed: float) -> Record:
    """A unicycle with no top speed that it could not gain and lose in a length: every shot ramps up to it."""
    model, top = np.array([model])[0], max(np.sqrt(model["axis_accel"][0] * length), abs(speed))
    model["low"][0], model["high"][0] = max(model["low"][0], -top), min(model["high"][0], top)
    return model


@cache
def _directions(dim: int) -> np.ndarray:
    return padded([way for way in product((-1, 0, 1), repeat=dim) if any(way)])


def _uncleared(dtype: np.dtype, size: int) -> Arena:
    """Clearing the large buffers would take longer than most searches."""
    return arena(dtype, 0)._replace(items=np.empty(size, dtype))


class LegSearch:
    def __init__(
        self, leg: Leg, guide: Guide, reservations: Collection[Reservation], context: Context
    ) -> None:
        terrain = context.shared(Terrain)
        self.leg, self.guide, self.context = leg, guide, context
        self.model, self.around = model_of(leg.robot), terrain.surroundings(leg, reservations)
        self.size = terrain.world.body(leg.robot).size
        self.extent = np.subtract(*terrain.world.layout.extent[::-1])
        if self.model["kind"] == UNICYCLE:
            self.model = _within_reach(self.model, float(np.linalg.norm(self.extent)), leg.state[3])
            self.guide = guide._replace(speed=float(self.model["high"][0]))
        self._room = 1  # what all the buffers' sizes are multiplied by

    def run(self, how: Pass, deadline: float) -> Trajectory | None:
        """The earliest arrival that this pass finds. Raises `OutOfMemory` if it outgrows its memory."""
        began = perf_counter()
        try:
            while True:
                try:
                    return self._trajectory(self._search(how, deadline))
                except Full:
                    self._room *= 2
        finally:
            self.context.counts["search_seconds"] += perf_counter() - began

    def _trajectory(self, search: Search) -> Trajectory | None:
        start, progress = start_of(self.leg), search.progress
        try:
            while not advance(search, start):
                self.context.tick()
        finally:
            self.context.counts["nodes"] += int(progress["expanded"])
            self.context.counts["queries"] += 1
        self.context.tick()
        if progress["best"] == NONE:
            return None
        whole = search.pilot._replace(course=arena(KNOT, 1024 * self._room))
        retrace(search, whole)
        return trajectory_of(self.leg.robot, filled(whole.course))

    def _search(self, how: Pass, deadline: float) -> Search:
        scale = scale_of(self.model, self.size, self.extent, how.level or 0)
        directions, hazards = _directions(len(self.extent)), self.around.timed.hazards
        progress, room = self._progress(how, scale, deadline), self._room
        edges = int(how.budget * (progress["moves"] + 16) * room)
        if edges * EDGE.itemsize > LARGEST_BUFFER:
            raise OutOfMemory(f"a search outgrew its buffer of {LARGEST_BUFFER >> 20} MB")
        return Search(
            Pilot(self.model, scale, arena(KNOT, 256 * room)),
            self.around._replace(timed=self.around.timed._replace(grid=self._no_visits())),
            self.around,
            self.guide,
            self._goal(),
            directions,
            how.waypoints,
            Delays(arena(WINDOW, len(hazards) + 64 * room), np.zeros(len(hazards), int), np.zeros(1, int)),
            _uncleared(NODE, 8 * how.budget * room),
            _uncleared(EDGE, edges),
            _uncleared(ENTRY, edges),
            np.zeros(1 << (3 * how.budget).bit_length(), BIN),
            progress,
        )

    def _no_visits(self) -> Grid:
        grid = self.around.timed.grid
        return grid._replace(visits=grid.visits[:0])

    def _goal(self) -> Record:
        leg, goal = self.leg, record(GOAL)
        goal["place"], goal["tolerance"], goal["stay_until"] = padded(leg.goal), leg.tolerance, leg.stay_until
        goal["heading"] = leg.heading or 0.0
        goal["leeway"] = np.inf if leg.heading is None else leg.robot.heading_tolerance
        return goal

    def _progress(self, how: Pass, scale: Record, deadline: float) -> Record:
        progress, hazards = record(PROGRESS), self.around.timed.hazards
        changes = np.where(hazards["until"] < FOREVER / 2, hazards["until"], hazards["since"])
        progress["weight"], progress["crowding"] = how.weight, _CROWDING * scale["seconds"]
        progress["budget"], progress["polish"] = how.budget, how.polish
        progress["quiet"], progress["arrival"], progress["best"] = changes.max(initial=0.0), deadline, NONE
        if how.level is not None and self.model["kind"] == UNICYCLE:
            progress["moves"] = unicycle.TURNS * unicycle.GEARS
        elif how.level is not None:
            progress["moves"] = double_integrator.DIRECTED + len(_directions(len(self.extent)))
        return progress
