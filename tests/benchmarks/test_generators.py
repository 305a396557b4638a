"""Instances are what the papers describe, and every experiment can be written as plain data."""

import json
from itertools import combinations, product

import numpy as np
import pytest
import shapely

import mrmp
from benchmarks.experiments import EXPERIMENTS
from benchmarks.generators import cbot, clot, domains, large, stgcs
from benchmarks.generators.floors import floor
from benchmarks.generators.routes import VisibilityGraph
from benchmarks.metrics import query_density, roughness
from benchmarks.recipes import from_recipe, recipe


def test_the_fewest_rectangles_tile_the_cells():
    def fewest(cells):
        """Each cell lies along x or y, and a rectangle begins where the cell before does not join it."""
        layouts = (dict(zip(cells, axes, strict=True)) for axes in product((0, 1), repeat=len(cells)))
        return min(
            sum(axes.get((x - 1 + axis, y - axis)) != axis for (x, y), axis in axes.items())
            for axes in layouts
        )

    rng = np.random.default_rng(0)
    for _ in range(10):
        cells = [divmod(int(k), 4) for k in rng.choice(16, 10, replace=False)]
        tiles = domains.fewest_rectangles(cells)
        assert len(tiles) == fewest(cells)
        assert sum(one.area for one in tiles) == shapely.union_all(tiles).area == len(cells)


def test_a_maze_loses_no_free_cell_to_its_walls():
    for seed in range(20):
        walls = np.zeros((10, 10), bool)
        domains._divide(walls, np.random.default_rng(seed))
        free = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in np.argwhere(~walls)])
        assert free.geom_type == "Polygon" and 50 < free.area < 80


def test_a_route_goes_round_a_wall():
    room = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 0, 3, 3))
    route = VisibilityGraph(room).route(np.array([0.5, 1]), np.array([3.5, 1]))
    assert route.positions.tolist() == [[0.5, 1], [1, 3], [3, 3], [3.5, 1]]
    assert route.times.tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize("domain", domains.RADII)
def test_a_team_is_apart_at_its_ends_and_has_to_coordinate(domain):
    scenario = stgcs.team(domain, 8, seed=1)
    ends = [np.array(end) for robot in scenario.robots for end in (robot.start, robot.goal)]
    assert min(abs(one - other).max() for one, other in combinations(ends, 2)) >= 2 * domains.RADII[domain]
    plan = mrmp.solve(scenario)
    assert plan.status == "solved" and plan.sum_of_costs > plan.lower_bound + 1e-3

    domains.convex_sets.cache_clear()
    stgcs._floor_and_graph.cache_clear()
    assert scenario == stgcs.team(domain, 8, seed=1) != stgcs.team(domain, 8, seed=2)


@pytest.mark.parametrize("domain", domains.RADII)
def test_one_robot_can_always_wait_for_the_moving_obstacles(domain):
    scenario = stgcs.single(domain, seed=1)
    (robot,), gone = scenario.robots, max(mover.disappears for mover in scenario.moving_obstacles)
    route = VisibilityGraph(floor(scenario)).route(np.array(robot.start), np.array(robot.goal))

    def is_safe(times, positions):
        paths = {robot.name: mrmp.Trajectory(times, positions)}
        return mrmp.verify(mrmp.Plan(scenario=scenario, status="solved", trajectories=paths)).ok

    assert is_safe([0, *route.times + gone], [robot.start, *route.positions])
    assert not is_safe(*route)


def test_robots_start_and_end_clear_of_everything():
    scenarios = [cbot.unicycles(name, 50, seed=0) for name in cbot.MAPS]
    scenarios += [instance.make() for instance in EXPERIMENTS["stgcs-large"].instances]
    scenarios += [one.make() for one in EXPERIMENTS["clot-scenarios"].only(seeds=1).instances]
    for scenario, end in product(scenarios, ("start", "goal")):
        standing = [
            one.replace(model="point", start=getattr(one, end), goal=getattr(one, end))
            for one in scenario.robots
        ]
        still = scenario.replace(robots=standing, task=None, moving_obstacles=None)
        paths = {robot.name: mrmp.Trajectory([0], [robot.start]) for robot in standing}
        assert mrmp.verify(mrmp.Plan(scenario=still, status="solved", trajectories=paths)).ok, scenario


def test_too_many_robots_are_refused():
    with pytest.raises(mrmp.OptionError, match=r"found room for \d+, not for 9"):
        large._random_trips(mrmp.Scenario(bounds={"min": [0, 0], "max": [1.5, 1.5]}), 9, seed=0)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_survives_json(name):
    experiment = EXPERIMENTS[name]
    experiment.check_methods()
    assert {one.method for one in experiment.published} <= {*experiment.methods, *experiment.absent}
    assert {one.group for one in experiment.published} <= {None, *experiment.description()["groups"]}
    trials = list(experiment.only(**experiment.quick).trials())
    assert len({trial.file_name for trial in trials}) == len(trials)
    for trial in trials:
        assert {key: recipe(from_recipe(value)) for key, value in json.loads(trial.request).items()} == (
            trial.options | {"seed": trial.seed}
        )
    assert from_recipe(trials[0].options["instance"])()


def test_the_papers_full_set_has_600_instances():
    instances = EXPERIMENTS["stgcs-mrmp"].instances
    assert (len(instances), sum(one.size >= 10 for one in instances)) == (600, 360)


def test_metrics_of_known_cases():
    robots = [{"name": "a", "start": [1, 1], "goal": [1.5, 1], "half_width": 0.5, "max_speed": 1}]
    wall = {"type": "box", "min": [3, 0], "max": [4, 4]}
    scenario = mrmp.Scenario(bounds={"min": [0, 0], "max": [4, 4]}, obstacles=[wall], robots=robots)
    assert query_density(scenario) == pytest.approx(1.5 / 12)
    assert roughness(mrmp.Trajectory([0, 2], [[0, 0], [2, 0]])) == pytest.approx(0)
    assert roughness(mrmp.Trajectory([0, 1, 2], [[0, 0], [1, 0], [1, 1]])) == pytest.approx(2**0.5 / 19)


def test_clot_turns_the_line_into_a_star():
    assert mrmp.solve(clot.star(5, seed=0), mrmp.CLOT(restarts=1)).status == "solved"
