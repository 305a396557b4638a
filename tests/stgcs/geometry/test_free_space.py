"""Cells against the verifier, which shares no geometry with them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import mrmp
from mrmp.protocols import Context
from mrmp.world.world import World
from stgcs.geometry.convex import Convex, nearest_to_origin
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy, tightness
from tests.support.scenes import SIZES, random_scene


def in_cells(space, points):
    return np.any([(points @ A.T <= b + 1e-9).all(1) for A, b in space.halfspaces()], axis=0)


def can_stand(scenario, robot, points):
    """Whether the verifier lets the robot stand at each point."""
    crowd = [robot.replace(name=f"p{k}", start=p, goal=p, start_time=0) for k, p in enumerate(points)]
    still = {one.name: mrmp.Trajectory([0], [one.start]) for one in crowd}
    plan = mrmp.Plan(
        scenario=scenario.replace(robots=crowd, moving_obstacles=[]), status="solved", trajectories=still
    )
    refused = {fault.robots[0] for fault in mrmp.verify(plan).faults if len(fault.robots) == 1}
    return np.array([one.name not in refused for one in crowd])


def scene(seed, dim, rounded, accuracy=Accuracy(), cells="exact"):  # noqa: B008
    scenario = random_scene(seed, dim, robots=1, rounded=rounded, movers=0)
    robot, rng = scenario.robots[0], np.random.default_rng(seed)
    points = rng.uniform(0, SIZES[dim], (120, dim))
    space = World(Context(scenario)).navigators.of(robot, accuracy, cells).space
    return in_cells(space, points), can_stand(scenario, robot, points)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_cells_are_exactly_the_free_space_of_a_box_among_polytopes(seed, dim):
    inside, free = scene(seed, dim, rounded=False)
    assert np.array_equal(inside, free)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_round_shapes_are_approximated_conservatively_or_for_proofs_optimistically(seed, dim):
    inside, free = scene(seed, dim, rounded=True)
    assert (inside <= free).all()
    assert (free <= scene(seed, dim, True, Accuracy(optimistic=True))[0]).all()


@pytest.mark.parametrize("seed", range(4))
def test_iris_regions_are_free_and_cover_most_of_the_map(seed):
    inside, free = scene(seed, 2, rounded=False, cells="iris")
    assert (inside <= free).all()
    assert inside.sum() >= 0.8 * free.sum()


@pytest.mark.parametrize(
    ("dim", "level", "excess"), [(2, 0, 0.02), (2, 1, 0.005), (2, 2, 0.0013), (3, 0, 0.13)]
)
def test_a_ball_grows_by_no_more_than_the_stated_share(dim, level, excess):
    assert 1 / tightness(dim, level) <= 1 + excess
    robot = {"name": "r", "start": [-3] * dim, "goal": [3] * dim, "radius": 0.5, "max_speed": 1}
    ball = {"type": "ball", "center": [0] * dim, "radius": 1.5}
    scenario = mrmp.Scenario(bounds={"min": [-4] * dim, "max": [4] * dim}, obstacles=[ball], robots=[robot])
    space = World(Context(scenario)).navigators.of(scenario.robots[0], Accuracy(level)).space
    ways = np.random.default_rng(0).normal(size=(2000, dim))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    assert in_cells(space, ways * 2 * (1 + excess)).all()
    assert not in_cells(space, ways * (2 - 1e-6)).any()


def test_no_point_of_a_hull_is_on_the_near_side_of_its_nearest():
    rng = np.random.default_rng(0)
    for count in range(600):
        dim = 1 + count % 3
        points = rng.normal(size=(rng.integers(1, 30), dim)).round(count % 2 * 9) + rng.integers(0, 5, dim)
        nearest = nearest_to_origin(points)
        assert (points @ nearest).min() >= nearest @ nearest - 1e-9


def posts(count):
    """A floor with many small boxes, and the layout and body of one disc on it."""
    corners = np.random.default_rng(0).uniform(1, 2 * count**0.5, (count, 2)).round()
    floor = Convex.box((0, 0), corners.max(0) + 2)
    return Layout(
        np.zeros((0, 2)), floor, obstacles=[Convex.box(low, low + 1) for low in corners]
    ), RoundedBox(0, 0.3)


def test_neighbours_are_the_cells_that_share_an_edge():
    space = free_space(*posts(40), Accuracy())
    shapes = np.array([shapely.multipoints(corners).convex_hull for corners in space.corners()])
    grown = shapely.buffer(shapes, 1e-9, join_style="mitre")
    for index, (start, stop) in enumerate(space.cells.all["neighbours"].tolist()):
        listed = set(space.cells.neighbours[start:stop].tolist())
        shared = shapely.length(shapely.intersection(shapes[index].boundary, grown))
        assert set(np.flatnonzero(shared > 1e-4)) - {index} <= listed <= set(np.flatnonzero(shared)) - {index}


def test_building_cells_can_be_stopped():
    def tick():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        free_space(replace(posts(1)[0], obstacles=[]), RoundedBox(0.1), Accuracy(), tick)
