"""Whatever takes a plan follows its Bézier pieces, or says that it cannot.

The arch goes over a wall that blocks its chord, so code that reads only the knots is found out.
"""

import numpy as np
import pytest

import mrmp
from mrmp.deployment.conversion import motions_of
from mrmp.model import Trajectory
from mrmp.pictures.scene import Scene
from mrmp.protocols import Context, Query, Reservation
from tests.support.beziers import arch, arch_plan, dense_times, random_curve
from tests.support.plans import plan_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODELS = [{}, {"model": "double_integrator", "max_accel": 1}]
STRAIGHT = Trajectory([0, 8], [[0, 3], [4, 3]])


@pytest.mark.parametrize("degree", [3, 7, 15])
def test_the_robots_get_the_same_polynomials(degree):
    curve = random_curve(np.random.default_rng(degree), dim=3, degree=degree)
    motion, times = motions_of(plan_of(({}, curve)))["a"], dense_times(curve)
    np.testing.assert_allclose(motion.at(times), curve.at(times), rtol=0, atol=1e-8)
    np.testing.assert_allclose(motion.velocity(times), curve.velocity(times), rtol=0, atol=1e-7)


@pytest.mark.parametrize("keys", MODELS)
@pytest.mark.parametrize("format", ["csv", "crazyflie", "diffdrive", "rosbag", "mavlink"])
def test_every_format_follows_the_curve(format, keys, tmp_path):
    options = {"origin": (25.758, -80.374)} if format == "mavlink" else {}
    result = mrmp.export(arch_plan(**keys), tmp_path / "out", format, **options)
    assert result.deviation < 0.03 and not any("Smoothed" in note or "jumps" in note for note in result.notes)
    clearance = min(gap.distance for gap in mrmp.verify(arch_plan()).clearances)
    assert result.tracking_error == pytest.approx(clearance, abs=0.05)
    if format == "csv":
        rows = np.loadtxt(result.files[0], delimiter=",", skiprows=1)
        np.testing.assert_allclose(rows[:, 1:3], arch().at(rows[:, 0]), atol=1e-5)


@pytest.mark.parametrize("keys", MODELS)
@pytest.mark.parametrize("vehicle", ["drone", "diffdrive"])
def test_a_simulated_robot_tracks_the_curve(vehicle, keys):
    run = mrmp.simulate(arch_plan(**keys), vehicle=vehicle)
    assert run.ok and run.trajectories["a"].positions[:, 1].max() == pytest.approx(1.875, abs=0.05)


def test_smooth_keeps_a_curve_that_is_within_the_limit():
    peak = np.linalg.norm(arch().acceleration(dense_times(arch())), axis=1).max()
    assert mrmp.smooth(arch_plan(), max_accel=1.01 * peak)["a"] == arch()


@pytest.mark.parametrize("other", [None, STRAIGHT])
def test_smooth_slows_a_curve_that_is_not(other):
    result = mrmp.smooth(arch_plan(other), max_accel=0.1)
    assert mrmp.verify(result).ok and not result.stats["halting"]
    assert max(result[name].bends.max() for name in result) <= 0.1 * (1 + 1e-9)
    assert result["a"].positions[:, 1].max() > 1.2


def test_smooth_keeps_a_double_integrator_s_curve():
    result = mrmp.smooth(arch_plan(STRAIGHT, **MODELS[1]))
    assert result["a"] == arch() and result["b"].is_curved and mrmp.verify(result).ok


@pytest.mark.parametrize("keys", MODELS)
def test_replan_refuses_it(keys):
    with pytest.raises(mrmp.OptionError, match="'a' has control_points"):
        mrmp.replan(arch_plan(**keys), 3, goals={"a": [4, 2]})


@pytest.mark.parametrize(("planner", "keys"), [(mrmp.STGCS, {}), (mrmp.Lattice, MODELS[1])])
def test_a_planner_avoids_a_reservation_of_the_curve(planner, keys):
    direct = Trajectory([3.5, 4.6], [[2, 3.5], [2, 1.875]])  # its goal is the top of the arch
    scenario = arch_plan(direct).scenario
    ours, theirs = scenario.robots[1].replace(**keys), scenario.robots[0]
    context = Context(scenario := scenario.replace(robots=[theirs, ours]))
    (found,) = planner().plan([Query.from_start(ours, context)], [Reservation(theirs, arch())], context)
    plan = mrmp.Plan(scenario=scenario, status="solved", trajectories={"a": arch(), "b": found})
    assert mrmp.verify(plan).ok and not mrmp.verify(arch_plan(direct)).ok


def test_a_picture_follows_the_curve_even_out_of_bounds():
    scene = Scene(plan_of(({"radius": 0.2}, arch()), bounds={"min": [-1, -1], "max": [5, 1]}))
    (body,), times = scene.robots, dense_times(arch())
    assert abs(Trajectory(body.chord_times(), body.path()).at(times) - arch().at(times)).max() < 0.01
    assert scene.extent[1, 1] == pytest.approx(1.875 + 0.2, abs=0.01)
