"""Small scenarios whose difficulties are known, and a planner that records what it is asked."""

from dataclasses import dataclass, field

import numpy as np

import mrmp


def box(low, high):
    return {"type": "box", "min": low, "max": high}


def scenario(size, trips, defaults=None, **keys):
    """`trips` maps a name to a start, a goal, and perhaps a dictionary of more keys."""
    robots = [{"name": name, "start": a, "goal": b} | dict(*more) for name, (a, b, *more) in trips.items()]
    defaults = {"half_width": 0.25, "max_axis_speed": 1} | (defaults or {})
    return mrmp.Scenario(
        bounds={"min": [0] * len(size), "max": size}, defaults=defaults, robots=robots, **keys
    )


def crossing(**keys):
    """Each takes 3 s alone, and they meet in the middle."""
    return scenario([4, 4], {"ada": ([0.5, 2], [3.5, 2]), "bob": ([2, 0.5], [2, 3.5])}, **keys)


def blind_alley():
    """Near's goal shuts the alley, so far must go first: in 6 s."""
    walls = [box([3, 0], [7, 1.2]), box([3, 1.8], [7, 3])]
    return scenario(
        [7, 3], {"near": ([2.5, 1.5], [4.5, 1.5]), "far": ([0.5, 1.5], [6.5, 1.5])}, obstacles=walls
    )


def head_on(**keys):
    """Well formed, but whoever goes straight runs the other down: they are too slow to step aside."""
    trips = {"ada": ([1.5, 1], [3.7, 1]), "bob": ([2.5, 1], [0.3, 1])}
    return scenario([4, 2], trips, {"max_axis_speed": [1, 0.05]}, **keys)


def well_formed(seed, robots=8, side=4):
    """Starts and goals on a lattice with room between them, and speeds that differ a hundredfold."""
    rng = np.random.default_rng(seed)
    places = 1 + 1.2 * rng.permutation(np.indices((side, side)).reshape(2, -1).T)
    trips = {
        f"r{k}": (places[2 * k], places[2 * k + 1], {"max_axis_speed": rng.choice([0.02, 1, 2], 2)})
        for k in range(robots)
    }
    return scenario([1.2 * side + 0.8] * 2, trips)


def crowd(seed, robots=12, side=4):
    """Robots trade places on a tight lattice."""
    rng = np.random.default_rng(seed)
    places = 0.4 + 0.8 * np.indices((side, side)).reshape(2, -1).T
    starts, goals = rng.permutation(places), rng.permutation(places)
    return scenario([0.8 * side] * 2, {f"r{k}": (starts[k], goals[k]) for k in range(robots)})


@dataclass
class Spy:
    """A user's own planner. `calls` has each query with its reservations."""

    calls: list = field(default_factory=list)
    name = "spy"

    def plan(self, queries, reservations, context):
        self.calls += [(query, list(reservations)) for query in queries]
        return mrmp.STGCS().plan(queries, reservations, context)


def solved(scene, method, **options):
    plan = mrmp.solve(scene, method, **options)
    assert plan.status == "solved", plan.reason
    assert not mrmp.verify(plan).faults
    return plan
