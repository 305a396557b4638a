"""The convex relaxation's bound."""

import numpy as np
import pytest

import stgcs
from tests.stgcs.explicit.graphs import corner, random_query


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_between_the_bound_and_the_rounded_cost(seed):
    query = random_query(seed).by(12)
    relaxed, best = stgcs.GraphProgram(query).solve_relaxation(rounds=1), stgcs.search(query)
    assert relaxed.lower_bound <= relaxed.cost
    assert relaxed.lower_bound - 1e-5 <= best.cost <= relaxed.cost + 1e-5
    assert best.lower_bound is None


def test_with_one_path_the_bound_is_the_cost_and_counts_a_users_own():
    program = stgcs.GraphProgram(stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5]))
    assert program.solve_relaxation().lower_bound == pytest.approx(7, abs=1e-5)
    program.vertices[1].AddCost(2 * program.vertices[1].x()[-1])
    assert program.solve_relaxation().lower_bound == pytest.approx(21, abs=1e-5)


def test_with_no_trajectory_the_bound_is_infinite():
    solution = stgcs.GraphProgram(stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5]).by(6)).solve_relaxation()
    assert (solution.status, solution.lower_bound) == ("infeasible", np.inf)


def test_a_rounding_that_fails_still_has_the_bound(monkeypatch):
    monkeypatch.setattr(stgcs.GraphProgram, "_samples", lambda *_: [])
    solution = stgcs.GraphProgram(stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5])).solve_relaxation()
    assert (solution.status, solution.lower_bound) == ("failed", pytest.approx(7, abs=1e-5))
