"""One suite for every coordinator with every planner. Some planners are slow, so the scenes are tiny."""

import pytest

import mrmp
from mrmp.solving.methods import COORDINATORS, PLANNERS
from tests.mrmp.teams.coordinators.cases import Spy, box, crossing, crowd, head_on, scenario, solved
from tests.support.scenes import random_scene

OPTIMAL = [name for name in PLANNERS if name.startswith("stgcs")]
every_pair = pytest.mark.parametrize("name", [f"{one}+{other}" for one in COORDINATORS for other in OPTIMAL])
every_coordinator = pytest.mark.parametrize("coordinator", COORDINATORS)


@every_pair
def test_a_robot_alone_goes_straight(name):
    plan = solved(scenario([4, 4], {"ada": ([0.5, 1], [3.5, 2])}), name)
    assert (plan.method, plan.sum_of_costs) == (name, pytest.approx(3, abs=1e-4))


@every_pair
def test_two_robots_cross_within_the_horizon(name):
    plan = solved(crossing(horizon=5), name)
    assert plan.method == name
    assert 6 - 1e-4 <= plan.sum_of_costs <= 7 + 1e-4  # waiting for the other to pass costs 1 s


@every_pair
def test_a_late_starter_and_a_moving_obstacle_hold_up_the_robot_behind(name):
    gate = {"half_width": 0.5, "times": [0], "positions": [[4]], "disappears": 5}
    trips = {"late": ([2], [5.5], {"start_time": 3, "half_width": 0.5}), "behind": ([0.5], [4.5])}
    plan = solved(scenario([6], trips, moving_obstacles=[gate]), name)
    assert plan["late"].times[0] == 3
    assert plan["late"].times[-1] >= 7.5 - 1e-4  # at 3 m when the gate opens
    assert plan["behind"].times[-1] >= 7.25 - 1e-4


@every_pair
def test_failure_names_a_robot(name):
    persistent = "repair+stgcs-" in name or "kcbs+stgcs-" in name  # they ask a slow planner many times
    plan = mrmp.solve(head_on(horizon=5), name, time_limit=1 if persistent else 60)
    assert plan.method == name and plan.status in ["failed", *["timeout"] * persistent]
    assert "ada" in plan.reason or "bob" in plan.reason


@every_pair
def test_the_time_limit_ends_a_search(name):
    plan = mrmp.solve(crowd(0, robots=300, side=18), name, time_limit=0.1)
    assert plan.status == "timeout" and "0.1 s passed while" in plan.reason


@every_coordinator
def test_a_planner_of_the_users_own_plugs_in(coordinator):
    spy = Spy()
    assert solved(crossing(), COORDINATORS[coordinator](spy)).method == f"{coordinator}+spy"
    assert {query.robot.name for query, _ in spy.calls} == {"ada", "bob"}
    assert all(held.robot is not query.robot for query, reserved in spy.calls for held in reserved)


@every_coordinator
def test_nobody_drives_over_a_robot_that_has_yet_to_start(coordinator):
    trips = {"ada": ([0.5, 2], [3.5, 2]), "bob": ([2, 2], [2, 3.5], {"start_time": 10})}
    plan = solved(scenario([4, 4], trips), f"{coordinator}+stgcs")
    assert plan["ada"].length > 3.1 and plan["bob"].times.tolist() == pytest.approx([10, 11.5])


@every_coordinator
def test_stops_are_planned_leg_by_leg(coordinator):
    trips = {
        "ada": ([0.5, 2], [0.5, 2], {"stops": [[3.5, 2]]}),
        "bob": ([3.5, 2], [3.5, 2], {"stops": [[0.5, 2]]}),
    }
    assert solved(scenario([4, 4], trips), f"{coordinator}+stgcs").makespan >= 6 - 1e-4


@every_coordinator
def test_one_seed_gives_one_plan(coordinator):
    first, second = (solved(crowd(1, robots=6), f"{coordinator}+stgcs", seed=3) for _ in range(2))
    assert first.trajectories == second.trajectories


@every_coordinator
def test_balls_and_boxes_of_any_speed_mix(coordinator):
    trips = {
        "ball": ([0.5, 2], [3.5, 2], {"radius": 0.4, "max_speed": 2}),
        "box": ([3.5, 2], [0.5, 2]),
        "dot": ([2, 0.5], [2, 3.5], {"radius": 0, "max_speed": 1.5}),
    }
    plan = solved(scenario([4, 4], trips, margin=0.05), f"{coordinator}+stgcs")
    assert plan.sum_of_costs >= plan.lower_bound == pytest.approx(6.5)


@every_coordinator
@pytest.mark.parametrize(("dim", "rounded"), [(1, False), (2, False), (2, True), (3, False)])
def test_random_scenes_get_a_valid_plan_or_an_honest_reason(coordinator, dim, rounded):
    plans = [
        mrmp.solve(random_scene(seed, dim, min(dim + 1, 3), rounded), f"{coordinator}+stgcs")
        for seed in range(6)
    ]
    assert any(plan.status == "solved" for plan in plans)
    for plan in plans:
        if plan.status == "solved":
            assert not mrmp.verify(plan).faults
            assert plan.sum_of_costs >= plan.lower_bound - 1e-4
        else:
            assert plan.status != "timeout" and "verifier" not in plan.reason


@every_coordinator
def test_robots_with_tasks_need_no_goals(coordinator):
    regions = {"east": box([3, 1.5], [4, 2.5]), "north": box([1.5, 3], [2.5, 4])}
    trips = {"ada": ([0.5, 2], None), "bob": ([2, 0.5], None), "eve": ([0.5, 3.5], None)}
    task = "F[0,6] in(ada, east) & F[0,6] in(bob, north) & F[0,9] G[0,1] in(eve, east)"
    solved(scenario([4, 4], trips, regions=regions, task=task), f"{coordinator}+stgcs")
