"""Tasks for robots with dynamics."""

import pytest

import mrmp
from mrmp.model import Ball, Box

MODELS = {
    "unicycle": {"max_speed": 1, "max_yaw_rate": 1.5, "max_accel": 1, "max_yaw_accel": 3},
    "double_integrator": {"max_speed": 1, "max_accel": 1},
}
REGIONS = {
    "west": Box([0, 0], [2, 4]),
    "gate": Box([4, 0], [5, 10]),
    "east": Box([8, 0], [10, 3]),
    "key": Ball([1, 8], 0.8),
}
TASKS = [
    "F[20,25] in(a, east) & F in(a, key)",
    "F G[0,3] in(a, east) & F[30,60] in(a, west)",
    "G[0,12] !in(a, gate) & F in(a, east)",
    "!in(a, gate) U in(a, key) & F in(a, east)",
    "G[0,30] (F[0,25] in(a, west) & F[0,25] in(a, east))",
    "F[0,30] any_in(all, key) & (F in(a, east) | F in(b, east))",
]


@pytest.mark.parametrize("method", ["auto", "stl-kcbs+cbot", "windowed-pbs+lattice", "pp+rrt"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("task", TASKS)
def test_the_task_holds_with_the_margin(task, model, method):
    scenario = mrmp.Scenario(
        bounds={"min": [0, 0], "max": [10, 10]},
        obstacles=[Box([6, 3], [7, 6])],
        regions=REGIONS,
        margin=0.1,
        defaults={"model": model, "radius": 0.2, **MODELS[model]},
        robots=[
            {"name": "a", "start": [1, 1]},
            {"name": "b", "start": [9, 1.5], "goal": [1, 5.5], "goal_tolerance": 0.3},
        ],
        task=task,
    )
    plan = mrmp.solve(scenario, method)
    assert plan.status == "solved", plan.reason
    assert mrmp.verify(plan).robustness >= 0.1 - 1e-6


def boat(*others, task=None, **keys):
    limits = {"max_speed": 1, "min_speed": 0.3, "max_yaw_rate": 1, "max_accel": 4, "goal_tolerance": 0.3}
    robot = {"name": "a", "model": "unicycle", "start": [1, 5], "goal": [9, 8], "radius": 0.2} | limits | keys
    return mrmp.Scenario(bounds=Box([0, 0], [10, 10]), regions=REGIONS, robots=[robot, *others], task=task)


@pytest.mark.parametrize("method", ["auto", "pp+cbot"])
def test_a_boat_that_cannot_stop_drives_on_through_a_place_that_it_visits(method):
    plan = mrmp.solve(boat(task="F in(a, east)"), method)
    assert plan.status == "solved", plan.reason
    assert plan["a"].controls[:, 0].min() >= 0.3 - 1e-9


def test_a_boat_that_would_have_to_wait_is_refused_by_name():
    slower = {"name": "b", "start": [1, 1], "stops": [[9, 1]], "goal": [9, 2], "radius": 0.2, "max_speed": 1}
    for scenario in (boat(task="F G[0,3] in(a, east)"), boat(slower, stops=[[3, 5]])):
        plan = mrmp.solve(scenario)
        assert plan.status == "failed" and "its min_speed is 0.3; give it" in plan.reason
