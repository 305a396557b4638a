"""What `auto` does with a task: it splits the team, has a method for every form, and says what failed."""

import numpy as np
import pytest

import mrmp
from mrmp.model import Box
from mrmp.solving.components import components_of
from stl.predicates import register, unregister

REGIONS = {"east": Box([10, 0], [12, 12]), "key": Box([0, 9], [2, 12]), "gate": Box([5, 0], [6, 12])}
LINE = {"line": {"tolerance": 0.3, "edges": [{"robots": ["a", "b"], "offset": [0, 1]}]}}


def floor(task, count, **keys):
    """Robots a, b, ... stand in a column, 1 m apart."""
    keys = {
        "robots": [{"name": name, "start": [1, 1 + k]} for k, name in enumerate("abcdef"[:count])],
        "defaults": {"radius": 0.2, "max_speed": 1},
        "formations": LINE if count > 1 else {},
    } | keys
    return mrmp.Scenario(bounds={"min": [0, 0], "max": [12, 12]}, regions=REGIONS, task=task, **keys)


def solved(scenario):
    plan = mrmp.solve(scenario)
    assert plan.status == "solved", plan.reason
    assert plan.lower_bound <= plan.sum_of_costs + 1e-5
    return plan


@pytest.mark.parametrize(
    ("task", "components"),
    [
        ("F in(a, east) & F in(c, key)", [("a", False), ("c", False), ("bd", False)]),
        ("G(formation(line) & !in(c, key)) & F in(d, key)", [("ab", True), ("c", False), ("d", False)]),
        ("F dist(a, b) < 1 & G dist(c, d) < 2", [("cd", True), ("ab", False)]),
        ("G dist(a, b) < 2 & (F in(b, key) | F in(d, key))", [("abd", True), ("c", False)]),
        ("G dist(a, b) < 2 | F in(a, key)", [("ab", False), ("cd", False)]),
        ("F a.x * a.y > 9 & G !any_in(all, key)", [("a", True), ("b", False), ("c", False), ("d", False)]),
        ("F connected(all, 2)", [("abcd", True)]),
    ],
)
def test_components(task, components):
    assert [("".join(one.names), one.coupled) for one in components_of(floor(task, 4))] == components


def test_each_independent_part_gets_its_own_method():
    task = "G formation(line) & F in(a, east) & G connected(trio, 1.5) & F in(c, gate) & F in(f, key)"
    plan = solved(floor(task, 6, groups={"trio": ["c", "d", "e"]}))
    assert plan.method == "clot, corrt, repair+stgcs"
    assert list(plan) == list("abcdef")
    assert plan["f"].cost == pytest.approx(3, rel=0.03)


def test_a_component_goes_round_one_that_never_moves():
    robots = [{"name": "a", "start": [1, 1]}, {"name": "b", "start": [1, 2]}]
    robots += [{"name": "c", "start": [5, 1.5], "goal": [5, 1.5], "radius": 1, "start_time": 40}]
    assert solved(floor("G formation(line) & F[0,25] in(a, east)", 3, robots=robots))["c"].length == 0


def test_a_robot_with_dynamics_is_planned_round_a_formation():
    robots = [{"name": "a", "start": [1, 1]}, {"name": "b", "start": [1, 2]}]
    robots += [{"name": "c", "start": [4, 5], "goal": [4, 0.5], "model": "unicycle", "max_yaw_rate": 1}]
    assert solved(floor("G formation(line) & F in(a, gate)", 3, robots=robots))["c"].headings is not None


@pytest.mark.parametrize(
    ("task", "count"),
    [
        ("F a.x * a.y > 20", 1),
        ("(F[0,9] in(a, key)) U in(a, gate)", 1),
        ("F(sqrt(a.x) + b.x / c.y > 4)", 3),
        ("G[0,10] F[0,6] dist(a, b) > 3 & G[0,10] F[0,6] dist(a, b) < 1", 2),
        ("G[0,8] (F[0,2] a.x > 3 | G[0,1] b.y > 1.5) & F b.y < 1", 2),
        ("F[0,9] !connected(all, 3) & F[10,20] connected(all, 1)", 3),
        ("F[3,9] !formation(line) & G dist(a, c) > 1", 3),
        ("F ahead(a, c, 2)", 3),
    ],
)
def test_every_form_has_a_method(task, count):
    register("ahead", lambda one, other, gap: one[:, 0] - other[:, 0] - gap, lipschitz=1)
    try:
        solved(floor(task, count))
    finally:
        unregister("ahead")


@pytest.mark.parametrize(
    ("task", "count", "part"),
    [
        ("F in(a, gate) & F a.x * a.y > 200", 1, "`F(a.x * a.y > 200)`"),
        ("F b.y > 3 & G[1,2] dist(a, b) > 30", 2, "`G[1,2](dist(a, b) > 30)`"),
        ("F[0,8] in(a, key) & F[0,9] in(a, east)", 1, "`F[0,9] in(a, east)` as well as"),
    ],
)
def test_a_failure_names_the_part_that_was_furthest_from_holding(task, count, part):
    plan = mrmp.solve(floor(task, count))
    assert plan.status == "failed"
    assert part in plan.reason


def test_a_coupled_task_for_robots_with_dynamics_is_refused_with_a_remedy():
    wheels = {"radius": 0.2, "max_speed": 1, "model": "unicycle", "max_yaw_rate": 1}
    plan = mrmp.solve(floor("G dist(a, b) < 2 & F in(a, gate)", 2, defaults=wheels))
    assert plan.status == "failed" and "plan a as a point" in plan.reason


def test_so_is_one_with_stops():
    robots = [
        {"name": "a", "start": [1, 1], "stops": [[3, 3]], "goal": [5, 5]},
        {"name": "b", "start": [1, 2]},
    ]
    plan = mrmp.solve(floor("G dist(a, b) < 3", 2, robots=robots))
    assert plan.status == "failed" and "written into the task" in plan.reason


def test_one_seed_gives_one_plan():
    first, second = (solved(floor("G formation(line) & F in(a, gate) & F in(c, key)", 3)) for _ in range(2))
    assert all(np.array_equal(first[name].positions, second[name].positions) for name in first)
