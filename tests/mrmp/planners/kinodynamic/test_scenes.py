"""The kernels that the planners for robots with dynamics share, against the verifier and shapely."""

import numba
import numpy as np
import pytest
import shapely

import mrmp
from mrmp.planners.kinodynamic.kernels.heuristic import time_to_go
from mrmp.planners.kinodynamic.problems import MotionProblem, goal_problem
from mrmp.planners.kinodynamic.records import model_of, start_of, trajectory_of
from mrmp.planners.kinodynamic.scenes import SceneCache
from mrmp.protocols import Context, Query
from mrmp.world.kernels import clearance as checks
from mrmp.world.kernels.motion import STATE, can_stop, load, propagate, steer_to_rate, store
from mrmp.world.kernels.triples import Triple, padded
from stgcs.geometry.convex import Convex
from stgcs.geometry.keep_out import KeepOut
from tests.support import vehicles
from tests.support.scenes import random_scene


@numba.njit
def step_is_clear(scene, model, states, control, seconds):
    store(states[1], propagate(model, load(states[0]), control, seconds))
    return checks.is_clear(scene, model, load(states[0]), control, seconds)


@numba.njit
def at_place(scene, place, time):
    return (
        checks.chord_clearance(scene, checks.point_chord(place, time), 3.0),
        checks.free_until(scene, place, time),
        checks.free_from(scene, place, np.inf),
    )


@numba.njit
def to_go(heuristic, place):
    return time_to_go(heuristic, place)


@numba.njit
def steer(model, states, first, rate, seconds):
    """Fill in the states after the first, and say where they end and whether the robot can stop there."""
    state = load(states[first])
    while seconds > 1e-9:
        control, span = steer_to_rate(model, state, rate, seconds)
        state, seconds, first = propagate(model, state, control, span), seconds - span, first + 1
        store(states[first], state)
    return first, can_stop(model, state)


def triple(values):
    return Triple(*padded(values))


def set_up(scenario, keep_out=()):
    context = Context(scenario)
    robot = scenario.robots[0]
    problem = MotionProblem(
        robot, robot.start_state, robot.start_time, np.array(robot.goal), 0.0, keep_out=keep_out
    )
    return context.shared(SceneCache), problem


def faults(scenario, path):
    robot = scenario.robots[0]
    plan = mrmp.Plan(scenario=scenario, status="solved", trajectories={robot.name: path})
    return mrmp.verify(plan).faults


def floor(robot, **keys):
    return mrmp.Scenario(bounds={"min": [-9, -9], "max": [9, 9]}, robots=[robot], **keys)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_step_is_clear_exactly_when_the_verifier_says_so(dim):
    rng, verdicts = np.random.default_rng(dim), []
    for seed in range(16):
        scenario = random_scene(seed, dim, robots=1, rounded=True)
        body = {key: getattr(scenario.robots[0], key) for key in ("radius", "half_width")}
        bodies = [mover.replace(appears=2, disappears=5) for mover in scenario.moving_obstacles]
        model = "unicycle" if dim == 2 and seed % 2 else "double_integrator"
        start = np.add(scenario.robots[0].start, rng.uniform(-0.3, 0.3, dim))
        robot = vehicles.robot(model, start=start, goal=start, goal_tolerance=99, start_time=2, **body)
        scenario = scenario.replace(robots=[robot], moving_obstacles=bodies, horizon=None)
        scenes, problem = set_up(scenario)
        scene, states = scenes.scene(problem, []), np.array([start_of(problem)] * 2)
        for _ in range(3):
            if model == "double_integrator":
                states["rate"][0, :dim] = rng.uniform(-0.4, 0.4, dim)
            clear = step_is_clear(scene, model_of(robot), states, triple(rng.uniform(-0.4, 0.4, dim)), 3.0)
            found = [one for one in faults(scenario, trajectory_of(robot, states)) if "rest" not in str(one)]
            assert clear == (not found), (seed, found)
            verdicts.append(clear)
    assert 5 < sum(verdicts) < len(verdicts) - 5


def test_clearance_is_the_signed_distance():
    outline, rng = [[0, 0], [3, 1], [4, 3], [1, 4]], np.random.default_rng(0)
    robot = vehicles.robot("point", radius=None, half_width=0.25)
    scenes, problem = set_up(floor(robot, obstacles=[{"type": "polygon", "vertices": outline}], margin=0.1))
    scene, square = scenes.scene(problem, []), 0.25 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    grown = shapely.MultiPoint((np.array(outline)[:, None] + square).reshape(-1, 2)).convex_hull
    for place in rng.uniform(-1, 5, (200, 2)):
        distance = grown.boundary.distance(shapely.Point(place))
        expected = (-distance if grown.contains(shapely.Point(place)) else distance) - 0.1
        assert at_place(scene, triple(place), 0.0)[0] == pytest.approx(expected, abs=1e-6)


def test_a_place_is_free_before_a_moving_obstacle_and_after_a_keep_out_region():
    mover = {"radius": 0.3, "times": [0, 10], "positions": [[-5, 0], [5, 0]]}
    zones = KeepOut(Convex.ball([0, 0.5], 0.6), 7, 8), KeepOut(Convex.box([-1, -1], [1, 1]), 7.5, 9)
    scenes, problem = set_up(floor(vehicles.robot("point"), moving_obstacles=[mover]), zones)
    scene, here = scenes.scene(problem, []), triple([0, 0])
    assert at_place(scene, here, 3.0) == pytest.approx((1.5, 4.5, 9), abs=1e-5)
    assert at_place(scene, here, 5.0) == pytest.approx((-0.5, 4.5, 9), abs=1e-5)
    assert at_place(scene, here, 7.2) == pytest.approx((-0.1, 7, 9), abs=1e-5)
    assert at_place(scene, here, 9.5)[1] == np.inf
    assert at_place(scene, triple([5, 0]), 11.0)[2] == np.inf


def test_the_time_to_go_is_that_of_the_fastest_path():
    walls = [{"type": "box", "min": [2, -9], "max": [3, 4]}, {"type": "ball", "center": [-3, 3], "radius": 2}]
    scenes, problem = set_up(floor(vehicles.robot("point", goal=[6, 0]), obstacles=walls))
    heuristic = scenes.heuristic(problem)
    navigator = scenes.world.navigators.of(problem.robot, scenes.world.navigators.accuracy())
    for place in np.random.default_rng(0).uniform(-8, 8, (40, 2)):
        if path := navigator.plan(place):
            seconds, gradient = to_go(heuristic, triple(place))
            assert seconds == pytest.approx(path.times[-1], rel=0.025)
            assert to_go(heuristic, triple(place - 1e-4 * np.array(gradient[:2])))[0] < seconds


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("unicycle", {"max_accel": 0.7, "max_yaw_accel": 3}),
        ("unicycle", {}),
        ("double_integrator", {}),
        ("double_integrator", {"max_accel": None, "max_axis_accel": [1, 0.4]}),
        ("point", {}),
    ],
)
def test_steering_towards_rates_keeps_to_the_limits(model, keys):
    robot = vehicles.robot(model, goal_tolerance=9, **keys)
    scenario, states, last = floor(robot), np.zeros(200, STATE), 0
    states[0] = start_of(goal_problem(Query(robot, robot.start_state, 0.0), Context(scenario)))
    for rate in [*np.random.default_rng(0).uniform(-1, 1, (6, 2)), [0, 0], [0, 0], [0, 0]]:
        last, stopped = steer(model_of(robot), states, last, triple(rate), 1.0)
    assert stopped
    assert not faults(scenario, trajectory_of(robot, states[: last + 1]))
    last, _ = steer(model_of(robot), states, last, triple([2.1, 0]), 4.0)
    faults_over_the_limit = faults(scenario, trajectory_of(robot, states[: last + 1]))
    assert any("speed" in str(fault) for fault in faults_over_the_limit)


@pytest.mark.parametrize(("until", "way"), [(np.inf, 12), (50, 8)])
def test_the_time_to_go_leads_round_a_zone_only_if_that_lasts(until, way):
    robot = vehicles.robot("point", goal=[8, 0], max_speed=None, max_axis_speed=1)
    scenes, problem = set_up(floor(robot), (KeepOut(Convex.box([3, -5], [5, 5]), 0, until),))
    assert to_go(scenes.heuristic(problem), triple([0, 0]))[0] == pytest.approx(way, abs=1e-4)
