"""The convex sets of the ST-GCS paper's three domains (section 8.1.1). They hold a robot's centre."""

from functools import lru_cache
from itertools import islice, product

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import ConvexHull, HalfspaceIntersection

from benchmarks.generators.floors import largest_part, seeded_rng, uniform_points

RADII = {"rand": 0.1, "maze": 0.25, "iris": 0.25}  # metres: a robot's half-width, by domain

_RAND_CELLS = 4  # cells on a side of rand
_SIDE = 10  # metres on a side of maze and iris
_IRIS_COVERAGE = 0.9  # the share of the free floor after which no more IRIS regions are grown
_MOST_REGIONS = 40  # IRIS stops here even if that share is not reached

Cell = tuple[int, int]


@lru_cache(maxsize=64)
def convex_sets(domain: str, seed: int) -> tuple[shapely.Polygon, ...]:
    """The largest group of the domain's sets that is connected."""
    sets = {"rand": _rand, "maze": _maze, "iris": _iris}[domain](seeded_rng(domain, seed))
    whole = largest_part(shapely.union_all(sets))
    return tuple(one for one in sets if whole.contains(one.centroid))


def _polygon_at(centre: np.ndarray, least: float, most: float, rng: np.random.Generator) -> shapely.Polygon:
    """A random convex polygon round a point, with a corner in each of five to eight sectors."""
    sectors = rng.integers(5, 9)
    angles = 2 * np.pi * (rng.random() + (np.arange(sectors) + rng.random(sectors)) / sectors)
    spokes = rng.uniform(least, most, (sectors, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    return shapely.MultiPoint((centre + spokes).round(3)).convex_hull


def _rand(rng: np.random.Generator) -> list[shapely.Polygon]:
    return [_polygon_at(np.add(cell, 0.5), 0.4, 0.8, rng) for cell in product(range(_RAND_CELLS), repeat=2)]


def _maze(rng: np.random.Generator) -> list[shapely.Polygon]:
    walls = np.zeros((_SIDE, _SIDE), bool)
    _divide(walls, rng)
    return fewest_rectangles([(x, y) for x, y in np.argwhere(~walls).tolist()])


def _divide(chamber: np.ndarray, rng: np.random.Generator) -> None:
    """Recursive division. Walls are on odd lines and doors on even ones, so no wall shuts a door."""
    if len(chamber) < chamber.shape[1] or (len(chamber) == chamber.shape[1] and rng.random() < 0.5):
        chamber = chamber.T
    if min(chamber.shape) < 2 or len(chamber) < 3:
        return
    wall = rng.choice(range(1, len(chamber) - 1, 2))
    chamber[wall] = True
    chamber[wall, rng.choice(range(0, chamber.shape[1], 2))] = False
    _divide(chamber[:wall], rng)
    _divide(chamber[wall + 1 :], rng)


def fewest_rectangles(cells: list[Cell]) -> list[shapely.Polygon]:
    """The fewest rectangles, each one cell wide, that tile the cells.

    Each join of two cells saves a rectangle, and no cell may be joined both along x and along y. The most
    joins are thus an independent set of a bipartite graph: the complement of a minimum vertex cover.
    """
    along_x = [((x, y), (x + 1, y)) for x, y in cells if (x + 1, y) in cells]
    along_y = [((x, y), (x, y + 1)) for x, y in cells if (x, y + 1) in cells]
    conflicts = nx.empty_graph(along_x + along_y)
    conflicts.add_edges_from((one, other) for one, other in product(along_x, along_y) if {*one} & {*other})
    matching = nx.bipartite.maximum_matching(conflicts, along_x)
    joined = nx.empty_graph(cells)
    joined.add_edges_from(conflicts.nodes - nx.bipartite.to_vertex_cover(conflicts, matching, along_x))
    return [shapely.box(*min(row), *np.add(max(row), 1)) for row in nx.connected_components(joined)]


def _iris(rng: np.random.Generator) -> list[shapely.Polygon]:
    """Regions that Drake grows from uncovered points, among ten obstacles grown by the robot's body."""
    from stgcs.geometry.iris import grow_regions  # which loads Drake

    radius = RADII["iris"]
    body = radius * np.array(list(product((-1, 1), repeat=2)))
    room = shapely.box(radius, radius, _SIDE - radius, _SIDE - radius)
    blobs = [
        shapely.get_coordinates(_polygon_at(rng.uniform(1, _SIDE - 1, 2), 0.5, 1.1, rng)) for _ in range(10)
    ]
    grown = [shapely.MultiPoint((blob[:, None] + body).reshape(-1, 2)).convex_hull for blob in blobs]
    free = largest_part(room.difference(shapely.union_all(grown)))
    domain, obstacles = _halfspaces(room), [_halfspaces(one) for one in grown]
    regions: list[shapely.Polygon] = []
    for point in islice(uniform_points(free.buffer(-0.05), rng), 100 * _MOST_REGIONS):
        if shapely.contains_xy(regions, *point).any():
            continue
        for A, b in grow_regions([domain], obstacles, [point], lambda: None):
            regions.append(_from_halfspaces(A, b, point))
        covered = largest_part(shapely.union_all(regions)).area
        if len(regions) == _MOST_REGIONS or covered > _IRIS_COVERAGE * free.area:
            break
    return regions


def _halfspaces(convex: shapely.Polygon) -> tuple[np.ndarray, np.ndarray]:
    rows = ConvexHull(shapely.get_coordinates(convex)).equations
    return rows[:, :2], -rows[:, 2]


def _from_halfspaces(A: np.ndarray, b: np.ndarray, inside: np.ndarray) -> shapely.Polygon:
    """The polygon Ax ≤ b, rounded to the millimetre, which also hides the last digits of Drake's solver."""
    corners = HalfspaceIntersection(np.c_[A, -b], inside).intersections
    return shapely.MultiPoint(corners.round(3)).convex_hull
