"""The costs and the perturbed robustness, against the verifier's monitor."""

import numpy as np
import pytest

import mrmp
from mrmp.model import Trajectory
from mrmp.teams.clot.kernels.robustness import choose, measure_leaves
from mrmp.teams.clot.kernels.state import ABSENT, MOVING, Particle
from mrmp.verification.tasks import RobustnessEvaluator, atom_values
from mrmp.world.kernels.triples import padded
from stl.parser import parse
from stl.predicates import register
from tests.mrmp.teams.clot.cases import ball, box, chain, optimiser_for, team

register("ahead_of", lambda a, b, gap: a[:, 0] - b[:, 0] - gap, lipschitz=1)
TIMES = np.linspace(0, 8, 17)
ATOMS = [
    "in(a, crate)",
    "in(b, pond)",
    "in(c, rock)",
    "connected(all, 4)",
    "formation(row)",
    "formation(ring)",
    "dist(a, c) < 4",
    "abs(a.x - b.x) * 2 >= sqrt(c.x) / 3 + max(-a.x, b.x, 1) - min(c.x, 4)",
    "ahead_of(a, b, 0.5)",
]


def scenario_with(task, dim=2, **keys):
    corners = np.random.default_rng(0).uniform(1, 9, (8, dim))
    regions = {
        "crate": box([2] * dim, [7] * dim),
        "pond": ball([5] * dim, 3),
        "rock": {"type": "hull", "vertices": corners},
    }
    if dim == 2:
        regions["bend"] = {"type": "polygon", "vertices": [[1, 1], [9, 1], [9, 5], [5, 5], [5, 9], [1, 9]]}
    ring = {"tolerance": 4, "edges": [{"robots": list(pair), "distance": 3} for pair in ("ab", "bc", "ca")]}
    formations = {"row": chain("abc", [1] * dim, 8), "ring": ring}
    return team([[1] * dim, [2] * dim, [3] * dim], task, regions=regions, formations=formations, **keys)


def wander(rng, dim=2):
    """Three robots go straight between random places, every 2 s."""
    places = rng.uniform(1, 9, (5, 3 * dim))
    return np.transpose([np.interp(TIMES, TIMES[::4], axis) for axis in places.T]).reshape(-1, 3, dim)


def paths_of(motion):
    return {name: Trajectory(TIMES, motion[:, k]) for k, name in enumerate("abc")}


def assess(optimiser, motion, roles=(MOVING,) * 3):
    """The cache, the shortfall and the cost."""
    task = optimiser.task
    particle = Particle(padded(motion), np.array(roles), np.ones(motion.shape[:2]), np.array([0]))
    cache = task.new_cache(np.zeros(len(task.involves)))
    task.model_registered(cache, particle.team, task.leaves, 0.01)
    measure_leaves(optimiser.scene, task.tree, cache, particle, task.leaves)
    return cache, *choose(task.tree, cache, 0.0, 1.0)


@pytest.mark.parametrize("sign", ["", "!"])
@pytest.mark.parametrize(
    ("atom", "dim"), [(atom, dim) for atom in ATOMS for dim in (1, 2, 3)] + [("in(a, bend)", 2)]
)
def test_each_predicate_has_the_monitors_robustness_at_the_knots(atom, dim, sign):
    scenario = scenario_with(f"F {sign}({atom})", dim, margin=0.05)
    optimiser, motion = optimiser_for(scenario, TIMES), wander(np.random.default_rng(dim), dim)
    ours = assess(optimiser, motion)[0].value[optimiser.task.leaves, ::2].min(axis=0) + 0.05
    theirs = atom_values(parse(atom), scenario, dict(zip("abc", motion.swapaxes(0, 1), strict=True)))
    if sign and "bend" in atom:  # depth is that in the convex pieces
        ours, theirs = ours.clip(min=0), theirs.clip(max=0)
    assert ours == pytest.approx(-theirs if sign else theirs, abs=1e-6)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["", "!"]) + f"({rng.choice(ATOMS)})"
    start = rng.choice([0, 0, 0.5, 1.2])
    window = rng.choice(["", f"[{start},{start + rng.choice([1, 2.3])}]"], p=[0.2, 0.8])
    shape = rng.choice(["G{w} {p}", "F{w} {p}", "{p} U{w} {q}", "!({p} U{w} {q})", "{p} & {q}", "{p} | {q}"])
    p, q = (random_formula(rng, rng.integers(depth)) for _ in range(2))
    return f"({shape.format(w=window, p=p, q=q)})"


def test_the_tree_holds_only_if_the_monitor_agrees_and_misses_little():
    rng, pairs = np.random.default_rng(0), []
    for _ in range(60):
        scenario = scenario_with(random_formula(rng, 3))
        optimiser = optimiser_for(scenario, TIMES)
        for motion in (wander(rng), wander(rng)):
            robustness = RobustnessEvaluator(scenario, paths_of(motion)).measure(scenario.task).robustness
            pairs.append((assess(optimiser, motion)[1] == 0, robustness))
    holds, robustness = map(np.array, zip(*pairs, strict=True))
    assert holds.sum() > 30 and (~holds).sum() > 30
    assert robustness[holds].min() >= -1e-6
    assert holds[robustness > 0].mean() > 0.9


def standing(*xs):
    """Robot a is at these x, at the first knots, and then at 5."""
    motion = np.tile([[5.0, 1], [2, 2], [3, 3]], (len(TIMES), 1, 1))
    motion[: len(xs), 0, 0] = xs
    return motion


def test_a_waypoint_that_the_minimum_hides_still_shows_in_the_cost():
    scenario = scenario_with("G a.x > 4")
    motions = standing(5, 1, 5, 3), standing(5, 1, 5, 3.5)
    before, after = (
        RobustnessEvaluator(scenario, paths_of(one)).measure(scenario.task).robustness for one in motions
    )
    assert before == after == pytest.approx(-3)
    before, after = (assess(optimiser_for(scenario, TIMES), one)[2] for one in motions)
    assert after < before


def test_only_the_best_instant_of_an_eventually_shows():
    optimiser = optimiser_for(scenario_with("F a.x > 8"), TIMES)
    cache, shortfall, cost = assess(optimiser, standing(5, 6, 7))
    assert np.flatnonzero(cache.active[0]).tolist() == [4] and shortfall == pytest.approx(1, abs=1e-6)
    assert assess(optimiser, standing(5, 6.5, 7))[2] == cost > assess(optimiser, standing(5, 6, 7.5))[2]


@pytest.mark.parametrize(
    "task",
    [
        "G(a.x > 6 -> b.y > 9) & F a.x > 6",
        "F 6 < a.x & G(a.x <= 6 | b.y > 9)",
        "G(a.x > 6 -> b.y > 9) & G[2,2] a.x > 6",
    ],
)
def test_an_implication_is_not_met_by_negating_what_another_conjunct_needs(task):
    optimiser = optimiser_for(scenario_with(task), np.arange(4.0))
    cache = assess(optimiser, standing(5, 5, 5.99)[:4])[0]
    (consequent,) = np.flatnonzero(optimiser.task.involves[:, 1])
    assert np.flatnonzero(cache.active[consequent]).tolist() == [3, 5]  # the steps to and from the knot


def test_a_release_holds_once_its_left_side_does_whatever_the_right():
    assert assess(optimiser_for(scenario_with("a.x > 4 R a.x > 9"), TIMES), standing())[1] == 0


def test_a_region_that_is_crossed_between_two_knots_counts():
    scenario = team([[1, 1], [2, 2], [3, 3]], "G !in(a, wire)", regions={"wire": box([4, 0], [4.1, 10])})
    assert assess(optimiser_for(scenario, TIMES), standing(1))[1] == pytest.approx(0.05, abs=1e-6)


@pytest.mark.parametrize(
    ("task", "holds"),
    [("G dist(a, c) > 9", True), ("G dist(a, b) > 9", False), ("G connected(all, 3)", False)],
)
def test_a_robot_that_is_not_planned_yet_is_assumed_to_satisfy_its_predicates(task, holds):
    shortfall = assess(optimiser_for(scenario_with(task), TIMES), standing(), (MOVING, MOVING, ABSENT))[1]
    assert (shortfall == 0) == holds


def test_a_motion_has_faults_exactly_when_the_verifier_finds_some():
    rng, found = np.random.default_rng(2), []
    mover = {"radius": 0.4, "times": [1, 3.3, 7], "positions": [[9, 1], [9, 9], [1, 9]]}
    for _ in range(150):
        motion = wander(rng)
        motion[:4] = np.linspace([[3, 3], [5, 5], [7, 3]], motion[4], 4, endpoint=False)
        scenario = team(
            motion[0],
            "true",
            obstacles=[box([0, 3], [1.4, 6]), ball([5, 0], 1.4)],
            moving_obstacles=[mover],
            defaults={"radius": 0.2, "max_speed": 3.9},
        )
        plan = mrmp.Plan(scenario=scenario, status="solved", trajectories=paths_of(motion))
        found.append({fault.kind for fault in mrmp.verify(plan).faults})
        faults = optimiser_for(scenario, TIMES).evaluate(padded(motion), np.full(3, MOVING)).faults
        assert (faults > 0) == bool(found[-1]), found[-1]
    assert len({frozenset(kinds) for kinds in found if len(kinds) <= 1}) >= 4
