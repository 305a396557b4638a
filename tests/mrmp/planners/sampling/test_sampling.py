"""`cbot` and `rrt`, with every plan through the verifier."""

import numpy as np
import pytest

import mrmp
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.protocols import Context, Query, Reservation
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from tests.support import vehicles

both = pytest.mark.parametrize("planner", [mrmp.CBOT(), mrmp.RRT()], ids=["cbot", "rrt"])
WHEELS = {"model": "unicycle", "max_speed": 1, "max_yaw_rate": 0.7, "min_speed": 0}
RAMPS = WHEELS | {"max_accel": 0.5, "max_yaw_accel": 2}
ROBOTS = {
    "point": {"model": "point"},
    "box": {"model": "point", "radius": None, "half_width": 0.2, "max_speed": None, "max_axis_speed": [1, 2]},
    "drone": {"model": "double_integrator", "goal_tolerance": 0},
    "wheels": WHEELS | {"goal_heading": 3, "heading_tolerance": 0, "goal_tolerance": 0},
    "ramps": RAMPS | {"goal_heading": -1},
    "reverser": RAMPS | {"min_speed": -0.5, "heading": 3},
    "boat": WHEELS | {"min_speed": 0.3, "goal_tolerance": 0.3},
    "car": {"model": "car", "goal_tolerance": 0.2},
}
WALL = {"type": "box", "min": [4, 0], "max": [5, 4]}


def robot(kind, start=(1, 1), goal=(8, 1), **keys):
    return vehicles.robot(**ROBOTS[kind] | {"start": start, "goal": goal} | keys)


def room(*robots, size=(10, 7), **keys):
    return mrmp.Scenario(bounds={"min": [0] * len(size), "max": size}, robots=robots, **keys)


def solved(scenario, planner, seed=0):
    plan = mrmp.solve(scenario, mrmp.PP(planner), seed=seed, time_limit=300)
    assert plan.status == "solved", plan.reason
    return plan


def verified(scenario, paths):
    names = [one.name for one in scenario.robots]
    plan = mrmp.Plan(scenario=scenario, status="solved", trajectories=dict(zip(names, paths, strict=True)))
    assert not mrmp.verify(plan).faults
    return plan


@both
@pytest.mark.parametrize("kind", ROBOTS)
def test_every_model_goes_round_a_wall_and_comes_to_rest(planner, kind):
    assert solved(room(robot(kind), obstacles=[WALL]), planner)["r"].length > 9.5


@both
@pytest.mark.parametrize("dim", [1, 3])
def test_it_plans_in_one_and_three_dimensions(planner, dim):
    post = [{"type": "ball", "center": [2.5] * 3, "radius": 1}] if dim == 3 else []
    solved(room(robot("drone", [1] * dim, [4] * dim), size=[5] * dim, obstacles=post), planner)


@both
def test_one_seed_gives_one_plan(planner):
    first, again, other = (
        solved(room(robot("ramps"), obstacles=[WALL]), planner, seed) for seed in (1, 1, 2)
    )
    assert first["r"] == again["r"] != other["r"]


def test_cbot_leaves_a_bugtrap_by_nearly_the_shortest_way_and_in_fewer_steps_than_rrt():
    corners = [([6, 2], [7, 10]), ([2, 2], [6, 3]), ([2, 9], [6, 10])]
    trap = [{"type": "box", "min": low, "max": high} for low, high in corners]
    scenario = room(robot("ramps", (5, 6), (9, 6), goal_heading=None), size=(12, 12), obstacles=trap)
    ours, theirs = ([solved(scenario, one, seed) for seed in range(5)] for one in (mrmp.CBOT(), mrmp.RRT()))
    shortest = mrmp.solve(scenario.replace(robots=[robot("point", (5, 6), (9, 6))]))["r"].length
    lengths = [np.mean([plan["r"].length for plan in plans]) for plans in (ours, theirs)]
    assert lengths[0] < min(1.25 * shortest, lengths[1])
    assert sum(plan.stats["steps"] for plan in ours) < sum(plan.stats["steps"] for plan in theirs)


@both
@pytest.mark.parametrize("kind", ["ramps", "drone"])
@pytest.mark.parametrize("place", [(4.5, 5.5), (8, 1)], ids=["door", "goal"])
def test_it_waits_for_a_place_to_come_free(planner, kind, place):
    blocker = {"half_width": 1.4, "times": [0], "positions": [place], "disappears": 40}
    plan = solved(room(robot(kind), obstacles=[WALL], moving_obstacles=[blocker]), planner)
    assert plan["r"].times[-1] > 40


@both
@pytest.mark.parametrize("kind", ["point", "ramps", "car"])
def test_a_robot_at_its_goal_stays_there(planner, kind):
    assert len(solved(room(robot(kind, goal=(1, 1), goal_heading=None)), planner)["r"].times) == 1


@both
def test_it_stops_beside_a_goal_whose_middle_is_taken(planner):
    post = {"type": "ball", "center": [8, 1], "radius": 0.2}
    solved(room(robot("ramps", goal_tolerance=0.6), obstacles=[post]), planner)


@both
@pytest.mark.parametrize("kinds", [("ramps", "ramps"), ("drone", "box"), ("point", "car")], ids="-".join)
def test_a_group_swaps_ends_of_a_passage_in_its_joint_state(planner, kinds):
    one = robot(kinds[0], (1, 1), (7, 1), name="a", goal_heading=None, heading=0)
    other = robot(kinds[1], (7, 1), (1, 1), name="b", start_time=1.234, goal_heading=None)
    scenario = room(one, other, size=(8, 2))
    context = Context(scenario)
    verified(
        scenario, planner.plan([Query.from_start(each, context) for each in scenario.robots], [], context)
    )


@both
@pytest.mark.parametrize("kind", ["ramps", "drone"])
def test_a_query_may_begin_in_motion(planner, kind):
    scenario = room(robot(kind), obstacles=[WALL])
    past = solved(scenario, mrmp.CBOT())["r"].until(6.05)
    query = Query(scenario.robots[0], past.state(6.05), 6.05, past=past)
    assert np.abs(query.state[-2:]).max() > 0.1
    context = Context(scenario, seed=1)
    verified(scenario, [past.then(planner.plan([query], [], context)[0])])


@both
def test_it_keeps_out_of_regions_and_meets_a_deadline(planner):
    scenario = room(walker := robot("drone"))
    zones = (KeepOut(Convex.box([4, 0], [5, 5]), 0, np.inf), KeepOut(Convex.ball([8, 1], 1), 60, np.inf))

    def solve(**keys):
        problem = MotionProblem(
            walker, walker.start_state, 0.0, np.array([8.0, 1]), 0.1, keep_out=zones, effort="quick", **keys
        )
        return planner.solve(problem, [], Context(scenario))

    path = solve(deadline=30, stay_until=50)
    x, y = path.at(np.linspace(0, 30, 3000)).T
    assert path.times[-1] <= 30 and not ((x > 4) & (x < 5) & (y < 5)).any()
    assert solve(deadline=30, stay_until=70) is None
    assert solve(deadline=4, stay_until=50) is None


@both
def test_it_gives_up_behind_a_robot_that_never_leaves(planner):
    scenario = room(robot("ramps", goal=(9, 0.5), start=(1, 0.5)), size=(10, 1))
    context, blocker = Context(scenario), robot("point", radius=0.5, name="blocker")
    query = Query.from_start(scenario.robots[0], context, effort="quick")
    assert planner.plan([query], [Reservation.standing(blocker, [5, 0.5])], context) is None


@pytest.mark.parametrize(("speed", "size"), [(0.02, 1), (30, 1), (1, 100), (0.01, 0.01)])
def test_cbot_suits_its_horizon_to_the_robot_and_the_map(speed, size):
    keys = {
        "max_speed": speed,
        "max_accel": speed**2 / size,
        "max_yaw_rate": speed / size,
        "radius": 0.2 * size,
    }
    walker = robot(
        "ramps", (size, size), (8 * size, size), goal_tolerance=0.1 * size, max_yaw_accel=None, **keys
    )
    wall = WALL | {key: np.multiply(WALL[key], size) for key in ("min", "max")}
    plan = solved(room(walker, size=(10 * size, 7 * size), obstacles=[wall]), mrmp.CBOT())
    assert plan["r"].length < 15 * size


@pytest.mark.parametrize(
    ("planner", "option", "value"),
    [
        *[(mrmp.CBOT, "window", value) for value in (0, np.nan, "wide")],
        *[(mrmp.CBOT, "samples", value) for value in (2, 8.0, True)],
        (mrmp.CBOT, "rounds", 0),
        (mrmp.CBOT, "candidates", None),
        (mrmp.CBOT, "horizon", np.inf),
        (mrmp.CBOT, "step", 0.01),
        (mrmp.CBOT, "max_steps", 10**9),
        (mrmp.RRT, "goal_bias", 1.5),
        (mrmp.RRT, "step", -1),
    ],
)
def test_a_bad_option_is_refused_by_name(planner, option, value):
    with pytest.raises(mrmp.OptionError, match=f"^{option}: .*give"):
        planner(**{option: value})


@pytest.mark.parametrize("kind", ["ramps", "drone", "car"])
def test_the_cost_map_has_learned_its_trials(kind, tmp_path):
    learned = mrmp.CBOT(samples=20).cost_map(room(robot(kind, (2.5, 1)), obstacles=[WALL]), "r", step=1)
    posterior = learned.at(learned.controls)
    assert learned.step == 1 and learned.time > 0 and not learned.feasible.all()
    assert np.corrcoef(posterior.cost, learned.costs)[0, 1] > 0.8
    assert (
        posterior.feasibility[learned.feasible].mean() > posterior.feasibility[~learned.feasible].mean() + 0.3
    )
    assert learned.costs[learned.chosen] == learned.costs[learned.feasible].min()
    with pytest.raises(mrmp.OptionError, match="give 2 numbers"):
        learned.at([1, 2, 3])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_cost_map_is_drawn(dim):
    scenario = room(robot("drone", [1] * dim, [29] * dim), size=[30] * dim)
    figure = mrmp.plot(mrmp.CBOT().cost_map(scenario, "r"))
    assert "chance of being feasible" in [ax.get_title() for ax in figure.axes]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"robot": "q"}, "no robot called"), ({"step": 999}, "learned only"), ({"step": -1}, "whole number")],
)
def test_a_cost_map_that_is_not_there_is_refused(keys, message):
    with pytest.raises(mrmp.OptionError, match=message):
        mrmp.CBOT().cost_map(room(robot("ramps")), **{"robot": "r"} | keys)
