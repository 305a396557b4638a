"""Algorithm 1 against an enumeration of every path, the fast search, and the mixed-integer program."""

from functools import cache, partial

import numpy as np
import pytest

import stgcs
from stgcs.explicit.heuristics import heuristic_named
from stgcs.explicit.node import PrefixNode
from stgcs.meter import Meter
from tests.stgcs.explicit.graphs import assert_valid, box, random_query, ring

HEURISTICS = ["zero", "mot", "tri", "tab", "max"]


def sidestep():
    """A cart comes down a corridor, so the robot must enter a bay and come back by the same door."""
    graph = stgcs.SpaceTimeGraph.extrude([box([0, 0], [8, 1]), box([2, 1], [3, 4]), box([8, 0], [9, 3])], 30)
    graph = graph.reserve([0, 6], [[6.5, 0.5], [0.5, 0.5]], 1, rests=False)
    return stgcs.Query(graph, [0.5, 0.5], [8.5, 2.5])


def sliced():
    """A body in the middle cell slices it in time, so that a prefix crosses that cell in several sets."""
    graph = stgcs.SpaceTimeGraph.extrude([box([0], [1]), box([1], [9]), box([9], [10])], 30)
    return stgcs.Query(graph.reserve([5, 6], [[1.5], [1.5]], 0.1, rests=False), [0], [10])


FEW_PATHS = [(0, 1, 4), (2, 1, 4), (5, 1, 4), (9, 1, 4), (7, 2, 2), (9, 2, 3)]
SMALL = {f"random {keys}": partial(random_query, *keys) for keys in FEW_PATHS}
SMALL |= {"sidestep": sidestep, "sliced": sliced, "ring": lambda: stgcs.Query(ring(), [2, 0.5], [5.5, 5])}


@cache
def enumerated(name):
    """The query, and for each feasible prefix its node and the least cost of a solution that begins so."""
    query, prefixes = SMALL[name](), []

    def best_from(node):
        costs = [node.g] if node.vertex in query.targets else []
        for vertex in set(query.successors(node.vertex)) - set(node.path):
            if found := stgcs.PathProgram(query, (*node.path, vertex)).solve():
                costs.append(best_from(PrefixNode(found.path, found.states[-1], found.cost, node)))
        prefixes.append((node, min(costs, default=np.inf)))
        return prefixes[-1][1]

    best_from(PrefixNode((query.source,), query.first_states.vertices[0], 0.0))
    return query, prefixes[:-1], prefixes[-1][1]


@pytest.mark.parametrize("heuristic", HEURISTICS)
@pytest.mark.parametrize("name", SMALL)
def test_each_heuristic_is_admissible_at_every_prefix(name, heuristic):
    query, prefixes, optimum = enumerated(name)
    h = heuristic_named(heuristic, query, Meter())
    assert optimum < np.inf
    for node, best in prefixes:
        assert node.vertex in query.targets or node.g + h(node) <= best + 1e-6, node.path


def test_the_heuristics_see_what_the_paper_says_they_do():
    legs = [
        box([0, 0], [1, 1]),
        box([0, 1], [1, 9]),
        box([1, 8], [2, 9]),
        box([2, 1], [3, 9]),
        box([2, 0], [3, 1]),
    ]
    query = stgcs.Query(stgcs.SpaceTimeGraph.extrude(legs, 50), [0.5, 0.5], [2.5, 0.5])
    first = PrefixNode(
        (query.source, 0), np.array([0.5, 0.5, 0]), 0.0, PrefixNode((query.source,), np.zeros(3), 0.0)
    )
    second = PrefixNode((*first.path, 1), np.array([0.5, 1, 0.5]), 0.5, first)
    values = [heuristic_named(name, query, Meter())(second) for name in HEURISTICS]
    assert values == pytest.approx([0, 1.5, 15.5, 15.5, 15.5])


@pytest.mark.parametrize("dominance", ["none", "set", "reach"])
@pytest.mark.parametrize("name", SMALL)
def test_safe_options_find_the_best_of_all_paths(name, dominance):
    query, _, optimum = enumerated(name)
    for heuristic, incumbent in zip(HEURISTICS, [False, True, False, True, True], strict=True):
        solution = stgcs.search(query, heuristic=heuristic, dominance=dominance, incumbent=incumbent)
        assert solution.cost == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2, 3) for seed in range(10, 16)])
def test_both_searches_give_one_optimum(dim, seed):
    query = random_query(seed, dim, bodies=1 + (dim < 3))
    solutions = stgcs.search(query), stgcs.fast_search(query)
    assert solutions[0].cost == pytest.approx(solutions[1].cost, abs=1e-6)
    for solution in filter(None, solutions):
        assert_valid(query, solution)
        assert stgcs.PathProgram(query, solution.path).solve().cost == pytest.approx(solution.cost, abs=1e-6)


@pytest.mark.parametrize("name", SMALL)
def test_the_mixed_integer_program_finds_the_best_of_all_paths(name):
    query, _, optimum = enumerated(name)
    assert_valid(query, solution := stgcs.GraphProgram(query).solve_micp())
    assert solution.cost == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("seed", range(20, 28))
def test_inflation_bounds_the_cost_and_unsafe_checks_still_give_valid_trajectories(seed):
    query = random_query(seed, bodies=2)
    optimum = stgcs.search(query).cost
    for solve in (stgcs.search, stgcs.fast_search):
        assert optimum - 1e-6 <= solve(query, weight=1.5).cost <= 1.5 * optimum + 1e-6
    for dominance in ("state", "pos"):
        solution = stgcs.search(query, weight=10, heuristic="max", dominance=dominance)
        assert_valid(query, solution)
        assert solution.cost >= optimum - 1e-6


def test_each_check_and_heuristic_saves_nodes():
    def nodes(**options):
        queries = [make() for make in SMALL.values()]
        return sum(stgcs.search(query, incumbent=False, **options).stats["nodes"] for query in queries)

    unpruned = nodes(heuristic="zero", dominance="none")
    assert all(
        nodes(heuristic="zero", dominance=name) < unpruned for name in ("set", "state", "pos", "reach")
    )
    assert all(nodes(heuristic=name, dominance="none") < unpruned for name in HEURISTICS[1:])


def test_an_empty_search_proves_nothing_under_an_unsafe_check():
    query = stgcs.Query(ring().reserve([0], [[3, 0.5]], 1).reserve([0], [[3, 5.5]], 1), [0.5, 3], [5.5, 3])
    statuses = [stgcs.search(query, dominance=name).status for name in ("set", "reach", "state", "pos")]
    assert statuses == ["infeasible", "infeasible", "failed", "failed"]


def test_four_dimensions_of_space():
    graph = stgcs.SpaceTimeGraph.extrude([box([0] * 4, [4] * 4)], 20).reserve([0], [[2] * 4], 1)
    query = stgcs.Query(graph, [0] * 4, [4] * 4)
    assert_valid(query, solution := stgcs.search(query))
    assert solution.cost == pytest.approx(6)  # one axis must still be at 1 when another gets to 3


def test_the_tables_are_made_once_for_all_graphs_of_one_base():
    graph, ends = ring(), ([2, 0.5], [3, 5.5])
    first = stgcs.search(stgcs.Query(graph, *ends), heuristic="tri")
    later = stgcs.search(
        stgcs.Query(graph.reserve([0, 9], [[0.5, 5], [0.5, 1]], 0.3), *ends), heuristic="tri"
    )
    assert first.stats["heuristic_programs"] > 0
    assert "heuristic_programs" not in later.stats


def test_of_the_fastest_trajectories_it_takes_a_straight_one():
    tiles = [box([x, 0], [x + 1, 3]) for x in range(40)]
    solution = stgcs.search(stgcs.Query(stgcs.SpaceTimeGraph.extrude(tiles, 50), [0, 1], [40, 2]))
    np.testing.assert_allclose(solution.states, [[0, 1, 0], [40, 2, 40]], atol=1e-7)
