"""A user's costs and constraints in the planners that run on Drake."""

from itertools import pairwise

import numpy as np
import pytest
from pydrake.solvers import Binding, Cost, L2NormCost

import mrmp
import stgcs
from mrmp import STGCSMICP, STGCSDrake, STGCSRelaxation
from mrmp.solving.methods import COORDINATORS
from stgcs import solvers
from tests.mrmp.teams.coordinators.cases import box, crossing, scenario, solved
from tests.support.scenes import random_scene

PLANNERS = pytest.mark.parametrize("planner", [STGCSDrake, STGCSRelaxation, STGCSMICP])
CONIC = pytest.mark.parametrize("planner", [STGCSDrake, STGCSRelaxation])


def segments(program):
    """For either kind of program, each segment's two states, and what takes its terms."""
    if isinstance(program, stgcs.PathProgram):
        return [(*ends, program.program) for ends in pairwise(program.states)]
    sets = [vertex for index, vertex in program.vertices.items() if index < program.query.source]
    return [(*np.split(vertex.x(), 2), vertex) for vertex in sets]


def speed_limit(limit):
    def extend(program, robot):
        for here, there, owner in segments(program):
            for a, b in zip(here[:-1], there[:-1], strict=True):
                owner.AddConstraint(b - a <= limit * (there[-1] - here[-1]))
                owner.AddConstraint(a - b <= limit * (there[-1] - here[-1]))

    return extend


def below(y):
    def extend(program, robot):
        for here, there, owner in segments(program):
            owner.AddConstraint(here[1] <= y)
            owner.AddConstraint(there[1] <= y)

    return extend


def arrive_by(times):
    def extend(program, robot):
        for _, there, owner in segments(program):
            owner.AddConstraint(there[-1] <= times.get(robot.name, 1e3))

    return extend


def top_speed(path):
    return np.abs(path.velocity((path.times[1:] + path.times[:-1])[np.diff(path.times) > 1e-3] / 2)).max()


def far_from_the_origin():
    """10 s at top speed, in units that are far from the fast core's."""
    robot = {"name": "a", "start": [110, -20], "goal": [150, -20], "start_time": 7}
    defaults = {"half_width": 1, "max_axis_speed": 4}
    return mrmp.Scenario(bounds={"min": [100, -50], "max": [160, 10]}, defaults=defaults, robots=[robot])


def pillar(**keys):
    """4 s over the top, and 6.5 s underneath."""
    return scenario([8, 6], {"a": ([2, 4], [6, 4])}, obstacles=[box([3, 2.25], [5, 4.25])], **keys)


@PLANNERS
@pytest.mark.parametrize("limit", [2, 0.1])
def test_a_constraint_is_in_metres_and_seconds(planner, limit):
    plan = solved(far_from_the_origin(), mrmp.PP(planner(extend=speed_limit(limit))))
    assert plan["a"].cost == pytest.approx(40 / limit, rel=1e-6)


@CONIC
def test_a_cost_is_traded_against_time(planner):
    def punctual(program, robot):
        ((_, there, owner),) = segments(program)
        owner.AddCost((there[-1] - 40) ** 2)

    plan = solved(far_from_the_origin(), mrmp.PP(planner(extend=punctual)))
    assert plan["a"].times[-1] == pytest.approx(39.5, abs=1e-2)


@PLANNERS
def test_a_cost_bends_a_trajectory_that_could_be_straight(planner):
    def keep_low(program, robot):
        for here, _, owner in segments(program):
            owner.AddCost(0.1 * here[1])

    rooms = [box([0, 0], [4, 6]), box([4, 0], [8, 5])]
    robots = [{"name": "a", "start": [2, 4], "goal": [6, 4], "half_width": 0, "max_axis_speed": 1}]
    scene = mrmp.Scenario(free_sets=rooms, robots=robots)
    assert solved(scene, mrmp.PP(planner()))["a"].positions[:, 1].min() == pytest.approx(4, abs=1e-3)
    path = solved(scene, mrmp.PP(planner(extend=keep_low)))["a"]
    assert (path.cost, path.positions[:, 1].min()) == pytest.approx((4, 2), abs=1e-4)


@PLANNERS
def test_a_constraint_changes_the_route(planner):
    path = solved(pillar(), mrmp.PP(planner(extend=below(4))))["a"]
    assert path.cost == pytest.approx(6.5, abs=1e-4)
    assert path.positions[:, 1].max() <= 4 + 1e-6


def test_the_micp_finds_a_cheaper_route_that_arrives_later():
    def toll(program, robot):
        for edge in program.edges.values():
            edge.AddCost(10 * edge.xu()[-2])

    assert solved(pillar(), mrmp.PP(STGCSMICP(extend=toll)))["a"].positions[:, 1].max() <= 4 + 1e-6


def test_the_relaxation_finds_the_shortest_way_round():
    def length(program, robot):
        for *_, vertex in segments(program):
            step = 100 * np.c_[-np.eye(3), np.eye(3)][:2]
            vertex.AddCost(Binding[Cost](L2NormCost(step, np.zeros(2)), vertex.x()))

    path = solved(pillar(), mrmp.PP(STGCSRelaxation(extend=length)))["a"]
    assert path.length == pytest.approx(2.5 + 2 * np.hypot(0.75, 0.5), abs=1e-4)


@PLANNERS
@pytest.mark.parametrize("coordinator", COORDINATORS)
def test_every_coordinator_keeps_a_constraint(planner, coordinator):
    plan = solved(crossing(), COORDINATORS[coordinator](planner(extend=speed_limit(0.5))))
    assert max(map(top_speed, plan.trajectories.values())) <= 0.5 + 1e-5


@PLANNERS
@pytest.mark.parametrize(("dim", "seed"), [(dim, seed) for dim in (1, 2) for seed in range(4)])
def test_adding_nothing_keeps_the_optimum(planner, dim, seed):
    scene = random_scene(seed, dim, robots=1, movers=1)
    plain, extended = (mrmp.solve(scene, mrmp.PP(planner(extend=f))) for f in (None, lambda *_: None))
    assert extended.status == plain.status, extended.reason
    assert extended.makespan == pytest.approx(plain.makespan, abs=1e-4)


@PLANNERS
def test_an_order_of_priority_that_breaks_a_constraint_is_only_a_dead_end(planner):
    scene, extend = crossing(defaults={"max_axis_speed": [1, 0.9]}), arrive_by({"bob": 3.34})
    assert solved(scene, mrmp.PBS(planner(extend=extend)))["bob"].cost <= 3.34


@PLANNERS
@pytest.mark.parametrize("coordinator", ["pp", "pbs", "repair", "kcbs"])
def test_an_infeasible_constraint_is_the_reason(planner, coordinator):
    plan = mrmp.solve(crossing(), COORDINATORS[coordinator](planner(extend=arrive_by({"bob": 2}))))
    assert plan.status == "failed"
    assert plan.reason.endswith("; no route found for bob met the constraints from `extend`")


@PLANNERS
@pytest.mark.parametrize(
    "add",
    [
        lambda owner, x: owner.AddCost(-(x[0] ** 2)),
        lambda owner, x: owner.AddConstraint(x[0] * x[1] >= 1),
        lambda owner, x: owner.AddCost(x[0] ** 3 * x[1]),
    ],
    ids=["concave", "bilinear", "quartic"],
)
def test_a_term_that_is_not_convex_is_the_reason(planner, add):
    def extend(program, robot):
        for _, there, owner in segments(program):
            add(owner, there)

    plan = mrmp.solve(crossing(), mrmp.PP(planner(extend=extend)))
    assert plan.status == "failed"
    assert "planned ada" in plan.reason and "`extend` adds must be convex" in plan.reason


@pytest.mark.skipif(bool(solvers.mosek_licence()), reason="MOSEK takes it")
def test_a_term_that_highs_does_not_take_is_the_reason():
    def extend(program, robot):
        for _, there, owner in segments(program):
            owner.AddCost(there[0] ** 2)

    plan = mrmp.solve(crossing(), mrmp.PP(STGCSMICP(extend=extend)))
    assert plan.status == "failed"
    assert "QuadraticCost" in plan.reason and "without a MOSEK licence" in plan.reason


def test_removing_the_programs_own_constraints_gives_no_plan():
    def cheat(path, robot):
        for binding in path.program.GetAllConstraints():
            path.program.RemoveConstraint(binding)
        path.program.AddBoundingBoxConstraint(0, 1, path.states.ravel())

    plan = mrmp.solve(pillar(), mrmp.PP(STGCSDrake(extend=cheat)))
    assert plan.status == "failed" and "outside its sets" in plan.reason


@PLANNERS
def test_a_bad_function_is_not_hidden(planner):
    with pytest.raises(mrmp.OptionError, match="extend: 3 is not a function"):
        planner(extend=3)
    with pytest.raises(ZeroDivisionError):
        mrmp.solve(crossing(), mrmp.PP(planner(extend=lambda *_: 1 / 0)))
