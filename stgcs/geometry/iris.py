"""Overlapping regions of free space, grown by Drake's IRIS."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, Hyperellipsoid, Iris, IrisOptions

from stgcs.kernels.workspace import Tick
from stgcs.solvers import mosek_licence

Halfspaces = tuple[np.ndarray, np.ndarray]  # (A, b), for A p <= b

_FIRST_RADIUS = 1e-4  # of a unit map
_ITERATIONS = 3
_NEAR = 1e-9


def seeds(cells: list[Halfspaces], corners: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The middles of an exact decomposition's cells, of their doorways, and of the ways between the two."""
    middles = [points.mean(0) for points in corners]
    yield from middles
    everywhere = np.concatenate(corners)
    owners = np.repeat(np.arange(len(corners)), [len(points) for points in corners])
    for index, (A, b) in enumerate(cells):
        shared = (everywhere @ A.T <= b + _NEAR).all(1) & (owners != index)
        for other in np.unique(owners[shared]):
            door = everywhere[shared & (owners == other)].mean(0)
            door = door + 0.01 * (middles[index] - door)
            yield from (door, (door + middles[index]) / 2)


def grow_regions(
    domains: list[Halfspaces], obstacles: list[Halfspaces], points: list[np.ndarray], tick: Tick
) -> list[Halfspaces]:
    """A region about each point that no earlier region holds. They are only as exact as Drake's solver."""
    mosek_licence()  # before Drake picks a solver of its own
    solids, regions = [HPolyhedron(*one) for one in obstacles], list[Halfspaces]()
    options = IrisOptions(require_sample_point_is_contained=True, iteration_limit=_ITERATIONS)
    for point in points:
        if any(_holds(region, point) for region in regions):
            continue
        for domain in [domain for domain in domains if _holds(domain, point)][:1]:
            tick()
            options.starting_ellipse = Hyperellipsoid.MakeHypersphere(_FIRST_RADIUS, point)
            with suppress(RuntimeError):  # it refuses a point that touches an obstacle
                region = Iris(solids, point, HPolyhedron(*domain), options)
                norms = np.linalg.norm(region.A(), axis=1)
                regions.append((region.A() / norms[:, None], region.b() / norms))
    return regions


def _holds(halfspaces: Halfspaces, point: np.ndarray) -> bool:
    return bool((halfspaces[0] @ point <= halfspaces[1] + _NEAR).all())
