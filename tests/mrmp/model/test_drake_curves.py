"""Trajectories to and from Drake, judged by Drake's own evaluation."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pydrake.math import BsplineBasis
from pydrake.trajectories import (
    BezierCurve,
    BsplineTrajectory,
    CompositeTrajectory,
    PathParameterizedTrajectory,
    PiecewisePolynomial,
)

import mrmp
from mrmp import PlanError, Trajectory
from tests.support import vehicles
from tests.support.beziers import arch, random_curve

TIMES, POINTS = [1, 1.5, 3, 4, 7, 7.5], np.random.default_rng(0).uniform(-3, 3, (2, 6))
LINES = PiecewisePolynomial.FirstOrderHold(TIMES, POINTS)
MIXED = [LINES, BezierCurve(7.5, 9, POINTS[:, ::-1]), BezierCurve(9, 10, POINTS[:, :1])]
CURVES = {
    "lines": LINES,
    "a wait": PiecewisePolynomial.ZeroOrderHold([0, 2], np.ones((3, 2))),
    "cubics": PiecewisePolynomial.CubicWithContinuousSecondDerivatives(TIMES, POINTS),
    "lagrange": PiecewisePolynomial.LagrangeInterpolatingPolynomial(TIMES, POINTS),
    "bezier": BezierCurve(2, 5, POINTS),
    "1-D": BezierCurve(2, 5, POINTS[:1]),
    "clamped spline": BsplineTrajectory(BsplineBasis(4, 6, final_parameter_value=5), POINTS),
    "unclamped spline": BsplineTrajectory(BsplineBasis(3, [0, 1, 2, 3.5, 4, 5, 7, 8, 9]), POINTS),
    "repeated knot": BsplineTrajectory(BsplineBasis(3, [0, 0, 0, 1, 1, 2, 4, 4, 4]), POINTS),
    "straight spline": BsplineTrajectory(BsplineBasis(2, 6), POINTS),
    "mixed degrees": CompositeTrajectory(MIXED),
    "nested": CompositeTrajectory([CompositeTrajectory(MIXED[:2]), MIXED[2]]),
}


def assert_same(path, curve):
    assert (path.times[0], path.times[-1]) == (curve.start_time(), curve.end_time())
    inside = np.random.default_rng(0).uniform(path.times[0], path.times[-1], 50)
    times = [path.times[0] - 1, *path.times, *inside, path.times[-1] + 1]
    np.testing.assert_allclose(path.at(times), curve.vector_values(times).T, rtol=0, atol=1e-10)
    for order, rate in ((1, path.velocity), (2, path.acceleration)):
        theirs = [curve.EvalDerivative(time, order).ravel() for time in inside]
        np.testing.assert_allclose(rate(inside), theirs, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", CURVES)
def test_from_drake_is_exact(name):
    path = Trajectory.from_drake(CURVES[name])
    assert_same(path, CURVES[name])
    assert (path.control_points is None) == (name in ("lines", "a wait", "straight spline"))


@pytest.mark.parametrize("model", ["point", "double_integrator", "beziers"])
def test_to_drake_is_exact_and_comes_back(model):
    path = random_curve(np.random.default_rng(0), dim=3, degree=15)
    if model != "beziers":
        path = vehicles.driven(vehicles.robot(model, start_time=2), [[1, 0.5], [0, 0], [-1, -0.5]], 1.5)
    curve = path.to_drake()
    assert isinstance(curve, CompositeTrajectory) and isinstance(curve.segment(0), BezierCurve)
    assert_same(path, curve)
    assert_same(back := Trajectory.from_drake(curve), curve)
    assert back == path or model == "double_integrator"


def test_a_solver_s_tiny_gap_does_not_become_a_velocity():
    wait = BezierCurve(0, 1e-6, np.array([[1e-8]]))
    path = Trajectory.from_drake(
        CompositeTrajectory([wait, BezierCurve(1e-6, 1, np.array([[0.0, 0, 1, 1]]))])
    )
    assert not path.velocity(0).any() and not path.to_drake().EvalDerivative(0).any()
    assert Trajectory.from_drake(path.to_drake()) == path


def test_a_robot_that_never_moves_comes_back():
    path = Trajectory([2], [[1, 3]])
    assert path.to_drake().value(5).ravel().tolist() == [1, 3]
    assert Trajectory.from_drake(path.to_drake()) == path


def test_a_smoothed_plan_is_still_valid_when_it_comes_back():
    plan = mrmp.smooth(mrmp.solve(mrmp.demos.load("hall")), max_accel=2)
    paths = {name: Trajectory.from_drake(plan[name].to_drake()) for name in plan}
    assert mrmp.verify(mrmp.Plan(scenario=plan.scenario, status="solved", trajectories=paths)).ok


SQUARED = PathParameterizedTrajectory(BezierCurve(0, 1, POINTS), BezierCurve(0, 1, np.array([[0.0, 0, 1]])))
REFUSED = [
    (SQUARED, "a PathParameterizedTrajectory is not one of Drake's polynomial"),
    (CompositeTrajectory([SQUARED]), "a PathParameterizedTrajectory is not"),
    (arch(), "a Trajectory is not"),
    (None, "a NoneType is not"),
    (BezierCurve(), "is empty"),
    (BsplineTrajectory(), "is empty"),
    (PiecewisePolynomial(), "is empty"),
    (CompositeTrajectory([]), "is empty"),
    (PiecewisePolynomial(np.ones(2)), "not finite"),
    (BezierCurve(0, 1, np.array([[0, np.nan]])), "not finite"),
    (BezierCurve(1, 1, POINTS), "moves in no time"),
    (BezierCurve(0, 1, np.ones((2, 17))), "the degree 16 is not from 1 to 15"),
    (PiecewisePolynomial.ZeroOrderHold([0, 1, 2], np.array([[0.0, 3, 3]])), "jumps by 3 m at t = 1 s"),
    (PiecewisePolynomial.FirstOrderHold([0, 1], [np.eye(2)] * 2), "2 × 2 matrices"),
    (BsplineTrajectory(BsplineBasis(2, 2), [np.eye(2)] * 2), "2 × 2 matrices"),
]


@pytest.mark.parametrize(("curve", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_no_polynomial_motion_is_refused(curve, message):
    with pytest.raises(PlanError, match=message):
        Trajectory.from_drake(curve)


@pytest.mark.parametrize("model", ["unicycle", "car"])
def test_what_is_not_polynomial_is_not_given_to_drake(model):
    with pytest.raises(PlanError, match="not polynomial"):
        vehicles.driven(vehicles.robot(model), [[1, 0.5]], 1).to_drake()


@pytest.mark.parametrize("times", [[0, 0], [1, 0], [0, 1e-17], [0, np.inf], [0, np.nan]])
def test_times_on_which_drake_would_abort_are_refused(times):
    with pytest.raises(PlanError, match="do not rise"):
        Trajectory(times, [[0], [1]]).to_drake()


def test_curves_are_held_and_verified_without_drake():
    script = "from tests.support.beziers import *; import mrmp, sys; assert mrmp.verify(arch_plan()).ok"
    script += "; assert 'pydrake' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[3])


def test_the_example_verifies_a_curve_of_gcs_and_hands_one_back(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["drake_curve.py", str(tmp_path / "picture.png")])
    names = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "drake_curve.py"))
    assert names["report"].ok and names["plan"]["ada"].control_points.shape == (4, 6, 2)
    assert_same(names["plan"]["ada"], names["curve"])
    assert_same(names["smooth"]["ada"], names["returned"])
    assert (tmp_path / "picture.png").stat().st_size
