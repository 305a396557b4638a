"""`lattice`, against optima that can be worked out by hand, with every plan through the verifier."""

import numpy as np
import pytest

import mrmp
from mrmp.protocols import Context, Query, Reservation
from stgcs.deadline import OutOfTime
from tests.support import vehicles

EXACT = {"max_speed": 1, "goal_tolerance": 0}
WHEELS = EXACT | {"model": "unicycle", "max_yaw_rate": 1, "min_speed": 0, "heading_tolerance": 0}
ROBOTS = {
    "point": EXACT | {"model": "point"},
    "drone": EXACT | {"model": "double_integrator", "max_accel": 0.5},
    "wheels": WHEELS,
    "ramps": WHEELS | {"max_accel": 0.5, "max_yaw_accel": 2},
    "reverser": WHEELS | {"min_speed": -1},
    "boat": WHEELS | {"min_speed": 0.3, "goal_tolerance": 0.3},
}
WALL = {"type": "box", "min": [4, 0], "max": [5, 4]}
both_models = pytest.mark.parametrize("kind", ["ramps", "drone"])


def robot(kind, start=(1, 1), goal=(8, 1), **keys):
    return vehicles.robot(**ROBOTS[kind] | {"start": start, "goal": goal} | keys)


def room(*robots, size=(10, 7), **keys):
    return mrmp.Scenario(bounds={"min": [0] * len(size), "max": size}, robots=robots, **keys)


def solved(scenario, seed=0, **options):
    plan = mrmp.solve(scenario, mrmp.Repair(mrmp.Lattice(**options)), seed=seed, time_limit=300)
    assert plan.status == "solved", plan.reason
    return plan


@pytest.mark.parametrize(
    ("kind", "keys", "seconds"),
    [
        ("wheels", {}, 7),
        ("wheels", {"goal": (1, 1), "goal_heading": -2}, 2),
        ("wheels", {"goal": (1, 1), "goal_heading": 2 * np.pi - 1, "heading_tolerance": 0.25}, 0.75),
        ("reverser", {"heading": np.pi, "goal_heading": np.pi}, 7),
        ("drone", {}, 7 + 2),
        ("drone", {"goal": (1.5, 1)}, 2),
        ("drone", {"goal": (5, 4)}, 5 + 2),
        ("drone", {"goal": (5, 4), "max_accel": None, "max_axis_accel": 0.16, "max_speed": 9}, 10),
        ("drone", {"goal_tolerance": 1}, 6 + 2),
    ],
)
def test_known_optima_in_the_open(kind, keys, seconds):
    assert seconds - 1e-6 <= solved(room(robot(kind, **keys))).sum_of_costs <= 1.01 * seconds


def test_a_unicycle_turns_while_it_drives():
    """The optimum is an arc of radius 1 and its tangent. A turn on the spot and a drive take 1 s more."""
    tangent = np.sqrt(6**2 - 1)
    optimum = np.pi - np.arccos(1 / 6) + tangent
    assert solved(room(robot("wheels", heading=np.pi / 2))).sum_of_costs == pytest.approx(optimum, rel=0.01)


@pytest.mark.parametrize("kind", ROBOTS)
def test_round_a_wall_takes_little_longer_than_a_point(kind):
    point = mrmp.solve(room(robot("point"), obstacles=[WALL]), "repair+stgcs").sum_of_costs
    speeding = 2 if kind in ("drone", "ramps") else 0
    assert solved(room(robot(kind), obstacles=[WALL])).sum_of_costs < 1.15 * (point + speeding)


@pytest.mark.parametrize("kind", ["wheels", "ramps", "reverser", "boat"])
@pytest.mark.parametrize("heading", [-2.5, -1, 0.5, np.pi])
def test_it_ends_on_its_goal_heading(kind, heading):
    walker = robot(kind, goal=(7.5, 2.5), goal_heading=heading, heading_tolerance=0.01)
    path = solved(room(walker, obstacles=[WALL]))["r"]
    assert abs(np.angle(np.exp(1j * (path.headings[-1] - heading)))) <= 0.01 + 1e-6


@pytest.mark.parametrize(("min_speed", "reverses"), [(0, False), (-0.05, False), (-1, True)])
def test_it_reverses_where_that_is_quicker(min_speed, reverses):
    path = solved(room(robot("wheels", (5, 3), (3, 3), min_speed=min_speed, goal_heading=0)))["r"]
    assert (path.controls[:, 0].max() <= 0) == reverses
    assert path.cost <= (2 if reverses else 2 + 2 * np.pi) + 1e-6


@pytest.mark.parametrize("dim", [1, 3])
def test_it_plans_in_one_and_three_dimensions(dim):
    post = [{"type": "ball", "center": [2.5] * 3, "radius": 1}] if dim == 3 else []
    plan = solved(room(robot("drone", [1] * dim, [4] * dim), size=[5] * dim, obstacles=post))
    assert plan.sum_of_costs < 1.25 * (plan.lower_bound + 2)


@both_models
def test_it_passes_a_door_that_is_barely_its_width(kind):
    lintel = {"type": "box", "min": [4, 4.401], "max": [5, 7]}
    solved(room(robot(kind), obstacles=[WALL, lintel]))


@both_models
@pytest.mark.parametrize(("place", "onward"), [((4.5, 5.5), 10), ((8, 1), 4)], ids=["door", "goal"])
def test_it_waits_close_by_for_a_place_to_come_free(kind, place, onward):
    blocker = {"half_width": 1.4, "times": [0], "positions": [place], "disappears": 40}
    plan = solved(room(robot(kind), obstacles=[WALL], moving_obstacles=[blocker]))
    assert 40 < plan.sum_of_costs < 40 + onward


@both_models
def test_it_leaves_its_goal_for_a_passer_by(kind):
    passer = {"radius": 0.5, "times": [10, 18], "positions": [[1, 3], [9, 3]]}
    assert 14 < solved(room(robot(kind, (5, 3), (5, 3)), moving_obstacles=[passer])).sum_of_costs < 18


@pytest.mark.parametrize("kind", ["wheels", "ramps", "drone"])
def test_six_robots_cross_a_circle_with_little_delay_whatever_the_seed(kind):
    angles = np.arange(6) * np.pi / 3
    ways = 3 * np.column_stack([np.cos(angles), np.sin(angles)])
    facing = [{} if kind == "drone" else {"heading": angle} for angle in angles]
    team = [robot(kind, 3.5 - way, 3.5 + way, name=f"r{k}", **facing[k]) for k, way in enumerate(ways)]
    plan = solved(room(*team))
    assert plan.sum_of_costs < 1.15 * 6 * solved(room(team[0])).sum_of_costs
    assert plan.trajectories == solved(room(*team), seed=1).trajectories


@both_models
def test_a_query_may_begin_in_motion(kind):
    scenario = room(robot(kind), obstacles=[WALL])
    whole = solved(scenario)["r"]
    time = whole.times[np.searchsorted(whole.times, 3)]
    query = Query(scenario.robots[0], whole.state(time), time, past=whole.until(time))
    assert np.abs(query.state[-2:]).max() > 0.1
    path = query.past.then(mrmp.Lattice().plan([query], [], Context(scenario))[0])
    assert mrmp.verify(mrmp.Plan(scenario=scenario, status="solved", trajectories={"r": path})).ok
    assert path.cost < 1.05 * whole.cost


@both_models
def test_a_horizon_is_kept_or_the_plan_fails_without_a_false_proof(kind):
    assert solved(room(robot(kind), horizon=9.01)).makespan <= 9.01
    plan = mrmp.solve(room(robot(kind), horizon=8), "repair+lattice")
    assert plan.status == "failed" and "found no route for r" in plan.reason
    assert plan.stats["refinements"] == 1


def test_a_top_speed_out_of_reach_leaves_only_speeding_up_and_braking():
    optimum = 2 * np.sqrt(7 / 0.5)
    assert solved(room(robot("ramps", max_speed=1e4))).sum_of_costs == pytest.approx(optimum, rel=0.05)


def behind_a_blocker(effort):
    scenario = room(robot("ramps", (1, 0.5), (9, 0.5)), size=(10, 1))
    blocker = Reservation.standing(robot("point", radius=0.5, name="blocker"), [5, 0.5])
    context = Context(scenario)
    return [Query.from_start(scenario.robots[0], context, effort=effort)], [blocker], context


def test_it_gives_up_behind_a_robot_that_never_leaves():
    assert mrmp.Lattice().plan(*behind_a_blocker("quick")) is None


def test_a_long_search_checks_its_time_limit():
    queries, blockers, context = behind_a_blocker("thorough")
    mrmp.Lattice().plan(queries, [], context)

    def tick():
        if context.counts["refinements"] == 4:
            raise OutOfTime

    context.tick = tick
    with pytest.raises(OutOfTime):
        mrmp.Lattice(max_nodes=200).plan(queries, blockers, context)
    assert mrmp.solve(context.scenario, "repair+lattice", time_limit=1e-9).status == "timeout"


def test_a_registered_model_is_refused_with_a_planner_that_suits():
    plan = mrmp.solve(room(vehicles.robot("car", start=(1, 1), goal=(8, 1))), "repair+lattice")
    assert plan.status == "failed"
    assert plan.reason == "lattice cannot plan r, whose model is car; use cbot or rrt"


@pytest.mark.parametrize(
    ("option", "value"),
    [("weight", 0.9), ("weight", np.nan), ("polish", -1), ("max_nodes", 0), ("refinements", 7)],
)
def test_a_bad_option_is_refused_by_name(option, value):
    with pytest.raises(mrmp.OptionError, match=f"^{option}: .*give"):
        mrmp.Lattice(**{option: value})
