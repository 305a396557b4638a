"""Sets that answer by linear programs: against vertices in few dimensions, and known optima in many."""

import runpy
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from pydrake.geometry.optimization import HPolyhedron, Hyperrectangle, VPolytope
from pydrake.solvers import ClpSolver

import stgcs
from stgcs import deadline, solvers
from stgcs.explicit import dominance as checks
from stgcs.explicit import inputs
from stgcs.explicit.lp_polytope import LPPolytope
from stgcs.explicit.polytope import HVPolytope, unit_rows
from tests.stgcs.explicit.graphs import assert_valid, box, corner, random_query, ring


@pytest.fixture
def both_ways(monkeypatch):
    """Calls a function with vertices, and again with linear programs."""

    def call(make):
        by_vertices = make()
        with monkeypatch.context() as patch:
            patch.setattr(inputs, "MAX_VERTEX_DIM", 0)
            return by_vertices, make()

    return call


@pytest.fixture
def no_vertices(monkeypatch):
    monkeypatch.setattr(LPPolytope, "vertices", property(lambda self: pytest.fail("vertices were listed")))


def regions(dim, seed=0):
    """Four overlapping sets along the first axis, each with random facets round a ball of radius 1."""
    rng, sets = np.random.default_rng(seed), []
    for centre in np.outer([0, 1.5, 3, 4.5], np.eye(dim)[0]):
        A, _ = unit_rows(rng.normal(size=(3 * dim, dim)), np.zeros(3 * dim))
        sets.append(HPolyhedron(A, A @ centre + 1).Intersection(box(centre - 2, centre + 2)))
    return sets


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("seed", range(8))
def test_programs_say_of_a_polytope_what_its_vertices_do(size, seed):
    rng = np.random.default_rng([seed, size])
    by_vertices, by_programs = (
        kind.box(-np.ones(size), np.ones(size), 1e-11) for kind in (HVPolytope, LPPolytope)
    )
    directions = rng.normal(size=(5, size))
    normals = rng.integers(-1, 2, (12, size)) if seed % 2 else rng.normal(size=(12, size))  # flat sets too
    normals = normals[normals.any(1)]
    for normal, offset in zip(*unit_rows(normals, rng.integers(-1, 2, len(normals))), strict=True):
        expected, found = by_vertices.cut(normal, offset), by_programs.cut(normal, offset)
        assert (found is None) == (expected is None)
        if expected:
            assert found.solid == expected.solid
            assert found.support(directions) == pytest.approx(expected.support(directions), abs=1e-10)
            assert found.contains(by_programs) == expected.contains(by_vertices)
            assert (found.floor(directions) <= expected.floor(directions) + 1e-10).all()
            assert (found.vertices @ directions.T).max(0) == pytest.approx(expected.support(directions))
            by_vertices, by_programs = expected, found


@pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2, 3) for seed in range(8)])
def test_both_give_the_same_sets_edges_and_optimum(both_ways, dim, seed):
    expected, found = both_ways(lambda: random_query(seed, dim, bodies=1 + (dim < 3)))
    assert expected.graph.has_vertices
    assert not found.graph.has_vertices
    assert found.graph.edges == expected.graph.edges
    for ours, theirs in zip(found.graph.pieces, expected.graph.pieces, strict=True):
        assert ours.satisfies(theirs.A, theirs.b + 1e-9)
        assert theirs.satisfies(ours.A, ours.b + 1e-9)
    solution, optimum = stgcs.search(found), stgcs.search(expected)
    assert (solution.status, solution.cost) == (optimum.status, pytest.approx(optimum.cost, abs=1e-6))
    if solution:
        assert_valid(found, solution)


@pytest.mark.parametrize("heuristic", ["zero", "mot", "tri", "tab", "max"])
@pytest.mark.parametrize("dominance", ["none", "set", "reach", "state", "pos"])
def test_every_option_keeps_its_promise(both_ways, no_vertices, heuristic, dominance):
    expected, found = both_ways(lambda: random_query(7, 2, 2))
    optimum = stgcs.search(expected).cost
    for weight in (1, 1.5):
        solution = stgcs.search(
            found, weight=weight, heuristic=heuristic, dominance=dominance, incumbent=False
        )
        assert_valid(found, solution)
        assert solution.cost >= optimum - 1e-6
        if dominance in ("none", "set", "reach"):
            assert solution.cost <= weight * optimum + 1e-6


@pytest.mark.parametrize(("dim", "seed"), [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2), (3, 2), (3, 3)])
def test_the_check_that_needs_no_vertices_is_safe_and_saves_nodes(both_ways, monkeypatch, dim, seed):
    monkeypatch.setattr(checks, "_MAX_VERTICES", 0)
    expected, found = both_ways(lambda: random_query(seed, dim))
    solution, unpruned = (stgcs.search(found, dominance=name, incumbent=False) for name in ("reach", "none"))
    assert solution.cost == pytest.approx(stgcs.search(expected).cost, abs=1e-6)
    assert solution.stats.get("nodes", 0) <= unpruned.stats.get("nodes", 0)


@pytest.mark.parametrize(("dim", "seed"), [(2, 2), (3, 17)])
def test_no_edge_is_lost_where_rows_are_nearly_level(both_ways, dim, seed):
    def in_millimetres():
        sets = [HPolyhedron(one.A(), 1e3 * one.b()) for one in regions(dim, seed)[:2]]
        graph, rng = stgcs.SpaceTimeGraph.extrude(sets, 20), np.random.default_rng(seed)
        for _ in range(2):
            times, positions = np.cumsum(rng.uniform(0.5, 2, 2)), rng.uniform(-0.7, 0.7, (2, dim))
            graph = graph.reserve(times, 1e3 * (positions + 0.7 * np.eye(dim)[0]), 300, rests=False)
        return graph

    expected, found = both_ways(in_millimetres)
    assert found.edges == expected.edges


def test_an_answer_that_is_not_optimal_is_replaced(monkeypatch):
    class Lazy:
        def Solve(self, program, guess, options):
            program.RemoveCost(program.linear_costs()[0])
            return ClpSolver().Solve(program)

    solvers._simplex_options()
    monkeypatch.setattr(solvers, "simplex_solver", Lazy)
    A, b = np.array([[1.0, 2], [2, 1]]), np.array([3.0, 3])
    assert solvers.maximiser(np.ones(2), A, b, 10, 1e-11) == pytest.approx([1, 1], abs=1e-11)


def late_door():
    sets = [box([0, 0], [2, 20]), VPolytope(np.array([[2, 3, 3, 2], [6, 7, 9, 8]])), box([3, 0], [5, 20])]
    return stgcs.Query(stgcs.SpaceTimeGraph(sets), [0], [5])


def crossed_goal():
    graph = corner().reserve([10, 12], [[3.5, 4.2], [5.5, 4.6]], 0.25, rests=False)
    return stgcs.Query(graph, [0.5, 0.5], box([4.2, 4.2], [4.8, 4.8]))


def touching_corners():
    return stgcs.Query(
        stgcs.SpaceTimeGraph.extrude([box([0, 0], [1, 1]), box([1, 1], [2, 2])], 9), [0, 1], [1, 2]
    )


def blocked():
    return stgcs.Query(ring().reserve([0], [[3, 0.5]], 1).reserve([0], [[3, 5.5]], 1), [0.5, 3], [5.5, 3])


def far_from_the_origin():
    graph = stgcs.SpaceTimeGraph.extrude([box([4e6, 0], [4e6 + 5, 1]), box([4e6 + 4, 0], [4e6 + 5, 5])], 20)
    graph = graph.reserve([0, 6], [[4e6 + 4.5, 2]] * 2, 1, rests=False)
    return stgcs.Query(graph, [4e6 + 0.5, 0.5], [4e6 + 4.5, 4.5])


@pytest.mark.parametrize("make", [late_door, crossed_goal, touching_corners, blocked, far_from_the_origin])
def test_special_cases_agree(both_ways, no_vertices, make):
    expected, found = both_ways(make)
    optimum = stgcs.search(expected)
    for solution in stgcs.search(found, heuristic="max"), stgcs.GraphProgram(found).solve_micp():
        assert (solution.status, solution.cost) == (optimum.status, pytest.approx(optimum.cost, abs=1e-4))


@pytest.mark.parametrize("dim", [5, 7, 12])
def test_the_pieces_cover_each_free_state_once_and_no_other(no_vertices, dim):
    rng, region = np.random.default_rng(dim), regions(dim)[0]
    times, positions = [1, 4, 8], rng.uniform(-0.3, 0.3, (3, dim))
    graph = stgcs.SpaceTimeGraph.extrude([region], 10).reserve(times, positions, 0.7)
    states = rng.uniform([-0.8] * dim + [0], [0.8] * dim + [10], (20_000, dim + 1))
    centres = np.transpose([np.interp(states[:, -1], times, axis) for axis in positions.T])
    inside = (states[:, :-1] @ region.A().T <= region.b()).all(1)
    free = inside & (np.abs(states[:, :-1] - centres).max(1) > 0.7)
    assert 0 < free.sum() < inside.sum()
    assert (sum((states @ one.A().T <= one.b()).all(1).astype(int) for one in graph.sets) == free).all()


@pytest.mark.parametrize("dim", [5, 7, 24])
def test_waiting_for_a_wall_to_go(no_vertices, dim):
    wall = Hyperrectangle([-0.25] + [-9] * (dim - 1), [0.25] + [9] * (dim - 1))
    axis = np.eye(dim)[0]
    graph = stgcs.SpaceTimeGraph.extrude(regions(dim), 20).reserve([0, 5], [2 * axis] * 2, wall, rests=False)
    for goal, cost in [(4.5 * axis, 5 + 2.75), (box(4.5 * axis - 0.1, 4.5 * axis + 0.1), 5 + 2.65)]:
        query = stgcs.Query(graph, 0 * axis, goal)
        assert_valid(query, solution := stgcs.search(query))
        assert solution.cost == pytest.approx(cost)


@pytest.mark.parametrize("dim", [5, 7])
def test_round_a_cube(no_vertices, dim):
    graph = stgcs.SpaceTimeGraph.extrude([box([0] * dim, [4] * dim)], 20).reserve([0], [[2] * dim], 1)
    query = stgcs.Query(graph, [0] * dim, [4] * dim)
    assert_valid(query, solution := stgcs.search(query))
    assert solution.cost == pytest.approx(6)  # one axis must still be at 1 when another gets to 3


def oncoming():
    axis = np.eye(7)[0]
    empty = stgcs.SpaceTimeGraph.extrude(regions(7), 20)
    return stgcs.Query(empty.reserve([0, 4], [4 * axis + 0.1, -axis], 0.3), 0 * axis, 4.5 * axis)


def test_passing_an_oncoming_body_tests_few_of_the_edges(no_vertices):
    query = oncoming()
    assert_valid(query, solution := stgcs.search(query))
    assert solution.cost == pytest.approx(4.5)
    assert len(query.graph._interfaces) < len(query.graph) ** 2 / 8


@pytest.fixture
def clock(monkeypatch):
    """Makes each small program of geometry take one second, and returns a function that reads the time."""
    programs, maximiser = [], solvers.maximiser
    monkeypatch.setattr(solvers, "maximiser", lambda *rows: programs.append(1) or maximiser(*rows))
    monkeypatch.setattr(deadline, "perf_counter", lambda: len(programs))
    return lambda: len(programs)


def test_reserving_stops_within_one_cut_of_its_limit(clock):
    graph = stgcs.SpaceTimeGraph.extrude(regions(7), 20)
    began, motion = clock(), (np.arange(10), np.outer(np.arange(10) / 2, np.eye(7)[0]), 0.3)
    with pytest.raises(TimeoutError, match="time_limit: reserving took more than 100 s"):
        graph.reserve(*motion, time_limit=100)
    assert 100 <= clock() - began <= 100 + 4 * 16 + 2  # four programs for each of a prism's facets
    assert len(graph) == 4


def test_reserving_keeps_its_limit_in_the_plane_too(monkeypatch):
    monkeypatch.setattr(deadline, "perf_counter", count().__next__)
    with pytest.raises(TimeoutError):
        corner().reserve([1, 5, 9], [[0.5, 0.7], [4.3, 0.4], [4.6, 4]], 0.3, time_limit=3)


@pytest.mark.parametrize("heuristic", ["zero", "tri", "tab"])
def test_the_search_stops_within_a_few_programs_of_its_limit(clock, heuristic):
    query = oncoming()
    began = clock()
    assert stgcs.search(query, heuristic=heuristic, time_limit=20).status == "timeout"
    assert clock() - began <= 20 + 16


def test_the_arm_of_the_example_clears_the_post_and_waits():
    names = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "seven_joint_arm.py"))
    checker, alone, waiting = names["checker"], names["alone"], names["waiting"]
    assert not checker.CheckEdgeCollisionFree(names["start"], names["goal"])
    for solution in alone, waiting:
        assert all(map(checker.CheckEdgeCollisionFree, solution.positions, solution.positions[1:]))
    assert (alone.cost, waiting.cost) == pytest.approx((2 / 1.5, 2 + 1.2 / 1.5))  # by the first joint's speed
