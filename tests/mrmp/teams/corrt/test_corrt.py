import json

import numpy as np
import pytest

import mrmp
from mrmp import CoRRT, OptionError
from stl import predicates
from tests.mrmp.teams.corrt.cases import box, formation, in_two_rooms, on_a_line
from tests.mrmp.teams.corrt.formulas import solvable

FAR = [8, 9], [9, 9]


def solved(scenario, method="corrt", **options):
    plan = mrmp.solve(scenario, method, **options)
    assert plan.status == "solved", plan.reason
    assert not plan.stats.get("refused_candidates"), "edge approval let through what the verifier refuses"
    return plan


@pytest.mark.parametrize(
    ("task", "least"),
    [
        ("G[4,6] abs(a.x - b.x) < 2", 1),
        ("F[4,6] abs(a.x - b.x) > 8", 1),
        ("G[2,8] a.x < 1 & G[4,6] abs(a.x - b.x) < 2", 1),
        ("G[0,10] F[1,3] abs(a.x - b.x) > 8", 1),
        ("F[0,1] abs(a.x - b.x) >= 11", 2),
        ("a.x >= 0 U[2,6] a.x <= 0", 1),
        ("G[0,5] a.x < 4 & G[2,5] a.x < -1 & F[0,7] a.x > 4.8", 5 + 5.8 / 3),
        ("(G[2,4] a.x > 7 | G[2,4] b.x > 4) & !F[0,9] abs(a.x - b.x) > 6", 2),
        ("G a.x > b.x", 0),
    ],
)
def test_on_a_line_the_cost_is_near_the_least_and_nobody_idles_at_the_end(task, least):
    plan = solved(on_a_line(task))
    assert plan.method == "corrt"
    assert least - 1e-6 <= plan.sum_of_costs <= 1.06 * least
    for path in plan.trajectories.values():
        assert len(path.times) == 1 or (path.positions[-1] != path.positions[-2]).any()


ROOMS = {
    "tether": in_two_rooms("G dist(a, b) <= 1.5", FAR, horizon=13),
    "apart": in_two_rooms("G[3,inf] dist(a, b) >= 2", ([9, 1], [8, 9])),
    "offset": in_two_rooms("G formation(pair)", FAR, formations=formation(0.1, offset=[1, 0])),
    "rod": in_two_rooms("G formation(pair)", FAR[::-1], formations=formation(0.1, distance=1)),
    "key": in_two_rooms("!in(a, key) U in(a, south) & F in(a, key) & G connected(all, 3)"),
    "split": in_two_rooms("F[0,12] in(a, north) & F[0,12] in(b, south)"),
    "part late": in_two_rooms("G[0,20] dist(a, b) < 1.5", ([9, 9], [1, 9])),
    "curved handover": in_two_rooms("dist(a, b) <= 3 U dist(a, b) >= 3 & F[0,20] a.x * a.y > 60", margin=0),
    "boxes": in_two_rooms(
        "G dist(a, b) < 1.5", FAR, defaults={"half_width": 0.3, "max_axis_speed": [1, 0.4]}
    ),
    "no task": in_two_rooms(None, ([2, 1], [1, 1])),
    "free sets": in_two_rooms(
        "G dist(a, b) < 2",
        FAR,
        bounds=None,
        obstacles=[],
        free_sets=[box([0, 0], [9, 2]), box([8, 0], [9, 9])],
    ),
    "door shut, and goals swept": in_two_rooms(
        "G dist(a, b) < 2",
        FAR,
        moving_obstacles=[
            {"radius": 0.6, "times": [15, 20], "positions": [[5, 5], [3, 9]]},
            {"half_width": 0.3, "times": [30, 35], "positions": [[6, 9], [11, 9]]},
        ],
    ),
}


@pytest.mark.parametrize("name", ROOMS)
def test_among_obstacles(name):
    solved(ROOMS[name])


def test_a_predicate_of_ones_own():
    predicates.register("above_wave", lambda a, b: a[:, 1] - np.sin(b[:, 0]) - 5, lipschitz=1.0)
    try:
        solved(in_two_rooms("F G[0,2] above_wave(a, b) & G dist(a, b) < 2", FAR))
    finally:
        predicates.unregister("above_wave")


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_random_tasks_that_have_a_plan(seed, dim):
    solved(solvable(seed, dim))


def test_one_seed_gives_one_plan():
    first, again, other = (solved(ROOMS["apart"], seed=seed).trajectories for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("options", [{"step": 0.4, "checks": 3}, {"goal_bias": 0}, {"goal_bias": 1}])
def test_options(options):
    plan = solved(ROOMS["apart"], CoRRT(**options))
    for tree in plan.trees.values():
        places, times, parents = np.array(tree.positions), np.array(tree.times), tree.parents[1:]
        lengths = np.linalg.norm(places[1:] - places[parents], axis=1)
        assert (lengths <= times[1:] - times[parents] + 1e-9).all()
        assert lengths.max() <= options.get("step", 1.7) + 1e-9


def test_shortcuts_lower_the_cost():
    plain, short = (solved(ROOMS["rod"], CoRRT(shortcuts=count)).sum_of_costs for count in (0, 30))
    assert short < plain


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("step", 0),
        ("step", "1"),
        ("checks", 2),
        ("goal_bias", 1.5),
        ("goal_bias", True),
        ("max_samples", 0),
        ("shortcuts", -1),
    ],
)
def test_a_bad_option_is_named(key, value):
    with pytest.raises(OptionError, match=f"^{key}: "):
        CoRRT(**{key: value})


def test_other_teams_are_refused_by_name():
    three = [{"name": name, "start": [k]} for k, name in enumerate("abc")]
    assert "has 3 (a, b, c); use clot" in mrmp.solve(on_a_line("F a.x > 1", robots=three), "corrt").reason
    heavy = [three[0], three[1] | {"model": "double_integrator", "max_accel": 1}]
    assert (
        "model of b is double_integrator" in mrmp.solve(on_a_line("F a.x > 1", robots=heavy), "corrt").reason
    )


@pytest.mark.parametrize(
    ("scenario", "part"),
    [
        (on_a_line("F a.x > 4 & G[0.5,1] dist(a, b) < 1"), "G[0.5,1](dist(a, b) < 1)"),
        (on_a_line("F a.x < -5 & F dist(a, b) > 13 & G b.x < 0"), "F(dist(a, b) > 13)"),
        (in_two_rooms("F in(a, key) & G dist(a, b) < 2", ([9, 9], [9, 1])), "G(dist(a, b) < 2)"),
    ],
)
def test_a_failure_names_the_part_that_was_furthest_from_holding(scenario, part):
    plan = mrmp.solve(scenario, CoRRT(max_samples=25))
    assert plan.status == "failed"
    assert f"furthest from holding: `{part}`" in plan.reason
    assert set(plan.trees) == {"a", "b"}


def test_so_does_a_timeout():
    plan = mrmp.solve(on_a_line("G b.x < 0 & F dist(a, b) > 13"), "corrt", time_limit=0.5)
    assert plan.status == "timeout"
    assert "furthest from holding: `F(dist(a, b) > 13)`" in plan.reason


def test_trees_are_not_saved():
    assert "trees" not in json.dumps(solved(on_a_line("F a.x > 4")).to_dict())
