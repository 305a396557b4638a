"""Small explicit graphs, and a check of their solutions that uses only Drake's sets."""

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, Hyperrectangle, VPolytope

import stgcs

box = HPolyhedron.MakeBox


def corner(t_max=20):
    """An L, whose legs are 1 wide and 5 long."""
    return stgcs.SpaceTimeGraph.extrude([box([0, 0], [5, 1]), box([4, 0], [5, 5])], t_max)


def ring():
    """A square ring, whose sets are the bottom, right, top and left."""
    sides = [box([0, 0], [6, 1]), box([5, 0], [6, 6]), box([0, 5], [6, 6]), box([0, 0], [1, 6])]
    return stgcs.SpaceTimeGraph.extrude(sides, 40)


def random_query(seed, dim=2, rooms=3, bodies=1):
    """A chain of overlapping boxes that bodies cross. Starts and goals are points, or now and then sets."""
    rng = np.random.default_rng([seed, dim])
    centres = np.cumsum(rng.uniform(-1, 1, (rooms, dim)) + np.eye(dim)[0], axis=0)
    sets = [Hyperrectangle(*centre + rng.uniform(1, 1.4, (2, dim)) * [[-1], [1]]) for centre in centres]
    graph = stgcs.SpaceTimeGraph.extrude(sets, 40)
    for _ in range(bodies):
        places = centres[rng.choice(rooms, 2, replace=False)] + rng.uniform(-0.5, 0.5, (2, dim))
        times = np.cumsum(rng.uniform([0.2, 1], [1, 4]))
        graph = graph.reserve(times, places, rng.uniform(0.5, 1.2), rests=False)
    start, goal = (
        Hyperrectangle(point - 0.3, point + 0.3) if rng.random() < 0.3 else point
        for point in centres[[0, -1]] + rng.uniform(-0.9, 0.9, (2, dim))
    )
    speed = rng.uniform(0.5, 2, dim)
    if dim > 1 and rng.random() < 0.3:
        speed = VPolytope(np.c_[np.eye(dim), -np.ones(dim) / 2] * 2)  # not the same forwards as backwards
    return stgcs.Query(graph, start, goal, speed=speed, stay=bool(rng.random() < 0.7))


def assert_valid(query, solution, tolerance=1e-7):
    assert solution.status == "solved"
    assert solution.path[0] == query.source
    assert solution.path[-1] in query.targets
    assert query.start.to_drake().PointInSet(solution.positions[0], tolerance)
    assert query.goal.to_drake().PointInSet(solution.positions[-1], tolerance)
    assert abs(solution.times[0] - query.start_time) <= tolerance
    steps, velocities = np.diff(solution.states, axis=0), query.velocities.to_drake()
    assert (steps[:, -1] > 0).all()
    assert (steps[:, :-1] @ velocities.A().T <= steps[:, -1:] * velocities.b() + tolerance).all()
    times = np.linspace(query.start_time, query.graph.t_max if query.stay else solution.times[-1], 500)
    states = np.c_[
        np.transpose([np.interp(times, solution.times, axis) for axis in solution.positions.T]), times
    ]
    inside = [(states @ one.A().T <= one.b() + tolerance).all(1) for one in query.graph.sets]
    assert np.any(inside, axis=0).all()
