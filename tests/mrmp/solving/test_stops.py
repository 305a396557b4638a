import numpy as np
import pytest

import mrmp


def floor(*robots, **keys):
    """Robots are (start, stops, goal), and perhaps their own keys."""
    team = [
        {"name": f"r{k}", "start": start, "stops": stops, "goal": goal, **dict(*rest)}
        for k, (start, stops, goal, *rest) in enumerate(robots)
    ]
    body = {"half_width": 0.5, "max_axis_speed": 1}
    return mrmp.Scenario(bounds={"min": [0, 0], "max": [10, 10]}, defaults=body, robots=team, **keys)


SHUTTLES = ([1, 1], [[9, 1], [8, 1]], [8, 1]), ([1, 5], [[2, 5], [7, 5]], [9, 5])


@pytest.mark.parametrize("method", ["auto", "pp+stgcs"])
def test_each_leg_takes_as_long_as_its_slowest_robot(method):
    plan = mrmp.solve(floor(*SHUTTLES), method)
    assert [plan[name].cost for name in plan] == pytest.approx([8 + 1, 8 + 5 + 2])
    assert plan.lower_bound == pytest.approx(plan.sum_of_costs)
    assert plan["r1"].at([8, 13]) == pytest.approx(np.array([[2, 5], [7, 5]]))


def test_stops_are_saved_with_the_plan(tmp_path):
    mrmp.solve(floor(*SHUTTLES)).save(tmp_path / "plan.json")
    assert mrmp.load_plan(tmp_path / "plan.json").scenario == floor(*SHUTTLES)


def test_stops_with_start_times_moving_obstacles_and_robots_that_have_none():
    crosser = {
        "half_width": 0.5,
        "times": [9, 19],
        "positions": [[5, 3], [5, 9]],
        "appears": 2,
        "disappears": 30,
    }
    visitor = ([1, 9], [], [9, 1.5], {"start_time": 12})
    late = ([1, 7], [[1, 7], [3, 7]], [3, 9], {"start_time": 2.5, "goal_tolerance": 0.5})
    plan = mrmp.solve(floor(*SHUTTLES, visitor, late, moving_obstacles=[crosser], horizon=40))
    assert plan.status == "solved"
    assert plan.lower_bound <= plan.sum_of_costs


def test_a_robot_with_no_stops_makes_way_and_holds_nobody_up():
    assert mrmp.solve(floor(([1, 1], [[5, 5]], [9, 9]), ([5, 5], [], [5.2, 5]))).status == "solved"
    plan = mrmp.solve(
        floor(([1, 1], [[3, 1]], [3, 5]), ([9, 9], [], [9, 8], {"start_time": 100}), horizon=102)
    )
    assert plan.sum_of_costs == pytest.approx(6 + 1)


WALL = {"type": "box", "min": [4, 4], "max": [6, 6]}


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (
            floor(([1, 1], [[2, 2], [5, 5]], [1, 1]), obstacles=[WALL]),
            "on the way to stop 1, r0 cannot stand",
        ),
        (
            floor(([1, 1], [[5, 5]], [1, 1]), ([9, 9], [[5.5, 5]], [9, 9])),
            "stop 0, the goals of r0 and r1 overlap",
        ),
        (floor(*SHUTTLES, horizon=14), "r1 cannot get to its goal before 15 s"),
    ],
)
def test_impossible_stops_are_infeasible(scenario, reason):
    plan = mrmp.solve(scenario)
    assert plan.status == "infeasible"
    assert reason in plan.reason


def test_a_stop_that_is_free_only_for_a_while_proves_nothing():
    squatter = {"half_width": 1, "times": [0], "positions": [[3, 1]], "appears": 50}
    plan = mrmp.solve(floor(([1, 1], [[3, 1]], [1, 1]), moving_obstacles=[squatter]))
    assert plan.status != "infeasible"


def test_robots_with_stops_have_equally_many():
    with pytest.raises(mrmp.ScenarioError, match=r"robots\[1\].stops.*has 1, but 'r0' has 2"):
        floor(SHUTTLES[0], ([1, 5], [[2, 5]], [9, 5]))


def test_a_reserve_slows_the_plan_and_leaves_the_scenario_and_its_proofs_alone():
    scenario = floor(([1, 1], [], [9, 1]), horizon=12)
    plan = mrmp.solve(scenario, reserve=0.2)
    assert (plan.scenario, plan.lower_bound, plan.makespan) == (scenario, 8, pytest.approx(10))
    plan = mrmp.solve(scenario, reserve=0.5)
    assert plan.status == "failed"
    assert "in reserve" in plan.reason
    with pytest.raises(mrmp.OptionError, match="reserve: 1 "):
        mrmp.solve(scenario, reserve=1)
