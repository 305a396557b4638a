"""The fast search, against itself with no heuristic and against a search on a lattice."""

from itertools import product

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

import mrmp
from mrmp.protocols import Context
from mrmp.world.world import World
from stgcs.kernels import workspace
from stgcs.kernels.workspace import WORKSPACE, OutOfMemory
from stgcs.reachability.navigator import SearchOptions
from tests.support.scenes import random_scene


def arrival(scenario, **options):
    world, robot = World(Context(scenario)), scenario.robots[0]
    query = np.array(robot.start), robot.start_time, world.reservations.segments([])
    path = world.navigators.of(robot, world.navigators.accuracy()).plan(
        *query, options=SearchOptions(**options)
    )
    return path.times[-1] - robot.start_time if path else np.inf


@pytest.mark.parametrize(("seed", "dim"), list(product(range(25), (1, 2, 3))))
def test_the_heuristic_keeps_the_optimum_and_its_inflation_keeps_the_bound(seed, dim):
    scenario = random_scene(seed, dim, robots=1, movers=6)
    least = arrival(scenario, use_cost_to_go=False)
    assert arrival(scenario) == pytest.approx(least, abs=1e-5)
    assert arrival(scenario, straighten=False) == pytest.approx(least, abs=1e-5)
    assert least - 1e-5 <= arrival(scenario, weight=1.5) <= 1.5 * least + 1e-5


def lattice_steps(blocked, start, goal):
    """The fewest king's moves between squares that cut no corner of a blocked one."""
    reached, steps = np.zeros_like(blocked), 0
    reached[start] = True
    open_blocks = ~(blocked[1:, 1:] | blocked[:-1, 1:] | blocked[1:, :-1] | blocked[:-1, :-1])
    while not reached[goal]:
        after = binary_dilation(reached) & ~blocked
        corners = [np.s_[a : a + len(open_blocks), b : b + len(open_blocks)] for a in (0, 1) for b in (0, 1)]
        touched = open_blocks & np.any([reached[corner] for corner in corners], axis=0)
        for corner in corners:
            after[corner] |= touched
        if np.array_equal(after, reached):
            return None
        reached, steps = after, steps + 1
    return steps


def grid_world(seed, side=10):
    """A robot that fills a square exactly, among blocked squares."""
    blocked = np.random.default_rng(seed).random((side, side)) < 0.25
    blocked[0, 0] = blocked[-1, -3] = False
    start, goal = (0, 0), (side - 1, side - 3)
    scenario = mrmp.Scenario(
        bounds={"min": [-0.5] * 2, "max": [side - 0.5] * 2},
        obstacles=[{"type": "box", "min": one - 0.5, "max": one + 0.5} for one in np.argwhere(blocked)],
        robots=[{"name": "r", "start": start, "goal": goal, "half_width": 0.5, "max_axis_speed": 1}],
    )
    return scenario, lattice_steps(blocked, start, goal)


@pytest.mark.parametrize("seed", range(30))
def test_on_a_grid_the_optimum_is_the_count_of_kings_moves(seed):
    scenario, steps = grid_world(seed)
    plan = mrmp.solve(scenario)
    assert plan.status == ("infeasible" if steps is None else "solved")
    if steps is not None:
        assert plan.sum_of_costs == pytest.approx(steps, abs=1e-4)
        assert plan.lower_bound == pytest.approx(steps, abs=1e-4)


@pytest.fixture
def tiny_buffers():
    WORKSPACE.__init__(size=1)
    yield
    WORKSPACE.__init__()


def test_buffers_grow_as_they_fill(tiny_buffers):
    scenario, steps = grid_world(1)
    assert arrival(scenario) == pytest.approx(steps, abs=1e-4)


def test_a_search_that_outgrows_its_memory_says_so(tiny_buffers, monkeypatch):
    monkeypatch.setattr(workspace, "LARGEST_BUFFER", 1000)
    with pytest.raises(OutOfMemory):
        arrival(grid_world(1)[0])


def test_masks_widen_for_a_room_with_many_walls(tiny_buffers):
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    room = {"type": "polygon", "vertices": 10 * np.c_[np.cos(angles), np.sin(angles)]}
    post = {"half_width": 1, "times": [0], "positions": [[0, 0]]}
    robot = {"name": "r", "start": [-2, 0], "goal": [2, 0], "half_width": 1, "max_axis_speed": 1}
    scenario = mrmp.Scenario(free_sets=[room], moving_obstacles=[post], robots=[robot])
    assert arrival(scenario) == pytest.approx(8, abs=1e-5)


def test_a_route_is_straightened_to_the_shortest_of_the_fastest():
    """With time to spare on one axis, it bends only at the wall's corners."""
    robot = {"name": "r", "start": [1, 1], "goal": [19, 2], "half_width": 0.5, "max_axis_speed": 1}
    walls = [{"type": "box", "min": [9, 0], "max": [11, 4]}]
    plan = mrmp.solve(mrmp.Scenario(bounds={"min": [0, 0], "max": [20, 9]}, obstacles=walls, robots=[robot]))
    assert plan.sum_of_costs == pytest.approx(18, abs=1e-5)
    assert plan["r"].length == pytest.approx(np.hypot(7.5, 3.5) + 3 + np.hypot(7.5, 2.5), abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_index_keeps_the_optimum(seed):
    scenario = random_scene(seed, 2 + seed % 2, robots=1, movers=40)
    world, robot = World(Context(scenario)), scenario.robots[0]
    query = np.array(robot.start), robot.start_time, world.reservations.indexed([])
    path = world.navigators.of(robot, world.navigators.accuracy()).plan(*query)
    assert (path.times[-1] - robot.start_time if path else np.inf) == pytest.approx(
        arrival(scenario), abs=1e-5
    )
