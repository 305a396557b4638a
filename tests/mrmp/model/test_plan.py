"""Trajectories, plans and plan files."""

import copy
import json

import numpy as np
import pytest

from mrmp.model import Plan, PlanError, Scenario, ScenarioError, Trajectory, load, load_plan, load_scenario

SCENARIO = Scenario(
    bounds={"min": [0, 0], "max": [10, 6]},
    defaults={"radius": 0.2, "max_speed": 1},
    robots=[
        {"name": "ada", "start": [1, 1], "goal": [4, 5], "start_time": 1},
        {"name": "bob", "start": [9, 1 / 3], "goal": [9, 1 / 3]},
    ],
)
ADA = Trajectory([1, 4, 9], [[1, 1], [4, 1], [4, 5]])
PLAN = Plan(
    scenario=SCENARIO,
    status="solved",
    trajectories={"ada": ADA, "bob": Trajectory([0], [[9, 1 / 3]])},
    method="pp+stgcs",
    seed=np.int64(3),
    lower_bound=5.0,
    seconds=0.1 + 0.2,
    stats={"expansions": np.int64(12)},
)


def edited(folder, edit):
    keys = PLAN.to_dict()
    edit(keys)
    (folder / "plan.json").write_text(json.dumps(keys))
    return folder / "plan.json"


def test_a_trajectory_is_straight_between_knots_and_rests_outside_them():
    assert ADA.at(2.5).tolist() == [2.5, 1]
    assert ADA.at([0, 6.5, 99]).tolist() == [[1, 1], [4, 3], [4, 5]]
    assert (ADA.cost, ADA.length) == (8, 7)
    assert (PLAN["bob"].cost, PLAN["bob"].length, PLAN["bob"].at(5)[0]) == (0, 0, 9)


def test_a_trajectory_cannot_be_changed():
    times = np.array([0.0, 1.0])
    trajectory = Trajectory(times, [[0], [1]])
    times[1] = 7
    assert trajectory.cost == 1
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(trajectory).positions[0] = 3


@pytest.mark.parametrize("arrays", [([], []), ([0, 1], [[0]]), ([0, 1], [0, 1]), ([0, 1], [[0], [1, 2]])])
def test_a_trajectory_checks_its_shapes(arrays):
    with pytest.raises(PlanError, match="positions"):
        Trajectory(*arrays)


def test_a_plan_sums_its_costs_and_names_its_robots():
    plan = Plan(
        scenario=SCENARIO, status="solved", trajectories={"ada": ADA, "bob": Trajectory([0, 2], np.eye(2))}
    )
    assert (plan.sum_of_costs, plan.makespan, list(plan)) == (10, 8, ["ada", "bob"])
    assert repr(plan) == "<Plan solved: robots: 2, sum of costs 10, makespan 8>"
    with pytest.raises(KeyError, match="ada, bob"):
        plan["eve"]


def test_saving_and_loading_is_exact(tmp_path):
    PLAN.save(tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == load(tmp_path / "plan.json") == PLAN
    stats = json.loads((tmp_path / "plan.json").read_text())["stats"]
    assert stats == {
        "sum_of_costs": 8,
        "makespan": 8,
        "lower_bound": 5,
        "seconds": 0.1 + 0.2,
        "expansions": 12,
    }


def test_no_plan_is_saved_as_strict_json(tmp_path):
    Plan(scenario=SCENARIO, status="infeasible", reason="walled off", lower_bound=np.inf).save(
        tmp_path / "p.json"
    )
    assert "Infinity" not in (tmp_path / "p.json").read_text()
    plan = load_plan(tmp_path / "p.json")
    assert (plan.reason, plan.trajectories, plan.sum_of_costs, plan.makespan) == (
        "walled off",
        {},
        None,
        None,
    )


def test_nan_is_never_saved(tmp_path):
    plan = Plan(scenario=SCENARIO, status="solved", trajectories={"ada": Trajectory([0], [[np.nan, 0]])})
    with pytest.raises(PlanError, match="NaN"):
        plan.save(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


def test_another_tools_plan_needs_few_keys(tmp_path):
    optional = ("version", "reason", "method", "seed", "stats")
    plan = load_plan(edited(tmp_path, lambda keys: [keys.pop(key) for key in optional]))
    assert (plan["ada"], plan.method, plan.lower_bound) == (ADA, None, None)


def test_a_tampered_plan_loads_and_its_costs_are_recomputed(tmp_path):
    plan = load_plan(edited(tmp_path, lambda keys: keys["robots"][0].update(name="eve", times=[1, 0, 3])))
    assert (plan["eve"].times.tolist(), plan.sum_of_costs) == ([1, 0, 3], 2)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda keys: keys["robots"][0].update(times=[1, np.nan, 9]),
            "times[1] (robot 'ada'): nan is not finite",
        ),
        (
            lambda keys: keys["robots"][0].update(times=[1, 9]),
            "robots[0].positions (robot 'ada'): the shape (3, 2)",
        ),
        (lambda keys: keys["robots"][1].update(positions=[[9]]), "is 1-D but the scenario is 2-D"),
        (lambda keys: keys["robots"][1].update(headings=[0, 1]), "headings (robot 'bob'): the shape"),
        (lambda keys: keys["robots"][1].update(controls=[]), "velocities (robot 'bob'): missing"),
        (lambda keys: keys["robots"][1].update(name="ada"), "also the name of robots[0]"),
        (
            lambda keys: keys["scenario"]["robots"][1].update(radius=-1),
            "scenario.robots[1].radius (robot 'bob')",
        ),
        (lambda keys: keys.pop("scenario"), "scenario: missing"),
        (lambda keys: keys.update(status="solvd"), "did you mean 'solved'?"),
        (lambda keys: keys.update(status="failed"), "comes with no trajectories"),
        (lambda keys: keys.update(seed=1.5), "seed: 1.5 is not a whole number"),
        (lambda keys: keys.update(version=2, extra=1), "version: 2 is newer"),
        (lambda keys: keys["stats"].update(seconds="1"), "stats.seconds: '1' is not a finite number"),
        (lambda keys: keys["stats"].update(seconds=10**400), "is not a finite number"),
    ],
)
@pytest.mark.parametrize("loader", [load, load_plan])
def test_malformed_plan_files(tmp_path, loader, edit, message):
    with pytest.raises(PlanError) as caught:
        loader(path := edited(tmp_path, edit))
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def test_each_loader_recognises_the_other_kind_of_file(tmp_path):
    PLAN.save(tmp_path / "plan.json")
    SCENARIO.save(tmp_path / "hall.json")
    assert load(tmp_path / "hall.json") == SCENARIO
    with pytest.raises(ScenarioError, match="this is a plan"):
        load_scenario(tmp_path / "plan.json")
    with pytest.raises(PlanError, match="this is a scenario"):
        load_plan(tmp_path / "hall.json")
