"""One suite for every coordinator with every planner of robots with dynamics."""

import numpy as np
import pytest

import mrmp
from mrmp.solving.methods import COORDINATORS, PLANNERS
from tests.mrmp.teams.coordinators.cases import box, scenario, solved

SUITED = [name for name in PLANNERS if not name.startswith("stgcs")]
every_planner = pytest.mark.parametrize("planner", SUITED)
every_pair = pytest.mark.parametrize("name", [f"{one}+{other}" for one in COORDINATORS for other in SUITED])

BALL = {"half_width": None, "radius": 0.3, "max_axis_speed": None, "max_speed": 1, "goal_tolerance": 0.2}
WHEELS = BALL | {"model": "unicycle", "max_accel": 0.5, "max_yaw_rate": 1, "max_yaw_accel": 2}


def crossroads(**keys):
    """Four unicycles that would meet in the middle, at full speed."""
    ways = {"e": (4, 0), "n": (0, 4), "w": (-4, 0), "s": (0, -4)}
    trips = {
        k: (np.subtract(5, way), np.add(5, way), {"heading": np.arctan2(*way[::-1])})
        for k, way in ways.items()
    }
    return scenario([10, 10], trips, WHEELS, **keys)


def alcove():
    """Far has to get past near, in a corridor with one bay."""
    walls = [box([0, 0], [2.5, 1.2]), box([4, 0], [7, 1.2]), box([0, 2.2], [7, 3])]
    ahead = {"heading": 0, "goal_heading": 0}
    trips = {"far": ([0.5, 1.7], [6.4, 1.7], ahead), "near": ([1.8, 1.7], [5, 1.7], ahead)}
    wheels = BALL | {"model": "unicycle", "min_speed": -1, "max_yaw_rate": 2}
    return scenario([7, 3], trips, wheels, obstacles=walls)


@every_pair
def test_unicycles_cross(name):
    plan = solved(crossroads(), name)
    assert plan.method == name and plan.sum_of_costs > plan.lower_bound


@every_pair
def test_a_team_may_mix_models_and_start_late(name):
    trips = {
        "cart": ([1, 4], [7, 4], WHEELS),
        "drone": ([4, 1], [4, 7], {"model": "double_integrator", "max_accel": 1}),
        "dot": ([7, 4.1], [1, 4.1], {"start_time": 1}),
    }
    plan = solved(scenario([8, 8], trips, BALL, margin=0.02), name)
    assert plan["cart"].headings is not None and plan["drone"].velocities is not None
    assert plan["dot"].times[0] == 1


@every_planner
@pytest.mark.parametrize("window", [1.73, 3.01])
def test_a_window_begins_in_motion_and_cuts_no_step_short(planner, window):
    queries, inner = [], PLANNERS[planner]()

    class Watched:
        name = planner

        def plan(self, asked, reservations, context):
            queries.extend(asked)
            return inner.plan(asked, reservations, context)

    solved(crossroads(), mrmp.PBS(Watched(), window=window))
    assert any(query.time > 0 and query.state[3] > 0.1 for query in queries)


@every_planner
@pytest.mark.parametrize("coordinator", [mrmp.KCBS, mrmp.STLKCBS])
def test_a_merged_pair_is_planned_as_one(planner, coordinator):
    trips = {"ada": ([1, 4], [7, 4]), "bob": ([7, 4.1], [1, 4.1], {"heading": np.pi})}
    narrow = scenario([8, 8], trips, WHEELS, obstacles=[box([2, 0], [6, 3.5]), box([2, 4.6], [6, 8])])
    plan = solved(narrow, coordinator(PLANNERS[planner](), merge_bound=0))
    assert plan.stats["merges"] == plan.stats["restarts"] == 1


@every_planner
def test_a_clearance_holds_between_curves(planner):
    plan = solved(crossroads(), mrmp.STLKCBS(PLANNERS[planner](), safety="G[3,8] dist(a, b) >= 1.5"))
    points = np.array([path.at(np.linspace(3, 8, 5001)) for path in plan.trajectories.values()])
    assert np.linalg.norm(points[:, None] - points, axis=3)[np.triu_indices(4, 1)].min() >= 1.5 - 1e-6


@every_planner
@pytest.mark.parametrize("coordinator", ["repair", "stl-kcbs"])
def test_one_robot_waits_in_the_alcove(planner, coordinator):
    solved(alcove(), f"{coordinator}+{planner}")


@every_planner
def test_robots_stand_on_their_stops_together(planner):
    trips = {
        "cart": ([1, 1], [1, 5], WHEELS | {"stops": [[4, 2], [5, 5]], "goal_heading": 3}),
        "drone": ([5, 1], [6, 6], {"stops": [[2, 3], [3, 6]], "model": "double_integrator", "max_accel": 1}),
        "idle": ([7, 1], [7, 3], WHEELS),
    }
    solved(scenario([8, 8], trips, BALL), f"repair+{planner}")


@every_planner
def test_speed_is_kept_in_reserve_both_ways(planner):
    reversing = {"goal_heading": 0, "min_speed": -1}
    trips = {"ada": ([6, 2], [2, 2], reversing), "bob": ([4, 0.5], [4, 3.5])}
    plan = solved(scenario([8, 4], trips, WHEELS), f"pbs+{planner}", reserve=0.5)
    assert max(np.abs(path.controls[:, 0]).max() for path in plan.trajectories.values()) <= 0.5 + 1e-9


@every_planner
def test_repair_groups_unicycles_that_must_both_give_way(planner):
    walls = [box([0, 1], [5.4, 2]), box([6.6, 1], [12, 2])]
    trips = {"ada": ([0.5, 0.5], [4, 0.5]), "bob": ([2, 0.5], [0.5, 0.5], {"goal_heading": 0})}
    wheels = BALL | {"model": "unicycle", "min_speed": -1, "max_yaw_rate": 2}
    assert solved(scenario([12, 2], trips, wheels, obstacles=walls), f"repair+{planner}").stats["merges"]


@pytest.mark.parametrize("planner", [mrmp.CBOT, mrmp.Lattice])
def test_robots_that_start_nose_to_nose_need_no_merging(planner):
    """Neither could get off a first trajectory that ran straight through its start."""
    trips = {"ada": ([3.5, 4], [7, 4]), "bob": ([4.3, 4], [1, 4], {"heading": np.pi})}
    solved(scenario([8, 8], trips, WHEELS), mrmp.KCBS(planner(), merge_bound=None))
