"""Smoothing keeps a task, on rough plans that only just meet it."""

import numpy as np
import pytest

import mrmp
from mrmp.cli import main
from mrmp.model import Ball, Box, Polygon, Trajectory

MARGIN = 0.05
REGIONS = {
    "box": Box([4.05, 5], [6, 7]),
    "ball": Ball([5, 6], 1),
    "ell": Polygon([[4, 5], [7, 5], [7, 8], [6, 8], [6, 6], [4, 6]]),
    "key": Box([0, 4], [2, 6]),
    "door": Box([5, 0], [5.1, 10]),
}
TOUCH = [[1, 1], [5, 5.05], [9, 1]]
DWELL = [[1, 1], [5, 5.05], 3, [9, 1]]
SKIRT = [[1, 6], [4, 7.05], [6.05, 7.05], [9, 6]]


def trajectory(route, speed):
    """Along points at a steady speed. A number among them is a wait."""
    times, points = [0], [route[0]]
    for item in route[1:]:
        waits = np.isscalar(item)
        times.append(times[-1] + (item if waits else np.linalg.norm(np.subtract(item, points[-1])) / speed))
        points.append(points[-1] if waits else item)
    return Trajectory(times, points)


def rough(task, *routes, speed=1.0):
    paths = {name: trajectory(route, speed) for name, route in zip("ab", routes, strict=False)}
    scenario = mrmp.Scenario(
        bounds={"min": [0, 0], "max": [10, 10]},
        regions=REGIONS,
        margin=MARGIN,
        defaults={"radius": 0.2, "max_speed": 1},
        robots=[{"name": name, "start": path.positions[0]} for name, path in paths.items()],
        task=task,
    )
    plan = mrmp.Plan(scenario=scenario, status="solved", trajectories=paths)
    assert mrmp.verify(plan).ok, mrmp.verify(plan)
    return plan


def check(plan):
    assert plan.status == "solved", plan.reason
    assert mrmp.verify(plan).ok and not plan.stats["halting"]


@pytest.mark.parametrize(
    ("task", "routes"),
    [
        ("F in(a, box)", [TOUCH]),
        ("F in(a, ball)", [TOUCH]),
        ("F in(a, ell)", [TOUCH]),
        ("F a.y >= 5", [TOUCH]),
        ("F[0,8] in(a, box) | F in(a, key)", [TOUCH]),
        ("F G[0,3] in(a, box)", [DWELL]),
        ("F G[0,3] in(a, ball)", [DWELL]),
        ("F G[0,3] in(a, ell)", [DWELL]),
        ("F G in(a, box)", [[[1, 1], [1, 4], [5, 5.05]]]),
        ("G !in(a, box)", [SKIRT]),
        ("G !in(a, ell)", [[[1, 4], [4, 4.95], [7.05, 4.95], [7.05, 9]]]),
        ("G[0,7] !in(a, door)", [[[1, 1], [4.95, 1], 3.05, [9, 5]]]),
        ("G(a.y >= 7 | a.x <= 4.05 | a.x >= 6.1)", [[[1, 6], [4, 7.05], [6.15, 7.05], [9, 6]]]),
        ("!in(a, door) U in(a, key) & F a.x > 8", [[[4.95, 1], [1.95, 4.05], [9, 4]]]),
        ("in(a, key) R !in(a, door)", [[[4.95, 1], [1.95, 4.05], [9, 4]]]),
        (
            "G[0,8] F[0,8] in(a, key) & F in(a, box)",
            [[[1, 1], [1.95, 5], [4.1, 5.05], [1.95, 5.5], [1, 9]]],
        ),
        ("F in(a, box) & G(in(a, box) -> F[0,9] a.x > 8.9)", [TOUCH]),
        ("F any_in(all, box) & G !any_in(all, key)", [TOUCH, [[1, 9], [2.05, 6.05], [2.05, 3.95], [1, 3]]]),
        ("F dist(a, b) <= 1.05", [[[1, 1], [5, 4.5], [9, 1]], [[1, 9], [5, 5.5], [9, 9]]]),
    ],
)
def test_a_spline_keeps_the_task(task, routes):
    check(mrmp.smooth(rough(task, *routes), max_accel=2))


@pytest.mark.parametrize("task", ["F[0,{0}] in(a, box)", "F[{0},{0}] in(a, box)", "G[{0},{1}] in(a, box)"])
def test_a_time_that_is_met_to_the_instant_needs_speed_in_reserve(task):
    def plan(speed):
        route = [[5, 1], *DWELL[1:]]
        arrival = trajectory(route, speed).times[1]
        return rough(task.format(arrival, arrival + 3), route, speed=speed)

    check(mrmp.smooth(plan(0.7), max_accel=2))
    refused = mrmp.smooth(plan(1.0), max_accel=2)
    assert refused.status == "failed" and not refused.trajectories
    assert "in(a, box)" in refused.reason


@pytest.mark.parametrize("key", ["offset", "distance"])
def test_a_formation_that_closes_just_in_time_is_kept(key):
    routes = {"a": [[1, 5], [3, 5], [8, 5]], "b": [[2, 8], [2, 6], [7, 6]], "c": [[2, 2], [2, 4], [7, 4]]}
    paths = {name: trajectory(route, 0.7) for name, route in routes.items()}
    shapes = {"offset": ([-1, 1], [-1, -1]), "distance": (2**0.5, 2**0.5)}[key]
    edges = [{"robots": ["a", name], key: shape} for name, shape in zip("bc", shapes, strict=True)]
    scenario = mrmp.Scenario(
        bounds={"min": [0, 0], "max": [10, 10]},
        defaults={"radius": 0.2, "max_speed": 1},
        robots=[{"name": name, "start": route[0]} for name, route in routes.items()],
        formations={"vee": {"tolerance": 0.05, "edges": edges}},
        task=f"G[{2 / 0.7},20] formation(vee)",
    )
    check(mrmp.smooth(mrmp.Plan(scenario=scenario, status="solved", trajectories=paths), 2))


def test_a_robot_with_dynamics_keeps_its_trajectory_in_a_mixed_team(tmp_path, capsys):
    plan = rough("F in(a, box) & F b.x > 8", TOUCH, [[1, 9], [9, 9]])
    cart = Trajectory([0, 8], [[1, 9], [9, 9]], controls=[[1, 0]], headings=[0, 0])
    robots = [plan.scenario.robots[0], plan.scenario.robots[1].replace(model="unicycle", max_yaw_rate=1)]
    mixed = mrmp.Plan(
        scenario=plan.scenario.replace(robots=robots),
        status="solved",
        trajectories={"a": plan["a"], "b": cart},
    )
    smooth = mrmp.smooth(mixed, max_accel=2)
    check(smooth)
    assert smooth["b"] == cart and smooth["a"].velocities is not None and smooth.scenario == mixed.scenario
    mixed.save(tmp_path / "rough.json")
    with pytest.raises(SystemExit):
        main(["smooth", str(tmp_path / "rough.json"), "-o", str(tmp_path / "smooth.json")])
    assert "Robots with dynamics keep their trajectories" in capsys.readouterr().out
