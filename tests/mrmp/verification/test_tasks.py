"""The verifier on tasks: against dense sampling, and on plans that only just hold.

test_predicates.py checks the values that are sampled here.
"""

import math

import numpy as np
import pytest

from mrmp.model import Ball, Box, Hull, Plan, Polygon, ScenarioError, Trajectory
from mrmp.verification import verify
from mrmp.verification.tasks import RobustnessEvaluator, atom_values
from mrmp.verification.tasks.atom_bounds import AtomBounds
from stl import predicates
from stl.monitor import evaluate
from stl.parser import parse
from stl.signals import PiecewiseLinear
from tests.support.plans import SHAPES, path, plan_of, random_shape

ATOMS = [
    "in(a, one)",
    "in(b, two)",
    "all_in(pair, one)",
    "any_in(all, two)",
    "connected(all, 1.5)",
    "formation(line)",
    "dist(a, b) > 1",
    "abs(a.x - c.x) <= max(b.x, 0.3, -d.x)",
    "a.x * b.x - c.x * dist(a, d) < min(1, d.x * d.x)",
    "sqrt(abs(a.x)) + sqrt(dist(b, c)) > b.x / (1.5 + c.x * c.x)",
    "wave(a, 0.3, b)",
]
SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]
ELL = Polygon([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])


@pytest.fixture(autouse=True)
def _wave():
    predicates.register("wave", lambda p, level, q: np.sin(p[:, 0] - q[:, -1]) - level, lipschitz=1)
    yield
    predicates.unregister("wave")


def random_path(rng, dim, curved):
    times = np.cumsum(rng.uniform(0.4, 1.2, 5)) - 0.4
    if not curved:
        return Trajectory(times, rng.uniform(-2, 2, (5, dim)))
    spans = np.diff(times)[:, None]
    if dim == 2 and rng.random() < 0.5:
        controls = rng.uniform(-2, 2, (4, 2))
        headings = np.r_[0, np.cumsum(controls[:, 1] * spans[:, 0])]
        moves = (
            controls[:, :1] / controls[:, 1:] * np.diff(np.c_[np.sin(headings), -np.cos(headings)], axis=0)
        )
        positions = np.vstack([rng.uniform(-1, 1, 2), moves]).cumsum(axis=0)
        return Trajectory(times, positions, controls=controls, headings=headings)
    speeds = rng.uniform(-2, 2, (5, dim))
    positions = np.vstack([rng.uniform(-1, 1, dim), (speeds[1:] + speeds[:-1]) / 2 * spans]).cumsum(axis=0)
    return Trajectory(times, positions, velocities=speeds, controls=np.diff(speeds, axis=0) / spans)


def random_plan(rng, kind, dim, curved):
    edges = [{"robots": ["a", "b"], "distance": 1}, {"robots": ["c", "b"], "offset": [0.5] * dim}]
    return plan_of(
        *[({}, random_path(rng, dim, curved)) for _ in range(4)],
        regions={"one": random_shape(rng, kind, dim), "two": random_shape(rng, kind, dim)},
        groups={"pair": ["c", "a"]},
        formations={"line": {"tolerance": 2, "edges": edges}},
    )


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(ATOMS)
    start = rng.choice([0, 0.5, 1.25])
    window = f"[{start},{start + rng.choice([0, 0.75, 2, math.inf])}]"
    left, right = (f"({random_formula(rng, rng.integers(depth))})" for _ in range(2))
    binary = [f"{left} {operator} {right}" for operator in ("&", "|", "->", f"U{window}")]
    return rng.choice([f"!{left}", f"G{window}{left}", f"F{window}{left}", *binary])


def sampled(atom, plan, times):
    return atom_values(atom, plan.scenario, {name: plan[name].at(times) for name in plan})


def test_positions_are_broadcast_against_each_other():
    scenario = plan_of(path([0, 0]), path([1, 1])).scenario
    assert atom_values(parse("dist(a, b) > 1"), scenario, {"a": [[3, 4]] * 2, "b": [0, 0]}).tolist() == [4, 4]


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize(("kind", "dim"), SHAPES)
def test_every_atom_lies_between_its_bounds_and_they_close_in(kind, dim, curved):
    plan = random_plan(np.random.default_rng([dim, len(kind), curved]), kind, dim, curved)
    times = np.linspace(0, 6, 3001)
    for atom in map(parse, ATOMS):
        truth, atom_bounds = (
            sampled(atom, plan, times),
            AtomBounds(atom, plan.scenario, plan.trajectories, 0, 6),
        )
        refining = True
        while refining:
            lower, upper = atom_bounds.bound(-1).at(times), atom_bounds.bound(1).at(times)
            assert (lower <= truth + 1e-9).all() and (truth <= upper + 1e-9).all(), str(atom)
            refining = atom_bounds.refine(-math.inf, math.inf, 0.01)
        assert (upper - lower).max() <= 0.01


@pytest.mark.parametrize("seed", [*range(24), 219, 238])
def test_the_bounds_hold_on_a_grid_where_robots_meet_edges_corners_and_each_other(seed):
    rng = np.random.default_rng(seed)
    octahedron = Hull(1 + np.vstack([np.eye(3), -np.eye(3)]))
    region = [ELL, ELL, Hull(SQUARE[:3]), Box([0, 0, 0], [1, 2, 1]), octahedron, Box([0], [1])][seed % 6]
    base = random_plan(rng, "ball", region.dim, False).scenario
    noise = rng.choice([0, 1e-15, 1e-12, 1e-8]) * rng.normal(size=(4, 12, region.dim))
    team = [path(*route) for route in rng.integers(-1, 3, noise.shape) + noise]
    plan = plan_of(
        *team, regions={"one": region, "two": region}, groups=base.groups, formations=base.formations
    )
    times = np.linspace(0, 11, 11 * 120 + 1)
    for atom in map(parse, ATOMS):
        truth, atom_bounds = (
            sampled(atom, plan, times),
            AtomBounds(atom, plan.scenario, plan.trajectories, 0, 11),
        )
        for _ in range(3):
            assert (atom_bounds.bound(-1).at(times) <= truth + 3e-9).all(), str(atom)
            assert (atom_bounds.bound(1).at(times) >= truth - 3e-9).all(), str(atom)
            atom_bounds.refine(0, 0, 1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_agree_with_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    plan = random_plan(rng, *SHAPES[seed % len(SHAPES)], curved=seed % 2)
    formula = parse(f"{rng.choice(['F', 'G[0,1]', ''])}({random_formula(rng, 3)})")
    times = np.unique(np.concatenate([np.linspace(0, 6, 6001), *(plan[name].times for name in plan)]))
    expected = evaluate(formula, lambda atom: PiecewiseLinear(times, sampled(atom, plan, times)))
    evaluator = RobustnessEvaluator(plan.scenario, plan.trajectories)
    part = evaluator.measure(formula)
    assert part.robustness == pytest.approx(expected.values[0], abs=0.02)
    assert evaluator.over_time(formula).at(times) == pytest.approx(expected.at(times), abs=0.05)
    decisive = evaluate(part.cause, lambda atom: PiecewiseLinear([0.0], sampled(atom, plan, [part.time])))
    assert decisive.values[0] == pytest.approx(part.robustness, abs=1e-4)
    formula = formula if part.robustness > 0 else ~formula
    for spare, holds in ((-5e-7, True), (1.3e-6, False)):
        scenario = plan.scenario.replace(margin=max(abs(part.robustness) + spare, 0))
        assert RobustnessEvaluator(scenario, plan.trajectories).holds(formula) == holds


def task_faults(plan):
    return [fault for fault in verify(plan).faults if fault.kind == "task"]


@pytest.mark.parametrize("far", [0, 5e6])
@pytest.mark.parametrize("margin", [0, 0.02])
@pytest.mark.parametrize(
    ("task", "region", "route"),
    [
        ("G !in(a, zone)", Box([0, 0], [2, 2]), lambda d: [[-3, -d], [5, -d]]),
        ("G !in(a, zone)", ELL, lambda d: [[-3, -d], [5, -d]]),
        ("G !in(a, zone)", ELL, lambda d: [[3, 1 + d], [1 + d, 1 + d], [1 + d, 3]]),
        ("G !in(a, zone)", Hull(SQUARE), lambda d: np.array([[-3, 3], [4, -4]]) - d / 2**0.5),
        ("G !in(a, zone)", Ball([0, 0], 1), lambda d: [[-3, 1 + d], [5, 1 + d]]),
        (
            "G !in(a, zone)",
            Box([0, 0, 0], [2, 2, 2]),
            lambda d: [[-3, -0.6 * d, -0.8 * d], [5, -0.6 * d, -0.8 * d]],
        ),
        ("G in(a, zone)", ELL, lambda d: [[1.5, d], [d, d], [d, 1.5]]),
        ("G in(a, zone)", ELL, lambda d: np.array([[1.5, 0.5], [0.5, 1.5]]) - d / 2**0.5),
        ("F[1,1] in(a, zone)", Polygon(SQUARE), lambda d: [[-3, 0.5], [d, 1], [-3, 2]]),
        ("F[0,0.5] in(a, zone)", Box([0], [2]), lambda d: [[d - 1], [d + 1]]),
        ("F G[0,1] in(a, zone)", Polygon(SQUARE), lambda d: [[-3, 1], [d, 0.5], [d, 1.5], [-3, 1]]),
        ("F in(a, zone)", Ball([0, 0], 1), lambda d: [[-3, 1 - d], [5, 1 - d]]),
    ],
)
def test_what_just_holds_is_accepted_and_what_misses_the_tolerance_is_not(task, region, route, margin, far):
    keys = region.to_dict()
    keys |= {key: np.add(keys[key], far) for key in keys.keys() - {"type", "radius"}}
    for short, count in ((0, 0), (5e-7, 0), (1.8e-6, 1)):
        robot = path(*np.add(route(margin - short), far))
        faults = task_faults(plan_of(robot, regions={"zone": keys}, task=task, margin=margin))
        assert len(faults) == count
    assert faults[0].amount == pytest.approx(short, abs=8e-7)


@pytest.mark.parametrize(
    "task", ["connected(all, {})", "dist(a, b) <= {}", "!connected(all, {})", "formation(f)"]
)
def test_a_team_may_travel_at_the_very_limit(task):
    route = np.array([[0, 0], [7, 3], [2, 9]])
    team = [path(*route + np.array(shift)) for shift in (0, [0.6, 0.8], [[-0.1, 0], [-0.2, -0.3], [0, -0.5]])]
    for short, count in ((0, 0), (2e-6, 1)):
        reach = 1 + short if task[0] == "!" else 1 - short
        formations = {"f": {"tolerance": 0, "edges": [{"robots": ["a", "b"], "distance": reach}]}}
        assert (
            len(task_faults(plan_of(*team, formations=formations, task="G " + task.format(reach)))) == count
        )


def test_a_fault_says_which_part_when_and_by_how_much():
    regions = {"door": Box([1, -1], [2, 1]), "key": Ball([4, 0], 1)}
    task = "F in(a, key) & !in(a, door) U in(a, key) & F[0,0.25] a.x > 3"
    report = verify(plan_of(path([0, 0], [4, 0]), regions=regions, task=task, margin=0.1))
    assert [str(fault) for fault in report.faults] == [
        "The task's `F[0,0.25](a.x > 3)` falls short by 2.1, decided by `a.x > 3` at t = 0.25 s.",
        "The task's `!in(a, door) U in(a, key)` falls short by 0.6, "
        "decided by `!in(a, door)` at t = 0.375 s.",
    ]
    assert [part.robustness for part in report.parts] == pytest.approx([1, -0.5, -2])
    assert report.robustness == pytest.approx(-2) and report.faults[0].robots == ("a",)
    assert verify(plan_of(path([0, 0]))).robustness is None


@pytest.mark.parametrize(
    ("task", "time"),
    [
        ("G sqrt(a.x) >= 0", 0),
        ("F 1 / a.x > 0", 1 / 3),
        ("G max(1, sqrt(a.x * a.x - 1e-8)) > 0", 1 / 3),
        ("a.x / 0 < 1", 0),
        ("G[0.5,2] sqrt(a.x) > 0", None),
        ("G sqrt(a.x * a.x) >= 0 & G sqrt(a.x + 1) >= 0", None),
    ],
)
def test_undefined_arithmetic_is_a_fault_where_the_task_looks(task, time):
    report = verify(plan_of(path([-1], [2]), task=task))
    assert [fault.time for fault in report.faults] == pytest.approx([] if time is None else [time], abs=1e-4)
    assert ("is not a number at t = " in str(report)) == math.isnan(report.robustness) == (time is not None)


def test_constants_and_missing_robots():
    assert verify(plan_of(path([0]), task="true & 1 < 2")).robustness == 1
    assert verify(plan_of(path([0]), task="F false")).faults[0].amount == math.inf
    plan = plan_of(path([0]), path([1]), task="a.x > 1 & b.x > 2")
    report = verify(Plan(scenario=plan.scenario, status="solved", trajectories={"a": plan["a"]}))
    assert [(fault.kind, fault.robots) for fault in report.faults] == [
        ("missing_robot", ("b",)),
        ("task", ("a",)),
    ]


def test_a_users_predicate_is_checked_between_knots_and_held_to_its_bound():
    plan = plan_of(path([1], [1 + 2 * math.pi]), path([0]), task="G wave(a, -0.9, b)")
    assert task_faults(plan)[0].amount == pytest.approx(0.1, abs=1e-6)
    with pytest.raises(ScenarioError, match="do not fit its function"):
        plan.scenario.replace(task="wave(a)")
    predicates.register("wave", lambda p, level, q: 5 * p[:, 0], lipschitz=1)
    with pytest.raises(ScenarioError, match="faster than its Lipschitz bound"):
        verify(plan)
    predicates.register("wave", lambda p, level, q: p, lipschitz=1)
    with pytest.raises(ScenarioError, match="a number for each row"):
        verify(plan)
