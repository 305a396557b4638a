"""Costs under tasks, against linear programs over every order and every allocation."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import mrmp
from mrmp.model import Box

FLOOR = {"min": [0, 0], "max": [20, 20]}


def random_visits(rng, count):
    """Boxes that lie apart, each with a window and a dwell."""
    for cell in rng.permutation(9)[:count]:
        low = np.array(divmod(cell, 3)) * 6 + 1 + rng.uniform(0, 1, 2)
        opens = rng.choice([0, 0, 10, 25])
        yield (
            low,
            low + rng.uniform(1, 4, 2),
            opens,
            opens + rng.choice([20, 200]),
            rng.choice([0, 0, 0.5, 2, 6]),
        )


def least_time(start, goal, visits):
    """On an open floor at unit speed on each axis. The unknowns are (t, x, y) on entering and on leaving."""
    bounds = [(0, 0), *zip(start, start, strict=True)]
    for low, high, opens, shuts, _ in visits:
        bounds += [(opens, shuts), *zip(low, high, strict=True), (0, None), *zip(low, high, strict=True)]
    bounds += [(0, None), *zip(goal, goal, strict=True)]
    steps = np.diff(np.eye(len(bounds) // 3), axis=0)
    cone = [[-1, 1, 0], [-1, -1, 0], [-1, 0, 1], [-1, 0, -1]]
    rows = np.vstack([np.kron(steps, cone), np.kron(steps[1::2], [[-1, 0, 0]])])
    limits = [0] * 4 * len(steps) + [-visit[-1] for visit in visits]
    result = linprog(np.eye(len(bounds))[-3], rows, limits, bounds=bounds)
    return result.fun if result.success else np.inf


def best_tour(start, goal, visits):
    return min(least_time(start, goal, order) for order in permutations(visits))


def formula(robot, k, visit):
    *_, opens, shuts, dwell = visit
    return f"F[{opens},{shuts}] " + (f"G[0,{dwell}] " if dwell else "") + f"in({robot}, p{k})"


def solve(ends, visits, task):
    robots = [{"name": f"r{k}", "start": start, "goal": goal} for k, (start, goal) in enumerate(ends)]
    regions = {f"p{k}": Box(low, high) for k, (low, high, *_) in enumerate(visits)}
    defaults = {"half_width": 0, "max_axis_speed": 1}
    return mrmp.solve(
        mrmp.Scenario(bounds=FLOOR, defaults=defaults, robots=robots, regions=regions, task=task)
    )


def on_the_edge(rng):
    return rng.permutation([rng.choice([0.5, 19.5]), rng.uniform(0, 20)])


def check(plan, optimum):
    if optimum == np.inf:
        assert plan.status in ("failed", "infeasible") and "`" in plan.reason
    else:
        assert plan.status == "solved", plan.reason
        assert plan.sum_of_costs == pytest.approx(optimum, abs=1e-4)
        assert plan.lower_bound <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_visits_with_windows_and_dwells(seed):
    rng = np.random.default_rng(seed)
    visits, ends = list(random_visits(rng, 1 + seed % 4)), (on_the_edge(rng), on_the_edge(rng))
    task = " & ".join(formula("r0", k, visit) for k, visit in enumerate(visits))
    check(solve([ends], visits, task), best_tour(*ends, visits))


@pytest.mark.parametrize("seed", range(12))
def test_the_allocation_is_optimal(seed):
    rng = np.random.default_rng([seed, 2])
    visits, ends = list(random_visits(rng, 3)), [(on_the_edge(rng), on_the_edge(rng)) for _ in range(2)]
    task = " & ".join(f"({formula('r0', k, one)} | {formula('r1', k, one)})" for k, one in enumerate(visits))
    optimum = min(
        sum(
            best_tour(*ends[r], [one for one, owner in zip(visits, owners, strict=True) if owner == r])
            for r in (0, 1)
        )
        for owners in product((0, 1), repeat=3)
    )
    check(solve(ends, visits, task), optimum)
