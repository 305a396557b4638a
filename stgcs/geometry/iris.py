"""Overlapping regions of free space, grown by Drake's IRIS."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, Hyperellipsoid, Iris, IrisOptions

from stgcs.kernels.workspace import Tick
from stgcs.solvers import mosek_licence

Halfspaces = tuple[np.ndarray, np.ndarray]  # (A, b), for A p <= b

_FIRST_RADIUS = 1e-4
"""The radius of IRIS's first ellipsoid, in unit lengths. It is small so that it starts clear of obstacles."""
_MAX_ITERATIONS = 3
"""IRIS's iterations for one region. Each solves convex programs, and later ones add little volume."""
_TOLERANCE = 1e-9
"""How far outside a region, in unit lengths, a point still counts as inside: 100 times the kernels' `EPS`."""


def seeds(cells: list[Halfspaces], corners: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The middles of an exact decomposition's cells, of their interfaces, and of the lines between."""
    middles = [points.mean(0) for points in corners]
    yield from middles
    everywhere = np.concatenate(corners)
    owners = np.repeat(np.arange(len(corners)), [len(points) for points in corners])
    for index, (A, b) in enumerate(cells):
        shared = (everywhere @ A.T <= b + _TOLERANCE).all(1) & (owners != index)
        for other in np.unique(owners[shared]):
            portal = everywhere[shared & (owners == other)].mean(0)
            portal = portal + 0.01 * (middles[index] - portal)
            yield from (portal, (portal + middles[index]) / 2)


def grow_regions(
    domains: list[Halfspaces], obstacles: list[Halfspaces], points: list[np.ndarray], tick: Tick
) -> list[Halfspaces]:
    """A region about each point that no earlier region holds, within the first domain that holds the point.

    The regions avoid the obstacles only to the tolerance of Drake's solver.
    """
    mosek_licence()  # before Drake picks a solver of its own
    solids, regions = [HPolyhedron(*one) for one in obstacles], list[Halfspaces]()
    options = IrisOptions(require_sample_point_is_contained=True, iteration_limit=_MAX_ITERATIONS)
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
    return bool((halfspaces[0] @ point <= halfspaces[1] + _TOLERANCE).all())
