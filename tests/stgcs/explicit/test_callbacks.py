"""A user's own heuristic and dominance check."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import stgcs
from stgcs import deadline
from tests.stgcs.explicit.graphs import assert_valid, box, random_query, ring


def two_doors():
    """The first door into the room is reached sooner, but only the second leads to the goal in time."""
    hall, room = box([0, 0], [1, 9]), box([2, 0], [9, 9])
    sets = [hall, box([1, 0], [2, 0.1]), box([1, 8.9], [2, 9]), room]
    return stgcs.Query(stgcs.SpaceTimeGraph.extrude(sets, 30), [1, 4], [5, 9], deadline=10)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_functions_that_copy_the_built_in_options_search_as_they_do(seed):
    query = random_query(seed)

    def by_state(better, node):
        return ((node.state - better.state) @ query.cone.T <= 10 * query.tolerance).all()

    expected = stgcs.search(query, heuristic="zero", dominance="state")
    found = stgcs.search(query, heuristic=lambda node: 0, dominance=by_state)
    assert_valid(query, found)
    assert (found.cost, found.stats["nodes"]) == (pytest.approx(expected.cost), expected.stats["nodes"])


@pytest.mark.parametrize("dim", [2, 5])
def test_a_node_is_what_the_docs_say(dim):
    query, nodes = random_query(1, dim, bodies=0), []
    solution = stgcs.search(query, heuristic=lambda node: nodes.append(node) or 0.0)
    assert solution.stats["heuristic_seconds"] > 0
    assert len(nodes) > 2
    for node in nodes:
        assert (node.path[0], node.path[-1]) == (query.source, node.vertex)
        assert node.vertex < query.source
        assert node.cost == pytest.approx(stgcs.PathProgram(query, node.path).solve().cost, abs=1e-7)
        assert node.cost == node.state[-1] - query.start_time
        assert node.interface.PointInSet(node.state, 1e-8)
        assert node.interface.ContainedIn(query.graph.sets[node.vertex], 1e-7)


def test_a_check_is_given_the_same_objects_and_only_those_of_one_set():
    query, pairs = two_doors(), []
    heuristic = cache(lambda node: 0)
    stgcs.search(query, heuristic=heuristic, dominance=lambda *pair: pairs.append(pair) or False)
    known = heuristic.cache_info().misses
    assert pairs
    for better, node in pairs:
        assert better.vertex == node.vertex < query.source
        assert heuristic(better) == heuristic(node)
    assert heuristic.cache_info().misses == known


def test_changing_a_node_does_not_change_the_search():
    def scribble(node):
        node.state[:] = 1e9
        return -1  # which counts as 0

    assert stgcs.search(two_doors(), heuristic=scribble).cost == pytest.approx(8.9)


def test_a_heuristic_steers_the_search():
    query = stgcs.Query(ring(), [3, 0.5], [3, 5.5])
    for side in (1, 3):
        solution = stgcs.search(query, heuristic=lambda node, side=side: np.inf if node.vertex == side else 0)
        assert_valid(query, solution)
        assert solution.path[1:-1] == (0, 4 - side, 2)


def test_losing_every_solution_is_failure_and_never_infeasibility():
    query = two_doors()
    assert stgcs.search(query, heuristic=lambda node: np.inf).status == "failed"
    assert stgcs.search(query, heuristic=lambda node: 100).status == "failed"
    greedy = {"heuristic": "zero", "dominance": lambda better, node: better.cost <= node.cost}
    assert stgcs.search(query).status == "solved"
    assert stgcs.search(query, **greedy).status == "failed"
    assert stgcs.search(query.by(1)).status == "infeasible"
    assert stgcs.search(query.by(1), **greedy).status == "failed"


def test_a_slow_function_ends_in_a_timeout(monkeypatch):
    calls = []
    monkeypatch.setattr(deadline, "perf_counter", lambda: len(calls))
    solution = stgcs.search(two_doors(), heuristic=lambda node: calls.append(node) or 0, time_limit=2)
    assert (solution.status, len(calls)) == ("timeout", 2)


@pytest.mark.parametrize("error", [KeyError, TypeError, RuntimeError])
def test_what_a_function_raises_reaches_the_caller(error):
    def broken(*nodes):
        raise error("mine")

    for option in ("heuristic", "dominance"):
        with pytest.raises(error, match="mine"):
            stgcs.search(two_doors(), **{"heuristic": "zero", option: broken})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"heuristic": 3}, r"heuristic: 3 is not known; .* 'max', or a function of \(node\)"),
        ({"heuristic": lambda a, b: 0}, r"heuristic: <lambda> takes other .* a function of \(node\)"),
        ({"dominance": lambda a: False}, r"dominance: <lambda> takes other .* of \(better, node\)"),
        ({"heuristic": lambda node: None}, r"heuristic: <lambda> returned None for the path \(4, 0\)"),
        ({"heuristic": lambda node: np.nan}, "returned nan .* a number of seconds"),
        ({"heuristic": lambda node: True}, "returned True"),
        ({"heuristic": lambda node: node.state}, "returned array"),
        ({"dominance": lambda a, b: None}, "dominance: <lambda> returned None .* True to drop the second"),
        ({"dominance": lambda a, b: a.state < b.state}, "returned array"),
    ],
)
def test_a_bad_function_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        stgcs.search(two_doors(), **{"heuristic": "zero", "incumbent": False} | options)


def test_the_examples_heuristic_keeps_the_optimum_and_saves_nodes():
    names = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "custom_search.py"))
    plain, guided, pruned = names["solutions"].values()
    assert guided.cost == pytest.approx(plain.cost)
    assert plain.stats["nodes"] > guided.stats["nodes"] >= pruned.stats["nodes"]
    assert_valid(names["query"], pruned)
