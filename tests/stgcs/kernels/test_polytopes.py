"""The double-description kernel, against scipy's hulls and linear programs."""

import numba
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from stgcs.geometry.free_space import _enclosure
from stgcs.geometry.robot import SpeedLimit, velocity_cone
from stgcs.geometry.rounding import Accuracy, axes, directions
from stgcs.kernels.arena import Full, arena
from stgcs.kernels.polytope import Pool, TooManyFacets, intersect, sweep
from stgcs.kernels.vectors import WIDTH, T, W, X, table

cases = pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2, 3) for seed in range(15)])


@numba.njit
def _intersect(polytope, rows, pool):
    return intersect(polytope, rows, pool).copy()


@numba.njit
def _sweep(polytope, cone, pool):
    return sweep(polytope, cone, 1e-9, pool).copy()


def pool(dim, words=4, lines=200_000):
    return Pool(arena(np.float64, lines, WIDTH + words), dim)


def cut_enclosure(rows, dim, words=4, lines=200_000):
    return _intersect(_enclosure(dim, 1.0, WIDTH + words), rows, pool(dim, words, lines))


def random_rows(dim, seed):
    """A unit box in space-time, and cuts. For odd seeds they are on a grid, so that many meet in a point."""
    rng = np.random.default_rng([dim, seed])
    box = np.vstack([table(axes(dim), weight=-1.0), [[-1, 1, 0, 0, 0], [0, -1, 0, 0, 0]]])
    cuts = rng.integers(-1, 2, (6, dim + 2)) if seed % 2 else rng.normal(size=(6, dim + 2))
    return np.vstack([box, table(cuts[:, X:], weight=-np.abs(cuts[:, W]), time=cuts[:, T])])


def support(rows, direction):
    used = slice(T, T + len(direction))
    result = linprog(-direction, rows[:, used], -rows[:, W], bounds=(None, None))
    return -result.fun if result.success else -np.inf


@cases
def test_a_cut_polytope_reaches_as_far_as_a_linear_program(dim, seed):
    rows = random_rows(dim, seed)
    vertices = cut_enclosure(rows, dim)[:, T : X + dim]
    for direction in np.random.default_rng(seed).normal(size=(8, dim + 1)):
        assert (vertices @ direction).max(initial=-np.inf) == pytest.approx(
            support(rows, direction), abs=1e-7
        )


@cases
def test_every_line_is_a_vertex_of_its_own(dim, seed):
    rows = random_rows(dim, seed)
    vertices = cut_enclosure(rows, dim)[:, :WIDTH]
    assert len(np.unique(vertices.round(9) + 0.0, axis=0)) == len(vertices)
    for vertex in vertices:
        assert np.linalg.matrix_rank(rows[np.abs(rows @ vertex) < 1e-9, T:]) == dim + 1


@cases
def test_a_sweep_is_the_hull_of_the_polytope_and_its_cone(dim, seed):
    polytope, euclidean = cut_enclosure(random_rows(dim, seed), dim), seed % 3 == 0 and dim > 1
    speeds = (1.0,) * dim if euclidean else (1.0, 0.5, 0.25)[:dim]
    cone = velocity_cone(SpeedLimit(speeds, euclidean), Accuracy(), polytope.shape[1])
    ours = _sweep(polytope, cone, pool(dim))[:, T - 1 : X + dim]

    corners = np.array(np.meshgrid(*[(-speed, speed) for speed in speeds])).reshape(dim, -1).T
    rays = directions(dim, 0) if euclidean else corners
    vertices = polytope[:, T : X + dim]
    far = (vertices[:, None] + 100 * np.c_[np.ones(len(rays)), rays]).reshape(-1, dim + 1)
    theirs = np.roll(ConvexHull(np.vstack([vertices, far]), qhull_options="QJ").equations, 1, axis=1)

    rng = np.random.default_rng(seed)
    states = np.c_[np.ones(2000), rng.uniform(0, 3, 2000), rng.uniform(-2, 2, (2000, dim))]
    depths = (states @ theirs.T).max(1)
    clear = np.abs(depths) > 1e-4
    assert (depths[clear] < 0).any()
    assert np.array_equal((states @ ours.T).max(1)[clear] <= 0, depths[clear] < 0)


def many_sided(sides):
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return table(np.c_[np.cos(angles), np.sin(angles)], weight=-1.0)


def test_no_facet_is_dropped_when_the_masks_fill_up():
    with pytest.raises(TooManyFacets):
        cut_enclosure(many_sided(100), 2, words=1)
    prism = cut_enclosure(many_sided(100), 2, words=2)
    assert np.hypot(*prism[prism[:, W] > 0, X : X + 2].T) == pytest.approx([1 / np.cos(np.pi / 100)] * 100)


def test_a_full_buffer_is_reported():
    with pytest.raises(Full):
        cut_enclosure(many_sided(20), 2, lines=30)
