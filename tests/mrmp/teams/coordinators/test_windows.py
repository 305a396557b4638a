"""Windowed coordination: its spans, its doubling, its rule on arrived robots, and contact."""

import numpy as np
import pytest

import mrmp
from mrmp import PBS, PP, STGCS, Trajectory
from mrmp.protocols import Context, Query, Reservation
from tests.mrmp.teams.coordinators.cases import Spy, blind_alley, box, crossing, crowd, scenario, solved

both = pytest.mark.parametrize("coordinator", [PP, PBS])


def windows(plan):
    return [plan.conflict_tree.nodes[root]["window"] for root in plan.conflict_tree.roots]


def test_a_window_that_holds_everything_is_the_only_one():
    assert windows(solved(crowd(2, robots=6), PBS(STGCS(), window=1000))) == [(0, 1000)]


@both
@pytest.mark.parametrize("execution", [None, 0.25])
def test_robots_are_replanned_at_whole_steps_round_one_window(coordinator, execution):
    spy, step = Spy(), execution or 1.0
    trips = {"ada": ([0.5, 4], [7.5, 4]), "bob": ([2, 2.5], [2, 5.5]), "cy": ([6, 9.5], [6, 0.5])}
    solved(scenario([8, 10], trips), coordinator(spy, window=1.0, execution=execution, doubling=False))
    spans = {(query.time, held.until) for query, reserved in spy.calls for held in reserved}
    assert len(spans) > 1
    assert all(end - begin == 1.0 and begin % step == 0 for begin, end in spans)
    assert any(begin % 1.0 for begin, _ in spans) == bool(execution)


def test_a_window_changes_nothing_before_its_start():
    plan = solved(crowd(3, robots=8), PBS(STGCS(), window=0.75))
    tree = plan.conflict_tree
    assert len(tree.solutions) > 2
    for node in tree.solutions:
        root = tree.path_to(node)[0]
        past = np.linspace(0, tree.nodes[root]["window"][0], 50)
        for name, before in tree.trajectories(root).items():
            assert tree.trajectories(node)[name].at(past) == pytest.approx(before.at(past), abs=1e-12)


@pytest.mark.parametrize(("metres", "speed"), [(1, 1), (1e-3, 1e-3), (100, 0.5)])
def test_the_default_window_follows_the_scale(metres, speed):
    trips = {"ada": ([0.5, 2], [3.5, 2]), "bob": ([2, 0.5], [2, 3.5])}
    trips = {name: metres * np.array(trip) for name, trip in trips.items()}
    scene = scenario([4 * metres] * 2, trips, {"half_width": metres / 4, "max_axis_speed": speed})
    begin, end = windows(solved(scene, "windowed-pbs+stgcs"))[0]
    assert end - begin == pytest.approx(1.25 * metres / speed)


@pytest.mark.parametrize("name", ["windowed-pp+stgcs", "windowed-pbs+stgcs"])
def test_robots_of_no_size_need_no_window(name):
    assert solved(crossing(defaults={"half_width": 0}), name).sum_of_costs == pytest.approx(6)


def test_doubling_sees_what_a_short_window_cannot():
    short = {"window": 0.5}
    stuck = mrmp.solve(blind_alley(), PBS(STGCS(), **short, doubling=False), time_limit=0.5)
    assert stuck.status in ("failed", "timeout") and "doublings" not in stuck.stats
    plan = solved(blind_alley(), PBS(STGCS(), **short))
    spans = np.log2([(end - begin) / 0.5 for begin, end in windows(plan)])
    assert plan.stats["doublings"] > 0 and spans.max() > 0 and spans == pytest.approx(spans.round())


@both
def test_a_robot_at_its_goal_makes_way(coordinator):
    """It would cost the team less if the traveller went round."""
    trips = {"parked": ([4, 1], [4, 1]), "traveller": ([0.5, 1], [7.5, 1], {"max_axis_speed": [1, 0.2]})}
    plan = solved(scenario([8, 2], trips), coordinator(STGCS(), window=2))
    assert plan["traveller"].length == pytest.approx(7) and plan["parked"].length >= 1 - 1e-5


@both
def test_contact_gets_no_deeper_over_hundreds_of_windows(coordinator):
    trips = {"slow": ([1], [31]), "fast": ([0.5], [30.5], {"max_axis_speed": 2})}
    plan = solved(scenario([32], trips), coordinator(STGCS(), window=0.1, doubling=False))
    assert plan.stats["windows"] >= 300
    assert plan.sum_of_costs == pytest.approx(60, abs=1e-4)
    times = plan["fast"].times
    assert (plan["fast"].at(times) - plan["slow"].at(times)).max() + 0.5 < 2.5e-7
    assert len(plan["slow"].times) == 2 and len(times) <= 5


def test_a_robot_can_be_pushed_at_its_top_speed_from_one_window_to_the_next():
    walls = [box([0, 0.6], [6, 2])]
    trips = {"pusher": ([0.5, 0.3], [7.5, 0.3]), "pushed": ([3, 0.3], [1, 0.3])}
    plan = solved(scenario([8, 2], trips, obstacles=walls), PP(STGCS(), window=1, doubling=False))
    assert plan["pusher"].cost == pytest.approx(7) and plan["pushed"].positions[:, 0].max() > 6


def test_a_robot_that_starts_in_contact_can_flee_past_its_pursuers_knots():
    scene = scenario([10], {"pusher": ([1], [0.5]), "pushed": ([1.5], [2])})
    pusher, pushed = scene.robots
    pursuit = Reservation(pusher, Trajectory([0, 1, 2, 3, 6], [[1], [2], [3], [3], [0.5]]))
    for depth in np.linspace(0, 9e-7, 19):
        (flight,) = STGCS().plan([Query(pushed, np.array([1.5 - depth]), 0.0)], [pursuit], Context(scene))
        assert flight.at(2.5) >= 3.5 - 1e-6


def test_windows_with_no_conflict_are_skipped_and_add_no_knots():
    trips = {"ada": ([0.5, 50], [99.5, 50]), "bob": ([50, 0.5], [50, 99.5]), "cy": ([1, 1], [40, 1])}
    plan = solved(scenario([100, 100], trips), "windowed-pbs+stgcs")
    assert plan.stats["windows"] <= 3 and len(plan["cy"].times) == 2


@pytest.mark.parametrize(
    ("future", "times"),
    [
        (([1, 3], [[1], [3]]), [0, 3]),  # straight on
        (([1, 2], [[1], [0]]), [0, 1, 2]),  # turning back
        (([3, 4], [[2], [3]]), [0, 2, 3, 4]),  # leaving a rest
        (([3, 4, 5], [[2], [2], [3]]), [0, 2, 4, 5]),  # resting on
        (([3], [[2]]), [0, 2]),  # staying, so that it arrived earlier
        (([0, 1], [[0], [-1]]), [0, 1]),  # from the very start
    ],
)
def test_a_joint_has_a_knot_only_where_the_motion_changes(future, times):
    future = Trajectory(*future)
    joined = Trajectory([0, 2], [[0], [2]]).spliced(future)
    assert joined.times.tolist() == times
    assert joined.at(future.times) == pytest.approx(future.positions)
