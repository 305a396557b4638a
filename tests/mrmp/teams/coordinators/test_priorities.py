"""PP and PBS: their theorems, their orders and their rules."""

import numpy as np
import pytest

import mrmp
from mrmp import PBS, PP, STGCS
from tests.mrmp.teams.coordinators.cases import (
    Spy,
    blind_alley,
    crossing,
    crowd,
    head_on,
    scenario,
    solved,
    well_formed,
)

COMPLETE = ["pp+stgcs", "pbs+stgcs", "windowed-pp+stgcs", "windowed-pbs+stgcs"]
RULES = ["conflicts", "sum-of-costs", "makespan", "lazy"]


@pytest.mark.parametrize("method", [*COMPLETE, PP(STGCS(), order="random"), PBS(STGCS(), patience=None)])
@pytest.mark.parametrize("seed", range(3))
def test_well_formed_instances_are_solved(method, seed):
    assert solved(well_formed(seed), method, seed=seed).sum_of_costs > 0


@pytest.mark.parametrize("method", COMPLETE)
def test_so_is_one_on_which_every_plain_order_fails(method):
    assert solved(head_on(), method).makespan >= 10 - 1e-4  # one must step aside by 0.25 m and back


def test_pbs_solves_what_the_order_of_pp_cannot():
    plan = mrmp.solve(blind_alley(), "pp+stgcs")
    assert plan.status == "failed" and "no route for far" in plan.reason
    for rule in RULES:
        plan = solved(blind_alley(), PBS(STGCS(), rule=rule))
        assert plan["far"].cost == pytest.approx(6)
        assert plan.conflict_tree.constraints(*plan.conflict_tree.solutions) == [("far", "near")]


def test_pp_plans_in_the_order_given():
    spy = Spy()
    assert solved(blind_alley(), PP(spy, order=["far", "near"]))["far"].cost == pytest.approx(6)
    asked = [(query.robot.name, [held.robot.name for held in reserved]) for query, reserved in spy.calls]
    assert asked == [("far", []), ("near", ["far"])]


def test_restarts_find_an_order_that_works():
    plans = [solved(blind_alley(), PP(STGCS(), restarts=30), seed=seed) for seed in range(6)]
    restarts = {plan.stats["restarts"] for plan in plans}
    assert min(restarts) >= 1 and len(restarts) > 1


def test_a_random_order_follows_the_seed():
    def first(seed):
        spy = Spy()
        solved(crossing(), PP(spy, order="random"), seed=seed)
        return spy.calls[0][0].robot.name

    firsts = [first(seed) for seed in range(8)]
    assert set(firsts) == {"ada", "bob"} and firsts == [first(seed) for seed in range(8)]


@pytest.mark.parametrize("rule", RULES[:3])
def test_a_rule_takes_up_the_better_child_first(rule):
    tree = solved(crowd(2, robots=8), PBS(STGCS(), rule=rule, patience=None)).conflict_tree

    def measure(node):
        if rule == "makespan":
            return max(trajectory.cost for trajectory in tree.trajectories(node).values())
        return tree.nodes[node][rule.replace("-", "_")]

    passed_over = [(parent, node) for parent, node in tree.edges if tree.nodes[node]["status"] == "open"]
    assert len(passed_over) >= 3
    for parent, node in passed_over:
        (sibling,) = set(tree.successors(parent)) - {node}
        assert measure(sibling) <= measure(node)


def test_the_lazy_rule_plans_only_what_it_takes_up():
    plan = solved(crowd(2, robots=8), PBS(STGCS(), rule="lazy"))
    waiting = [node for _, node in plan.conflict_tree.nodes(data=True) if node["status"] == "open"]
    assert waiting and not any("replanned" in node for node in waiting)
    children = plan.conflict_tree.number_of_edges()
    assert plan.stats["tree_updates"] == children - len(waiting)


def test_restarts_of_pbs_end_where_backtracking_does():
    """Three pairs only meet, and then the last pair cannot pass: every one of the eight branches dies."""
    lanes = [{"type": "box", "min": [0, y], "max": [8, y + 0.4]} for y in (2, 4.4, 6.8)]
    trips = {"ada": ([0.5, 7.5], [7.5, 7.5]), "bob": ([7.5, 7.5], [0.5, 7.5])}
    for k, y in enumerate([1, 3.4, 5.8]):
        trips |= {f"east{k}": ([1, y], [3, y]), f"west{k}": ([3, y], [1, y])}
    scene = scenario([8, 7.8], trips, obstacles=lanes)
    plain, restarted = (mrmp.solve(scene, PBS(STGCS(), patience=patience)) for patience in (None, 1))
    assert plain.status == restarted.status == "failed"
    assert plain.reason == restarted.reason and "ada" in plain.reason and "east" not in plain.reason
    assert np.sum([status == "failed" for _, status in plain.conflict_tree.nodes(data="status")]) == 16
    assert restarted.stats["restarts"] == 1 and len(restarted.conflict_tree) < len(plain.conflict_tree)


@pytest.mark.parametrize("coordinator", [PP, PBS])
def test_a_planner_that_ignores_reservations_cannot_hang_a_search(coordinator):
    class Reckless(Spy):
        def plan(self, queries, reservations, context):
            return super().plan(queries, [], context)

    assert mrmp.solve(crossing(), coordinator(Reckless())).status == "failed"
