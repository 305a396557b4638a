"""What planners and coordinators see of curved trajectories, against dense samples of the curves."""

import numpy as np
import pytest

import mrmp
from mrmp.protocols import Context, Reservation
from mrmp.world.world import World
from stgcs.geometry.robot import box_distance
from stgcs.kernels.vectors import T, X
from tests.support.vehicles import driven, robot

every_model = pytest.mark.parametrize("model", ["unicycle", "double_integrator", "car"])
TIMES = np.linspace(0, 8, 8001)


def world_of(*robots):
    return World(Context(mrmp.Scenario(bounds={"min": [-50, -50], "max": [50, 50]}, robots=robots)))


def wandering(one, rng):
    controls = rng.uniform(-1, 1, (6, 2)).repeat(10, 0) / (1 if one.model == "unicycle" else 2)
    return Reservation(one, driven(one, controls, 0.1))


def cover(segments, times):
    """The centre and radius of the segment at each time."""
    own = segments[np.searchsorted(segments["begin"][:, T], times, "right") - 1]
    states = own["begin"] + own["velocity"] * (times - own["begin"][:, T])[:, None]
    return states[:, X : X + 2], own["radius"]


@every_model
@pytest.mark.parametrize("seed", range(4))
def test_a_few_chords_cover_a_curve_closely(model, seed):
    one = robot(model, start_time=1)
    motion = wandering(one, np.random.default_rng(seed))
    segments = world_of(one).reservations.occupancy(motion)
    centres, radii = cover(segments, TIMES)
    assert (np.linalg.norm(motion.trajectory.at(TIMES) - centres, axis=1) + 0.2 <= radii + 1e-12).all()
    assert radii.max() <= 0.21 and len(segments) < 30
    assert radii[0] == radii[-1] == 0.2


def test_a_robot_that_turns_on_the_spot_is_no_wider_than_its_body():
    one = robot("unicycle")
    motion = Reservation(one, driven(one, [[1, 1], [0, 1], [0, 0], [1, -1]], 1))
    assert cover(world_of(one).reservations.occupancy(motion), np.array([1.1, 2.9]))[1].tolist() == [0.2, 0.2]


def test_a_robot_that_sets_off_leaves_room_for_one_that_touches_it():
    ada = robot("double_integrator", name="ada")
    bob = ada.replace(name="bob", start=[-0.4, 0])
    motion = Reservation(ada, driven(ada, [[1, 0], [-1, 0]], 2))
    assert not world_of(ada, bob).collisions.broad_phase(motion, [Reservation.standing(bob, bob.start)], 0)


@every_model
@pytest.mark.parametrize("boxes", [False, True])
def test_collisions_are_those_of_the_curves(model, boxes):
    rng, hits = np.random.default_rng(0), 0
    size = {"radius": None, "half_width": 0.2} if boxes else {}
    for _ in range(12):
        ada = robot(model, name="ada", **size)
        bob = robot(
            "unicycle", name="bob", start=rng.uniform(0.41, 0.6, 2), heading=rng.uniform(2, 5), **size
        )
        ours, theirs = wandering(ada, rng), wandering(bob, rng)
        offsets = np.abs(ours.trajectory.at(TIMES) - theirs.trajectory.at(TIMES))
        overlaps = TIMES[box_distance(offsets - 0.4 * boxes) < 0.4 * (not boxes)]
        found = world_of(ada, bob).collisions.first_collisions(ours, [theirs], 0)
        assert found == ({0: pytest.approx(overlaps[0], abs=3e-3)} if len(overlaps) else {})
        hits += len(found)
    assert 0 < hits < 12


@pytest.mark.parametrize(("gap", "collides"), [(0, False), (-5e-7, False), (-2e-6, True)])
def test_curves_may_touch(gap, collides):
    inner = robot("unicycle", name="inner")
    outer = inner.replace(name="outer", start=[0, -0.4 - gap])
    ours = Reservation(inner, driven(inner, [[1, 1]], 3))
    theirs = Reservation(outer, driven(outer, [[1.4 + gap, 1]], 3))
    assert bool(world_of(inner, outer).collisions.colliding(ours, [theirs])) == collides


@pytest.mark.parametrize("model", ["point", "unicycle"])
def test_a_reservation_has_its_window_and_its_clearance(model):
    ada, bob = robot(model, name="ada"), robot("point", name="bob", start=[3, 1])
    world, ours = world_of(ada, bob), Reservation(ada, driven(ada, [[1, 0]], 6))

    def first(**keys):
        post = Reservation(bob, mrmp.Trajectory([0], [bob.start]), **keys)
        return world.collisions.first_collisions(ours, [post], 0).get(0)

    assert first() is None and first(berth=0.59) is None
    assert first(berth=0.85) == pytest.approx(2.25, abs=1e-3)
    assert first(berth=0.85, since=3) == pytest.approx(3)
    assert first(berth=0.85, until=2.2) is None and first(berth=0.85, since=3.8) is None


@pytest.mark.parametrize("planner", ["stgcs", "stgcs-drake", "stgcs-relaxation", "stgcs-micp"])
def test_a_planner_of_points_names_one_that_suits(planner):
    plan = mrmp.solve(world_of(robot("unicycle", goal=[3, 0])).scenario, f"pp+{planner}")
    assert plan.status == "failed" and f"{planner} plans point robots only" in plan.reason
    assert "r is unicycle" in plan.reason and "cbot" in plan.reason


@every_model
def test_proofs_hold_for_robots_with_dynamics(model):
    wall = {"type": "box", "min": [1, -50], "max": [2, 50]}
    scenario = world_of(robot(model, goal=[3, 0])).scenario
    assert mrmp.solve(scenario, "pp+stgcs").lower_bound == pytest.approx(2.9 / 2, abs=1e-4)
    assert "walled off" in mrmp.solve(scenario.replace(obstacles=[wall]), "pp+stgcs").reason
