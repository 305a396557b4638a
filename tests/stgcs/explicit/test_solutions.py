"""What every solver's solution promises: exact ends, and a path that is one of the query's."""

from itertools import pairwise

import numpy as np
import pytest
from pydrake.solvers import Binding, Cost, L2NormCost

import stgcs
from tests.stgcs.explicit.graphs import assert_valid, box, random_query, ring


def with_effort(query, weight):
    """The fastest path's program with a conic cost, which an interior-point solver meets inexactly."""
    program = stgcs.PathProgram(query, stgcs.search(query).path)
    for before, after in pairwise(program.states):
        *move, seconds = (late - early for early, late in zip(before, after, strict=True))
        (effort,) = program.program.NewContinuousVariables(1)
        program.program.AddRotatedLorentzConeConstraint(np.array([effort + 0, seconds, *move]))
        program.program.AddLinearCost(weight * effort)
    return program.solve()


def with_length(query, weight):
    program = stgcs.GraphProgram(query)
    for index, vertex in program.vertices.items():
        if index < query.source:
            length = L2NormCost(weight * np.c_[-np.eye(3), np.eye(3)][:2], np.zeros(2))
            vertex.AddCost(Binding[Cost](length, vertex.x()))
    return program.solve_relaxation()


@pytest.mark.parametrize("solve", [with_effort, with_length])
@pytest.mark.parametrize("start_time", [0, 0.3])
@pytest.mark.parametrize("weight", [0.5, 4, 50])
def test_a_conic_solution_has_exact_ends(solve, start_time, weight):
    query = stgcs.Query(ring(), [0.3, 0.7], [5.5, 4.1], start_time=start_time, deadline=12)
    solution = solve(query, weight)
    assert_valid(query, solution, 1e-5)
    assert solution.states[0].tolist() == [0.3, 0.7, start_time]
    assert solution.positions[-1].tolist() == [5.5, 4.1] and solution.times[-1] <= 12


def assert_is_a_path(query, solution):
    assert solution.times[0] == query.start_time
    assert stgcs.PathProgram(query, solution.path).solve().cost == pytest.approx(solution.cost, abs=1e-5)


SOLVERS = [
    stgcs.search,
    stgcs.fast_search,
    lambda query: stgcs.GraphProgram(query).solve_relaxation(),
    lambda query: stgcs.GraphProgram(query).solve_micp(),
]


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize("ends", [(0.5, 1.5), (1, 1.5), (0.5, 1)])
def test_a_path_goes_through_a_sliver(solve, ends):
    edges = [0, 1, 1 + 2e-9, 2]
    graph = stgcs.SpaceTimeGraph.extrude([box([low, 0], [high, 1]) for low, high in pairwise(edges)], 9)
    for start, goal in (ends, ends[::-1]):
        query = stgcs.Query(graph, [start, 0.5], [goal, 0.5])
        assert_is_a_path(query, solve(query))


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_path_goes_round_a_crack(solve):
    sides = [box([0, 0], [1, 3]), box([1 + 2e-9, 0], [2, 3])]
    ends = [0.5, 0.5], [1.5, 0.5]
    assert solve(stgcs.Query(stgcs.SpaceTimeGraph.extrude(sides, 9), *ends)).status == "infeasible"
    query = stgcs.Query(stgcs.SpaceTimeGraph.extrude([*sides, box([0, 2], [2, 3])], 9), *ends)
    assert_is_a_path(query, solution := solve(query))
    assert solution.cost == pytest.approx(3)


@pytest.mark.parametrize("seed", range(4))
def test_the_fast_path_is_a_path_among_reservations_of_conic_solutions(seed):
    rng, graph = np.random.default_rng(seed), ring()
    for k in range(4):
        ends = [rng.uniform([0.1, 0.1], [0.9, 5.9]), rng.uniform([5.1, 0.1], [5.9, 5.9])]
        query = stgcs.Query(graph, ends[k % 2], ends[1 - k % 2])
        if solution := stgcs.fast_search(query):
            assert_is_a_path(query, solution)
            gentle = with_effort(query, 2)
            graph = graph.reserve(gentle.times, gentle.positions, 0.3)


@pytest.mark.parametrize("seed", range(3))
def test_leads_to_agrees_with_successors(seed):
    query = random_query(seed)
    for u in range(query.source + 1):
        onwards = {v for v in range(query.source) if query.leads_to(u, v)}
        assert onwards == set(query.successors(u)) - set(query.targets)
