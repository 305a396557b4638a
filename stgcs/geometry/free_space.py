"""Where one robot's centre may be among the fixed obstacles, as convex cells: the base graph.

Free space is the bounds shrunk by the body, or the given free sets, less each obstacle grown by the body.
Round shapes become polytopes (`outlines`), and `kernels.decomposition` cuts the obstacles out exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from stgcs.geometry.convex import Convex, bounding_boxes
from stgcs.geometry.outlines import free_polytopes, obstacle_normals
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy, axes
from stgcs.kernels.adjacency import find_passages, shape_cells
from stgcs.kernels.arena import NONE, arena, filled
from stgcs.kernels.cells import CELL, Cells
from stgcs.kernels.decomposition import decompose
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import PRISM, Prisms
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X, table
from stgcs.kernels.workspace import WORKSPACE, Tick

_MAX_UNIT_LENGTH = 1000.0
"""Metres. With this unit the kernels' `EPS` is 1e-8 m, still far below the penetration tolerance."""
_INTRICATE_CORNERS = 256
"""With more obstacle corners, a floor plan gets coarser arcs round them: fewer cells, and wider turns."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The fixed world, in metres: `obstacles` within either `bounds` or `free_sets`.

    The bounds hold whole bodies, and the free sets hold centres. The `kept_free` points, (n, dim), such as
    starts and goals, are never lost to the approximation of a round shape.
    """

    kept_free: np.ndarray
    bounds: Convex | None = None
    free_sets: list[Convex] = field(default_factory=list)
    obstacles: list[Convex] = field(default_factory=list)

    @cached_property
    def extent(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest corner of its bounding box."""
        shapes = [self.bounds] if self.bounds else self.free_sets
        lows, highs = bounding_boxes(shapes)
        radii = np.array([[shape.radius] for shape in shapes])
        return (lows - radii).min(0), (highs + radii).max(0)

    @cached_property
    def is_intricate(self) -> bool:
        """Whether it is a floor plan with so many corners that rounding them makes most of the cells."""
        corners = sum(len(one.corners) for one in self.obstacles)
        is_planar = len(self.extent[0]) == 2
        return is_planar and corners > _INTRICATE_CORNERS and not any(one.radius for one in self.obstacles)


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """Convex cells in unit coordinates: a position p is stored as (p − origin) / length."""

    body: RoundedBox
    accuracy: Accuracy
    origin: np.ndarray
    length: float
    cells: Cells

    @property
    def dim(self) -> int:
        return len(self.origin)

    @property
    def endpoint_tolerance(self) -> float:
        """Metres by which a start or goal may lie outside the cells.

        Walls give a very small body less than the whole penetration tolerance, so its ends get it instead.
        """
        return self.accuracy.penetration if self.body.size < 2 * self.accuracy.penetration else 0.0

    def states(self, positions: np.ndarray, times: np.ndarray | float = 0.0) -> np.ndarray:
        """Positions in metres, (n, dim), as the kernels' states, (n, WIDTH), at `times` in unit time."""
        return table((positions - self.origin) / self.length, 1.0, times)

    def positions(self, states: np.ndarray) -> np.ndarray:
        """Where the kernels' states are in the world."""
        return states[:, X : X + self.dim] * self.length + self.origin

    def halfspaces(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each cell as (A, b), for A p <= b in the world's units."""
        cells = []
        for start, stop in self.cells.all["rows"].tolist():
            rows = self.cells.rows[start:stop]
            normals = rows[rows[:, T] == 0, X : X + self.dim]
            cells.append((normals, normals @ self.origin - rows[rows[:, T] == 0, W] * self.length))
        return cells

    def corners(self) -> list[np.ndarray]:
        """Each cell's vertices, in the world's units."""
        tables = (self.cells.vertices[start:stop] for start, stop in self.cells.all["vertices"].tolist())
        return [self.positions(lines[lines[:, W] > 0]) for lines in tables]


def free_space(
    layout: Layout, body: RoundedBox, accuracy: Accuracy, tick: Tick = lambda: None, iris: bool = False
) -> FreeSpace:
    """Decompose a layout for one body. With no round shape it is exact to the penetration tolerance.

    With `iris` the cells are Drake's overlapping regions instead, which may lose passages. It calls `tick`
    every few milliseconds, and raises what that does, or `OutOfMemory`.
    """
    low, high = layout.extent
    origin, length = (low + high) / 2, min(float((high - low).max()), _MAX_UNIT_LENGTH)
    # A body may penetrate walls by half its size at most, or it could pass between two that touch.
    wall_accuracy = replace(accuracy, penetration=min(accuracy.penetration, body.size / 2))
    if layout.bounds:
        sets, growth = [layout.bounds], wall_accuracy.penetration - body.size
    else:
        sets = free_polytopes(layout.free_sets, accuracy, layout.kept_free, tick)
        growth = accuracy.penetration
        if layout.obstacles and not accuracy.optimistic and body.size < 2 * accuracy.penetration:
            # Sets that only touch must grow to overlap. Walls grow as much, to leave no gap along an edge.
            growth = accuracy.penetration / 4
            wall_accuracy = replace(accuracy, penetration=body.size / 2 - growth)
    rows = [_rows(one, origin, growth, length) for one in sets]
    size = float((high - low).max()) / length
    cells = cells_of(*stacked(rows), len(origin), size, tick)
    space = FreeSpace(body, accuracy, origin, length, cells)
    if not layout.obstacles:
        return space
    prisms = _prisms(layout, space, wall_accuracy, tick)
    exact = without(space, prisms, tick)
    if not (iris and len(exact.cells.all)):
        return exact
    rows = _iris_rows(layout, space, exact, tick)
    return without(replace(space, cells=cells_of(*stacked(rows), len(origin), size, tick)), prisms, tick)


def _iris_rows(layout: Layout, whole: FreeSpace, exact: FreeSpace, tick: Tick) -> list[np.ndarray]:
    """Regions that IRIS grows within `whole`. The caller trims off what its solver leaves in an obstacle."""
    from stgcs.geometry.iris import grow_regions, seeds  # it imports Drake, which is slow

    body, origin, length = whole.body, whole.origin, whole.length
    all_normals = obstacle_normals(layout.obstacles, body, whole.accuracy, layout.kept_free, tick)
    obstacles = [
        (A, (one.support(A, origin) + body.radius + body.half_width * np.abs(A).sum(1)) / length)
        for one, A in zip(layout.obstacles, all_normals, strict=True)
    ]
    whole, exact = (replace(space, origin=0 * origin, length=1.0) for space in (whole, exact))
    points = [*(layout.kept_free - origin) / length, *seeds(exact.halfspaces(), exact.corners())]
    return [table(A, weight=-b) for A, b in grow_regions(whole.halfspaces(), obstacles, points, tick)]


def stacked(tables: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Tables of rows as one table, and the index at which each begins, followed by the number of rows."""
    return np.concatenate([np.zeros((0, WIDTH)), *tables]), np.cumsum([0, *map(len, tables)])


def _rows(polytope: Convex, origin: np.ndarray, growth: float, length: float) -> np.ndarray:
    # Axis-aligned facets cut off sharp corners, which growth would otherwise move a long way.
    normals = polytope.normals if polytope.aligned else np.concatenate([polytope.normals, axes(len(origin))])
    return table(normals, weight=-(polytope.support(normals, origin) + growth) / length)


def _enclosure(dim: int, size: float, width: int) -> np.ndarray:
    """A polytope that holds every cell: a simplex, from time 0 on for ever."""
    lines = np.zeros((dim + 2, width))
    corners = np.vstack([np.zeros(dim), np.eye(dim)]) * 4 * dim * size - 2 * size
    lines[:-1, :WIDTH] = table(corners, weight=1.0)
    lines[-1, T] = 1.0
    lines.view(np.int64)[:, WIDTH] = (2 ** (dim + 2) - 1) ^ (1 << np.arange(dim + 2))  # all facets but one
    return lines


def cells_of(rows: np.ndarray, starts: np.ndarray, dim: int, size: float, tick: Tick = lambda: None) -> Cells:
    """Cells with their vertices and neighbours, from `rows` and `starts` as `stacked` returns them.

    No coordinate of a cell may exceed `size` unit lengths. Raises `OutOfMemory`, and what `tick` does.
    """

    def build() -> Cells:
        cells, facets, work = np.zeros(len(starts) - 1, CELL), rows.copy(), WORKSPACE
        cells["rows"]["start"], cells["rows"]["stop"] = starts[:-1], starts[1:]
        pools = Pool(work.store, dim), Pool(work.scratch, dim)
        _in_slices(partial(shape_cells, cells, facets, _enclosure(dim, size, work.width), *pools), tick)
        return _connected(Cells(cells, facets, filled(work.store), filled(work.indices)), dim, tick)

    return WORKSPACE.run(build)


def _connected(cells: Cells, dim: int, tick: Tick) -> Cells:
    """The same cells with their neighbours, each one's in rising order."""
    work, order = WORKSPACE, np.argsort(cells.all["low"][:, X])
    ranked = cells._replace(all=cells.all[order])
    _in_slices(partial(find_passages, ranked, Pool(work.scratch, dim), work.indices), tick)
    sources, targets = order[filled(work.indices)].reshape(-1, 2).T
    starts = np.append(0, np.bincount(sources, minlength=len(order)).cumsum())
    cells.all["neighbours"]["start"], cells.all["neighbours"]["stop"] = starts[:-1], starts[1:]
    return cells._replace(neighbours=targets[np.lexsort((targets, sources))])


def _in_slices(work: Callable[[int], int], tick: Tick) -> None:
    """Run a kernel to its end. It takes the index to begin at, and returns the next or NONE."""
    index = 0
    while index != NONE:
        tick()
        index = work(index)


def static_prisms(
    shapes: list[Convex], normals: list[np.ndarray], space: FreeSpace, first: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """`PRISM` records for the shapes' hulls, which never move, and their table of corners and normals.

    The records' spans assume that the table will begin at index `first` of `Prisms.shapes`.
    """
    lows, highs = bounding_boxes(shapes)
    centres = (lows + highs) / 2
    corners = [(one.corners - centre) / space.length for one, centre in zip(shapes, centres, strict=True)]
    starts = np.cumsum([first, *map(len, corners + normals)])
    items = np.zeros(len(shapes), PRISM)
    items["begin"] = space.states(centres, -1.0)
    items["velocity"][:, T], items["duration"] = 1.0, FOREVER
    items["half_extents"] = table((highs - lows) / 2 / space.length)
    items["corners"]["start"], items["normals"]["start"] = starts[:-1].reshape(2, -1)
    items["corners"]["stop"], items["normals"]["stop"] = starts[1:].reshape(2, -1)
    items["rows"]["start"] = NONE
    return items, table(np.concatenate(corners + normals))


def _prisms(layout: Layout, space: FreeSpace, accuracy: Accuracy, tick: Tick) -> Callable[[], Prisms]:
    """The obstacles, grown by the body."""
    obstacles, body = layout.obstacles, space.body
    if accuracy.level == 0 and layout.is_intricate:
        accuracy = replace(accuracy, level=-1)  # one facet to a square corner: it adds 0.07 radii to a turn
    normals = obstacle_normals(obstacles, body, accuracy, layout.kept_free, tick)
    items, shapes = static_prisms(obstacles, normals, space)
    radii = (np.array([one.radius for one in obstacles]) + body.radius) / space.length
    items["half_width"] = body.half_width / space.length
    items["penetration"] = accuracy.penetration / space.length
    items["radius"] = radii * accuracy.radius_scale(space.dim, accuracy.level)
    items["half_extents"][:, X : X + space.dim] += (body.half_width / space.length + radii)[:, None]
    prisms = arena(PRISM, 0)._replace(items=items)
    prisms.fill["count"] = len(items)

    def fresh() -> Prisms:
        items["rows"]["start"] = NONE
        return Prisms(prisms, shapes, shapes[:0], WORKSPACE.prism_rows)

    return fresh


def without(space: FreeSpace, prisms: Callable[[], Prisms], tick: Tick) -> FreeSpace:
    """The space, less prisms that never move. `prisms` is called again whenever the workspace grows."""

    def split() -> tuple[np.ndarray, np.ndarray]:
        work = WORKSPACE
        buffers = work.partition(space.dim), space.cells, prisms(), Pool(work.scratch, space.dim)
        _in_slices(partial(decompose, *buffers, work.cells, work.rows), tick)
        rows = filled(work.rows)
        return rows, np.append(filled(work.cells)["rows"]["start"], len(rows))

    size = 2 * float(np.abs(space.cells.vertices[:, X:WIDTH]).max(initial=0.5))
    return replace(space, cells=cells_of(*WORKSPACE.run(split), space.dim, size, tick))
