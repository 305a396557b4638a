"""The planners that run on Drake, against the fast core and the verifier."""

import subprocess
import sys

import numpy as np
import pytest
from pydrake.solvers import MathematicalProgramResult, SolutionResult

import mrmp
import stgcs
from mrmp.protocols import Context, NoPlan, Query, Reservation
from mrmp.world.world import World
from stgcs import solvers
from stgcs.explicit.unfolding import unfold
from stgcs.meter import Meter
from stgcs.reachability.navigator import Navigator
from tests.support.scenes import random_scene

NAMES = ["stgcs-drake", "stgcs-relaxation", "stgcs-micp"]
PLANNERS = pytest.mark.parametrize(
    "planner", [mrmp.STGCSDrake(), mrmp.STGCSRelaxation(), mrmp.STGCSMICP()], ids=NAMES
)


def crossing(**keys):
    return mrmp.Scenario(
        bounds={"min": [0, 0], "max": [6, 6]},
        defaults={"half_width": 0.5, "max_axis_speed": 1},
        robots=[
            {"name": "a", "start": [1, 3], "goal": [5, 3]},
            {"name": "b", "start": [3, 1], "goal": [3, 5]},
        ],
    ).replace(**keys)


@pytest.mark.parametrize("seed", [245, 428, 997, 1219])
def test_the_fast_core_finds_the_earliest_stop_in_a_goal_box_that_is_crossed_later(seed):
    scene = random_scene(seed, robots=1)
    assert mrmp.solve(scene).makespan == pytest.approx(mrmp.solve(scene, "pp+stgcs-drake").makespan, abs=1e-4)


@pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2) for seed in range(16)])
def test_the_fast_core_the_search_and_the_micp_give_one_optimum(dim, seed):
    scene = random_scene(seed, dim, robots=1, movers=1)
    fast = mrmp.solve(scene, "pp+stgcs")
    for name in ("stgcs-drake", "stgcs-micp"):
        plan = mrmp.solve(scene, f"pp+{name}")
        assert (plan.status, plan.method) == (fast.status, f"pp+{name}"), plan.reason
        assert plan.status != "solved" or plan.sum_of_costs == pytest.approx(fast.sum_of_costs, abs=1e-4)


@pytest.mark.parametrize(
    ("dim", "seed"), [(2, seed) for seed in range(16, 36)] + [(3, seed) for seed in range(6)]
)
def test_a_lazy_graph_unfolds_to_one_with_the_same_optimum(dim, seed):
    scene = random_scene(seed, dim, robots=1, movers=4 - dim)
    scene = scene.replace(robots=[scene.robots[0].replace(goal_tolerance=0)])
    world, (robot,) = Context(scene).shared(World), scene.robots
    navigator = world.navigators.of(robot, world.navigators.accuracy())
    lazy = np.array(robot.start), robot.start_time, world.reservations.segments([]), world.horizon
    path, graph = navigator.plan(*lazy), unfold(navigator, *lazy, Meter()).graph()
    query = stgcs.Query(
        graph, robot.start, robot.goal, speed=robot.max_axis_speed, start_time=robot.start_time
    )
    cost = path.times[-1] - robot.start_time if path else np.inf
    assert [stgcs.search(query).cost, stgcs.fast_search(query).cost] == pytest.approx([cost] * 2, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_round_teams_pass_the_verifier(seed):
    scene = random_scene(seed, robots=2, rounded=True, movers=0)
    plan = mrmp.solve(scene, mrmp.Repair(mrmp.STGCSDrake(weight=2)))
    assert plan.status == "solved", plan.reason


@PLANNERS
def test_a_plan_carries_its_counts_and_owes_nothing_to_the_fast_search(planner, monkeypatch):
    plan_lazily = Navigator.plan

    def only_without_traffic(self, start, time, *traffic, **options):
        assert not traffic
        return plan_lazily(self, start, time, **options)

    monkeypatch.setattr(Navigator, "plan", only_without_traffic)
    plan = mrmp.solve(crossing(), mrmp.PP(planner))
    assert plan.sum_of_costs == pytest.approx(mrmp.solve(crossing(), "pp+stgcs-drake").sum_of_costs, abs=1e-4)
    seconds = [plan.stats[f"{part}_seconds"] for part in ("optimisation", "ecd", "search", "heuristic")]
    assert min(seconds[:2]) > 0
    assert sum(seconds) <= plan.seconds
    assert plan.stats["programs"] >= 2
    assert (plan.stats["nodes"] > 0) == (planner.name == "stgcs-drake")


@PLANNERS
def test_a_group_sets_out_from_any_state_and_time(planner):
    scene = crossing()
    starts = {"a": ([2.0, 3.0], 1.0), "b": ([3.0, 1.5], 1.5)}
    queries = [Query(robot, np.array(starts[robot.name][0]), starts[robot.name][1]) for robot in scene.robots]
    found = dict(zip(starts, planner.plan(queries, [], Context(scene)), strict=True))
    moved = [
        r.to_dict() | dict(zip(("start", "start_time"), starts[r.name], strict=True)) for r in scene.robots
    ]
    assert mrmp.verify(
        mrmp.Plan(scenario=scene.replace(robots=moved), status="solved", trajectories=found)
    ).ok


@PLANNERS
def test_reservations_the_horizon_and_the_goal_tolerance_count(planner):
    def arrival(**keys):
        scene = crossing(**keys)
        a, b = scene.robots
        found = planner.plan(
            [Query(a, np.array(a.start), 0.0)], [Reservation.standing(b, a.goal, until=7)], Context(scene)
        )
        return found and found[0].times[-1]

    tolerant = [crossing().robots[0].to_dict() | {"goal_tolerance": 1.25}, crossing().robots[1]]
    assert arrival() == pytest.approx(8, abs=1e-5)
    assert arrival(horizon=8) == pytest.approx(8, abs=1e-5)
    assert arrival(horizon=7.9) is None
    assert arrival(robots=tolerant) == pytest.approx(2.75, abs=1e-5)


@PLANNERS
def test_a_point_robot_sets_out_from_a_wall(planner):
    scene = mrmp.Scenario(
        free_sets=[{"type": "box", "min": [0, 0], "max": [6, 6]}],
        obstacles=[{"type": "box", "min": [2, 0], "max": [4, 4]}],
        robots=[{"name": "a", "start": [2, 1], "goal": [4, 1], "radius": 0, "max_axis_speed": 1}],
    )
    assert mrmp.solve(scene, mrmp.PP(planner)).sum_of_costs == pytest.approx(8, abs=1e-5)


@PLANNERS
def test_a_task_is_refused(planner):
    robot = crossing().robots[0]
    with pytest.raises(NoPlan, match=f"{planner.name} cannot plan the task of a"):
        planner.plan([Query(robot, np.array(robot.start), 0.0, task="G x > 0")], [], Context(crossing()))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("throws", [True, False])
def test_a_solver_failure_is_the_reason(name, throws, monkeypatch):
    def broken(*_):
        if throws:
            raise RuntimeError("out of order")
        result = MathematicalProgramResult()
        result.set_solution_result(SolutionResult.kIterationLimit)
        return result

    run = solvers.run
    monkeypatch.setattr(solvers, "run", lambda _, solver, meter: run(broken, solver, meter))
    plan = mrmp.solve(crossing(), f"pp+{name}")
    assert plan.status == "failed"
    assert f"a solver failed while {name} planned a: " in plan.reason
    assert ("out of order" if throws else "gave up with kIterationLimit") in plan.reason


@pytest.mark.parametrize("name", NAMES)
def test_the_time_limit_holds(name):
    rng = np.random.default_rng(0)
    movers = [{"radius": 0.2, "times": range(30), "positions": rng.uniform(2, 4, (30, 2))} for _ in range(30)]
    plan = mrmp.solve(crossing(moving_obstacles=movers), f"pp+{name}", time_limit=0.5)
    assert plan.status == "timeout"
    assert plan.seconds < 3


def test_naming_a_part_of_the_papers_search_runs_that_search():
    assert mrmp.STGCS(weight=10).name == "stgcs"
    plan = mrmp.solve(crossing(), mrmp.PBS(planner=mrmp.STGCS(weight=10, dominance="pos"), window=1.25))
    same = mrmp.solve(crossing(), mrmp.PBS(planner=mrmp.STGCSDrake(weight=10, dominance="pos"), window=1.25))
    assert (plan.status, plan.method) == ("solved", "windowed-pbs+stgcs-drake")
    assert (plan["b"], plan.stats["programs"]) == (same["b"], same.stats["programs"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mrmp.STGCS(dominance="position"), "dominance: 'position' .* 'pos'"),
        (lambda: mrmp.STGCSDrake(heuristic="table"), "heuristic: 'table' .* 'tab'"),
        (lambda: mrmp.STGCSDrake(weight=0), "weight: 0"),
        (lambda: mrmp.STGCSDrake(incumbent="no"), "incumbent: 'no'"),
        (lambda: mrmp.STGCSRelaxation(rounds=2.5), "rounds: 2.5"),
        (lambda: mrmp.STGCSMICP(level=7), "level: 7"),
        (lambda: mrmp.solve(crossing(), "pp+stgcs-mip"), "did you mean 'pp.stgcs-micp'"),
    ],
)
def test_a_bad_option_is_named(make, message):
    with pytest.raises(mrmp.OptionError, match=message):
        make()


@pytest.mark.parametrize(
    ("script", "unwanted"),
    [("import mrmp; mrmp.solve", "stgcs.explicit.graph"), ("import stgcs; stgcs.search", "numba")],
)
def test_neither_core_loads_the_other(script, unwanted):
    code = f"{script}; import sys; print({unwanted!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("seed", range(6))
def test_the_relaxations_gap_covers_what_it_lost(seed):
    scene = random_scene(seed, robots=1, movers=1)
    plan, best = mrmp.solve(scene, mrmp.PP(mrmp.STGCSRelaxation(rounds=1))), mrmp.solve(scene, "pp+stgcs")
    assert 0 <= plan.stats["relaxation_gap"] < 1
    assert plan.makespan * (1 - plan.stats["relaxation_gap"]) <= best.makespan + 1e-4
