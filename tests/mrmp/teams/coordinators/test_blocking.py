"""The order in which robots are planned, where a parked one would close a passage."""

import numpy as np
import pytest

from mrmp.protocols import Context
from mrmp.world.world import World
from stgcs.geometry.rooms import plugs_passage
from tests.mrmp.teams.coordinators.cases import box, scenario, solved


def hall_with_door(width, trips, **robot):
    walls = [box([9, 0], [11, 3 - width / 2]), box([9, 3 + width / 2], [11, 6])]
    return scenario([40, 6], {name: (*trip, robot) for name, trip in trips.items()}, obstacles=walls)


@pytest.mark.parametrize("body", [{}, {"half_width": None, "radius": 0.25}])
@pytest.mark.parametrize(
    ("width", "place", "plugs"),
    [
        (0.6, [10, 3], True),
        (1.4, [10, 3], True),
        (1.4, [10, 2.6], False),  # another fits beside it
        (1.6, [10, 3], False),
        (0.6, [5, 3], False),
        (0.6, [8.7, 1], False),
        (0.6, [0.25, 0.25], False),
    ],
)
def test_a_goal_plugs_a_door_only_if_no_other_body_fits_past(body, width, place, plugs):
    problem = hall_with_door(width, {"a": ([1, 1], place)}, **body)
    world = Context(problem).shared(World)
    space = world.navigators.space(problem.robots[0], world.navigators.accuracy())
    assert plugs_passage(space, np.array(place, float)) == plugs


def test_a_robot_bound_for_a_doorway_lets_a_longer_trip_through_first():
    trips = {"door": ([8, 1], [10, 3]), "far": ([1, 3], [39, 3])}
    plan = solved(hall_with_door(0.6, trips), "repair+stgcs")
    assert not plan.stats.get("evictions")
    assert plan["far"].cost == pytest.approx(38, abs=1e-4)
