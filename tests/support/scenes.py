"""Seeded random scenarios on a coarse grid, where edges, corners and instants coincide."""

import numpy as np

import mrmp
from mrmp.protocols import Context
from mrmp.world.proofs import Infeasible, lower_bound

SIZES = {1: 16, 2: 8, 3: 4}


def _shape(rng, dim, kinds, reach=2):
    kind, corner = rng.choice(kinds), rng.integers(0, SIZES[dim], dim)
    if kind == "ball":
        return {"type": "ball", "center": corner, "radius": rng.choice([0.25, 0.5]) * reach}
    if kind == "hull":
        while True:
            points = corner + rng.integers(-reach, reach + 1, (dim + 2, dim)) * (1 if dim < 3 else 0.5)
            if np.linalg.matrix_rank(points - points[0]) == dim:
                return {"type": "hull", "vertices": points}
    if kind == "bent" and dim == 2:
        outline = np.array([[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [0, 2]]) * rng.choice([-1, 1], 2)
        return {"type": "polygon", "vertices": corner + outline}
    return {"type": "box", "min": corner, "max": corner + rng.integers(1, reach + 1, dim)}


def _place(rng, dim):
    return rng.integers(1, 2 * SIZES[dim], dim) / 2


def _body(rng, rounded):
    key = "radius" if rounded and rng.random() < 0.6 else "half_width"
    return {key: rng.choice([0.5, 0.5, 0.25, 0.0], p=[0.3, 0.3, 0.35, 0.05])}


def _mover(rng, dim, rounded):
    knots = rng.integers(1, 5)
    mover = _body(rng, rounded) | {
        "times": np.cumsum(rng.integers(1, 5, knots)),
        "positions": [_place(rng, dim) for _ in range(knots)],
    }
    if rng.random() < 0.3:
        mover["appears"] = rng.integers(0, 4)
    if rng.random() < 0.4 or dim == 1:
        mover["disappears"] = rng.integers(4, 15)
    return mover


def _robot(rng, dim, name, rounded):
    speed = {"max_axis_speed": rng.choice([0.5, 1, 1, 2], dim)}
    if rounded and rng.random() < 0.6:
        speed = {"max_speed": rng.choice([0.5, 1, 2])}
    robot = {"name": name, "start": _place(rng, dim), "goal": _place(rng, dim)} | _body(rng, rounded) | speed
    return robot | {"start_time": rng.choice([0, 0, 1, 2.5]), "goal_tolerance": rng.choice([0, 0, 0, 0.5])}


def random_scene(seed, dim=2, robots=4, rounded=False, movers=2):
    """Up to `robots` robots, of which none is plainly impossible. With `rounded` off, it is an exact case."""
    rng = np.random.default_rng([seed, dim])
    kinds = ["box", "box", "hull"] + ["ball"] * rounded
    while True:
        keys = {"moving_obstacles": [_mover(rng, dim, rounded) for _ in range(rng.integers(0, movers + 1))]}
        if rng.random() < 0.25:
            keys["free_sets"] = [_shape(rng, dim, kinds, SIZES[dim] // 2) for _ in range(8)]
        else:
            keys["bounds"] = {"min": [0] * dim, "max": [SIZES[dim]] * dim}
        count = rng.integers(0, 7 if "bounds" in keys else 2) * (dim > 1)
        keys["obstacles"] = [_shape(rng, dim, [*kinds, "bent"]) for _ in range(count)]
        keys["margin"] = rng.choice([0, 0, 0.25]) * rounded
        team = []
        for k in range(4 * robots):
            larger = [*team, _robot(rng, dim, f"r{k}", rounded)]
            if len(team) < robots and _is_plausible(mrmp.Scenario(**keys, robots=larger)):
                team = larger
        if team:
            return mrmp.Scenario(**keys, robots=team)


def _is_plausible(scenario):
    try:
        lower_bound(Context(scenario))
    except Infeasible:
        return False
    return True
