"""Each kind of task on one floor, with the cost that can be worked out by hand."""

import numpy as np
import pytest

import mrmp
from mrmp.model import Ball, Box, Polygon
from mrmp.planners.tasks.search import _priority
from mrmp.planners.tasks.successors import OrderNode, Successors
from mrmp.solving.methods import COORDINATORS
from tests.support.random_tasks import random_task

METHOD = "repair+stgcs"
REGIONS = {
    "west": Box([0, 0], [2, 12]),
    "gate": Box([5, 0], [6, 12]),
    "east": Box([10, 0], [12, 12]),
    "key": Box([0, 9], [2, 12]),
    "hook": Polygon([[7, 2], [9, 2], [9, 8], [8, 8], [8, 3], [7, 3]]),
}


def floor(task, *robots, **keys):
    """Robot a starts at (1, 1)."""
    team = [
        {"name": name, "start": [1, 1]} | robot for name, robot in zip("abcd", robots or [{}], strict=False)
    ]
    keys = {"defaults": {"half_width": 0.25, "max_axis_speed": 1}, "regions": REGIONS} | keys
    return mrmp.Scenario(bounds={"min": [0, 0], "max": [12, 12]}, robots=team, task=task, **keys)


def cost(scenario, method=METHOD):
    plan = mrmp.solve(scenario, method)
    assert plan.status == "solved", plan.reason
    assert plan.lower_bound <= plan.sum_of_costs + 1e-5
    return plan.sum_of_costs


HOME = {"goal": [1, 1]}


@pytest.mark.parametrize(
    ("task", "robot", "optimum"),
    [
        ("true", {}, 0),
        ("F in(a, west)", {}, 0),
        ("F[0,9] in(a, east)", {}, 9),
        ("F[20,30] in(a, east)", {}, 9),  # it waits there at rest
        ("F[20,30] in(a, east)", HOME, 29),
        ("F[20,20] in(a, east)", HOME, 29),
        ("G[20,22] in(a, east)", HOME, 31),
        ("F G[0,4] in(a, east)", {}, 9),
        ("F G[0,4] in(a, east)", HOME, 22),
        ("F G[0,0.5] in(a, gate)", {"goal": [11, 1]}, 10),  # in passing
        ("F G[0,3] in(a, gate)", {"goal": [11, 1]}, 12),
        ("F G[2,4] in(a, east)", HOME, 20),
        ("G[0,7] !in(a, gate) & F in(a, east)", {}, 12),
        ("G[6,9] !in(a, gate) & F in(a, east)", {}, 9),  # it is through in time
        ("G[5,9] !in(a, west)", {}, 1),
        ("!in(a, gate) U in(a, key) & F in(a, east)", {}, 16),
        ("!in(a, gate) U[12,20] in(a, key) & F in(a, east)", {}, 20),
        ("in(a, key) R !in(a, gate) & F in(a, east)", {}, 16),
        ("F(in(a, east) & F in(a, key))", {}, 17),
        ("F(in(a, gate) & F[10,12] in(a, east))", HOME, 23),
        ("(F[0,30] in(a, west)) U in(a, gate)", HOME, 8),
        ("F in(a, east) | F in(a, key)", {}, 8),
        ("F[0,5] in(a, key) | F in(a, east)", {}, 9),
        ("G[0,30] (F[0,20] in(a, west) & F[0,20] in(a, east))", {}, 38),
        ("G[0,30] F[0,15] G[0,2] in(a, east)", HOME, 41),
        ("G[0,10] F[0,30] (in(a, east) & F in(a, west))", {}, 18),
        ("F(a.x + a.y >= 10) & G(abs(a.y - 1) <= 2)", {}, 6),
        ("F(max(a.x, a.y / 2) > 4)", {}, 3),
        ("F(in(a, east) & !in(a, gate) & a.y >= 11.5)", {}, 10.5),
        ("F[0,3] in(a, west) & F[0,13] in(a, east)", {"start_time": 4}, 9),
    ],
)
def test_one_robot(task, robot, optimum):
    assert cost(floor(task, robot)) == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize(
    ("task", "optimum"),
    [
        ("F(in(a, key) & F[0,9] in(a, east)) & G[0,20] !in(a, east)", 20),
        ("F in(a, east) & G(in(a, east) -> F[0,10] in(a, west))", 17),
        ("F in(a, east) & G(in(a, gate) -> G[0,6] !in(a, east))", 11),
        ("F in(a, gate) & G(in(a, gate) -> F[7,9] in(a, west))", 7),
        ("G(in(a, gate) -> G[0,6] !in(a, key)) & F in(a, gate) & F(in(a, key) & a.y > 10)", 10),
    ],
)
def test_with_a_margin_a_touch_is_not_both_in_and_out(task, optimum):
    assert cost(floor(task, margin=1e-5)) == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize(
    ("task", "optimum"),
    [("F in(a, east)", 9.3), ("F in(a, hook)", 6.3), ("G[0,7] !in(a, gate) & F a.x >= 10", 12.6)],
)
def test_the_margin_shrinks_and_grows_regions(task, optimum):
    assert cost(floor(task, margin=0.3)) == pytest.approx(optimum, abs=1e-4)


def test_no_route_leads_along_the_seam_of_a_concave_region():
    wall = Polygon([[4, -1], [6, -1], [6, 6], [13, 6], [13, 8], [4, 8]])
    scenario = floor("G !in(a, wall)", {"start": [1, 11], "goal": [11, 1]}, regions={"wall": wall})
    assert mrmp.solve(scenario, METHOD).status == "failed"


def test_a_dwell_waits_until_a_moving_obstacle_has_gone():
    sweeper = {"half_width": 1, "times": [0], "positions": [[11, 1]], "appears": 10, "disappears": 11}
    regions = {"dock": Box([10, 0], [12, 2])}
    scenario = floor("F G[0,3] in(a, dock)", HOME, regions=regions, moving_obstacles=[sweeper])
    assert cost(scenario) == pytest.approx(11.25 + 3 + 9, abs=1e-3)


B = {"start": [11, 5]}


@pytest.mark.parametrize(
    ("task", "optimum"),
    [
        ("F any_in(all, gate) & F any_in(all, east)", 4),
        ("F all_in(all, gate)", 9),
        ("F(in(a, key) & in(b, gate))", 13),
        ("!in(a, gate) U in(b, west) & F in(a, east)", 9 + 14),
        ("F dist(a, b) <= 2", 8),
        ("F G[0,3] dist(a, b) <= 0.6", 9.45),
        ("G(in(a, gate) -> in(b, west)) & F in(a, key)", 8),
    ],
)
def test_two_robots(task, optimum):
    assert cost(floor(task, {}, B)) == pytest.approx(optimum, rel=0.02)


def test_each_of_two_opens_a_door_for_the_other():
    task = "!in(b, gate) U in(a, key) & !in(a, gate) U in(b, west) & F in(a, east)"
    assert cost(floor(task, {}, B)) == pytest.approx(12 + 17, rel=0.1)


@pytest.mark.parametrize("coordinator", COORDINATORS)
@pytest.mark.parametrize("body", [{"half_width": 0.4, "max_axis_speed": 1}, {"radius": 0.4, "max_speed": 1}])
def test_every_coordinator_keeps_the_tasks_through_one_door(coordinator, body):
    walls = [Box([5, 0], [6, 5.4]), Box([5, 6.6], [6, 12])]
    task = "F G[0,2] in(a, east) & !in(b, gate) U[1,40] b.y >= 8 & F in(b, key)"
    task += " & G(in(a, east) -> F[0,30] in(a, west))"
    robots = {"start": [1, 6]}, {"start": [9, 6]}, {"start": [5.5, 6]}, {"start": [11, 6], "goal": [3, 6]}
    assert cost(floor(task, *robots, obstacles=walls, defaults=body), f"{coordinator}+stgcs") < 75


@pytest.mark.parametrize(
    ("task", "status", "words"),
    [
        ("F in(a, key) & F[0,8.9] in(a, east)", "infeasible", "`F[0,8.9] in(a, east)` cannot hold"),
        ("G in(a, east)", "infeasible", "before 9 s"),
        ("F(a.x > 11.9)", "infeasible", "cannot get to"),
        ("F in(a, key) & G dist(a, b) < 5", "infeasible", "`dist(a, b) < 5` falls short by 5.77"),
        ("(a.x > b.x) U in(a, key)", "infeasible", "at the start"),
        ("F sqrt(a.x - 5) > 1", "infeasible", "has no value at the start"),
        ("F in(a, key) & false", "infeasible", "`false`"),
        ("F[0,8] in(a, key) & F[0,9] in(a, east)", "failed", "`F[0,9] in(a, east)` as well as"),
        ("F in(a, key) & G F[0,20] in(a, west) & G F in(a, east)", "failed", "`G F in(a, east)`"),
        ("F in(a, east) & G(in(a, gate) -> F[0,10] in(a, key))", "failed", "`G(!in(a, gate) | F[0,10]"),
        ("F in(a, key) & F a.x * a.y > 20", "failed", "`a.x * a.y > 20` is beyond"),
        ("in(a, east) R (F in(a, key))", "failed", "is beyond this method"),
        ("F in(a, key) & G dist(a, b) >= 2", "failed", "`G(dist(a, b) >= 2)` is beyond"),
    ],
)
def test_no_plan_names_the_part(task, status, words):
    plan = mrmp.solve(floor(task, {}, B), METHOD)
    assert plan.status == status
    assert words in plan.reason


@pytest.mark.parametrize("task", ["F in(a, key)", "F in(b, key)"])
def test_a_proof_about_the_map_takes_no_notice_of_the_task(task):
    walled = {"obstacles": [REGIONS["gate"]], "groups": {"both": ["a", "b"]}}
    assert "walled off" in mrmp.solve(floor(task, {"goal": [11, 1]}, {"start": [3, 3]}, **walled)).reason


@pytest.mark.parametrize(("x", "status"), [(1.4, "infeasible"), (1.5, "solved")])
def test_a_robot_with_no_goal_cannot_start_in_a_moving_obstacle(x, status):
    leaving = {"half_width": 0.25, "times": [0, 1], "positions": [[x, 1], [9, 1]]}
    assert mrmp.solve(floor("F in(a, key)", moving_obstacles=[leaving])).status == status


def test_a_robot_with_no_goal_cannot_start_in_a_wall():
    plan = mrmp.solve(floor("F in(a, key)", {}, {"start": [5.5, 3]}, obstacles=[REGIONS["gate"]]))
    assert plan.status == "infeasible" and "b cannot stand at its start" in plan.reason


@pytest.mark.parametrize(
    ("task", "bound"),
    [
        ("F any_in(all, gate)", 4),
        ("F any_in(all, gate) & F any_in(all, key)", 8),
        ("F in(a, east) | F(in(a, gate) & in(b, gate))", 9),
        ("F[0,9] any_in(all, key) & F in(b, gate)", 9),
    ],
)
def test_the_lower_bound_takes_the_cheapest_allocation(task, bound):
    assert mrmp.solve(floor(task, {}, B), METHOD).lower_bound == pytest.approx(bound, abs=1e-3)


@pytest.mark.parametrize("margin", [0, 1e-3])
def test_stops_are_kept_along_with_a_task(margin):
    a, b = {"stops": [[4, 4], [8, 1]]} | HOME, B | {"stops": [[4, 5], [9, 1]], "goal": [11, 11]}
    assert cost(floor("F in(a, key)", a, margin=margin), "auto") == pytest.approx(23, abs=0.01)
    assert cost(floor("G[0,6] !in(b, gate)", a, b, margin=margin)) == pytest.approx(20 + 23, abs=0.01)


def test_a_patrol_of_four_posts_ends_with_the_shortest_last_round():
    corners = [[1, 1], [9, 1], [9, 9], [1, 9]]
    posts = {f"p{k}": Box(corner, np.add(corner, 1)) for k, corner in enumerate(corners)}
    task = "G[0,60](" + " & ".join(f"F[0,40] in(a, {name})" for name in posts) + ")"
    plan = mrmp.solve(floor(task, {"start": [5, 1]}, regions=posts), METHOD)
    assert plan.sum_of_costs == pytest.approx(60 + 3 * 7, abs=1e-3)
    assert plan.stats["legs"] < 500


@pytest.mark.parametrize("end", [100, 1e3, 1e5])
def test_a_tie_goes_to_the_node_that_is_further_on_however_long_the_patrol(end):
    behind, ahead, roundabout = (
        OrderNode(end, time, (None,) * events) for time, events in [(20, 7), (27, 9), (27, 11)]
    )
    assert _priority(1, 30, ahead, 0) < _priority(1, 30, roundabout, 0) < _priority(1, 30, behind, 0)


def test_a_long_tour_gets_a_good_order():
    angles = np.random.default_rng(0).permutation(16) * np.pi / 8
    posts = {f"p{k}": Ball(6 + 5 * np.array([np.cos(a), np.sin(a)]), 0.1) for k, a in enumerate(angles)}
    task = " & ".join(f"F in(a, {name})" for name in posts)
    round_trip = {"start": [11, 6], "goal": [11, 6], "max_speed": 1}
    assert cost(floor(task, round_trip, regions=posts)) < 2 * np.pi * 5 * 1.02


def test_thirty_scattered_visits_take_few_nodes_and_beat_going_to_the_nearest(monkeypatch):
    expanded, expand = [], Successors.of
    monkeypatch.setattr(Successors, "of", lambda self, done: expanded.append(done) or expand(self, done))
    points = list(np.random.default_rng(0).uniform(0.5, 11.5, (30, 2)))
    posts = {f"p{k}": Box(point - 0.01, point + 0.01) for k, point in enumerate(points)}
    here, greedy = np.array([1, 1]), 0.0
    while points:
        gaps = np.abs(points - here).max(1)
        here, greedy = points.pop(gaps.argmin()), greedy + gaps.min()
    assert cost(floor(" & ".join(f"F in(a, {name})" for name in posts), regions=posts)) < greedy
    assert len(expanded) < 500


@pytest.mark.parametrize("seed", range(30))
def test_what_is_planned_for_a_random_task_is_never_refused(seed):
    scenario = random_task(
        seed, robots=1 + seed % 2, rounded=seed % 3 == 0, movers=seed % 2, parts=1 + seed % 2
    )
    plan = mrmp.solve(scenario, METHOD, time_limit=1)
    assert "verifier" not in (plan.reason or "")
    assert plan.status != "solved" or plan.lower_bound <= plan.sum_of_costs + 1e-5
