"""Polytopes, ECD and goal sets, against Drake, Qhull and plain distances."""

from itertools import combinations

import numpy as np
import pytest
from pydrake.geometry.optimization import HPolyhedron, Hyperellipsoid, Hyperrectangle, Point, VPolytope
from scipy.spatial import ConvexHull, HalfspaceIntersection
from scipy.spatial.distance import cdist

import stgcs
from stgcs.explicit.ecd import occupancy, outside
from stgcs.explicit.polytope import HVPolytope, unit_rows
from tests.stgcs.explicit.graphs import assert_valid, box, corner


def members(graph, states):
    """How many sets hold each state."""
    return sum((states @ one.A().T <= one.b()).all(1).astype(int) for one in graph.sets)


def volume(graph):
    return sum(ConvexHull(VPolytope(one).vertices().T).volume for one in graph.sets)


@pytest.mark.parametrize("size", [2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(4))
def test_cuts_find_the_vertices_that_qhull_does(size, seed):
    rng = np.random.default_rng(seed)
    normals = rng.integers(-1, 2, (12, size)) if seed % 2 else rng.normal(size=(12, size))
    A, b = unit_rows(normals[normals.any(1)], np.ones(normals.any(1).sum()))
    cube = HVPolytope.box(-np.ones(size), np.ones(size), 1e-11)
    halfspaces = np.c_[np.r_[A, cube.A], -np.r_[b, cube.b]]
    distances = cdist(
        cube.within(A, b).vertices, HalfspaceIntersection(halfspaces, np.zeros(size)).intersections
    )
    assert max(distances.min(0).max(), distances.min(1).max()) < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_a_footprint_is_the_hull_of_the_vertices_positions(seed):
    corners = np.random.default_rng(seed).uniform(size=(9, 3))
    graph = stgcs.SpaceTimeGraph([VPolytope(corners.T)])
    assert ConvexHull(graph.base.cells[0].vertices).volume == pytest.approx(ConvexHull(corners[:, :2]).volume)


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_pieces_cover_each_free_state_once_and_no_other(dim, seed):
    rng = np.random.default_rng([seed, dim])
    halves = [box([0] * dim, [2] + [4] * (dim - 1)), box([2] + [0] * (dim - 1), [4] * dim)]
    graph = stgcs.SpaceTimeGraph.extrude(halves, 10)
    states = rng.uniform(0, [4] * dim + [10], (20_000, dim + 1))
    free = np.ones(len(states), bool)
    for rests in (True, False):
        times, positions = np.sort(rng.choice(11, 3, replace=False)), rng.integers(0, 9, (3, dim)) / 2
        graph = graph.reserve(times, positions, 1.0, rests=rests)
        centres = np.transpose([np.interp(states[:, -1], times, axis) for axis in positions.T])
        there = rests | ((times[0] < states[:, -1]) & (states[:, -1] < times[-1]))
        free &= ~there | (np.abs(states[:, :-1] - centres).max(1) > 1)
    assert 0 < free.sum() < len(free)
    assert (members(graph, states) == free).all()


@pytest.mark.parametrize(
    ("clearance", "area"), [(0.5, 1.0), (VPolytope(np.array([[0, 1, 0], [0, 0, 1]])), 0.5)]
)
def test_reserving_takes_out_the_swept_volume_and_leaves_the_old_graph(clearance, area):
    graph = stgcs.SpaceTimeGraph.extrude([box([0, 0], [6, 6])], 10)
    motion = [2, 4, 7], [[1, 1], [4, 2], [3, 4]], clearance
    assert volume(graph.reserve(*motion)) == pytest.approx(360 - 10 * area)
    assert volume(graph.reserve(*motion, rests=False)) == pytest.approx(360 - 5 * area)
    assert volume(graph) == pytest.approx(360)


def test_a_flat_piece_is_cut_like_any_other():
    line = HVPolytope.box(np.array([0.0, 1]), np.array([9.0, 1]), 1e-11).extruded(0, 5)
    square = HVPolytope.box(-np.ones(2), np.ones(2), 1e-11)
    (across,), (beside,) = (occupancy(np.array([0, 5]), np.array([[4, y]] * 2), square) for y in (1.5, 2))
    assert sorted((part.low[0], part.high[0]) for part in outside(line, across)) == [(0, 3), (5, 9)]
    assert outside(line, beside) == [line]


def test_edges_join_the_sets_that_drake_finds_to_meet():
    graph = corner().reserve([1, 5, 9], [[0.5, 0.7], [4.3, 0.4], [4.6, 4]], 0.3)
    pairs = combinations(range(len(graph)), 2)
    assert graph.edges == tuple((u, v) for u, v in pairs if graph.sets[u].IntersectsWith(graph.sets[v]))


def test_a_body_that_fills_the_map_leaves_an_empty_graph():
    graph = corner().reserve([0], [[2, 2]], 10).reserve([0], [[1, 1]], 1)
    query = stgcs.Query(graph, [0.5, 0.5], [4.5, 4.5])
    assert (len(graph), graph.edges) == (0, ())
    solutions = stgcs.search(query), stgcs.fast_search(query), stgcs.GraphProgram(query).solve_micp()
    assert {solution.status for solution in solutions} == {"infeasible"}


@pytest.mark.parametrize(
    "solve", [stgcs.search, stgcs.fast_search, lambda q: stgcs.GraphProgram(q).solve_micp()]
)
class TestKnownOptima:
    def check(self, solve, query, cost):
        solution = solve(query)
        assert_valid(query, solution)
        assert solution.cost == pytest.approx(cost, abs=1e-6)

    def test_round_a_corner(self, solve):
        self.check(
            solve, stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5], speed=[1, 2], start_time=3), 3.5 + 1.75
        )

    def test_between_sets(self, solve):
        self.check(solve, stgcs.Query(corner(), box([0, 0], [2, 1]), box([3, 4], [6, 6])), 2 + 3)

    def test_to_a_goal_region_that_only_touches_the_sets(self, solve):
        self.check(solve, stgcs.Query(corner(), [0.5, 0.5], box([2, 1], [3, 3])), 1.5)

    def test_already_there(self, solve):
        self.check(solve, stgcs.Query(corner(), Point([1, 1]), [1, 1]), 0)

    def test_through_sets_that_touch_at_a_corner(self, solve):
        graph = stgcs.SpaceTimeGraph.extrude([box([0, 0], [1, 1]), box([1, 1], [2, 2])], 9)
        self.check(solve, stgcs.Query(graph, [0, 1], [1, 2]), 2)

    def test_a_door_that_opens_late(self, solve):
        sets = [box([0, 0], [2, 20]), box([2, 6], [3, 8]), box([3, 0], [5, 20])]
        self.check(solve, stgcs.Query(stgcs.SpaceTimeGraph(sets), [0], [5]), 6 + 3)

    def test_staying_waits_for_those_who_cross_the_goal_later(self, solve):
        graph = corner().reserve([10, 12], [[3.5, 4.5], [5.5, 4.5]], 0.25, rests=False)
        self.check(solve, stgcs.Query(graph, [0.5, 0.5], [4.5, 4.5], stay=False), 7)
        self.check(solve, stgcs.Query(graph, [0.5, 0.5], [4.5, 4.5]), 11.25)

    def test_a_goal_region_is_good_where_nobody_comes_later(self, solve):
        graph = stgcs.SpaceTimeGraph.extrude([box([0], [10])], 30).reserve(
            [20, 21], [[4], [5]], 1, rests=False
        )
        self.check(solve, stgcs.Query(graph, [0], box([4], [8])), 6)

    def test_what_cannot_be_done_is_infeasible(self, solve):
        blocked = corner().reserve([0], [[2.5, 0.5]], 1)
        assert solve(stgcs.Query(blocked, [0.5, 0.5], [4.5, 4.5])).status == "infeasible"
        assert solve(stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5], deadline=6.9)).status == "infeasible"
        assert solve(stgcs.Query(corner(), [2, 2], [4.5, 4.5])).status == "infeasible"
        assert solve(stgcs.Query(corner(), [0.5, 0.5], [2, 2])).status == "infeasible"


@pytest.mark.parametrize(("metre", "second", "origin"), [(1e-3, 1, 0), (1e3, 1, 0), (1, 100, 0), (1, 1, 4e6)])
def test_the_optimum_does_not_depend_on_the_units(metre, second, origin):
    def at(*point):
        return np.array(point) * metre + origin

    graph = stgcs.SpaceTimeGraph.extrude([box(at(0, 0), at(5, 1)), box(at(4, 0), at(5, 5))], 20 * second)
    graph = graph.reserve([0, 6 * second], [at(4.5, 2), at(4.5, 2)], metre, rests=False)
    query = stgcs.Query(graph, at(0.5, 0.5), at(4.5, 4.5), speed=metre / second)
    for solve in (stgcs.search, stgcs.fast_search):
        assert solve(query).cost == pytest.approx(9.5 * second)


QUERY = stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5])
EXTRUDE = stgcs.SpaceTimeGraph.extrude


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: EXTRUDE([], 1), "sets: this is not a list"),
        (lambda: EXTRUDE(box([0], [1]), 1), "sets: this is not a list"),
        (lambda: EXTRUDE([box([0], [1])], np.inf), "t_max: inf is not a finite number above 0"),
        (lambda: EXTRUDE([box([0], [1]), box([0, 0], [1, 1])], 1), r"sets\[1\]: the set has 2 coordinates"),
        (lambda: EXTRUDE([HPolyhedron([[1, 0]], [1])], 1), r"sets\[0\]: the set is unbounded"),
        (lambda: EXTRUDE([HPolyhedron([[1], [-1]], [0, -1])], 1), r"sets\[0\]: the set is empty"),
        (lambda: EXTRUDE([HPolyhedron([[np.nan], [-1]], [1, 1])], 1), r"sets\[0\]: the set's rows hold nan"),
        (lambda: EXTRUDE([Hyperrectangle([0, 0], [1, 0])], 1), r"sets\[0\]: the set is flat"),
        (lambda: EXTRUDE([Hyperellipsoid.MakeUnitBall(2)], 1), "Hyperellipsoid is not a Drake polytope"),
        (lambda: stgcs.SpaceTimeGraph([box([0], [1])]), "give a position and then time"),
        (lambda: corner().reserve([1, 1], [[0, 0], [1, 1]], 1), "times: 1 follows 1"),
        (lambda: corner().reserve([1, 2], [[0, 0]], 1), "positions: .* give 2 positions"),
        (lambda: corner().reserve([1], [[0, 0]], 0), "clearance: 0 is not"),
        (lambda: corner().reserve([1], [[0, 0]], 1, rests=False), "span no time"),
        (lambda: corner().reserve([1], [[0, 0]], 1, time_limit=0), "time_limit: 0"),
        (lambda: stgcs.Query([box([0], [1])], [0], [1]), "graph: list is not a SpaceTimeGraph"),
        (lambda: stgcs.Query(corner(), [0, 0, 0], [1, 1]), "start: .* 2 finite numbers"),
        (lambda: stgcs.Query(corner(), [0, 0], [1, np.nan]), r"goal: \[1, nan\]"),
        (lambda: stgcs.Query(corner(), [0, 0], [1, 1], speed=-1), "speed: -1 is not positive"),
        (
            lambda: stgcs.Query(corner(), [0, 0], [1, 1], speed=box([0, 0], [1, 1])),
            "speed: .* 0 in its interior",
        ),
        (lambda: stgcs.Query(corner(), [0, 0], [1, 1], start_time=20), "start_time: 20 is not before t_max"),
        (lambda: stgcs.search(corner()), "query: SpaceTimeGraph is not a Query"),
        (lambda: stgcs.search(QUERY, weight=0.5), "weight: 0.5"),
        (lambda: stgcs.search(QUERY, heuristic="best"), "heuristic: 'best' .* 'tri'"),
        (lambda: stgcs.search(QUERY, dominance=None), "dominance: None .* 'none'"),
        (lambda: stgcs.search(QUERY, time_limit=0), "time_limit: 0"),
        (
            lambda: stgcs.fast_search(stgcs.Query(EXTRUDE([box([0] * 4, [1] * 4)], 1), [0] * 4, [1] * 4)),
            "use search",
        ),
        (lambda: stgcs.PathProgram(QUERY, [0, 1]), "path: .* the source, 2"),
        (lambda: stgcs.PathProgram(QUERY, [2, 1]), r"path: 1 does not follow 2; use one of \[0\]"),
        (lambda: stgcs.GraphProgram(QUERY).solve_relaxation(rounds=0), "rounds: 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
