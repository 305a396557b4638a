"""Programs that a user extends, and the solvers behind them."""

import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from pydrake.geometry.optimization import GraphOfConvexSets
from pydrake.solvers import Binding, Cost, L2NormCost, MathematicalProgram

import stgcs
from stgcs import solvers
from stgcs.deadline import Deadline, OutOfTime
from stgcs.forking import in_child
from stgcs.meter import Meter
from tests.stgcs.explicit.graphs import assert_valid, box, corner, random_query, ring

licensed = pytest.mark.skipif(not solvers.mosek_licence(), reason="needs a MOSEK licence")
unlicensed = pytest.mark.skipif(bool(solvers.mosek_licence()), reason="MOSEK takes the place of HiGHS")
SOLVES = pytest.mark.parametrize(
    "solve", [stgcs.GraphProgram.solve_relaxation, stgcs.GraphProgram.solve_micp]
)


@pytest.fixture
def path():
    query = stgcs.Query(corner(), [0.5, 0.5], [4.5, 4.5], start_time=1)
    return stgcs.PathProgram(query, [query.source, 0, 1, query.targets[0]])


@pytest.fixture
def whole():
    """By the left of the ring it takes 6 s, and by the right 10 s."""
    return stgcs.GraphProgram(stgcs.Query(ring(), [2, 0.5], [2, 5.5]))


def test_a_path_program_takes_a_constraint(path):
    assert isinstance(path.program, MathematicalProgram)
    assert path.solve().cost == pytest.approx(7)
    path.program.AddLinearConstraint(path.states[1, -1] >= 10)
    assert path.solve().cost == pytest.approx(12.5)
    path.program.AddLinearConstraint(path.states[2, -1] <= 12)
    assert path.solve().status == "infeasible"


def test_a_path_program_takes_a_cost(path):
    path.program.AddQuadraticCost((path.states[-1, -1] - 12) ** 2)
    assert_valid(path.query, solution := path.solve(), 1e-6)
    assert (solution.times[-1], solution.cost) == pytest.approx((11.5, 10.5 + 0.25), abs=1e-3)


def test_a_path_program_takes_a_constraint_that_is_not_convex(path):
    x, y, _ = path.states[1]
    path.program.AddConstraint((x - 4) ** 2 + (y - 1) ** 2 >= 0.25)
    path.program.SetInitialGuess(path.states[1], [4.6, 0.9, 6])
    assert path.solve().cost == pytest.approx(7.5, abs=1e-4)


@SOLVES
def test_a_graph_program_takes_a_cost(whole, solve):
    assert isinstance(whole.gcs, GraphOfConvexSets)
    assert (solve(whole).cost, solve(whole).path[2]) == (pytest.approx(6), 3)
    left = whole.vertices[3]
    left.AddCost(2 * (left.x()[5] - left.x()[2]))
    assert (solve(whole).cost, solve(whole).path[2]) == (pytest.approx(10), 1)


@SOLVES
def test_a_graph_program_takes_a_constraint_and_loses_an_edge(whole, solve):
    door = whole.edges[0, 3]
    door.AddConstraint(door.xu()[-1] >= 3)
    assert solve(whole).cost == pytest.approx(8)
    whole.gcs.RemoveEdge(door)
    assert solve(whole).cost == pytest.approx(10)
    whole.gcs.RemoveEdge(whole.edges[0, 1])
    assert solve(whole).status == "infeasible"


def with_length(program):
    for index in range(4):
        length = L2NormCost(np.c_[-np.eye(2, 3), np.eye(2, 3)], np.zeros(2))
        program.vertices[index].AddCost(Binding[Cost](length, program.vertices[index].x()))
    return program


def test_the_relaxation_takes_a_conic_cost(whole):
    assert with_length(whole).solve_relaxation().cost == pytest.approx(6 + 4 + np.sqrt(5), abs=1e-4)


@licensed
def test_mosek_takes_a_conic_cost_in_the_mixed_integer_program(whole):
    assert with_length(whole).solve_micp().cost == pytest.approx(6 + 4 + np.sqrt(5), abs=1e-4)


@licensed
def test_mosek_is_chosen_where_it_works():
    chosen = solvers.linear_solver(), solvers.conic_solver(), solvers.mixed_integer_solver()
    assert {solver.solver_id().name() for solver in chosen} == {"Mosek"}


@unlicensed
def test_highs_says_what_it_cannot_take(whole):
    with pytest.raises(stgcs.SolverError, match=r"L2NormCost on '0' is not linear.*MOSEK.*solve_relaxation"):
        with_length(whole).solve_micp()


@unlicensed
def test_a_model_that_highs_rejects_is_not_called_infeasible(whole):
    vertex = whole.vertices[0]
    vertex.AddConstraint(1e16 * vertex.x()[0] + vertex.x()[1] <= 1e18)  # always true
    with pytest.raises(stgcs.SolverError, match=r"HiGHS gave up.*Model error"):
        whole.solve_micp()


def test_an_answer_from_a_solver_that_ran_out_of_time_is_a_timeout(path, monkeypatch):
    def slowly(options):
        monkeypatch.setattr("stgcs.deadline.perf_counter", lambda: np.inf)
        return solvers.conic_solver().Solve(path.program, None, options)

    with pytest.raises(OutOfTime):
        solvers.run(slowly, solvers.conic_solver(), Meter(Deadline(60)))


@pytest.mark.parametrize("seed", [0, 3, 7, 9])
def test_rounding_gives_a_valid_trajectory_and_one_seed_gives_one(seed):
    query = random_query(seed)
    first, second = (stgcs.GraphProgram(query).solve_relaxation(seed=seed) for _ in range(2))
    assert_valid(query, first)
    assert first.cost >= stgcs.search(query).cost - 1e-6
    assert first.path == second.path


def test_a_broken_licence_gives_one_warning_and_then_everything_works(tmp_path):
    script = """
import warnings
warnings.simplefilter("always")
import stgcs
from pydrake.geometry.optimization import HPolyhedron
query = stgcs.Query(stgcs.SpaceTimeGraph.extrude([HPolyhedron.MakeUnitBox(2)], 9), [-1, 0], [1, 0])
program = stgcs.GraphProgram(query)
for solution in (stgcs.search(query), program.solve_relaxation(), program.solve_micp()):
    print(round(solution.cost, 6))
"""
    environment = os.environ | {"MOSEKLM_LICENSE_FILE": str(tmp_path / "missing.lic")}
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.stdout.split() == ["2.0"] * 3, result.stderr
    assert result.stderr.count("gives no working MOSEK licence") == 1
    assert "missing.lic" in result.stderr


@pytest.fixture(scope="module")
def hard():
    """Far more work than the limits below allow."""
    rng, graph = np.random.default_rng(0), stgcs.SpaceTimeGraph.extrude([box([0, 0], [8, 8])], 40)
    for _ in range(7):
        graph = graph.reserve(np.sort(rng.uniform(0, 9, 2)), rng.uniform(2, 6, (2, 2)), 0.8)
    return stgcs.GraphProgram(stgcs.Query(graph, [0, 0], [8, 8]))


@pytest.mark.parametrize(
    "solve",
    [
        lambda program: program.solve_relaxation(time_limit=0.5),
        lambda program: program.solve_micp(time_limit=1),
        lambda program: stgcs.search(program.query, heuristic="zero", dominance="none", time_limit=0.5),
    ],
)
def test_the_time_limit_holds_inside_solvers(hard, solve):
    began = time.perf_counter()
    solution = solve(hard)
    assert (solution.status, bool(solution)) == ("timeout", False)
    assert time.perf_counter() - began < 5


def test_a_child_process_returns_raises_or_is_killed():
    def refuse():
        raise RuntimeError("no room")

    assert in_child(lambda: np.arange(100_000), Meter(Deadline(30))).sum() == 99_999 * 50_000
    with pytest.raises(stgcs.SolverError, match="no room"):
        in_child(refuse, Meter(Deadline(30)))
    with pytest.raises(stgcs.SolverError, match="died"):
        in_child(lambda: os._exit(1), Meter(Deadline(30)))
    with pytest.raises(OutOfTime):
        in_child(lambda: time.sleep(600), Meter(Deadline(0.05)))


def test_nested_seconds_are_counted_once():
    meter, began = Meter(), time.perf_counter()
    with meter.charging("search"), meter.charging("heuristic"), meter.charging("optimisation"):
        time.sleep(0.01)
    assert set(meter.counts) == {"search_seconds", "heuristic_seconds"}
    assert (
        0.01 <= meter.counts["heuristic_seconds"] <= sum(meter.counts.values()) <= time.perf_counter() - began
    )


def test_the_example_trades_time_for_effort(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.setattr(sys, "argv", ["custom_cost.py", str(tmp_path / "picture.png")])
    names = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "custom_cost.py"))
    plt.close("all")
    assert_valid(names["query"], names["gentle"], 1e-5)
    assert names["gentle"].times[-1] > names["fastest"].times[-1] + 1
    assert plt.imread(tmp_path / "picture.png").std() > 0
