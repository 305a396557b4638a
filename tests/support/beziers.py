"""Bézier trajectories for tests, and SciPy's independent reading of them."""

import numpy as np
from scipy.interpolate import BPoly

from mrmp.model import Box, Trajectory
from tests.support.plans import plan_of


def through(points, times=None):
    """The trajectory with these control points, (steps, degree + 1, dim), by default a second to a step."""
    points = np.array(points, float)
    times = np.arange(len(points) + 1) if times is None else times
    return Trajectory(times, np.vstack([points[:, 0], points[-1, -1]]), control_points=points)


def random_curve(rng, dim=2, degree=None, steps=3, centre=0.0):
    """From rest to rest with continuous velocity, over a few metres. The degree is 3 or more."""
    degree, spans = degree or rng.integers(3, 10), rng.uniform(1, 3, (steps, 1))
    knots, velocities = centre + rng.uniform(-2, 2, (steps + 1, dim)), rng.normal(size=(steps + 1, dim))
    velocities[[0, -1]] = 0
    points = np.linspace(knots[:-1], knots[1:], degree + 1, axis=1)
    points[:, 2:-2] += rng.normal(0, 0.7, points[:, 2:-2].shape)
    points[:, 1] = knots[:-1] + velocities[:-1] * spans / degree
    points[:, -2] = knots[1:] - velocities[1:] * spans / degree
    return through(points, np.append(0, spans.cumsum()))


def reference(path):
    return BPoly(path.control_points.swapaxes(0, 1), path.times)


def dense_times(path, per_step=2000):
    """Times all along each step, with one just before each knot, where the acceleration may jump."""
    return np.linspace(path.times[:-1], np.nextafter(path.times[1:], 0), per_step, axis=1).ravel()


def arch(seconds=10):
    """One piece from (0, 0) to (4, 0), which peaks at (2, 1.875) half-way. Its knots show nothing of that."""
    return through([[[0, 0], [0, 0], [0, 3], [4, 3], [4, 0], [4, 0]]], [0, seconds])


def arch_plan(other=None, **keys):
    """Robot a takes the arch over a wall that blocks its chord. The `other` trajectory is robot b's."""
    own = {"radius": 0.2, "max_speed": 1.5}
    paths = [(own | keys, arch())] + ([(own, other)] if other else [])
    return plan_of(*paths, bounds=Box([-1, -1], [5, 4]), obstacles=[Box([1.5, -1], [2.5, 1])])
