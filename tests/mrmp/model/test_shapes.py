"""Shapes are accepted or refused alike at any scale and offset."""

import numpy as np
import pytest
from pydrake.geometry import optimization as drake
from scipy.spatial import ConvexHull

from mrmp.model import Ball, Box, Halfspaces, Hull, Polygon, Scenario, ScenarioError

ROOM = {"min": [0, 0], "max": [10, 6]}
ELL = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]
STAR = [[np.cos(angle), np.sin(angle)] for angle in np.arange(5) * 4 * np.pi / 5]
UTM = [512_345.678, 5_412_345.678]


@pytest.fixture(params=[(1, 0), (1e-3, 0), (1, UTM), (1e-3, UTM), (1e5, 0)], ids=str)
def place(request):
    """Turns, scales and shifts planar points, so that no coordinate stays exact."""
    scale, offset = request.param
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    return lambda points: np.array(points) @ turn * scale + offset


def same_points(found, expected, tolerance):
    distances = np.linalg.norm(np.array(found)[:, None] - np.array(expected), axis=2)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max()) <= tolerance


def test_shapes_hold_plain_tuples_and_are_frozen():
    box = Box(np.zeros(2, dtype=int), (np.float32(1.5), 2))
    assert (box.type, box.dim, box.min, box.max) == ("box", 2, (0, 0), (1.5, 2))
    assert {type(x) for x in box.min + box.max} == {float}
    assert box.corners().tolist() == [[0, 0], [0, 2], [1.5, 0], [1.5, 2]]
    assert {box, Box(min=[0, 0], max=[1.5, 2])} == {box}
    with pytest.raises(ValueError, match="frozen"):
        box.min = (1, 1)


def test_a_polygon_keeps_its_order_and_drops_repeats():
    assert Polygon([ELL[0], *ELL, ELL[0]]).corners().tolist() == ELL


def test_a_straight_vertex_does_not_make_a_free_set_concave(place):
    ring = place([[0, 0], [0.3, 0], [0.7, 0], [1, 0], [1, 1], [0, 1]])
    assert Scenario(free_sets=[Polygon(ring), Polygon(ring[::-1])]).dim == 2


def test_a_concave_polygon_is_an_obstacle_but_not_a_free_set(place):
    dented = Polygon(place([[0, 0], [0.5, 0.001], [1, 0], [1, 1], [0, 1]]))
    assert Scenario(bounds=ROOM, obstacles=[dented]).obstacles == (dented,)
    with pytest.raises(ScenarioError, match=r"free_sets\[0\].vertices: .* must be convex"):
        Scenario(free_sets=[dented])


@pytest.mark.parametrize("ring", [STAR, [[0, 0], [1, 1], [1, 0], [0, 1]], [[0, 0], [1, 0], [0, 1]] * 2])
def test_a_polygon_may_not_cross_itself(place, ring):
    with pytest.raises(ScenarioError, match="crosses or touches itself"):
        Polygon(place(ring))


@pytest.mark.parametrize("kind", [Polygon, Hull])
def test_flat_is_refused_and_thin_is_not(place, kind):
    with pytest.raises(ScenarioError, match="thickness"):
        kind(place([[0, 0], [0.3, 0], [1, 0]]))
    assert kind(place([[0, 0], [0.3, 1e-3], [1, 0]])).dim == 2


def test_halfspaces_find_their_corners(place):
    corners = place([[0, 0], [2, 0], [3, 1], [0, 2]])
    normals = (np.roll(corners, -1, axis=0) - corners) @ [[0, -1], [1, 0]]
    limits = (normals * corners).sum(axis=1)
    shape = Halfspaces([*normals, [0, 0], [1, 0]], [*limits, 1, 1e9])
    assert same_points(shape.corners(), corners, 1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_halfspaces_in_space_agree_with_the_hull_they_came_from(seed):
    hull = ConvexHull(np.random.default_rng(seed).normal(size=(12, 3)))
    shape = Halfspaces(hull.equations[:, :3], -hull.equations[:, 3])
    assert same_points(shape.corners(), hull.points[hull.vertices], 1e-8)


def test_one_dimension():
    assert Halfspaces([[2], [-1], [1]], [6, 1, 9]).corners().tolist() == [[-1], [3]]
    assert Hull([[3], [1], [2]]).dim == 1


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Box, ([0, 0], [1, 0]), "equals min in y.*thickness"),
        (Box, ([0, 2], [1, 1]), "below min .* in y"),
        (Box, ([0, 0], [1, 1, 1]), "3-D but min is 2-D"),
        (Box, ([0] * 4, [1] * 4), "4 coordinates"),
        (Box, ([0, 0],), "max: missing"),
        (Ball, ([0, 0], 0), "thickness"),
        (Polygon, ([[0, 0], [1, 0], [0, 0]],), "fewer than 3"),
        (Polygon, (np.eye(3),), "use the type 'hull'"),
        (Polygon, ([[0, 0], [2, 0], [1, 0], [1, 1]],), "touches itself"),
        (Hull, ([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]],), "thickness"),
        (Hull, ([[1], [1]],), "thickness"),
        (Hull, ([[0, 0], [1, 0], [1]],), r"vertices\[2\]"),
        (Halfspaces, ([[1]], [1]), "unbounded"),
        (Halfspaces, ([[0, 0]], [1]), "unbounded"),
        (Halfspaces, ([[1, 1], [-1, -1]], [1, 0]), "unbounded"),
        (Halfspaces, ([[1, 1], [-1, -1], [1, -1]], [1, 0, 0]), "unbounded"),
        (Halfspaces, ([[1], [-1]], [0, -1]), "holds no point"),
        (Halfspaces, ([[1, 1], [-1, 0], [0, -1]], [-1, 0, 0]), "holds no point"),
        (Halfspaces, ([[1], [-1], [0]], [1, 1, -1]), "holds no point"),
        (Halfspaces, ([[1], [-1]], [1, -1]), "thickness"),
        (Halfspaces, ([[1, 1], [-1, -1], [-1, 0], [0, -1]], [1, -1, 0, 0]), "thickness"),
        (Halfspaces, ([[1], [-1]], [1]), "one per row"),
    ],
)
def test_malformed_shapes(kind, arguments, message):
    with pytest.raises(ScenarioError, match=message):
        kind(*arguments)


def test_drake_sets_become_shapes():
    triangle = [[1, 1], [2, 1], [1, 2]]
    obstacles = [
        drake.Hyperrectangle([1, 1], [2, 3]),
        drake.VPolytope(np.transpose(triangle)),
        drake.Hyperellipsoid.MakeHypersphere(0.5, [4, 4]),
        drake.HPolyhedron([[1, 1], [-1, 0], [0, -1]], [3, -1, -1]),
    ]
    *exact, polytope = Scenario(bounds=ROOM, obstacles=obstacles).obstacles
    assert exact == [Box([1, 1], [2, 3]), Hull(triangle), Ball([4, 4], 0.5)]
    assert same_points(polytope.corners(), triangle, 1e-12)


@pytest.mark.parametrize("kind", [drake.HPolyhedron.MakeBox, drake.VPolytope.MakeBox, drake.Hyperrectangle])
def test_any_box_shaped_set_serves_as_bounds(kind):
    assert Scenario(bounds=kind([0, 0.1], [10, 6])).bounds == Box([0, 0.1], [10, 6])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bounds": drake.HPolyhedron.MakeL1Ball(2)}, "bounds: .* not an axis-aligned box"),
        ({"free_sets": [drake.Hyperellipsoid(np.diag([1, 2]), [0, 0])]}, "not a ball"),
        ({"free_sets": [drake.Point([0, 0])]}, r"free_sets\[0\]: Drake's Point cannot be used"),
        ({"free_sets": [drake.HPolyhedron.MakeUnitBox(4)]}, "4 coordinates"),
    ],
)
def test_other_drake_sets_are_refused(keys, message):
    with pytest.raises(ScenarioError, match=message):
        Scenario(**keys)
