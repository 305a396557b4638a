"""Seeded random plans against oracles that share nothing with the verifier."""

from itertools import combinations, product

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import linprog, lsq_linear
from scipy.spatial import ConvexHull

from mrmp.model import Ball, Box, Halfspaces, Hull
from mrmp.verification import verify
from mrmp.verification.broad_phase import intersecting_boxes
from tests.support.plans import SHAPES, path, plan_of, random_shape, random_size


def facets(points):
    """Rows (normal, offset) that give the height above each face of a hull."""
    if points.shape[1] == 1:
        return np.array([[1, -points.max()], [-1, points.min()]])
    return ConvexHull(points).equations


def grown(points, half):
    corners = half * np.array(list(product((-1, 1), repeat=points.shape[1])))
    return (points[:, None] + corners).reshape(-1, points.shape[1])


def convex_distance(corners, ends):
    """A segment's least signed distance to a hull: by an LP inside, and by least squares outside."""
    rows, dim = facets(corners), corners.shape[1]
    climbs, heights = rows[:, :-1] @ (ends[1] - ends[0]), rows[:, :-1] @ ends[0] + rows[:, -1]
    depth = linprog([0, 1], np.c_[climbs, -np.ones(len(rows))], -heights, bounds=[(0, 1), (None, None)]).fun
    if depth <= 0:
        return depth
    differences = (corners[:, None] - ends).reshape(-1, dim).T
    system = np.vstack([differences, np.ones(differences.shape[1])])
    weights = lsq_linear(system, np.eye(dim + 1)[dim], (0, np.inf), "bvls", tol=1e-14).x
    return np.linalg.norm(differences @ weights / weights.sum())


def box_distance(offsets, half):
    beyond = abs(offsets) - half
    return np.where(beyond.max(axis=1) > 0, np.linalg.norm(beyond.clip(0), axis=1), beyond.max(axis=1))


def random_path(rng, dim, width, **keys):
    knots = rng.integers(1, 6)
    return path(*rng.uniform(-width, width, (knots, dim)), times=rng.uniform(0.3, 1, knots).cumsum(), **keys)


@pytest.mark.parametrize(("kind", "dim"), [shape for shape in SHAPES if shape[0] not in ("ball", "polygon")])
def test_convex_obstacles_against_an_lp_and_least_squares(kind, dim):
    rng = np.random.default_rng(dim)
    for _ in range(25):
        shape, size, ends = random_shape(rng, kind, dim), random_size(rng), rng.uniform(-3, 3, (2, dim))
        margin = rng.choice([0, 0.2])
        report = verify(plan_of(path(*ends, **size), obstacles=[shape], margin=margin))
        corners, rounding = grown(shape.corners(), size.get("half_width", 0)), size.get("radius", 0) + margin
        distance, clearance = convex_distance(corners, ends) - rounding, report.clearances[0]
        there = ends[0] + clearance.time * (ends[1] - ends[0])
        assert clearance.distance == approx(distance, abs=1e-7)
        assert convex_distance(corners, np.array([there, there])) - rounding == approx(distance, abs=1e-7)
        assert [fault.amount for fault in report.faults] == ([approx(-distance)] if distance < 0 else [])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_spelling_of_a_box_agrees_where_edges_and_corners_coincide(dim):
    rng, box = np.random.default_rng(dim), Box([0] * dim, [2] * dim)
    rows = np.vstack([np.eye(dim), -np.eye(dim)])
    shapes = box, Hull(box.corners()), Halfspaces(rows, [2] * dim + [0] * dim)
    for _ in range(40):
        size = {str(rng.choice(["radius", "half_width"])): rng.integers(2)}
        robot = path(*rng.integers(-2, 5, (2, dim)), **size)
        reports = [verify(plan_of(robot, obstacles=[shape])) for shape in shapes]
        assert len({report.ok for report in reports}) == 1
        assert np.ptp([report.clearances[0].distance for report in reports]) < 1e-9


def test_concave_polygons_against_shapely():
    rng = np.random.default_rng(0)
    for _ in range(150):
        shape, size, ends = random_shape(rng, "polygon", 2), random_size(rng), rng.uniform(-3, 3, (2, 2))
        report = verify(plan_of(path(*ends, **size), obstacles=[shape], margin=0.1))
        polygon = shapely.Polygon(shape.vertices)
        apart = shapely.MultiPoint(grown(ends, size.get("half_width", 0))).convex_hull.distance(polygon)
        rounding, distance = size.get("radius", 0) + 0.1, report.clearances[0].distance
        assert report.ok == (apart > rounding)
        if apart > 0:
            assert distance == approx(apart - rounding)
        elif "radius" in size:
            samples = shapely.points(np.linspace(*ends, 2001))
            depths = shapely.distance(samples, polygon.boundary)[shapely.contains(polygon, samples)]
            assert -1e-9 <= -distance - rounding - depths.max(initial=0) < 5e-3


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_mixed_teams_against_dense_sampling(dim):
    rng, times = np.random.default_rng(dim), np.linspace(0, 5, 5001)
    for _ in range(8):
        plan = plan_of(*(random_path(rng, dim, 2, **random_size(rng)) for _ in range(5)), margin=0.05)
        report = verify(plan)
        faults, least = {fault.robots: fault for fault in report.faults}, np.inf
        for a, b in combinations(plan.scenario.robots, 2):
            fault = faults.get((a.name, b.name))
            at = np.append(times, fault.time) if fault else times
            half, radius = (a.half_width or 0) + (b.half_width or 0), (a.radius or 0) + (b.radius or 0) + 0.1
            gaps = box_distance(plan[a.name].at(at) - plan[b.name].at(at), half) - radius
            assert [gaps[-1], gaps.min()] == approx([-fault.amount] * 2) if fault else gaps.min() > -1e-6
            least = min(least, gaps.min())
        assert -1e-9 <= least - report.clearances[0].distance < 0.02


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_free_sets_against_dense_sampling(dim):
    rng, verdicts = np.random.default_rng(dim), set()
    for _ in range(25):
        sets = [random_shape(rng, kind, dim) for kind in ("box", "ball", "hull", "halfspaces")]
        plan = plan_of(random_path(rng, dim, 2.5 / dim), free_sets=sets)
        faults = verify(plan).faults
        points = plan["a"].at([*np.linspace(0, 5, 5001), *(fault.time for fault in faults)])
        excess = np.linalg.norm(points - sets[1].center, axis=1) - sets[1].radius
        slanted = np.c_[sets[3].A, -np.array(sets[3].b)] / np.linalg.norm(sets[3].A, axis=1, keepdims=True)
        for rows in (facets(sets[0].corners()), facets(sets[2].corners()), slanted):
            excess = np.minimum(excess, (points @ rows[:, :-1].T + rows[:, -1]).max(axis=1))
        assert [excess[-1], excess.max()] == approx([faults[0].amount] * 2) if faults else excess.max() < 1e-6
        verdicts.add(bool(faults))
    assert verdicts == {False, True}


def test_a_robot_of_size_0_on_a_grid_of_walls_against_shapely():
    rng = np.random.default_rng(0)
    for _ in range(150):
        cells = [(x, y) for x, y in product(range(4), repeat=2) if rng.random() < 0.3]
        walls = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in cells])
        ends = rng.integers(0, 5, (2, 2))
        ends[1, 0] = ends[rng.integers(2), 0]  # half go along a grid line
        obstacles = [Box(cell, np.add(cell, 1)) for cell in cells]
        free = shapely.box(0, 0, 4, 4).difference(walls).buffer(1e-9)
        plan = plan_of(path(*ends), obstacles=obstacles, bounds=Box([0, 0], [4, 4]))
        assert verify(plan).ok == free.covers(shapely.MultiPoint(ends).convex_hull)


def test_the_least_clearance_is_found_however_far_it_is():
    report = verify(plan_of(path([0, 0], [1, 0]), obstacles=[Ball([900, 900], 1), Ball([1, 1001], 1)]))
    assert (report.clearances[0].other, report.clearances[0].distance) == ("obstacle 1", 1000)


@pytest.mark.parametrize("once", [False, True])
def test_the_broad_phase_against_all_pairs(once):
    rng = np.random.default_rng(0)
    low = rng.integers(0, 40, (3, 900)).astype(float)
    high = low + rng.integers(0, 6, low.shape)
    meet = ((low[:, :, None] <= high[:, None]) & (low[:, None] <= high[:, :, None])).all(axis=0)
    pairs = np.hstack([np.array(batch) for batch in intersecting_boxes(low, high, low, high, once=once)])
    assert sorted(pairs.T.tolist()) == np.argwhere(np.triu(meet, 1) if once else meet).tolist()
