"""Whole plans. `solve` has verified each; these tests look at the motion itself too."""

import numpy as np
import pytest
from scipy.sparse.csgraph import laplacian

import mrmp
from mrmp.model import OptionError
from mrmp.teams.clot import optimiser
from mrmp.teams.clot.postprocessing import straightened
from stl.predicates import register, unregister
from tests.mrmp.teams.clot.cases import ball, box, chain, convoy, optimiser_for, places, solved, team
from tests.support.random_tasks import random_task


def is_connected(positions, reach):
    """At each time, by the paper's test: λ₂ is positive."""
    near = np.linalg.norm(positions[:, :, None] - positions[:, None], axis=3) <= reach + 1e-6
    return np.array([np.linalg.eigvalsh(laplacian(graph.astype(float)))[1] > 1e-9 for graph in near])


def formation_error(positions, offset):
    return np.linalg.norm(np.diff(positions, axis=1) - offset, axis=2).sum(axis=1)


@pytest.mark.parametrize(
    ("options", "name", "parts"),
    [
        ({}, "clot", {"rehearsals", "expansions"}),
        ({"order": "fixed"}, "clot-fsot", {"rehearsals", "expansions"}),
        ({"order": "joint"}, "clot-mpot", {"rehearsals"}),
        ({"prior": "straight", "rehearse": False}, "clot", {"expansions"}),
    ],
)
def test_each_variant_holds_a_formation_between_its_steps(options, name, parts):
    plan = solved(convoy(), **options)
    assert plan.method == name and {"rehearsals", "expansions"} & set(plan.stats) == parts
    dense = places(plan, np.linspace(0, 16, 3201))
    assert formation_error(dense, [0, 0.6]).max() <= 0.3 + 1e-6
    assert (np.abs(dense - [5, 7.5]) <= np.add([1, 1.5], 1e-2)).all(axis=(1, 2)).any()
    assert np.linalg.norm(np.diff(dense, axis=0), axis=2).max() <= 0.005 + 1e-9


def test_a_given_order_is_followed(monkeypatch):
    seen = []
    monkeypatch.setattr(
        mrmp.protocols.context.Context, "report", lambda _, scene, done, robot: seen.append(robot)
    )
    solved(convoy(), order=["c", "a", "b"])
    assert seen[-3:] == ["c", "a", "b"]


def test_other_plans_are_valid_distinct_and_ranked():
    plan = solved(convoy(), plans=3)
    plans = [plan, *plan.alternatives]
    costs = [one.sum_of_costs for one in plans]
    assert len(set(costs)) == 3 and costs == sorted(costs)
    assert all(mrmp.verify(one).ok for one in plans)
    assert costs[0] <= solved(convoy()).sum_of_costs


def test_the_plan_depends_on_the_seed_and_not_on_the_number_of_threads(monkeypatch):
    plans = []
    for threads, seed in ((1, 0), (4, 0), (4, 1)):
        monkeypatch.setattr(optimiser, "cores", lambda threads=threads: threads)
        plans.append(solved(convoy(), seed).trajectories)
    assert plans[0] == plans[1] != plans[2]


def test_an_escort_comes_to_the_region_that_needs_one():
    task = "G(in(a, vault) -> dist(a, b) < 1) & F G[0,1] in(a, vault)"
    scenario = team([[1, 8], [1, 1]], task, [8, 0], regions={"vault": box([4, 7], [6, 9])}, horizon=20)
    dense = places(solved(scenario), np.linspace(0, 20, 2001))
    inside = (np.abs(dense[:, 0] - [5, 8]) < 1).all(axis=1)
    assert inside.sum() >= 99
    assert np.linalg.norm(dense[inside, 0] - dense[inside, 1], axis=1).max() <= 1 + 1e-6


def test_two_pairs_split_and_merge():
    scenario = team(
        [[1, 4], [1, 4.6], [1, 5.2], [1, 5.8]],
        "G[0,8] (formation(ab) & formation(cd)) & F[0,7] (all_in(low, south) & all_in(high, north))"
        " & G[10,16] connected(all, 1)",
        [8, 0],
        groups={"low": ["a", "b"], "high": ["c", "d"]},
        formations={"ab": chain("ab", [0, 0.6]), "cd": chain("cd", [0, 0.6])},
        regions={"south": box([3, 0.5], [5, 2.5]), "north": box([3, 7.5], [5, 9.5])},
        horizon=16,
    )
    times = np.linspace(0, 16, 321)
    together = is_connected(places(solved(scenario), times), 1)
    assert together[0] and not together[times < 7].all() and together[times >= 10].all()


def test_a_robot_serves_as_a_relay():
    task = "G connected(all, 2.5) & G a.x < 1.5 & F c.x > 6"
    plan = solved(team([[1, 4], [1, 5], [1, 6]], task))
    dense = places(plan, np.linspace(0, plan.makespan, 400))
    assert is_connected(dense, 2.5).all() and dense[:, 1, 0].max() > 3.49


def test_a_formation_gives_way_to_a_moving_obstacle():
    free = solved(convoy())
    ends = np.add(free["b"].at(6.0), [[0, -2], [0, 2]])
    mover = {"radius": 0.6, "times": [4, 8], "positions": ends, "disappears": 8}
    plan, times = solved(convoy(moving_obstacles=[mover])), np.linspace(4, 8, 801)
    centres = np.linspace(*ends, 801)[:, None]
    gaps = [np.linalg.norm(places(one, times) - centres, axis=2).min() for one in (free, plan)]
    assert gaps[0] < 0.75 <= gaps[1] + 1e-6


def test_drones_line_up_to_pass_a_window():
    walls = [box([5, 0, 0], [5.5, 10, 5.5]), box([5, 0, 6.5], [5.5, 10, 10])]
    starts, file = [[2, 5, 3], [2, 5, 4], [2, 5, 5]], chain("abc", [-0.6, 0, 0])
    plan = solved(
        team(starts, "G[4,9] formation(file)", [7, 0, 0], obstacles=walls, formations={"file": file})
    )
    assert formation_error(places(plan, np.linspace(4, 9, 500)), [-0.6, 0, 0]).max() <= 0.3 + 1e-6


def test_with_no_horizon_a_late_window_is_met_and_an_early_task_ends_early():
    late = solved(team([[1], [9]], "G[0,100] dist(a, b) > 7 & F[105,110] dist(a, b) < 1"))
    assert 100 < late.makespan <= 110
    assert 3.5 <= solved(team([[1], [9]], "F dist(a, b) < 1")).makespan < 4.5


def test_a_pair_parts_and_meets_again_and_again():
    plan = solved(team([[1, 4], [1, 6]], "G[0,60] (F[0,8] dist(a, b) > 5 & F[0,8] dist(a, b) < 1)"), seed=1)
    gaps = np.linalg.norm(np.diff(places(plan, np.linspace(0, 68, 6801)), axis=1), axis=2)[:, 0]
    windows = np.lib.stride_tricks.sliding_window_view(gaps, 801)
    assert windows.max(axis=1).min() > 4.98 and windows.min(axis=1).max() < 1.02


def test_a_needless_detour_is_cut_and_a_needed_one_is_kept():
    times = np.linspace(0, 16, 33)
    arch = np.c_[np.linspace(1, 9, 33), 5 + 3 * np.sin(np.pi * times / 16), 0 * times][:, None]
    heights = []
    for task in ("F a.x > 5", "F a.y > 7"):
        cut = straightened(optimiser_for(team([[1, 5]], task, [8, 0]), times), arch, [np.array([0])])
        assert cut[[0, -1]] == pytest.approx(arch[[0, -1]])
        heights.append(cut[:, 0, 1].max())
    assert heights[0] == pytest.approx(5) and heights[1] >= 7


def test_a_users_predicate_is_planned_for():
    register("above", lambda a, b, gap: a[:, 1] - b[:, 1] - gap, lipschitz=1)
    plan = solved(team([[2, 4], [2, 6]], "G[4,6] above(a, b, 1)", [5, 0]))
    heights = places(plan, np.linspace(4, 6, 100))[..., 1]
    assert (heights[:, 0] - heights[:, 1]).min() >= 1 - 1e-6


def test_a_users_predicate_whose_name_ends_in_in_is_not_taken_for_a_region():
    register("within", lambda a: 1 - np.linalg.norm(a - [5, 7], axis=1), lipschitz=1)
    try:
        plan = solved(team([[2, 4]], "G[6,7] within(a)", [6, 0]))
    finally:
        unregister("within")
    assert np.linalg.norm(plan["a"].at(np.linspace(6, 7, 100)) - [5, 7], axis=1).max() <= 1 + 1e-6


@pytest.mark.parametrize("dim", [1, 2])
def test_random_tasks_are_solved_or_given_up_with_a_reason(dim):
    method, statuses = mrmp.CLOT(restarts=1, steps=24, batch=2), []
    for seed in range(5):
        plan = mrmp.solve(random_task(seed, dim, rounded=True, movers=1, parts=2), method)
        assert plan.status == "solved" or (plan.reason and "verifier refused" not in plan.reason)
        statuses.append(plan.status)
    assert "solved" in statuses


def test_a_failure_names_the_part_that_was_furthest_from_holding():
    scenario = team([[1, 4], [1, 6]], "F a.x > 3 & F dist(a, b) > 20")
    plan = mrmp.solve(scenario, mrmp.CLOT(restarts=1, iterations=12))
    assert plan.status == "failed" and "furthest from holding was `F(dist(a, b) > 20)`" in plan.reason


def test_the_time_limit_ends_a_hopeless_search():
    scenario = team([[1, 4], [1, 6]], "F dist(a, b) > 20", obstacles=[ball([5, 5], 1)])
    assert mrmp.solve(scenario, mrmp.CLOT(restarts=10_000), time_limit=0.3).status == "timeout"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stops": [[3, 3]]}, "does not plan stops"),
        ({"model": "unicycle", "max_yaw_rate": 1}, "point robots"),
    ],
)
def test_robots_beyond_the_method_are_refused(keys, words):
    robot = {"name": "a", "start": [1, 1], "goal": [5, 5], "radius": 0.1, "max_speed": 1} | keys
    plan = mrmp.solve(mrmp.Scenario(bounds=box([0, 0], [9, 9]), robots=[robot]), "clot")
    assert plan.status == "failed" and words in plan.reason


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("order", "serch"),
        ("order", [1, 2]),
        ("order", ["a", "b"]),
        ("prior", None),
        ("rehearse", 1),
        ("batch", 0),
        ("steps", 2.5),
        ("plans", True),
        ("entropy", 0),
        ("decay", 1),
        ("step", float("nan")),
    ],
)
def test_a_bad_option_is_named(key, value):
    with pytest.raises(OptionError, match=f"^{key}: "):
        mrmp.solve(convoy(), mrmp.CLOT(**{key: value}))
