"""The predicates that the planners share with the verifier, against an independent implementation.

The oracle follows the definitions in docs/tasks.md, with numpy, scipy and shapely. It reads the numbers from
which each shape, formation and path is made, and calls nothing of `mrmp` or `stl`.
"""

from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

from mrmp import Scenario, Trajectory
from mrmp.model.tasks import FUNCTIONS, PREDICATES
from mrmp.verification.tasks import RobustnessEvaluator, SampledMotion, atom_values, enclose
from stl import predicates
from stl.formula import Comparison
from stl.parser import parse
from stl.trees import ARITIES

NAMES = "abcde"
KNOTS = np.arange(31.0)
SHARES = np.linspace(0, 1, 21)
EDGES = [("a", "b", 1.2, None), ("c", "b", None, [0.5, -0.3, 0.9]), ("d", "a", 0.4, None)]
SHAPES = [(kind, dim) for dim in (1, 2, 3) for kind in ("box", "ball", "hull", "halfspaces")]
SHAPES += [("convex polygon", 2), ("polygon", 2), ("clockwise polygon", 2)]


def norm(vectors):
    return np.sqrt((vectors**2).sum(-1))


def depth_in_halfspaces(rows, limits, points):
    """Inside, the distance to the nearest plane. Outside, Lawson and Hanson's least-distance program."""
    depths = []
    for point in points.reshape(-1, rows.shape[1]):
        slack = (limits - rows @ point) / norm(rows)
        if slack.min() >= 0:
            depths.append(slack.min())
            continue
        system, unit = -np.vstack([rows.T / norm(rows), slack]), np.eye(len(point) + 1)[-1]
        residual = system @ nnls(system, unit)[0] - unit
        depths.append(-norm(residual[:-1] / residual[-1]))
    return np.reshape(depths, points.shape[:-1])


def random_region(rng, kind, dim):
    """A region's keys, and the oracle's depth in it."""
    centre = rng.uniform(-0.5, 0.5, dim)
    if kind == "ball":
        return {"type": kind, "center": centre, "radius": 1.4}, lambda points: 1.4 - norm(points - centre)
    if "polygon" in kind:
        angles = (np.arange(8) + rng.uniform(0, 0.8, 8)) * np.pi / (-4 if "clockwise" in kind else 4)
        radii = 1.5 if "convex" in kind else np.tile([[2.4], [0.8]], (4, 1))
        corners = centre + radii * np.c_[np.cos(angles), np.sin(angles)]
        area = shapely.Polygon(corners)

        def depth(points):
            distance = shapely.distance(area.exterior, shapely.points(points))
            return np.where(shapely.contains(area, shapely.points(points)), distance, -distance)

        return {"type": "polygon", "vertices": corners}, depth
    if kind == "box":
        low, high = centre - rng.uniform(0.8, 1.6, dim), centre + rng.uniform(0.8, 1.6, dim)
        keys, rows, limits = {"min": low, "max": high}, np.r_[np.eye(dim), -np.eye(dim)], np.r_[high, -low]
    elif kind == "halfspaces":
        axes = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
        rows = np.vstack([axes, -3 * axes, rng.normal(size=(2, dim))])
        limits = rows @ centre + norm(rows) * rng.uniform(0.8, 1.6, len(rows))
        keys = {"A": rows, "b": limits}
    else:
        corners = centre + rng.uniform(-2, 2, (4 * dim, dim))
        planes = ConvexHull(corners).equations if dim > 1 else [[1, -corners.max()], [-1, corners.min()]]
        keys, rows, limits = {"vertices": corners}, np.array(planes)[:, :-1], -np.array(planes)[:, -1]
    return {"type": kind, **keys}, lambda points: depth_in_halfspaces(rows, limits, points)


def least_connecting_range(team):
    """A graph is connected when an edge crosses every cut. So this needs no spanning tree."""
    robots = range(len(team))
    sides = [side for size in robots[1:] for side in combinations(robots, size)]
    crossing = [[norm(team[i] - team[j]) for i in side for j in robots if j not in side] for side in sides]
    return np.max([np.min(lengths, axis=0) for lengths in crossing], axis=0)


def formation_error(team):
    ways = [team[NAMES.index(second)] - team[NAMES.index(first)] for first, second, *_ in EDGES]
    return sum(
        abs(norm(way) - distance) if distance else norm(way - offset[: way.shape[-1]])
        for way, (*_, distance, offset) in zip(ways, EDGES, strict=True)
    )


def region_cases(depth):
    """For each formula, its robustness as a function of the positions, (robots, ..., dim)."""
    return {
        "in(b, zone)": lambda p: depth(p[1]),
        "all_in(pair, zone)": lambda p: np.minimum(depth(p[2]), depth(p[0])),
        "any_in(pair, zone)": lambda p: np.maximum(depth(p[2]), depth(p[0])),
    }


def other_cases(dim):
    """The same for all else. Where they are used, `x` is the first axis and `w` the last."""
    w = "xyz"[dim - 1]
    on_axes = {
        f"a.x < b.{w}": lambda x, w: w[1] - x[0],
        "a.x <= 0.3": lambda x, w: 0.3 - x[0],
        f"c.{w} > b.x": lambda x, w: w[2] - x[1],
        "0.3 >= d.x": lambda x, w: 0.3 - x[3],
        f"abs(a.x) + abs(b.{w}) > 1": lambda x, w: abs(x[0]) + abs(w[1]) - 1,
        f"abs(a.x) - abs(b.{w}) > 1": lambda x, w: abs(x[0]) - abs(w[1]) - 1,
        "-abs(a.x) > -1": lambda x, w: 1 - abs(x[0]),
        f"a.x * b.{w} > 1": lambda x, w: x[0] * w[1] - 1,
        f"abs(a.x) * min(b.x, c.{w}) > 1": lambda x, w: abs(x[0]) * np.minimum(x[1], w[2]) - 1,
        f"a.x / (b.{w} + 4) > 0": lambda x, w: x[0] / (w[1] + 4),
        "1 / (-1 - abs(b.x)) > 0": lambda x, w: 1 / (-1 - abs(x[1])),
        "sqrt(a.x + 4) > 1": lambda x, w: (x[0] + 4) ** 0.5 - 1,
        f"sqrt(abs(a.{w})) > 1": lambda x, w: abs(w[0]) ** 0.5 - 1,
        f"min(a.x, b.{w}, 0.5) > 0": lambda x, w: np.minimum(x[0], w[1]).clip(max=0.5),
        f"max(a.x, b.{w}, -abs(c.x)) > 0": lambda x, w: np.max([x[0], w[1], -abs(x[2])], axis=0),
        "!(a.x > 0 & b.x > 0) | c.x > 1": lambda x, w: np.max([-x[0], -x[1], x[2] - 1], axis=0),
    }
    return {text: lambda p, f=f: f(p[..., 0], p[..., -1]) for text, f in on_axes.items()} | {
        "dist(a, d) > 1": lambda p: norm(p[0] - p[3]) - 1,
        "connected(all, 1.5)": lambda p: 1.5 - least_connecting_range(p),
        "connected(pair, 2)": lambda p: 2 - norm(p[0] - p[2]),
        "formation(shape)": lambda p: 2.5 - formation_error(p),
        "ripple(c, 0.3, a)": lambda p: np.sin(3 * (p[2, ..., 0] - 0.5 * p[0, ..., -1])) - 0.3,
    }


@pytest.fixture(autouse=True)
def _ripple():
    predicates.register("ripple", lambda p, c, q: np.sin(3 * p[:, 0] - 1.5 * q[:, -1]) - c, lipschitz=3)
    yield
    predicates.unregister("ripple")


def scenario_of(dim, **keys):
    edges = [
        {"robots": [first, second]} | ({"distance": distance} if distance else {"offset": offset[:dim]})
        for first, second, distance, offset in EDGES
    ]
    return Scenario(
        bounds={"min": [-9] * dim, "max": [9] * dim},
        robots=[{"name": name, "start": [0] * dim, "radius": 0, "max_speed": 99} for name in NAMES],
        groups={"pair": ["c", "a"]},
        formations={"shape": {"tolerance": 2.5, "edges": edges}},
        task="true",
        **keys,
    )


def random_motion(rng, dim, curved):
    """Trajectories with steps of 1 s, and their positions at shares of each, (robots, shares, steps, dim).

    On every second step the robots move little, so that the bounds are tight there.
    """
    knots = rng.uniform(-2, 2, (len(NAMES), len(KNOTS), dim))
    knots[:, 1::2] = knots[:, :-1:2] + rng.uniform(-0.2, 0.2, knots[:, 1::2].shape)
    ways, s = np.diff(knots, axis=1), SHARES[:, None, None]
    accels = rng.uniform(-3, 3, ways.shape) if curved else np.zeros(ways.shape)
    speeds = ways - accels / 2
    dense = knots[:, None, :-1] + speeds[:, None] * s + accels[:, None] * s**2 / 2
    paths = {
        name: Trajectory(KNOTS, knots[k], velocities=np.r_[speeds[k], [[0] * dim]], controls=accels[k])
        if curved
        else Trajectory(KNOTS, knots[k])
        for k, name in enumerate(NAMES)
    }
    return paths, knots, accels, dense


def check(scenario, cases, rng, curved):
    paths, knots, accels, dense = random_motion(rng, scenario.dim, curved)
    motion = SampledMotion(
        dict(zip(NAMES, range(5), strict=True)), np.moveaxis(knots, -1, 0), norm(accels) / 2
    )
    s, evaluator = SHARES[:, None], RobustnessEvaluator(scenario, paths)
    for text, oracle in cases.items():
        formula, truth = parse(text), oracle(dense)
        if "|" not in text:
            values = atom_values(formula, scenario, dict(zip(NAMES, dense, strict=True)))
            assert abs(values - truth).max() <= 1e-9, f"the values of {text}"
        values, under, over, remainder = enclose(formula, scenario, motion)
        chord = values[:-1] * (1 - s) + values[1:] * s
        lower = chord - np.minimum(under[0] * s, under[1] * (1 - s)) - remainder
        upper = chord + np.minimum(over[0] * s, over[1] * (1 - s)) + remainder
        assert abs(chord - truth)[[0, -1]].max() <= 1e-9, f"the knots of {text}"
        assert not (lower > truth + 1e-9).any() and not (upper < truth - 1e-9).any(), f"the bounds of {text}"
        for sign, signed in ((1, formula), (-1, ~formula)):
            shortfall = sign * truth - evaluator.over_time(signed, 0.01).at(KNOTS[:-1] + s)
            assert shortfall.min() >= -1e-9 and shortfall.max() <= 0.01, f"the refined bounds of {signed}"


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize(("kind", "dim"), SHAPES)
def test_regions_have_the_oracles_values_and_enclose_them(kind, dim, curved):
    rng = np.random.default_rng([dim, len(kind), curved])
    keys, depth = random_region(rng, kind, dim)
    assert 0.02 < (depth(rng.uniform(-2, 2, (300, dim))) > 0).mean() < 0.98
    check(scenario_of(dim, regions={"zone": keys}), region_cases(depth), rng, curved)


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_team_predicates_and_arithmetic_have_the_oracles_values_and_enclose_them(dim, curved):
    check(scenario_of(dim), other_cases(dim), np.random.default_rng([dim, curved]), curved)


def test_the_cases_cover_the_whole_language():
    waiting, used = [parse(text) for text in region_cases(None) | other_cases(3)], set()
    while waiting:
        node = waiting.pop()
        used |= {getattr(node, "name", None), getattr(node, "operator", None)}
        waiting += (node.left, node.right) if isinstance(node, Comparison) else node.children
    assert used >= {*PREDICATES, *FUNCTIONS, *ARITIES, "<", "<=", ">", ">="}
