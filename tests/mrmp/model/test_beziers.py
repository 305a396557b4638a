"""Trajectories of Bézier pieces: their values, cuts, joins and files."""

import copy
import json

import numpy as np
import pytest

import mrmp
from mrmp import PlanError, Trajectory
from tests.support import vehicles
from tests.support.beziers import arch, arch_plan, dense_times, random_curve, reference, through


@pytest.mark.parametrize(("dim", "degree"), [(1, 3), (2, 4), (2, 7), (3, 15)])
def test_the_motion_is_scipy_s(dim, degree):
    path = random_curve(np.random.default_rng(degree), dim, degree)
    times, true = dense_times(path), reference(path)
    for order, ours in enumerate((path.at, path.velocity, path.acceleration)):
        np.testing.assert_allclose(ours(times), true(times, order), atol=1e-10)
        assert ours(0.5).shape == (dim,)
    assert (path.at(path.times) == path.positions).all()
    assert (path.at([-1, 99]) == path.positions[[0, -1]]).all() and not path.velocity([-1, 99]).any()
    assert path.state(1.0) == pytest.approx([*true(1.0), *true(1.0, 1)])
    assert path.length == pytest.approx(np.linalg.norm(np.diff(true(times), axis=0), axis=1).sum(), rel=1e-4)
    peaks = np.linalg.norm(true(times, 2), axis=1).reshape(3, -1).max(axis=1)
    assert (peaks <= path.bends + 1e-10).all() and (path.bends <= 1.03 * peaks).all()
    samples = path.sample_times(0.01)
    assert abs(Trajectory(samples, path.at(samples)).at(times) - true(times)).max() <= 0.01


def test_it_passes_through_knots_that_its_control_points_miss():
    path = Trajectory([0, 10], [[0, 1], [4, 3]], control_points=arch().control_points)
    assert path.at([0, 5, 10]) == pytest.approx(np.array([[0, 1], [2, 3.875], [4, 3]]))
    assert path.until(4).at(3) == pytest.approx(path.at(3))


@pytest.mark.parametrize("seed", range(5))
def test_a_cut_keeps_the_motion_and_the_state(seed):
    path = random_curve(rng := np.random.default_rng(seed))
    end = path.times[-1]
    for time in (*rng.uniform(0, end, 3), *path.times, path.times[1] + 1e-10, end + 2):
        cut, times = path.until(time), np.linspace(0, time, 50)
        assert cut.times[-1] == time and cut.kind is path.kind
        np.testing.assert_allclose(cut.at(times), path.at(times), atol=1e-9)
        np.testing.assert_allclose(cut.state(time), path.state(time), atol=1e-8)
    assert path.until(end) == path == copy.deepcopy(path) != path.delayed(1)
    assert path.delayed(2).at(3) == pytest.approx(path.at(1))
    assert path.until(end + 2).bends[-1] == 0


@pytest.mark.parametrize("wait", [0, 1.5])
@pytest.mark.parametrize("model", ["point", "double_integrator", "beziers"])
def test_it_joins_every_polynomial_kind_either_way_round(model, wait):
    other = random_curve(np.random.default_rng(0), degree=8)
    if model != "beziers":
        other = vehicles.driven(vehicles.robot(model), [[1, 0.5], [-1, -0.5]], 1)
    for first, second in ((other, arch()), (arch(), other)):
        arrays, shift = second.arrays(), first.positions[-1] - second.positions[0]
        moved = {key: arrays[key] + shift for key in arrays.keys() & {"positions", "control_points"}}
        second = Trajectory(**arrays | moved).delayed(first.times[-1] + wait)
        whole, times = first.then(second), np.linspace(0, second.times[-1], 200)
        expected = np.where(times[:, None] < second.times[0], first.at(times), second.at(times))
        np.testing.assert_allclose(whole.at(times), expected, atol=1e-9)
        assert whole.control_points.shape[1] == (9 if model == "beziers" else 6)
        assert first.spliced(second) == whole


def test_it_is_spliced_in_mid_piece_and_joins_no_arc():
    path = arch()
    later = through([[path.at(4), [1, 1], [2, 2]]], [4, 5])
    assert path.spliced(later).at([3, 4.5]) == pytest.approx(np.array([path.at(3), later.at(4.5)]))
    assert Trajectory([0], [[0, 0]]).then(path) == path == path.until(0).then(path)
    with pytest.raises(PlanError, match="join two of one model"):
        vehicles.driven(vehicles.robot("unicycle"), [[0, 1]], 1).then(path.delayed(1))


@pytest.mark.parametrize("other", [None, Trajectory([0], [[0, 3]], control_points=np.zeros((0, 6, 2)))])
def test_a_file_keeps_it_exactly(other, tmp_path):
    plan = arch_plan(other)
    plan.save(tmp_path / "plan.json")
    assert mrmp.load_plan(tmp_path / "plan.json") == plan and mrmp.verify(plan).ok
    assert not plan["a"].control_points.flags.writeable


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"control_points": []}, r"the shape \(0,\) is not \(1, degree \+ 1, 2\)"),
        ({"control_points": [[[0, 0], [4, 0]]] * 2}, r"the shape \(2, 2, 2\) is not"),
        ({"control_points": [[[0, 0, 0], [4, 0, 0]]]}, "give one list of 2-D points between each two times"),
        ({"control_points": [[0, 0], [4, 0]]}, "is not a list|the shape"),
        ({"control_points": [[[0, 0]]]}, "the degree 0 is not from 1 to 15"),
        ({"control_points": [[[0, 0]] * 17]}, "the degree 16 is not from 1 to 15"),
        ({"control_points": [[[0, 0]] * 3, [[0, 0]] * 4]}, "give every step the same number of points"),
        ({"control_points": [[[0, 0], ["x", 0]]]}, "not a number|not a regular array"),
        ({"controls": [[0, 0]]}, "controls.*cannot be given together with control_points"),
        ({"velocities": [[0, 0]] * 2}, "velocities.*cannot be given together with control_points"),
    ],
)
def test_bad_control_points_are_named(keys, message, tmp_path):
    content = arch_plan().to_dict()
    content["robots"][0] |= keys
    (tmp_path / "plan.json").write_text(json.dumps(content))
    with pytest.raises(PlanError, match=message) as refusal:
        mrmp.load_plan(tmp_path / "plan.json")
    assert "control_points" in str(refusal.value) and "robot 'a'" in str(refusal.value)
    with pytest.raises(PlanError, match=message):
        Trajectory(**arch().arrays() | keys)
