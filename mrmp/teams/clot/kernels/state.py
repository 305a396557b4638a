"""What the kernels work on.

A team's motion is an array (knots, robots, 3). Time falls into cells: cell 2k is knot k, and cell 2k + 1 is
the whole step from it to the next. A formula holds on a cell if it does at each of the cell's instants.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.hazards import Outlines
from mrmp.world.kernels.triples import TRIPLE, Triple
from stgcs.kernels.arena import SPAN
from stgcs.kernels.jit import inline

# A robot's role in a trial. One that is not planned yet is absent, or stands in on a guess.
ABSENT, PLANNED, GUESSED, MOVING = range(4)
ROBOT = np.dtype(
    [
        ("body", np.int64),
        ("hazards", SPAN),  # the obstacles, fixed and moving, grown by its body
        ("low", *TRIPLE),  # the box that holds its centre
        ("high", *TRIPLE),
        ("end_low", *TRIPLE),  # and the one that holds its last waypoint
        ("end_high", *TRIPLE),
        ("leaves", np.int64),  # the last knot at which it stands on its start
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
        ("parts", SPAN),  # an operator's children in `Tree.children`, or a leaf's terms
        ("slot", np.int64),  # its row in the table for its kind: windows, regions, links or models
        ("sign", np.float64),  # −1 for a negated predicate
        ("number", np.float64),  # a range or a tolerance
        ("pad", np.float64),  # the robustness beyond which more earns nothing
        ("curved", np.bool_),  # whether it can be less within a step than at both ends
        ("literal", np.int64),  # the same for leaves that say the same, and `literal ^ 1` for their negation
    ],
    align=True,
)

# A term is a robot of a predicate, an edge of a formation, a corner of a polygon, or one of these operations.
NUMBER, COORDINATE, DISTANCE, NEGATE, ABSOLUTE, ROOT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LEAST, GREATEST = (
    range(12)
)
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
BREAK = np.dtype([("middle", *TRIPLE), ("pull", np.float64)])
SAMPLES = 4  # to a step, for a curved predicate


class Stage(NamedTuple):
    times: np.ndarray
    robots: np.ndarray
    hazards: np.ndarray
    outlines: Outlines
    contacts: np.ndarray  # (bodies, bodies): the hazard that one body is to the centre of another
    turns: np.ndarray  # random rotations, (n, dim, 3)
    pad: float  # the clearance beyond which more earns nothing: the paper's r_o and r_s
    stride: float  # the length against which a bend is measured


class Tree(NamedTuple):
    """A conjunction in negation normal form. Each conjunct's nodes are together, children before parents."""

    starts: np.ndarray  # the first node of each, in the order in which they choose; then the number of nodes
    nodes: np.ndarray
    children: np.ndarray
    terms: np.ndarray
    windows: np.ndarray  # (slots, cells)
    needed: np.ndarray  # (nodes, cells): where the root may look
    regions: np.ndarray
    outlines: Outlines
    margin: float


class Verdict(NamedTuple):
    """What is known of a tree on one motion. Arrays are (nodes, cells), unless they say otherwise."""

    value: np.ndarray  # a leaf's robustness, less the margin
    cost: np.ndarray  # a leaf's penalty
    stress: np.ndarray  # a leaf's weight, which grows for as long as it is wanted and false
    total: np.ndarray  # scratch for folding the tree
    choice: np.ndarray  # the child or the cell that a disjunction takes
    active: np.ndarray  # whether the choices lead here
    claims: np.ndarray  # (literals, knots): whether the choices of an earlier conjunct need it there
    whims: np.ndarray  # (nodes,): random numbers that bias the choices
    links: np.ndarray  # (slots, cells, robots): each one's parent in the spanning tree, or NONE
    breaks: np.ndarray  # (slots, cells): where that tree is most in need of a relay
    models: np.ndarray  # (slots, samples, robots + 1, 3): a user's predicate's slopes, then its offset
    spare: np.ndarray  # scratch for spanning trees and arithmetic


class Trial(NamedTuple):
    """One sample of a batch."""

    team: np.ndarray
    roles: np.ndarray
    strain: np.ndarray  # (knots, robots): the weight of collisions and speed, which grows as `stress` does
    dice: np.ndarray  # one random integer


@inline
def place(team: np.ndarray, knot: int, robot: int) -> Triple:
    return Triple(team[knot, robot, 0], team[knot, robot, 1], team[knot, robot, 2])


@inline
def put(team: np.ndarray, knot: int, robot: int, point: Triple) -> None:
    team[knot, robot, 0], team[knot, robot, 1], team[knot, robot, 2] = point


@inline
def penalty(room: float, pad: float) -> float:
    """Nothing from `pad` up, then a parabola, which centres a robot in a gap, and steep below zero."""
    if room >= pad:
        return 0.0
    return (pad - room) ** 2 / (2 * pad) if room > 0.0 else pad / 2 - 3 * room
