"""One seed gives one plan, whatever the clock does and however a box is written."""

from itertools import combinations, count, product

import numpy as np
import pytest
from pydrake.geometry.optimization import HPolyhedron, Hyperrectangle, VPolytope

import mrmp

SPELLINGS = [
    lambda low, high: {"type": "box", "min": low, "max": high},
    lambda low, high: {"type": "polygon", "vertices": [low, [low[0], high[1]], high, [high[0], low[1]]]},
    lambda low, high: {
        "type": "hull",
        "vertices": [*product(*zip(high, low, strict=True)), np.mean([low, high], 0)],
    },
    HPolyhedron.MakeBox,
    VPolytope.MakeBox,
    Hyperrectangle,
]
CASES = [
    ("auto", None),
    ("auto", "F any_in(all, left) & F any_in(all, right)"),
    ("auto", "G[0,3] dist(a, b) < 5 & F in(a, left)"),
    ("clot", "F in(a, left)"),
    ("corrt", "F in(a, left)"),
]


def hall(task, box=SPELLINGS[0]):
    return mrmp.Scenario(
        free_sets=[box([0, 0], [3.1, 4]), box([3.1, 1.3], [4.3, 2.7]), box([4.3, 0], [7, 4])],
        obstacles=[box([5.1, 1.7], [5.7, 2.3])],
        regions={"left": box([0.3, 3.1], [1.3, 3.9]), "right": box([5.9, 0.1], [6.9, 0.9])},
        defaults={"radius": 0.2, "max_speed": 1},
        robots=[
            {"name": "a", "start": [2, 2], "goal": [6.5, 3]},
            {"name": "b", "start": [6.5, 2], "goal": [1, 1]},
        ],
        task=task,
    )


@pytest.mark.parametrize(("method", "task"), CASES)
def test_the_same_boxes_give_the_same_plan(method, task):
    first, *others = (mrmp.solve(hall(task, box), method) for box in SPELLINGS)
    assert first.status == "solved"
    assert all(other.trajectories == first.trajectories for other in others)


@pytest.mark.parametrize(("method", "task"), CASES)
def test_a_time_limit_gives_the_same_plan_or_none(method, task, monkeypatch):
    """On a clock that advances by a second each time that it is read."""
    monkeypatch.setattr("stgcs.deadline.perf_counter", count().__next__)
    whole = mrmp.solve(hall(task), method, time_limit=np.inf)
    plans = [
        mrmp.solve(hall(task), method, time_limit=whole.seconds * k) for k in (0.1, 0.5, 0.8, 0.95, 1.2, 3)
    ]
    assert (plans[0].status, plans[-1].status) == ("timeout", "solved")
    assert all(plan.status == "timeout" or plan.trajectories == whole.trajectories for plan in plans)


def test_task_allocation_gives_way_after_its_steps_and_has_the_last_turn(monkeypatch):
    scenario = hall("F any_in(all, left) & F any_in(all, right)")
    usual = mrmp.solve(scenario)
    monkeypatch.setattr("mrmp.solving.choosing._ALLOCATION_STEPS_PER_ROBOT", 1)
    assert (usual.method, mrmp.solve(scenario).method) == ("repair+stgcs", "corrt")
    monkeypatch.setattr("mrmp.solving.choosing._ROUNDS", ())
    assert mrmp.solve(scenario).trajectories == usual.trajectories


@pytest.mark.parametrize("seed", range(30))
def test_starts_that_overlap_are_found_among_many(seed):
    rng = np.random.default_rng(seed)
    starts, radii = rng.uniform(1, [12, 30], (14, 2)), rng.choice([0.1, 0.3, 0.9], 14)
    robots = [
        {"name": f"r{k}", "start": start, "goal": [1 + 2 * k, 35], "radius": radius, "max_speed": 1}
        for k, (start, radius) in enumerate(zip(starts, radii, strict=True))
    ]
    pairs = [
        (a, b)
        for a, b in combinations(range(14), 2)
        if np.hypot(*starts[a] - starts[b]) < radii[a] + radii[b]
    ]
    plan = mrmp.solve(mrmp.Scenario(bounds={"min": [0, 0], "max": [40, 40]}, robots=robots))
    assert (plan.status == "infeasible") == bool(pairs)
    assert not pairs or any(f"the starts of r{a} and r{b} overlap" in plan.reason for a, b in pairs)
