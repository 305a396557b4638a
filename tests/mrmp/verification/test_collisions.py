"""Overlaps whose time and depth are known, and contacts that are allowed."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from mrmp.model import Ball, Box, Halfspaces, Hull, Polygon
from mrmp.verification import verify
from tests.support.plans import path, plan_of

CUP = Polygon([[0, 0], [6, 0], [6, 6], [4, 6], [4, 2], [2, 2], [2, 6], [0, 6]])
OCTAHEDRA = [Hull(np.vstack([np.eye(3), -np.eye(3)])), Halfspaces(list(product((-1, 1), repeat=3)), [1] * 8)]


def found(*paths, **keys):
    faults = verify(plan_of(*paths, **keys)).faults
    return [(f.kind, "".join(f.robots), f.other, approx(f.time), approx(f.amount)) for f in faults]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("size", ["radius", "half_width"])
def test_a_swap_collides_between_knots(dim, size):
    here, there = np.zeros(dim), 1000 * np.eye(dim)[0]
    assert found(path(here, there, **{size: 0.01}), path(there, here, **{size: 0.02})) == [
        ("robot", "ab", None, 0.5, 0.03)
    ]


def test_robots_stand_at_their_starts_from_time_0_and_at_their_ends_for_ever():
    late, early = path([1, 0], [1, 9], times=[50, 51], radius=0.5), path([3, 9], [3, 0], radius=0.5)
    assert found(late, early, path([0, 0], [4, 0], times=[10, 14], radius=0.25)) == [
        ("robot", "ac", None, 11, 0.75),
        ("robot", "bc", None, 13, 0.75),
    ]


def test_a_pair_that_meets_twice_has_one_fault_at_its_worst():
    assert found(path([-2, 0.9], [2, 0.9], [2, 0.5], [-2, 0.5], radius=0.5), path([0, 0], radius=0.5)) == [
        ("robot", "ab", None, 2.5, 0.5)
    ]


def test_robots_of_size_0_pass_through_each_other_unless_there_is_a_margin():
    swap = path([0, 0], [2, 0]), path([2, 0], [0, 0], half_width=0)
    assert found(*swap) == []
    assert found(*swap, margin=0.1) == [("robot", "ab", None, 0.5, 0.2)]


def test_the_margin_gives_a_box_round_corners():
    boxes = path([0, 0], half_width=0.5), path([1.3, 1.4], half_width=0.5)
    assert found(*boxes, margin=0.25) == []
    assert found(*boxes, margin=0.3) == [("robot", "ab", None, 0, 0.1)]


@pytest.mark.parametrize(
    ("presence", "worst"),
    [
        ({}, (5, 1.5)),
        ({"appears": 6}, (6, 0.5)),
        ({"disappears": 4.25}, (4.25, 0.75)),
        ({"appears": 6.5}, None),
        ({"appears": -3, "disappears": 3.5}, None),
        ({"disappears": -1}, None),
    ],
)
@pytest.mark.parametrize("times", [[-9, -8], [20, 21]])
def test_a_moving_obstacle_rests_before_and_after_and_counts_while_present(presence, worst, times):
    mover = {"radius": 1, "times": times, "positions": [[5, 7], [5, 0]][:: 1 if times[0] < 0 else -1]}
    faults = found(
        path([0, 0], [10, 0], times=[0, 10], radius=0.25), moving_obstacles=[mover | presence], margin=0.25
    )
    assert faults == ([("moving_obstacle", "a", "moving obstacle 0", *worst)] if worst else [])


def test_a_moving_obstacle_hits_a_robot_long_after_it_arrives():
    movers = [
        {"radius": 1, "times": [-5], "positions": [[0]], "disappears": -1},
        {"half_width": 1, "times": [0], "positions": [[0.5]], "appears": 1e6},
    ]
    assert found(path([0]), moving_obstacles=movers) == [
        ("moving_obstacle", "a", "moving obstacle 1", 1e6, 0.5)
    ]


def test_bounds_hold_the_whole_body_and_the_margin():
    robot = path([2, 2, 2], [2, 2, 3.5], [2, 0.7, 2], half_width=0.5)
    assert found(robot, bounds=Box([0] * 3, [4] * 3)) == []
    assert found(robot, bounds=Box([0] * 3, [4] * 3), margin=0.25) == [("bounds", "a", "the bounds", 1, 0.25)]


@pytest.mark.parametrize("size", [{"radius": 0}, {"radius": 0.1}, {"half_width": 0.1}])
@pytest.mark.parametrize(
    "shape", [Box([0, 0], [2, 6]), Ball([1, 3], 1), Hull([[0, 0], [2, 0], [2, 9], [0, 6]]), CUP]
)
def test_a_robot_wholly_inside_an_obstacle(shape, size):
    assert found(path([1, 3], **size), obstacles=[shape]) == [
        ("obstacle", "a", "obstacle 0", 0, 1 + sum(size.values()))
    ]


def test_the_hollow_of_a_concave_polygon_is_free():
    assert found(path([3, 9], [3, 3], half_width=1), obstacles=[CUP]) == []
    assert found(path([2, 9], [2, 2], [4, 2], [4, 6], [6, 6]), obstacles=[CUP]) == []
    assert found(path([3, 9], [3, 2.5], radius=0.75), obstacles=[CUP]) == [
        ("obstacle", "a", "obstacle 0", 1, 0.25)
    ]
    assert found(path([3, 4], [7, 4]), obstacles=[CUP]) == [("obstacle", "a", "obstacle 0", 0.5, 1)]


@pytest.mark.parametrize("shape", OCTAHEDRA)
@pytest.mark.parametrize(
    ("position", "size", "distance"),
    [
        ([1, 1, 1], {"radius": 0.5}, 2 / 3**0.5 - 0.5),
        ([1, 1, 1], {"half_width": 0.5}, 0.5 / 3**0.5),
        ([1, 1, 0], {"half_width": 0.25}, 0.5 / 2**0.5),
        ([1, 1, 0], {"half_width": 0.6}, -0.2 / 2**0.5),
        ([2, 0, 0], {"radius": 1.25}, -0.25),
        ([0, 0, 0], {"radius": 0}, -1 / 3**0.5),
    ],
)
def test_faces_edges_and_corners_in_3d(shape, position, size, distance):
    report = verify(plan_of(path(position, **size), obstacles=[shape]))
    assert report.clearances[0].distance == approx(distance)
    assert report.ok == (distance > 0)


@pytest.mark.parametrize("origin", [(0, 0), (833_000.1, 9_300_000.7)])
@pytest.mark.parametrize(("depth", "ok"), [(0, True), (9e-7, True), (1.01e-6, False)])
@pytest.mark.parametrize("size", [{"radius": 0}, {"radius": 0.3}, {"half_width": 0.3}])
@pytest.mark.parametrize("other", ["hull", "halfspaces", "concave", "ball", "robot", "mover"])
def test_the_tolerance_holds_along_a_10_km_slant(origin, depth, ok, size, other):
    along, out = np.array([0.8, 0.6]), np.array([-0.6, 0.8])

    def at(*points):
        return [origin + a * along + b * out for a, b in points]

    reach = size.get("radius", 0) + 1.4 * size.get("half_width", 0)
    paths, keys = [path(*at((-9, reach - depth), (10_009, reach - depth)), **size)], {}
    wall, rows = at((0, 0), (1e4, 0), (1e4, -5), (0, -5)), np.array([out, -out, along, -along])
    if other == "robot":
        paths.append(path(*at((9000, -2), (1000, -2)), radius=2))
    elif other == "mover":
        keys["moving_obstacles"] = [{"radius": 2, "times": [0, 1], "positions": at((9000, -2), (1000, -2))}]
    elif other == "halfspaces":
        keys["obstacles"] = [Halfspaces(rows, rows @ origin + [0, 5, 1e4, 0])]
    else:
        concave = Polygon([*wall[:3], *at((50, -1)), wall[3]])
        keys["obstacles"] = [
            {"hull": Hull(wall), "concave": concave, "ball": Ball(*at((7000, -2)), 2)}[other]
        ]
    faults = verify(plan_of(*paths, **keys)).faults
    assert [fault.amount for fault in faults] == ([] if ok else [approx(depth, abs=1e-8)])


def test_a_door_of_exactly_the_robots_width():
    walls = [Box([4, 0], [5, 4.5]), Box([4, 5.5], [5, 10])]
    report = verify(plan_of(path([1, 5], [9, 5], half_width=0.5), obstacles=walls))
    assert report.ok
    assert report.clearances[0].distance == approx(0)


def test_one_fault_is_found_in_a_large_crowd_in_contact():
    crowd = [path([x, y], [x + 5, y], [x + 5, y + 5], half_width=0.5) for x in range(20) for y in range(20)]
    assert found(*crowd) == []
    crowd[45] = path([2, 5], [7.25, 5], [7, 10], half_width=0.5)
    assert [fault[:4] for fault in found(*crowd) if fault[1] == "r45r65"] == [("robot", "r45r65", None, 1)]
    assert len(found(*crowd)) == 1
