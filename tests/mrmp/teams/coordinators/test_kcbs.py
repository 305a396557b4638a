"""K-CBS and STL-KCBS: their trees, merging, and users' safety formulas against dense samples."""

from itertools import combinations, permutations

import numpy as np
import pytest

import mrmp
from mrmp import KCBS, STGCS, STLKCBS
from stl.formula import Always
from stl.parser import parse
from tests.mrmp.teams.coordinators.cases import (
    Spy,
    blind_alley,
    box,
    crossing,
    crowd,
    head_on,
    scenario,
    solved,
)

both = pytest.mark.parametrize("coordinator", [KCBS, STLKCBS])
BALLS = {"half_width": None, "radius": 0.2, "max_axis_speed": None, "max_speed": 1}


def ring(count=4, defaults=BALLS, **keys):
    """Robots that cross a circle of radius 4, and would all meet in its middle after 4 s."""
    ways = 4 * np.column_stack([f(np.arange(count) * 2 * np.pi / count + 0.1) for f in (np.cos, np.sin)])
    return scenario([12, 12], {f"r{k}": (6 + way, 6 - way) for k, way in enumerate(ways)}, defaults, **keys)


def nearest(plan, start, end):
    times = np.linspace(start, end, 4001)
    pairs = combinations(plan.trajectories.values(), 2)
    return min(np.linalg.norm(a.at(times) - b.at(times), axis=1).min() for a, b in pairs)


@both
@pytest.mark.parametrize("greedy", [True, False])
def test_the_tree_leads_to_the_plan(coordinator, greedy):
    plan = solved(crowd(1, robots=6), coordinator(STGCS(), greedy=greedy))
    tree = plan.conflict_tree
    (leaf,) = tree.solutions
    assert tree.trajectories(leaf) == plan.trajectories and len(tree) == plan.stats["tree_nodes"] > 1
    assert tree.nodes[leaf]["sum_of_costs"] == pytest.approx(plan.sum_of_costs)


def test_every_constraint_is_a_formula_that_the_plan_keeps_to():
    plan = solved(ring(), STLKCBS(STGCS(), greedy=False))
    tree = plan.conflict_tree
    for node in tree.path_to(tree.solutions[0])[1:]:
        formula = tree.nodes[node]["constraint"]
        assert isinstance(formula, Always) and parse(str(formula)) == formula
        ours, theirs = formula.part.left.arguments
        assert str(formula).endswith(f"](gap({ours}, {theirs}) >= 0)")
        times, then = np.linspace(formula.start, formula.end, 999), tree.trajectories(node)[theirs]
        assert np.linalg.norm(plan[ours].at(times) - then.at(times), axis=1).min() > 0.4 - 1e-6


@both
def test_a_planner_avoids_only_its_constraints_unless_it_is_greedy(coordinator):
    spy = Spy()
    solved(crossing(), coordinator(spy, greedy=False))
    assert [len(reserved) for _, reserved in spy.calls[:3]] == [0, 0, 1]
    (reserved,) = spy.calls[2][1]
    assert reserved.since <= 1 and 2 <= reserved.until < 5  # the two overlap from 1 to 2 s


@both
def test_a_conflict_between_any_samples_is_found(coordinator):
    fast = {"half_width": 0.001, "max_axis_speed": 100}
    plan = solved(
        scenario([4, 4], {"ada": ([0.5, 2], [3.5, 2]), "bob": ([2, 0.5], [2, 3.5])}, fast),
        coordinator(STGCS()),
    )
    assert plan.conflict_tree.nodes[0]["conflict"].time == pytest.approx(0.01498, abs=1e-6)


@both
def test_robots_merge_after_too_many_conflicts_and_the_search_restarts(coordinator):
    plan = solved(blind_alley(), coordinator(STGCS(), merge_bound=0))
    assert (plan.stats["merges"], plan.stats["restarts"], len(plan.conflict_tree.roots)) == (1, 1, 2)
    assert plan["far"].cost == pytest.approx(6, abs=1e-4)
    assert "merges" not in solved(blind_alley(), coordinator(STGCS())).stats


@both
def test_merged_robots_still_give_way_to_the_rest(coordinator):
    plan = solved(crowd(2, robots=7), coordinator(STGCS(), merge_bound=0))
    assert plan.stats["merges"] >= 2


@both
def test_a_planner_with_a_joint_state_gets_the_group_in_one_call(coordinator):
    sizes = []

    class Joint:
        name = "joint"

        def plan(self, queries, reservations, context):
            sizes.append(len(queries))
            return STGCS().plan(queries, reservations, context)

    solved(crossing(), coordinator(Joint(), merge_bound=0))
    assert sizes == [1, 1, 2]


@both
def test_without_merging_a_failure_says_only_what_was_tried(coordinator):
    plan = mrmp.solve(head_on(horizon=5), coordinator(STGCS(), merge_bound=None))
    assert (plan.status, plan.reason) == ("failed", "no constraints kept ada and bob apart")


@pytest.mark.parametrize("options", [{}, {"greedy": False}, {"merge_bound": 0}])
@pytest.mark.parametrize("defaults", [BALLS, None])
def test_a_clearance_holds_in_its_window(options, defaults):
    plan = solved(ring(defaults=defaults), STLKCBS(STGCS(), safety="G[3,5] dist(a, b) >= 2", **options))
    assert nearest(plan, 3, 5) >= 2 - 1e-6


@pytest.mark.parametrize(
    ("safety", "start", "end", "least"),
    [
        ("!F[3,5] dist(b, a) < 2", 3, 5, 2),
        ("G[1,2] G[2,3] 2 <= dist(a, b)", 3, 5, 2),
        ("G[4,4] dist(a, b) > 3", 4, 4, 3),
        ("G gap(a, b) >= 1 & G[0,1] true", 0, 30, 1.4),
        (parse("G[3,5] dist(a, b) >= 1 & G[3.5,4] dist(a, b) >= 2"), 3.5, 4, 2),
    ],
)
def test_a_clearance_can_be_written_in_many_ways(safety, start, end, least):
    assert nearest(solved(ring(), STLKCBS(STGCS(), safety=safety)), start, end) >= least - 1e-6


def test_a_clearance_asks_nothing_outside_its_window():
    plain, late = (solved(ring(), STLKCBS(STGCS(), safety=one)) for one in (None, "G[20,30] dist(a, b) >= 5"))
    assert late.sum_of_costs == pytest.approx(plain.sum_of_costs, rel=0.02) and nearest(late, 0, 20) < 0.5


def test_a_clearance_grows_by_both_robots_margins():
    plan = solved(ring(2, margin=0.1), STLKCBS(STGCS(), safety="G dist(a, b) >= 1"))
    assert nearest(plan, 0, 20) >= 1.2 - 1e-6


def test_a_clearance_can_depend_on_where_either_robot_is():
    trips = {"ada": ([1, 2], [11, 2]), "bob": ([1, 2.5], [11, 2.5]), "eve": ([1, 3], [11, 3])}
    scene = scenario([12, 5], trips, BALLS, regions={"lane": box([5, 0], [7, 2.25])})
    plan = solved(scene, STLKCBS(STGCS(), safety="G (in(a, lane) -> dist(a, b) >= 1.5)"))
    times = np.linspace(0, 20, 4001)
    for a, b in permutations(plan.trajectories.values(), 2):
        here = a.at(times)
        inside = (np.abs(here[:, 0] - 6) < 1 - 1e-6) & (here[:, 1] < 2.25 - 1e-6)
        assert (np.linalg.norm(here - b.at(times), axis=1)[inside] >= 1.5 - 1e-6).all()


def test_a_window_counts_from_the_start_and_not_from_each_stop():
    trips = {
        "ada": ([1, 1], [9, 5], {"stops": [[1, 5]]}),
        "bob": ([9, 1], [1, 5.1], {"stops": [[9, 5.1]]}),
    }
    plan = solved(scenario([10, 10], trips, BALLS), STLKCBS(STGCS(), safety="G[7,10] dist(a, b) >= 2"))
    assert nearest(plan, 7, 10) >= 2 - 1e-6


def test_robots_that_start_within_the_clearance_are_named():
    plan = mrmp.solve(crossing(), STLKCBS(STGCS(), safety="G dist(a, b) >= 3"))
    assert plan.status == "failed" and "ada and bob start too close" in plan.reason
