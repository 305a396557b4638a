"""`solve`, from outside: known optima, proofs, limits, and plans that the verifier accepts."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

import mrmp
from mrmp.protocols import Context, NoPlan, Query, Reservation
from tests.support.scenes import random_scene

BOX = {"half_width": 0.5, "max_axis_speed": 1}
BALL = {"radius": 0.5, "max_speed": 1}


def box(low, high):
    return {"type": "box", "min": low, "max": high}


def room(*robots, size=(10, 10), **keys):
    """Robots are (start, goal, their keys)."""
    team = [{"name": f"r{k}", "start": a, "goal": b} | rest for k, (a, b, rest) in enumerate(robots)]
    return mrmp.Scenario(bounds={"min": [0] * len(size), "max": size}, robots=team, **keys)


WALL = box([4, 0], [6, 8])
DOOR = [box([4, 0], [6, 4.5]), box([4, 5.5], [6, 10])]
GATE = {"half_width": 0.5, "times": [0], "positions": [[5]], "disappears": 20}
CROSSER = {"half_width": 0.5, "times": [30, 40], "positions": [[9, 0], [9, 10]]}
SWEEPER = {"half_width": 0.5, "times": [20, 30], "positions": [[6.5, 0], [6.5, 10]]}

OPTIMA = {
    "the slowest axis decides": (room(([1, 1], [9, 3], BOX | {"max_axis_speed": [2, 0.25]})), 8),
    "a straight line at Euclidean speed": (room(([1, 1], [4, 5], BALL)), 5),
    "a straight line in space": (room(([1, 1, 1], [3, 4, 7], BALL), size=(9, 9, 9)), 7),
    "already there": (room(([1, 1], [1, 1], BOX)), 0),
    "the near edge of a goal box": (room(([1, 1], [9, 1], BOX | {"goal_tolerance": 2})), 6),
    "costs begin at the start time": (room(([1, 1], [9, 1], BOX | {"start_time": 5})), 8),
    "round a wall": (room(([1, 1], [9, 1], BOX), obstacles=[WALL]), 7.5 + 3 + 7.5),
    "over a wall in space": (
        room(([1, 1, 1], [9, 1, 1], BOX), size=(10, 2, 9), obstacles=[box([4, 0, 0], [6, 2, 6])]),
        14,
    ),
    "a door of its exact width": (room(([1, 1], [9, 1], BOX), obstacles=DOOR), 4 + 3 + 4),
    "a ball through that door": (room(([1, 5], [9, 5], BALL), obstacles=DOOR), 8),
    "it waits at a gate": (room(([1], [9], BOX), size=(10,), moving_obstacles=[GATE]), 25),
    "its goal is crossed late": (room(([1, 5], [9, 5], BOX), moving_obstacles=[CROSSER]), 36),
    "between two that cross its goal box later": (
        room(([1, 5], [8, 5], BOX | {"goal_tolerance": 2}), moving_obstacles=[SWEEPER, CROSSER]),
        6.5,
    ),
    "the horizon is just enough": (room(([1, 1], [4, 5], BALL), horizon=5), 5),
    "a convoy in contact": (room(([1], [7], BOX), ([2], [8], BOX), size=(10,)), 12),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optimum(name):
    scenario, optimum = OPTIMA[name]
    plan = mrmp.solve(scenario)
    assert plan.sum_of_costs == pytest.approx(optimum, abs=1e-5)
    assert plan.lower_bound <= optimum + 1e-5


@pytest.mark.parametrize(("unit", "offset"), [(1e-3, 0), (1e3, 0), (1, 5e6)])
def test_units_and_origin_do_not_matter(unit, offset):
    def at(*point):
        return np.array(point) * unit + offset

    robot = {"name": "r", "start": at(1, 1), "goal": at(9, 1), "half_width": unit / 2, "max_axis_speed": unit}
    bounds = {"min": at(0, 0), "max": at(10, 10)}
    scenario = mrmp.Scenario(bounds=bounds, obstacles=[box(at(4, 0), at(6, 8))], robots=[robot])
    assert mrmp.solve(scenario).sum_of_costs == pytest.approx(18, abs=1e-4)


def test_a_ball_goes_round_a_ball_within_four_per_cent_of_the_optimum():
    plan = mrmp.solve(
        room(([1, 5], [9, 5], BALL), obstacles=[{"type": "ball", "center": [5, 5], "radius": 1.5}])
    )
    optimum = 2 * np.sqrt(4**2 - 2**2) + 2 * np.pi / 3
    assert plan.lower_bound <= optimum <= plan.sum_of_costs <= 1.04 * optimum


def test_of_the_fastest_trajectories_it_takes_a_straight_one():
    plan = mrmp.solve(room(([1, 5], [9, 5], BOX), obstacles=[box([4.5, 4.5], [5.5, 5.5])]))
    assert plan["r0"].length == pytest.approx(2 * np.hypot(3, 1) + 2, rel=0.01)


def test_top_speed_along_any_heading_minds_what_it_meets():
    """The polygon of speeds falls short between its corners, and so did the test for what is in reach."""
    heading = np.array([np.cos(np.pi / 16), np.sin(np.pi / 16)])
    flash = {"radius": 0.01, "times": [0], "positions": [1 + 80 * heading], "appears": 79.9, "disappears": 80}
    trip = ([1, 1], 1 + 90 * heading, {"radius": 0.01, "max_speed": 1})
    assert mrmp.solve(room(trip, size=(100, 100), moving_obstacles=[flash])).sum_of_costs > 90


def test_balls_that_start_and_end_in_contact():
    way = np.array([np.cos(0.3), np.sin(0.3)])
    assert mrmp.solve(room(([3, 3], 7 + way, BALL), (3 + way, [7, 7], BALL))).status == "solved"


POINT = {"radius": 0, "max_speed": 1}
SLOPE = {"type": "polygon", "vertices": [[2, 1], [5, 2], [5, 5]]}
CORNER_TO_CORNER = {"bounds": None, "free_sets": [box([0, 0], [3, 3]), box([3, 3], [6, 6])]}


@pytest.mark.parametrize(
    "scenario",
    [
        room(([5.6, 3.8], [9, 5], POINT), obstacles=[{"type": "ball", "center": [5, 3], "radius": 1}]),
        room(([4, 1.666667], [4, 0.5], POINT), obstacles=[SLOPE]),
        room(([1, 4], [4, 1.666667], POINT), obstacles=[SLOPE]),
        room(([-5e-7, 1], [9, 1], POINT), obstacles=[WALL]),
        room(([1, 2], [5, 4], POINT), obstacles=[box([0, 0], [1, 1])]).replace(**CORNER_TO_CORNER),
    ],
)
def test_a_robot_of_size_zero_has_the_tolerance_too(scenario):
    assert mrmp.solve(scenario).status == "solved"


def test_round_a_polygon_with_a_thousand_sides():
    """Its decomposition has flat cells, which must not lose the rows that bound them."""
    angles = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    disc = {"type": "polygon", "vertices": 50 + 20 * np.c_[np.cos(angles), np.sin(angles)]}
    plan = mrmp.solve(
        room(([0.5, 0.5], [99.5, 99.5], BOX | {"half_width": 0.2}), size=(100, 100), obstacles=[disc])
    )
    assert plan.sum_of_costs == pytest.approx(99 + 20 * np.sqrt(2) + 0.4, abs=1e-4)


PARKED = {"half_width": 1, "times": [0], "positions": [[9, 9]]}
IMPOSSIBLE = {
    "it is walled off": room(([1, 1], [9, 1], POINT), obstacles=[box([4, 0], [6, 5]), box([4, 5], [6, 10])]),
    "walled off": room(([1, 1], [9, 1], BOX), obstacles=[box([4, 0], [6, 9.5])]),
    "cannot stand at its start": room(([5, 1], [9, 1], BALL), obstacles=[WALL]),
    "cannot stand at its goal": room(([1, 1], [9.9, 1], BOX)),
    "out of bounds": room(([0.25, 2], [0.25, 4], BALL), size=(0.5, 5)),
    "the starts of r0 and r1": room(([1, 1], [9, 1], BOX), ([1.5, 1], [9, 9], BALL)),
    "the goals of r0 and r1": room(([1, 1], [9, 1], BOX), ([1, 9], [9, 1.5], BALL)),
    "the horizon is 17.9": room(([1, 1], [9, 1], BOX), obstacles=[WALL], horizon=17.9),
    "hits r0 before its start_time": room(
        ([9, 9], [1, 1], BOX | {"start_time": 1}), moving_obstacles=[PARKED]
    ),
    "the moving obstacles keep r0": room(([1, 1], [9, 9], BOX), moving_obstacles=[PARKED]),
    "r0 and r1 would have to pass": room(([1], [9], BOX), ([5], [5], BOX), size=(10,)),
}


@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_what_is_plainly_impossible_is_infeasible_and_names_the_robots(reason):
    plan = mrmp.solve(IMPOSSIBLE[reason])
    assert plan.status == "infeasible"
    assert reason in plan.reason
    assert "r0" in plan.reason


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(("seed", "dim"), list(product(range(1, 26), (2, 3))))
def test_scenes_on_a_coarse_grid_are_solved_or_proved_impossible(seed, dim, rounded):
    plan = mrmp.solve(random_scene(seed, dim, rounded=rounded))
    assert plan.status in ("solved", "infeasible"), plan.reason
    if plan.status == "solved":
        assert not mrmp.verify(plan).faults
        assert plan.lower_bound <= plan.sum_of_costs * (1 + 1e-5) + 1e-6


def ring(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    ways = 8 * np.c_[np.cos(angles), np.sin(angles)]
    return room(*[(10 + way, 10 - way, BALL) for way in ways], size=(20, 20))


def test_one_seed_gives_one_plan():
    first, second = (mrmp.solve(ring(12), seed=3) for _ in range(2))
    assert all(first[name] == second[name] for name in first)


def test_a_timeout_says_what_was_going_on():
    plan = mrmp.solve(ring(40), time_limit=1e-3)
    assert plan.status == "timeout"
    assert "of 40 robots" in plan.reason


def test_a_plan_carries_its_counts_and_times():
    stats = mrmp.solve(ring(6)).stats
    assert all(
        stats[key] > 0
        for key in ("nodes", "programs", "search_seconds", "optimisation_seconds", "ecd_seconds")
    )


def test_iris_cells_plan_round_a_wall():
    scenario, optimum = OPTIMA["round a wall"]
    assert (
        optimum - 1e-5 <= mrmp.solve(scenario, mrmp.PP(mrmp.STGCS(cells="iris"))).sum_of_costs < 1.2 * optimum
    )


@dataclass
class Blinkered:
    """A user's planner, which heads straight for the goal."""

    name = "blinkered"

    def plan(self, queries, reservations, context):
        return [mrmp.Trajectory([q.time, q.time + 100], [q.state, q.robot.goal]) for q in queries]


def test_a_users_planner_plugs_in_and_is_verified():
    plan = mrmp.solve(room(([1, 1], [9, 1], BOX)), mrmp.Repair(Blinkered()))
    assert (plan.method, plan.sum_of_costs) == ("repair+blinkered", 100)
    plan = mrmp.solve(room(([1, 1], [9, 1], BOX), obstacles=[WALL]), mrmp.Repair(Blinkered()))
    assert plan.status == "failed"
    assert "the verifier refused" in plan.reason
    assert not plan.trajectories


def test_a_query_starts_from_any_state_and_time():
    scenario = room(([1], [9], BOX), ([2], [2], BOX), size=(10,))
    mover, other = scenario.robots
    in_the_way = Reservation.standing(other, [7], until=20)
    (trajectory,) = mrmp.STGCS().plan([Query(mover, np.array([4.0]), 10.0)], [in_the_way], Context(scenario))
    assert (trajectory.times[0], trajectory.positions[0, 0]) == (10, 4)
    assert trajectory.times[-1] == pytest.approx(23, abs=1e-5)


def test_a_planner_takes_a_group_at_once_and_refuses_a_task():
    scenario = ring(4)
    context = Context(scenario)
    group = mrmp.STGCS().plan([Query.from_start(robot, context) for robot in scenario.robots], [], context)
    trajectories = {robot.name: one for robot, one in zip(scenario.robots, group, strict=True)}
    assert not mrmp.verify(mrmp.Plan(scenario=scenario, status="solved", trajectories=trajectories)).faults


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "repair+stgc"}, "repair\\+stgcs"),
        ({"method": mrmp.Repair}, "method: .*Repair"),
        ({"method": mrmp.STGCS()}, "method: .*coordinator"),
        ({"time_limit": 0}, "time_limit: 0"),
        ({"time_limit": float("nan")}, "time_limit: .*nan"),
        ({"seed": -1}, "seed: -1"),
        ({"improve": "a"}, "improve: 'a'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(mrmp.OptionError, match=message):
        mrmp.solve(ring(2), **options)


@pytest.mark.parametrize("planner", ["stgcs", mrmp.STGCS, None])
def test_a_coordinator_needs_a_planner(planner):
    with pytest.raises(mrmp.OptionError, match=r"planner: .*STGCS\(\)"):
        mrmp.Repair(planner)


def test_the_parts_that_a_method_uses_refuse_bad_arguments():
    with pytest.raises(mrmp.OptionError, match=r"robots: \['a'\] are not Robots"):
        NoPlan("stuck", ["a"])
    scenario = mrmp.Scenario(bounds={"min": [0], "max": [1]}, robots=[])
    with pytest.raises(mrmp.OptionError, match="seed: -1"):
        Context(scenario, seed=-1)
