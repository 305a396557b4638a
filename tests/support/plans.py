"""Small plans for the verifier's tests, and random shapes to put in them."""

import numpy as np

from mrmp.model import Ball, Box, Halfspaces, Hull, Plan, Polygon, Scenario, Trajectory

SHAPES = [
    (kind, dim)
    for dim in (1, 2, 3)
    for kind in ("box", "ball", "hull", "halfspaces", "polygon")
    if kind != "polygon" or dim == 2
]


def path(*positions, times=None, **keys):
    """A robot, by default a fast one of size 0, that passes these positions a second apart."""
    times = np.arange(len(positions)) if times is None else times
    return keys, Trajectory(times, positions)


def plan_of(*paths, **keys):
    """A plan of robots a, b, c and so on, whose starts and goals by default are the ends of their paths."""
    robots, trajectories = [], {}
    for k, (own, trajectory) in enumerate(paths):
        name = own.get("name", "abcdefghij"[k] if len(paths) <= 10 else f"r{k}")
        ends = {"start": trajectory.positions[0], "goal": trajectory.positions[-1]}
        robots.append({"name": name, "start_time": trajectory.times[0]} | ends | own)
        trajectories[name] = trajectory
    if "free_sets" not in keys:
        dim = len(robots[0]["start"])
        keys.setdefault("bounds", Box([-1e7] * dim, [1e7] * dim))
    scenario = Scenario(robots=robots, defaults={"radius": 0, "max_speed": 1e6}, **keys)
    return Plan(scenario=scenario, status="solved", trajectories=trajectories)


def random_shape(rng, kind, dim, centre=0.0):
    """A shape a metre or two across. A polygon is star-shaped, and most often concave."""
    centre = centre + rng.uniform(-0.5, 0.5, dim)
    if kind == "box":
        return Box(centre - rng.uniform(0.2, 1.5, dim), centre + rng.uniform(0.2, 1.5, dim))
    if kind == "ball":
        return Ball(centre, rng.uniform(0.3, 1.5))
    if kind == "hull":
        return Hull(centre + rng.normal(size=(dim + 4, dim)))
    if kind == "halfspaces":
        axes = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
        rows = np.vstack([axes, -3 * axes, rng.normal(size=(2, dim))])
        return Halfspaces(rows, rows @ centre + rng.uniform(0.5, 1.5, len(rows)))
    angles = (np.arange(8) + rng.uniform(0, 0.9, 8)) * np.pi / 4 * rng.choice([-1, 1])
    return Polygon(centre + rng.uniform(0.4, 2, (8, 1)) * np.c_[np.cos(angles), np.sin(angles)])


def random_size(rng):
    """The size key of a ball or a box."""
    return {str(rng.choice(["radius", "half_width"])): rng.uniform(0.05, 0.5)}
