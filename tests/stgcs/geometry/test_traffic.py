"""The space-time index, against a scan of every segment."""

import numpy as np
import pytest

from stgcs.geometry.occupancy import first_collisions, joined, occupancy
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.traffic import TrafficIndex, Trip


def random_body(rng, dim):
    """It can move beyond the map, which is from 0 to 10."""
    knots, body = rng.integers(1, 6), RoundedBox(*rng.permutation([0, rng.uniform(0, 0.8)]))
    motion = np.cumsum(rng.uniform(0.1, 6, knots)), rng.uniform(-2, 12, (knots, dim))
    return occupancy(body, *motion, rng.choice([0, 3]), rng.choice([np.inf, 12]))


def crowd(seed, dim):
    rng = np.random.default_rng([seed, dim])
    bodies = [random_body(rng, dim) for _ in range(300)]
    index = TrafficIndex(np.zeros(dim), np.full(dim, 10.0), 0.7, 2.0, bodies.__getitem__)
    index.traffic(range(100, 200))
    keys = rng.permutation(300)[:200].tolist()
    return rng, [bodies[key] for key in keys], index.traffic(keys)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_collisions_that_a_scan_does(seed, dim):
    rng, bodies, traffic = crowd(seed, dim)
    assert np.array_equal(traffic.segments, joined(bodies))
    for ours in (random_body(rng, dim) for _ in range(20)):
        assert traffic.first_collisions(ours, 1e-6, 1.0) == first_collisions(ours, bodies, 1e-6, 1.0)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("euclidean", [False, True])
def test_a_motion_that_arrives_on_time_touches_only_what_is_within_reach(dim, euclidean):
    rng, bodies, traffic = crowd(0, dim)
    speed, segments, shares = SpeedLimit((2.0,) * dim, euclidean), joined(bodies), []
    for _ in range(30):
        places = rng.uniform(0, 10, (3, dim))
        times = 1 + np.cumsum([0, *speed.least_times(np.diff(places, axis=0))])
        goal = places[-1] + rng.uniform(-0.3, 0.3, dim)
        near = traffic.within_reach(Trip(places[0], 1.0, goal, 0.3, 0.4, speed), times[-1])
        touched = first_collisions(
            occupancy(RoundedBox(0.4), times, places, 1.0), list(segments[:, None]), 0.0
        )
        assert {segments[k].tobytes() for k in touched} <= {one.tobytes() for one in near}
        shares.append(len(near) / len(segments))
    assert np.mean(shares) < 0.7
