"""The conflict tree's laws, judged by the verifier, and its picture."""

import subprocess
import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import mrmp
from mrmp import PBS, STGCS
from mrmp.protocols.conflict_tree import ConflictTree
from tests.mrmp.teams.coordinators.cases import blind_alley, crossing, crowd, head_on, solved


@pytest.fixture(scope="module", params=[{}, {"rule": "lazy"}, {"window": 1.0}], ids=str)
def plan(request):
    return solved(crowd(4, robots=9), PBS(STGCS(), **request.param))


def overlap(a, b, times):
    """How deep two boxes 0.5 m wide are in each other."""
    return 0.5 - np.abs(a.at(times) - b.at(times)).max(axis=-1)


def test_it_is_a_forest_in_which_each_conflict_is_resolved_both_ways(plan):
    tree = plan.conflict_tree
    assert isinstance(tree, nx.DiGraph) and nx.is_branching(tree)
    assert len(tree) == plan.stats["tree_nodes"] > 10
    for node, facts in tree.nodes(data=True):
        added = {tree.nodes[child]["constraint"] for child in tree.successors(node)}
        pair = facts["conflict"][1:] if facts["status"] == "branched" else None
        assert added == ({pair, pair[::-1]} if pair else set())
        assert (facts["constraint"] is None) == (node in tree.roots)


def test_the_plan_is_the_last_solution(plan):
    tree = plan.conflict_tree
    last = tree.solutions[-1]
    assert tree.trajectories(last) == plan.trajectories
    assert (tree.nodes[last]["sum_of_costs"], tree.nodes[last]["conflicts"]) == (
        pytest.approx(plan.sum_of_costs),
        0,
    )
    assert tree.path_to(last) == nx.shortest_path(tree, tree.roots[-1], last)


def test_priorities_have_no_cycle_and_every_robot_avoids_all_above_it(plan):
    tree = plan.conflict_tree
    for node in [node for node, replanned in tree.nodes(data="replanned") if replanned]:
        order, team = nx.DiGraph(tree.constraints(node)), tree.trajectories(node)
        assert nx.is_directed_acyclic_graph(order)
        times = np.linspace(0, min(tree.nodes[tree.path_to(node)[0]]["window"][1], 20), 500)
        for high, low in nx.transitive_closure(order).edges:
            assert overlap(team[high], team[low], times).max() <= 1e-6


def test_a_child_replans_only_the_robot_that_gives_way_and_those_below_it(plan):
    tree = plan.conflict_tree
    for _, node in tree.edges:
        low = tree.nodes[node]["constraint"].low
        below = nx.descendants(nx.DiGraph(tree.constraints(node)), low)
        assert {low} <= set(tree.nodes[node].get("replanned", [low])) <= {low} | below


def test_a_conflict_is_the_first_instant_of_an_overlap(plan):
    tree = plan.conflict_tree
    for node in [node for node, status in tree.nodes(data="status") if status == "branched"]:
        (time, *pair), team = tree.nodes[node]["conflict"], tree.trajectories(node)
        depths = overlap(*(team[name] for name in pair), np.linspace(0, time, 200))
        assert depths.max() <= 1e-6 and depths[-1] > 9e-7


def test_the_count_of_conflicts_is_the_verifiers():
    plan = solved(crowd(4, robots=9), "pbs+stgcs")
    tree = plan.conflict_tree
    for node in tree.path_to(tree.solutions[-1]):
        draft = mrmp.Plan(scenario=plan.scenario, status="solved", trajectories=tree.trajectories(node))
        assert (
            len({frozenset(fault.robots) for fault in mrmp.verify(draft).faults})
            == tree.nodes[node]["conflicts"]
        )


def test_a_failure_has_its_tree_and_other_methods_have_none():
    tree = mrmp.solve(head_on(horizon=5), "pbs+stgcs").conflict_tree
    assert [status for _, status in tree.nodes(data="status")] == ["branched", "failed", "failed"]
    assert solved(crossing(), "pp+stgcs").conflict_tree is None


def test_it_takes_constraints_of_any_kind():
    tree = ConflictTree()
    _, second, _ = tree.branch(tree.plant(), "a three-way jam", ["a", "b", "c"])
    (leaf,) = tree.branch(second, "another", [{"keep out": 2}])
    assert tree.constraints(leaf) == ["b", {"keep out": 2}] and tree.copy().roots == [0]


def test_the_default_method_loads_nothing_that_only_others_need():
    others = {
        "networkx",
        "pydrake",
        "matplotlib",
        "mrmp.teams.clot",
        "mrmp.teams.corrt",
        "mrmp.planners.kinodynamic",
    }
    script = f"import sys, mrmp.demos; mrmp.demos.solve('hall'); assert not {others} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def drawn(plan):
    ax = Figure().add_subplot()
    mrmp.plot(plan, view="conflict-tree", ax=ax)
    return ax


def test_the_picture_gives_each_node_a_place_of_its_own_at_its_depth(plan):
    tree, marks = plan.conflict_tree, {line.get_gid(): line.get_xydata() for line in drawn(plan).lines}
    for status, places in marks.items():
        nodes = [node for node, its in tree.nodes(data="status") if its == status]
        assert places[:, 1].tolist() == [len(tree.path_to(node)) - 1 for node in nodes]
    places = np.concatenate(list(marks.values()))
    assert len(places) == len(tree) and all(np.abs(a - b).max() >= 1 for a, b in combinations(places, 2))


def test_a_small_picture_is_labelled(tmp_path):
    plan = solved(blind_alley(), "pbs+stgcs")
    labels = [text.get_text() for text in drawn(plan).texts]
    assert labels == [
        "root\n8 s, 1 conflict",
        "near ≺ far",
        f"far ≺ near\n{plan.sum_of_costs:.4g} s, 0 conflicts",
    ]
    mrmp.plot(plan, tmp_path / "tree.png", view="conflict-tree")
    assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_has_no_tree_to_draw(tmp_path):
    solved(crossing(), "pbs+stgcs").save(tmp_path / "plan.json")
    with pytest.raises(mrmp.OptionError, match=r"no conflict tree.*pbs\+stgcs"):
        drawn(mrmp.load_plan(tmp_path / "plan.json"))
