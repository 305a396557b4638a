"""Changing a plan while it runs."""

from dataclasses import replace

import numpy as np
import pytest

import mrmp
from tests.support.scenes import random_scene

BOX = {"half_width": 0.5, "max_axis_speed": 1}


def lanes(**keys):
    """Three robots that go side by side, far apart."""
    robots = [
        {"name": name, "start": [1, y], "goal": [11, y]} for name, y in zip("abc", (1, 5, 9), strict=True)
    ]
    return mrmp.Scenario(
        **{"bounds": {"min": [0, 0], "max": [12, 10]}, "defaults": BOX, "robots": robots} | keys
    )


def changed(before, after, at):
    """The robots that changed, none of them before the time."""
    assert after.status == "solved", after.reason
    assert mrmp.verify(after).ok
    times = np.linspace(0, at, 50)
    for name in before:
        assert after[name].at(times) == pytest.approx(before[name].at(times), abs=1e-12)
    return {name for name in before if after[name] != before[name]}


def test_a_new_goal_is_reached_as_soon_as_it_can_be():
    plan = mrmp.solve(lanes())
    after = mrmp.replan(plan, 4, goals={"a": [2, 2]})
    assert changed(plan, after, 4) == {"a"}
    assert (after["a"].times[-1], after.stats["replanned"]) == (pytest.approx(7), 1)
    assert after.scenario.robots[0].goal == (2, 2)


def test_with_no_news_nothing_changes():
    plan = mrmp.solve(lanes())
    assert not changed(plan, mrmp.replan(plan, 4), 4)


@pytest.mark.parametrize(("at", "arrival"), [(0, 2), (10, 18), (25, 33)])
def test_from_the_start_and_after_the_end(at, arrival):
    plan = mrmp.solve(lanes())
    after = mrmp.replan(plan, at, goals={"b": [3, 5]})
    assert changed(plan, after, at) == {"b"}
    assert after["b"].times[-1] == pytest.approx(arrival)


def test_an_obstacle_counts_from_when_it_is_seen():
    plan = mrmp.solve(lanes())
    behind = {"radius": 0.5, "times": [0], "positions": [[2, 1]]}
    ahead = {"radius": 0.5, "times": [0], "positions": [[8, 5]]}
    after = mrmp.replan(plan, 4, moving_obstacles=[behind, ahead])
    assert changed(plan, after, 4) == {"b"}
    assert [mover.appears for mover in after.scenario.moving_obstacles] == [4, 4]


@pytest.mark.parametrize("model", [{}, {"model": "double_integrator", "max_accel": 2}])
def test_an_obstacle_that_is_seen_too_late_is_named(model):
    on_top = {"radius": 0.5, "times": [0], "positions": [[5, 5]]}
    after = mrmp.replan(mrmp.solve(lanes(defaults=BOX | model)), 4, moving_obstacles=[on_top])
    assert after.status == "failed" and "on top of b already at 4 s" in after.reason


def test_a_parked_robot_makes_way_and_comes_back():
    robots = [{"name": "a", "start": [1, 3], "goal": [1, 3]}, {"name": "b", "start": [5, 3], "goal": [5, 3]}]
    robots.append({"name": "c", "start": [9, 9], "goal": [9, 8]})
    walls = [{"type": "box", "min": [4, low], "max": [6, high]} for low, high in ((0, 2.4), (3.6, 10))]
    plan = mrmp.solve(lanes(robots=robots, obstacles=walls))
    assert changed(plan, mrmp.replan(plan, 2, goals={"a": [11, 3]}), 2) == {"a", "b"}


def test_two_change_places_in_a_dead_end():
    robots = [{"name": "a", "start": [9, 5], "goal": [11, 5]}, {"name": "b", "start": [7, 5], "goal": [9, 5]}]
    walls = [{"type": "box", "min": [4, low], "max": [12, high]} for low, high in ((0, 4.4), (5.6, 10))]
    plan = mrmp.solve(lanes(robots=robots, obstacles=walls))
    assert changed(plan, mrmp.replan(plan, 1, goals={"a": [9, 5], "b": [11, 5]}), 1) == {"a", "b"}


@pytest.mark.parametrize("seed", range(8))
def test_goals_can_change_again_and_again(seed):
    plan, rng = mrmp.solve(random_scene(seed, 2 + seed % 2, robots=5, movers=1)), np.random.default_rng(seed)
    if plan.status != "solved":
        pytest.skip("no first plan")
    for at in np.sort(rng.uniform(0, plan.makespan, 3)):
        a, b = (plan.scenario.robots[k] for k in rng.choice(len(plan.trajectories), 2))
        if (a.radius, a.half_width) != (b.radius, b.half_width) or a.goal_tolerance + b.goal_tolerance:
            goals = {a.name: a.start}
        else:
            goals = {a.name: b.goal, b.name: a.goal}
        after = mrmp.replan(plan, at, goals=goals, time_limit=20)
        if after.status == "infeasible":
            assert "overlap" in after.reason or "horizon" in after.reason
        else:
            changed(plan, after, at)
            plan = after


@pytest.mark.parametrize(
    "model",
    [
        {"model": "unicycle", "max_speed": 1, "max_yaw_rate": 1, "max_accel": 1},
        {"model": "double_integrator", "max_speed": 1, "max_accel": 1},
    ],
)
def test_a_robot_with_dynamics_goes_on_from_its_state(model):
    plan = mrmp.solve(lanes(defaults={"radius": 0.4} | model))
    assert changed(plan, mrmp.replan(plan, 3.33, goals={"a": [3, 3]}), 3.33) == {"a"}


def test_a_task_must_still_hold():
    zone = {"type": "box", "min": [6, 2.5], "max": [7, 3.5]}
    plan = mrmp.solve(lanes(regions={"zone": zone}, task="F[0,20] in(a, zone)"))
    assert changed(plan, mrmp.replan(plan, 9, goals={"a": [1, 2]}), 9) == {"a"}
    early = mrmp.replan(plan, 1, goals={"a": [1, 2]})
    assert changed(plan, early, 1) == {"a"}
    assert early["a"].times[-1] == pytest.approx(10, abs=1e-4)  # five metres to the zone, and five back


ZONES = {
    "zone": {"type": "box", "min": [6, 2.5], "max": [7.5, 4]},
    "puddle": {"type": "box", "min": [1.5, 2], "max": [4, 3.5]},
}


@pytest.mark.parametrize("model", [{}, {"model": "double_integrator", "max_accel": 2}])
@pytest.mark.parametrize(
    "task",
    [
        "F[0,20] G[0,2] in(a, zone) & G !in(a, puddle)",
        "F (in(a, zone) & F a.x > 9)",
        "a.x < 9 U in(a, zone)",
        "F any_in(all, zone) & G !any_in(all, puddle)",
        "F in(a, zone) | F[0,1] in(b, zone)",
    ],
)
def test_what_is_left_of_a_task_is_planned_for(task, model):
    plan = mrmp.solve(lanes(regions=ZONES, task=task, defaults=BOX | model))
    assert changed(plan, mrmp.replan(plan, 1, goals={"a": [2, 4], "b": [1, 7]}), 1) == {"a", "b"}


def test_a_new_goal_that_the_task_forbids_is_explained():
    plan = mrmp.solve(lanes(regions=ZONES, task="G !in(a, puddle)"))
    after = mrmp.replan(plan, 1, goals={"a": [3, 3]})
    assert after.status == "failed" and "!in(a, puddle)" in after.reason


def test_a_broken_part_about_two_robots_is_named():
    plan = mrmp.solve(lanes(task="G dist(a, b) < 6"))
    after = mrmp.replan(plan, 1, goals={"a": [1, 1]})
    assert after.status == "failed" and "dist(a, b)" in after.reason and "one robot" in after.reason


def test_a_robot_with_no_goal_makes_way():
    robots = [{"name": "a", "start": [1, 3], "goal": [1, 3]}, {"name": "b", "start": [5, 3]}]
    walls = [{"type": "box", "min": [4, low], "max": [6, high]} for low, high in ((0, 2.4), (3.6, 10))]
    plan = mrmp.solve(lanes(robots=robots, obstacles=walls, task="G[0,9] b.x > 0"))
    assert changed(plan, mrmp.replan(plan, 2, goals={"a": [11, 3]}), 2) == {"a", "b"}


def test_a_goal_that_brushes_a_round_post_is_reached():
    post = {"type": "ball", "center": [6, 3], "radius": 1}
    plan = mrmp.solve(lanes(defaults={"radius": 0.5, "max_speed": 1}, obstacles=[post]))
    goal = np.array([6, 3]) + 1.5 * np.array([np.cos(3.3), np.sin(3.3)])
    assert changed(plan, mrmp.replan(plan, 2, goals={"a": goal}), 2) == {"a"}


@pytest.mark.parametrize(
    ("goal", "reason"), [([11, 5.5], "goals of a and b overlap"), ([13, 1], "cannot stand")]
)
def test_a_goal_that_cannot_be_is_proved_so(goal, reason):
    after = mrmp.replan(mrmp.solve(lanes()), 4, goals={"a": goal})
    assert after.status == "infeasible" and reason in after.reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": -1}, "at: -1"),
        ({"at": float("nan")}, "at: nan"),
        ({"goals": {"aa": [1, 1]}}, "goals: .*'aa'.*'a'"),
        ({"goals": [[1, 1]]}, "goals: .* is not a mapping"),
        ({"goals": {"a": [1, 1, 1]}}, "goal"),
        ({"moving_obstacles": {"radius": 1}}, "moving_obstacles: .* is not a list"),
        ({"moving_obstacles": [{"radius": 1}]}, "times"),
        ({"planner": "stgcs"}, "planner: 'stgcs'"),
        ({"time_limit": 0}, "time_limit: 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(mrmp.MrmpError, match=message):
        mrmp.replan(mrmp.solve(lanes()), **{"at": 1} | arguments)


def test_a_smoothed_plan_is_refused():
    with pytest.raises(mrmp.OptionError, match="smoothed"):
        mrmp.replan(mrmp.smooth(mrmp.solve(lanes()), max_accel=1), 1)


def test_a_malformed_plan_is_refused():
    plan = mrmp.solve(lanes())
    in_space = mrmp.Trajectory([0, 10], [[1, 1, 1], [11, 1, 1]])
    with pytest.raises(mrmp.OptionError, match="'a' is malformed: its positions are 3-D"):
        mrmp.replan(replace(plan, trajectories=plan.trajectories | {"a": in_space}), 1, goals={"a": [2, 2]})
