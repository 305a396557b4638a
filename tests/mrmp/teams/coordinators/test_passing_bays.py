from itertools import product

import networkx as nx
import numpy as np
import pytest

import mrmp

BOXES = {"half_width": 0.5, "max_axis_speed": 1.0}
BALLS = {"radius": 0.5, "max_speed": 1.0}
bodies = pytest.mark.parametrize("body", [BOXES, BALLS], ids=["boxes", "balls"])


def corridor(length, bay, trips, body=BOXES, depth=1, width=1.2):
    """One robot wide, with a bay at x = `bay` for `depth` robots. Each trip is from one x to another."""
    top = width * (1 + depth)
    walls = [([0, width], [bay, top]), ([bay + width, width], [length, top])]
    return mrmp.Scenario(
        bounds={"min": [0, 0], "max": [length, top]},
        obstacles=[{"type": "box", "min": low, "max": high} for low, high in walls],
        robots=[
            {"name": f"r{k}", "start": [start, width / 2], "goal": [goal, width / 2]} | body
            for k, (start, goal) in enumerate(trips)
        ],
    )


@bodies
@pytest.mark.parametrize("length", [30, 3_000, 100_000])
def test_a_swap_loses_only_the_time_to_step_aside(body, length):
    plan = mrmp.solve(corridor(length, length / 2, [(1, length - 1), (length - 1, 1)], body))
    assert plan.status == "solved"
    assert plan.sum_of_costs < plan.lower_bound + 15


@bodies
@pytest.mark.parametrize("length", [30, 100_000])
@pytest.mark.parametrize("width", [1.0, 1.2])
def test_both_go_back_to_a_bay_that_is_on_neither_route(body, length, width):
    plan = mrmp.solve(
        corridor(length, 3, [(length - 5, length - 1), (length - 1, length - 5)], body, 1, width)
    )
    assert plan.status == "solved"
    assert plan.sum_of_costs < 4 * length


@bodies
@pytest.mark.parametrize("depth", [1, 3])
def test_three_reverse_their_order(body, depth):
    assert mrmp.solve(corridor(30, 15, [(1, 5), (3, 3), (5, 1)], body, depth)).status == "solved"


def test_pebble_moves_keep_start_times_tolerances_and_moving_obstacles():
    scenario = corridor(30, 3, [(25, 29), (29, 25)])
    late, loose = scenario.robots
    sweeper = {"half_width": 0.5, "times": [0], "positions": [[12, 0.6]], "disappears": 40}
    robots = [late.replace(start_time=7), loose.replace(goal=[25, 0.2], goal_tolerance=0.4)]
    plan = mrmp.solve(scenario.replace(robots=robots, moving_obstacles=[sweeper]))
    assert plan.status == "solved"
    assert plan.stats["merges"] == 1


def test_a_bay_that_only_the_smaller_robot_fits():
    scenario = corridor(30, 3, [(25, 29), (29, 25)], width=0.9, body=BALLS | {"radius": 0.4})
    small, large = scenario.robots
    bounds = {"min": [0, -0.2], "max": [30, 1.8]}
    large = large.replace(radius=0.5, start=[29, 0.35], goal=[25, 0.35])
    assert mrmp.solve(scenario.replace(bounds=bounds, robots=[small, large])).status == "solved"


@bodies
@pytest.mark.parametrize("length", [2.2, 4])
def test_a_wide_spot_in_which_both_must_step_aside(body, length):
    sides = [([x, y], [x + 6, y + 0.55]) for x in (0, 6 + length) for y in (0, 1.65)]
    ends = [0.5, 1.1], [11.5 + length, 1.1]
    scenario = mrmp.Scenario(
        bounds={"min": [0, 0], "max": [12 + length, 2.2]},
        obstacles=[{"type": "box", "min": low, "max": high} for low, high in sides],
        robots=[{"name": f"r{k}", "start": ends[k], "goal": ends[1 - k]} | body for k in (0, 1)],
    )
    assert mrmp.solve(scenario).status == "solved"


def test_a_bay_in_which_a_moving_obstacle_has_parked_is_passed_over():
    lanes = [([0, 0], [12, 0.1]), ([4, 0], [4.1, 1.2]), ([9, 0], [9.1, 1.2])]
    scenario = mrmp.Scenario(
        free_sets=[{"type": "box", "min": low, "max": high} for low, high in lanes],
        moving_obstacles=[{"half_width": 0.5, "times": [0], "positions": [[4, 1.2]]}],
        robots=[{"name": f"r{x}", "start": [x, 0], "goal": [2 - x, 0]} | BOXES for x in (0, 2)],
    )
    assert mrmp.solve(scenario).status == "solved"


def test_with_no_bay_it_fails_and_names_the_robots():
    plan = mrmp.solve(corridor(10, 3, [(1, 9), (9, 1)], depth=0.1))
    assert plan.status == "failed"
    assert "r0" in plan.reason
    assert "r1" in plan.reason


def tree_maze(seed, side=3):
    """The free squares of a maze without loops."""
    grid = nx.grid_2d_graph(side, side)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(grid, {edge: rng.random() for edge in grid.edges}, "weight")
    squares = nx.Graph()
    for (a, b), (c, d) in nx.minimum_spanning_tree(grid).edges:
        nx.add_path(squares, [(2 * a, 2 * b), (a + c, b + d), (2 * c, 2 * d)])
    return squares


def pebbles_can(squares, starts, goals):
    """Whether pebbles that step between squares get to their goals."""
    seen, frontier = {starts}, [starts]
    for now in frontier:
        for k, here in enumerate(now):
            steps = {(*now[:k], there, *now[k + 1 :]) for there in squares[here] if there not in now}
            frontier += steps - seen
            seen |= steps
    return goals in seen


def maze_problem(seed, robots, body, side=3):
    squares, rng = tree_maze(seed, side), np.random.default_rng(seed)
    starts, goals = (tuple(map(tuple, rng.permutation(list(squares))[:robots].tolist())) for _ in "sg")
    walls = [np.array(one) for one in product(range(2 * side - 1), repeat=2) if one not in squares]
    scenario = mrmp.Scenario(
        bounds={"min": [-0.5] * 2, "max": [2 * side - 1.5] * 2},
        obstacles=[{"type": "box", "min": wall - 0.5, "max": wall + 0.5} for wall in walls],
        robots=[{"name": f"r{k}", "start": starts[k], "goal": goals[k]} | body for k in range(robots)],
    )
    return scenario, pebbles_can(squares, starts, goals)


@bodies
@pytest.mark.parametrize(("seed", "side"), [(1, 3), (3, 3), (2, 3), (8, 3), (9, 3), (11, 3), (11, 4)])
def test_it_solves_the_mazes_that_pebbles_can(body, seed, side):
    scenario, solvable = maze_problem(seed, 2 + seed % 2, body, side)
    assert solvable
    assert mrmp.solve(scenario).status == "solved"
