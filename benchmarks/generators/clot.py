"""The CLOT paper's scenarios (section V-A). Its text gives the formulas and sizes, but not the layouts.

A seed moves the obstacles a little.
"""

from itertools import pairwise
from math import ceil, sqrt

import numpy as np

from benchmarks.generators.floors import Keys, ball, box, seeded_rng
from mrmp.model import Scenario

_SPACING = 0.8  # metres between neighbours in a formation
_RADIO_RANGE = 1.5  # metres
_ROBOT = {"radius": 0.1, "max_speed": 8}


def star(robots: int, seed: int) -> Scenario:
    """φ1. The shape cannot change in an instant, so it is free while the team is partly in a region."""
    line = _column(robots)
    spokes = np.linspace(0, 2 * np.pi, robots - 1, endpoint=False)
    points = np.vstack([[0, 0], _SPACING * np.c_[np.cos(spokes), np.sin(spokes)]])
    inside = "(all_in(all, W1) | all_in(all, W2))"
    return _scenario(
        "star",
        (12, 10),
        _team(line + np.array([1, 5]), line + np.array([11, 5])),
        f"F[0,4.7] G[0,0.5] {inside} & G[0,4.7] (formation(line) | any_in(all, W1) | any_in(all, W2))"
        f" & G[0,4.7] (formation(star) | !{inside})",
        obstacles=_posts(seed, [(6, 5)], 0.6),
        regions={"W1": box((4.5, 6.5), (7.5, 9.5)), "W2": box((4.5, 0.5), (7.5, 3.5))},
        formations={"line": _chain(line), "star": _formation(points, [(0, k) for k in range(1, robots)])},
    )


def corridor(robots: int, seed: int) -> Scenario:
    """φ2: through W1 while connected, and in a line before any robot enters W2, the mouth of a corridor."""
    file = _column(robots)[::-1, ::-1]
    linked = f"connected(all, {_RADIO_RANGE})"
    return _scenario(
        "corridor",
        (20, 7),
        _team(_block(robots) + np.array([1.5, 3.5]), file - file[0] + np.array([19.5, 3.5])),
        f"G[0,2.4] {linked} & F[0,2.4] all_in(all, W1)"
        f" & (!any_in(all, W2) & {linked}) U[2.4,4.7] G[0,4.7] formation(line)",
        obstacles=[box((15, 0), (20, 3)), box((15, 4), (20, 7)), *_posts(seed, [(5, 1.5), (10, 6)], 0.5)],
        regions={"W1": box((4.5, 3), (8, 6.5)), "W2": box((13.5, 2), (15, 5))},
        formations={"line": _chain(file)},
    )


def relay(robots: int, seed: int) -> Scenario:
    """φ3: connected throughout, some robot visits one of two regions of each of five kinds."""
    heights = [(8, 1.5), (7, 2.5), (8.5, 3), (7.5, 1.5), (8, 2.5)]
    regions = {
        f"W{kind + 1}{side}": box((3 + 2.25 * kind, y - 0.5), (4 + 2.25 * kind, y + 0.5))
        for kind, both in enumerate(heights)
        for side, y in zip("ab", both, strict=True)
    }
    visits = [f"(F[0,4.7] any_in(all, W{k}a) | F[0,4.7] any_in(all, W{k}b))" for k in range(1, 6)]
    return _scenario(
        "relay",
        (16, 10),
        _team(_block(robots) + np.array([1.5, 5]), _block(robots) + np.array([14.5, 5])),
        " & ".join([*visits, f"G[0,4.7] connected(all, {_RADIO_RANGE})"]),
        obstacles=_posts(seed, [(5.5, 4.7), (10.5, 5.3)], 0.5),
        regions=regions,
    )


def two_regions(robots: int, seed: int) -> Scenario:
    """φ4, of Table I: connected throughout, the whole team passes through two regions."""
    return _scenario(
        "two-regions",
        (12, 10),
        _team(_block(robots) + np.array([1.3, 5]), _block(robots) + np.array([10.7, 5])),
        f"F[0,4.7] all_in(all, W1) & F[0,4.7] all_in(all, W2) & G[0,4.7] connected(all, {_RADIO_RANGE})",
        obstacles=_posts(seed, [(4, 3.5), (8, 6.5)], 0.7),
        regions={"W1": box((3, 6), (5.5, 8.5)), "W2": box((6.5, 1.5), (9, 4))},
    )


def split(robots: int, seed: int) -> Scenario:
    """Five lines of robots, each of which reaches its own region, and then all are connected.

    The map is 18 × 10 m for 30 robots, and longer for longer lines.
    """
    members = np.array_split(np.arange(robots), 5)
    length = _SPACING * (len(members[0]) - 1)
    width, starts, goals = 14 + length, list[np.ndarray](), list[np.ndarray]()
    regions, groups, formations = Keys(), Keys(), Keys()
    for k, indices in enumerate(members):
        file = np.outer(np.arange(len(indices)), [-_SPACING, 0])
        starts += [file + np.array([0.5 + length, 3 + k])]
        goals += [file + np.array([width - 0.5, 3 + k])]
        regions[f"W{k}"] = box((6.5, 2 * k + 0.4), (7.5 + length, 2 * k + 1.6))
        groups[f"team{k}"] = [f"r{index}" for index in indices]
        formations[f"line{k}"] = _chain(file, indices[0])
    lines = " & ".join(f"G[0,2.4] formation(line{k})" for k in range(5))
    arrivals = " & ".join(f"all_in(team{k}, W{k})" for k in range(5))
    return _scenario(
        "split",
        (width, 10),
        _team(np.vstack(starts), np.vstack(goals)),
        f"{lines} & F[0,2.4] ({arrivals}) & G[2.4,4.7] connected(all, {_RADIO_RANGE})",
        obstacles=_posts(seed, [(width - 2, 1), (width - 2, 9)], 0.5),
        regions=regions,
        groups=groups,
        formations=formations,
    )


def dodge(robots: int, seed: int, speed: float) -> Scenario:
    """A line reaches one of two regions, while an obstacle comes down the middle of the map at `speed`."""
    line, x = _column(robots), round(5 + seeded_rng("dodge", seed).uniform(-0.2, 0.2), 3)
    return _scenario(
        "dodge",
        (10, 10),
        _team(line + np.array([1, 5]), line + np.array([9, 5])),
        "F[0,3.1] (all_in(all, W1) | all_in(all, W2)) & G[0,3.1] formation(line)",
        horizon=3.1,
        moving_obstacles=[{"radius": 0.8, "times": [0, 8 / speed], "positions": [[x, 9], [x, 1]]}],
        regions={"W1": box((4, 5.5), (6, 9.5)), "W2": box((4, 0.5), (6, 4.5))},
        formations={"line": _chain(line)},
    )


def _scenario(
    name: str, size: tuple[float, float], robots: list[Keys], task: str, **keys: object
) -> Scenario:
    shared = {"name": name, "bounds": box((0, 0), size), "horizon": 4.7, "defaults": _ROBOT}
    return Scenario(**shared | keys, robots=robots, task=task)


def _team(starts: np.ndarray, goals: np.ndarray) -> list[Keys]:
    trips = enumerate(zip(starts.round(3), goals.round(3), strict=True))
    return [{"name": f"r{k}", "start": start, "goal": goal} for k, (start, goal) in trips]


def _column(robots: int) -> np.ndarray:
    """Positions along y, about the origin."""
    return np.outer(np.arange(robots) - (robots - 1) / 2, [0, _SPACING])


def _block(robots: int) -> np.ndarray:
    """Positions in rows, about the origin."""
    grid = np.c_[np.divmod(np.arange(robots), ceil(sqrt(robots)))] * 0.6
    return grid - grid.max(0) / 2


def _posts(seed: int, centres: list[tuple[float, float]], radius: float) -> list[Keys]:
    moved = np.array(centres) + seeded_rng("posts", seed).uniform(-0.2, 0.2, np.shape(centres))
    return [ball(centre, radius) for centre in moved]


def _chain(points: np.ndarray, first: int = 0) -> Keys:
    return _formation(points, list(pairwise(range(len(points)))), first)


def _formation(points: np.ndarray, edges: list[tuple[int, int]], first: int = 0) -> Keys:
    """A formation with a tolerance of 0.1 m for each edge. Point k belongs to robot `first` + k."""
    return {
        "tolerance": round(0.1 * len(edges), 3),
        "edges": [
            {"robots": [f"r{first + a}", f"r{first + b}"], "offset": (points[b] - points[a]).round(3)}
            for a, b in edges
        ],
    }
