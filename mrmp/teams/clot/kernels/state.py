"""The arrays that the kernels work on.

A team's motion is an array (knots, robots, 3). Time is divided into cells: cell 2k is knot k, and cell 2k + 1
is the whole step from it to the next. A formula holds on a cell if it holds at each of its instants.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.hazards import Outlines
from mrmp.world.kernels.triples import TRIPLE, Triple
from stgcs.kernels.arena import SPAN
from stgcs.kernels.jit import inline

# A robot's role in a particle. An unplanned robot is absent, or a rehearsal's guess stands in for it.
ABSENT, PLANNED, GUESSED, MOVING = range(4)
ROBOT = np.dtype(
    [
        ("body", np.int64),
        ("hazards", SPAN),  # the obstacles, fixed and moving, grown by its body
        ("low", *TRIPLE),  # the box that holds its centre
        ("high", *TRIPLE),
        ("end_low", *TRIPLE),  # and the one that holds its last waypoint
        ("end_high", *TRIPLE),
        ("departure", np.int64),  # the last knot at which it stands on its start
        ("speed", *TRIPLE),
        ("euclidean", np.bool_),
    ],
    align=True,
)

# The kinds of node. `F` is an until with no left side.
ALL, ANY, ALWAYS, UNTIL, REGION, POLYGON, CONNECTED, FORMATION, COMPARISON, REGISTERED = range(10)
NODE = np.dtype(
    [
        ("kind", np.int64),
        ("parts", SPAN),  # an operator's children in `PackedTree.children`, or a leaf's terms
        ("slot", np.int64),  # its row in the table for its kind: windows, regions, links or models
        ("sign", np.float64),  # −1 for a negated predicate
        ("number", np.float64),  # a range or a tolerance
        ("buffer", np.float64),  # the robustness from which the penalty is zero
        ("curved", np.bool_),  # whether its robustness can dip between two knots
        ("literal", np.int64),  # shared by equal literals; `literal ^ 1` is the negation
    ],
    align=True,
)

# A term is a robot of a predicate, an edge of a formation, a corner of a polygon, or one of these operations.
NUMBER, COORDINATE, DISTANCE, NEGATE, ABSOLUTE, ROOT = range(6)
ADD, SUBTRACT, MULTIPLY, DIVIDE, LEAST, GREATEST = range(6, 12)
TERM = np.dtype(
    [
        ("robot", np.int64),
        ("other", np.int64),
        ("operation", np.int64),
        ("number", np.float64),
        ("vector", *TRIPLE),
    ]
)
WINDOW = np.dtype([("first", np.int64), ("last", np.int64)])  # cells, of which every second one counts
RELAY = np.dtype([("middle", *TRIPLE), ("pull", np.float64)])
SAMPLES = 4
"""Samples in a step, for a predicate that can dip between knots.

With fewer, the verifier refuses more plans.
"""


class PackedScene(NamedTuple):
    """The time grid, the robots (`ROBOT` records) and the obstacles. It is constant during an attempt."""

    times: np.ndarray
    robots: np.ndarray
    hazards: np.ndarray
    outlines: Outlines
    contacts: np.ndarray  # (bodies, bodies): the Minkowski sum of each pair, as a hazard
    rotations: np.ndarray  # random rotations, (n, dim, 3)
    buffer: float  # the clearance from which the penalty is zero: the paper's r_o and r_s
    stride: float  # metres: the unit of step radii, and the scale of the smoothness cost


class PackedTree(NamedTuple):
    """An STL tree in negation normal form. Each conjunct's nodes are together, children before parents."""

    starts: np.ndarray  # the first node of each, in the order in which they choose; then the number of nodes
    nodes: np.ndarray
    children: np.ndarray
    terms: np.ndarray
    windows: np.ndarray  # (slots, cells)
    needed: np.ndarray  # (nodes, cells): the cells on which the root may depend
    regions: np.ndarray
    outlines: Outlines
    margin: float


class TreeCache(NamedTuple):
    """An STL tree's values on one motion. Arrays are (nodes, cells), unless they say otherwise."""

    value: np.ndarray  # a leaf's robustness, less the margin
    cost: np.ndarray  # a leaf's penalty
    weight: np.ndarray  # a leaf's weight, which grows while it is active and false
    total: np.ndarray  # scratch for folding the tree
    choice: np.ndarray  # the child or the cell that a disjunction takes
    active: np.ndarray  # whether the choices lead here
    claims: np.ndarray  # (literals, knots): whether the choices of an earlier conjunct need it there
    noise: np.ndarray  # (nodes,): random numbers from 0 to 1 that perturb the choices
    parents: np.ndarray  # (slots, cells, robots): each one's parent in the spanning tree, or NONE
    relays: np.ndarray  # (slots, cells): the middle of that tree's longest edge, if it is too long
    models: np.ndarray  # (slots, samples, robots + 1, 3): a user's predicate's slopes, then its offset
    scratch: np.ndarray  # scratch for spanning trees and arithmetic


class Particle(NamedTuple):
    """One member of a batch: a team's motion, and each robot's role in it."""

    team: np.ndarray
    roles: np.ndarray
    weights: np.ndarray  # (knots, robots): the weight of each step's penalties; it grows while violated
    rng_state: np.ndarray  # (1,): the state of a linear congruential generator


@inline
def waypoint(team: np.ndarray, knot: int, robot: int) -> Triple:
    return Triple(team[knot, robot, 0], team[knot, robot, 1], team[knot, robot, 2])


@inline
def set_waypoint(team: np.ndarray, knot: int, robot: int, point: Triple) -> None:
    team[knot, robot, 0], team[knot, robot, 1], team[knot, robot, 2] = point


@inline
def penalty(clearance: float, buffer: float) -> float:
    """The cost of a clearance or a robustness, in place of the paper's hinge.

    It is zero from `buffer` up. Below that it is a parabola, which centres a robot in a gap. Below zero it is
    linear, and three times as steep as the parabola's end, so that a violation outweighs a lack of buffer.
    """
    if clearance >= buffer:
        return 0.0
    return (buffer - clearance) ** 2 / (2 * buffer) if clearance > 0.0 else buffer / 2 - 3 * clearance
