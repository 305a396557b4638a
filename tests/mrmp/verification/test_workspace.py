"""Free sets, and the zero-width gaps that robots of size 0 may not use."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from mrmp.model import Ball, Box, Halfspaces, Hull, Polygon
from mrmp.verification import verify
from tests.support.plans import path, plan_of

ELL = [Box([0, 0], [4, 1]), Polygon([[3, 1], [4, 1], [4, 4], [3, 4]])]
ABUTTING = [Box([4, 0], [6, 5]), Box([4, 5], [6, 10])]
CUP = Polygon([[0, 0], [6, 0], [6, 6], [4, 6], [4, 2], [2, 2], [2, 6], [0, 6]])


def faults(*positions, **keys):
    return verify(plan_of(path(*positions), **keys)).faults


def test_free_sets_hold_only_the_centre_and_join_at_seams():
    robot = path([0, 0], [2, 0], [4, 2], [4, 4], [3, 4], [3, 1], radius=5)
    report = verify(plan_of(robot, free_sets=ELL, margin=1))
    assert report.ok
    assert report.clearances == []


def test_cutting_a_corner_between_knots():
    (fault,) = faults([2, 1], [3, 2], free_sets=ELL)
    assert (fault.time, fault.amount) == (approx(0.5), approx(0.5))
    assert str(fault) == "a is 0.5 m outside the free sets at t = 0.5 s."


def test_standing_far_from_every_free_set():
    assert [fault.amount for fault in faults([-3, 0.5], free_sets=ELL)] == [3]


@pytest.mark.parametrize("origin", [0, 4_649_776.3])
@pytest.mark.parametrize(("out", "ok"), [(0, True), (9e-7, True), (1.01e-6, False)])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_thin_gap_in_a_long_chain_of_sets(origin, out, ok, dim):
    def at(x, across=0):
        return origin + np.array([x, across, across][:dim])

    axes = np.vstack([np.eye(dim), -np.eye(dim)])
    sets = [
        Halfspaces(2 * axes, 2 * np.r_[at(1e4, 1), -at(7000 + 2 * out, -1)]),
        Box(at(0, -1), at(3000, 1)),
        Ball(at(6000), 1000),
        Hull(Box(at(2000, -1), at(5000, 1)).corners()),
    ]
    found = faults(at(0), at(1e4), free_sets=sets)
    assert [(f.time, f.amount) for f in found] == ([] if ok else [approx((0.7, out), abs=1e-8)])


def test_obstacles_count_inside_free_sets():
    assert [f.kind for f in faults([0, 0.5], [4, 0.5], free_sets=ELL, obstacles=[Ball([2, 0.5], 0.1)])] == [
        "obstacle"
    ]


@pytest.mark.parametrize("offset", [0, 9e-7])
def test_the_zero_width_gap_between_two_walls(offset):
    (fault,) = faults([0, 5 + offset], [10, 5 + offset], obstacles=ABUTTING)
    assert (fault.kind, fault.time, fault.amount) == ("crack", approx(0.4, abs=1e-5), approx(2, abs=1e-5))
    assert str(fault) == "a goes 2 m along the crack between obstacle 0 and obstacle 1 at t = 0.4 s."


@pytest.mark.parametrize(
    ("positions", "keys"),
    [
        ([[0, 0], [9, 0]], {"obstacles": ABUTTING, "bounds": Box([0, 0], [10, 10])}),
        ([[0, 0], [9, 0]], {"obstacles": ABUTTING, "free_sets": [Box([0, 0], [5, 9]), Box([5, 0], [9, 9])]}),
        ([[5, 5]], {"obstacles": ABUTTING}),
        ([[1]], {"obstacles": [Box([0], [1]), Ball([2], 1)]}),
        ([[-1, 0], [7, 0]], {"obstacles": [CUP, Box([1, -1], [2, 0])]}),
        (
            [[0, 0], [3, 1]],
            {"obstacles": [Hull([[0, 0], [3, 1], [0, 1]]), Hull([[0.3, 0.1], [2.1, 0.7], [3, 0]])]},
        ),
        (
            [[-1, 1, 1], [2, 1, 1]],
            {"obstacles": [Box([0, y, z], [1, y + 1, z + 1]) for y, z in product((0, 1), repeat=2)]},
        ),
        (
            [[0, 1, 0], [3, 1, 0]],
            {"obstacles": [Box([1, y, 0], [2, y + 1, 1]) for y in (0, 1)], "bounds": Box([0] * 3, [3] * 3)},
        ),
    ],
)
def test_other_zero_width_gaps(positions, keys):
    assert [fault.kind for fault in faults(*positions, **keys)] == ["crack"]


@pytest.mark.parametrize(
    ("positions", "keys"),
    [
        ([[4, 0], [4, 10]], {"obstacles": ABUTTING, "bounds": Box([0, 0], [10, 10])}),
        ([[4 + 9e-7, -9e-7], [4 + 9e-7, 10]], {"obstacles": ABUTTING, "bounds": Box([0, 0], [10, 10])}),
        ([[0, 5], [9, 5]], {"obstacles": [ABUTTING[0], Box([4, 5.00001], [6, 10])]}),
        ([[0, 0], [9, 0]], {"obstacles": ABUTTING, "free_sets": [Box([0, 0], [9, 9]), Box([0, -1], [9, 0])]}),
        ([[0, 0], [9, 0]], {"obstacles": ABUTTING, "free_sets": [Box([0, 0], [9, 9]), Ball([5, 0], 2)]}),
        ([[9, 0], [0, 0]], {"obstacles": [Box([0, -1], [9, 0]), Hull([[0, 0], [9, 0.01], [0, 1]])]}),
        (
            [[-1, 1, 1], [2, 1, 1]],
            {"obstacles": [Box([0, y, z], [1, y + 1, z + 1]) for y, z in [(0, 0), (0, 1), (1, 0)]]},
        ),
    ],
)
def test_sliding_along_walls_is_no_fault(positions, keys):
    assert faults(*positions, **keys) == []


def test_going_through_abutting_walls_is_only_an_overlap_with_each():
    assert [fault.other for fault in faults([5, -1], [5, 11], obstacles=ABUTTING)] == [
        "obstacle 0",
        "obstacle 1",
    ]
