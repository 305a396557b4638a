"""`conflicts` against the verifier, and `graph_query` against the planners."""

import numpy as np
import pytest

import mrmp
import stgcs
from mrmp.protocols import Reservation
from tests.mrmp.teams.coordinators.cases import box, crossing, crowd, scenario
from tests.support.scenes import random_scene

SOLVERS = {
    "search": stgcs.search,
    "fast": stgcs.fast_search,
    "path": lambda query: stgcs.PathProgram(query, stgcs.search(query).path).solve(),
    "micp": lambda query: stgcs.GraphProgram(query).solve_micp(),
}


def straight(scene):
    return {robot.name: mrmp.Trajectory([0, 3], [robot.start, robot.goal]) for robot in scene.robots}


def verified(scene, trajectories):
    return mrmp.verify(mrmp.Plan(scenario=scene, status="solved", trajectories=trajectories))


@pytest.mark.parametrize(("margin", "time"), [(0, 1.0), (0.1, 1 - 0.2 / np.sqrt(2))])
def test_a_conflict_begins_when_the_bodies_with_their_margins_meet(margin, time):
    scene = crossing(margin=margin)
    (found,) = mrmp.conflicts(scene, dict(reversed(straight(scene).items())))
    assert (found.time, found.first, found.second) == (pytest.approx(time, abs=1e-5), "ada", "bob")


@pytest.mark.parametrize("seed", range(4))
def test_the_pairs_are_the_verifiers_and_the_earliest_is_first(seed):
    scene = crowd(seed)
    found, faults = mrmp.conflicts(scene, straight(scene)), verified(scene, straight(scene)).faults
    pairs = {frozenset(fault.robots) for fault in faults if fault.kind == "robot"}
    assert {frozenset(one[1:]) for one in found} == pairs
    assert len(found) == len(pairs) > 1
    assert (np.diff([one.time for one in found]) >= 0).all()


def test_a_valid_plan_has_no_conflict_and_nor_has_a_lone_robot():
    plan = mrmp.solve(crowd(0))
    assert mrmp.conflicts(plan.scenario, plan.trajectories) == []
    assert mrmp.conflicts(crossing(), mrmp.smooth(mrmp.solve(crossing()), 2).trajectories) == []
    assert mrmp.conflicts(crossing(), {"ada": straight(crossing())["ada"]}) == []
    assert mrmp.conflicts(crossing(), {}) == []


def test_a_robot_rests_after_its_trajectory():
    parked = {"ada": mrmp.Trajectory([0], [[2, 2]]), "bob": mrmp.Trajectory([10, 13], [[2, 0.5], [2, 3.5]])}
    assert mrmp.conflicts(crossing(), parked)[0].time == pytest.approx(11, abs=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solution_is_in_the_scenarios_units(solver):
    scene = mrmp.Scenario(
        bounds={"min": [100, -50], "max": [160, 10]},
        defaults={"half_width": 5, "max_axis_speed": [4, 2], "start_time": 7},
        robots=[
            {"name": "a", "start": [110, -20], "goal": [150, -20]},
            {"name": "b", "start": [130, -30], "goal": [130, 0]},
        ],
    )
    plan = mrmp.solve(scene, "pp+stgcs")
    solution = SOLVERS[solver](mrmp.graph_query(scene, "b", plan.trajectories))
    assert solution.cost == pytest.approx(plan["b"].cost, abs=1e-4)
    assert solution.cost > 15.1
    assert verified(scene, {"a": plan["a"], "b": mrmp.Trajectory(solution.times, solution.positions)}).ok


@pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2, 3) for seed in range(5)])
def test_the_query_has_the_planners_optimum(dim, seed):
    scene = random_scene(seed, dim, robots=1, movers=1)
    plan, name = mrmp.solve(scene, "pp+stgcs"), scene.robots[0].name
    if plan.status != "solved" and not mrmp.solve(scene.replace(moving_obstacles=[])).trajectories:
        with pytest.raises(mrmp.OptionError, match="has no route"):
            mrmp.graph_query(scene, name)
        return
    solution = stgcs.search(mrmp.graph_query(scene, name))
    assert bool(solution) == (plan.status == "solved")
    if solution:
        assert solution.cost == pytest.approx(plan.makespan, abs=1e-4)
        assert verified(scene, {name: mrmp.Trajectory(solution.times, solution.positions)}).ok


def test_a_reservation_keeps_its_times_and_the_horizon_counts():
    def cost(scene):
        held = Reservation(scene.robots[1], mrmp.Trajectory([0], [scene.robots[0].goal]), until=7)
        return stgcs.search(mrmp.graph_query(scene, "ada", [held])).cost

    assert cost(crossing()) == pytest.approx(7.5, abs=1e-5)
    assert cost(crossing(horizon=7.4)) == np.inf


STILL = mrmp.Trajectory([0], [[1, 1]])
TRIP = [0.5, 2], [3.5, 2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mrmp.conflicts("hall.yaml", {}), "scenario: 'hall.yaml' is not a Scenario"),
        (lambda: mrmp.conflicts(crossing(), [STILL]), "trajectories: .* plan.trajectories"),
        (lambda: mrmp.conflicts(crossing(), {"adda": STILL}), "trajectories: 'adda' .* 'ada'"),
        (lambda: mrmp.conflicts(crossing(), {"ada": [[1, 1]]}), "for ada, is not a Trajectory"),
        (lambda: mrmp.conflicts(crossing(), {"ada": mrmp.Trajectory([0], [[1]])}), "ada .* 1-D"),
        (lambda: mrmp.conflicts(crossing(), {"ada": mrmp.Trajectory([1, 0], TRIP)}), "times must rise"),
        (lambda: mrmp.graph_query(crossing(), "adda"), "robot: 'adda' .* 'ada'"),
        (lambda: mrmp.graph_query(crossing(), "ada", [STILL]), "reservations: .* Reservation"),
        (lambda: mrmp.graph_query(crossing(), "ada", 3), "reservations: 3"),
        (lambda: mrmp.graph_query(crossing(task="F ada.x > 1"), "ada"), "task=None"),
        (lambda: mrmp.graph_query(scenario([4, 4], {"a": (*TRIP, {"stops": [[1, 1]]})}), "a"), "no stops"),
        (lambda: mrmp.graph_query(crossing(obstacles=[box([1, 0], [1.2, 4])]), "ada"), "'ada' has no route"),
        (lambda: mrmp.graph_query(posts := mrmp.demos.load("posts"), posts.robots[0].name), "point robot"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(mrmp.OptionError, match=message):
        call()
