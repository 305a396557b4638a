"""The motion tree that `cbot` and `rrt` grow, in the joint state of its members: one robot or several.

The searches know no motion model. They post a request about a node, and each member handles it in turn:

| Request | Each member |
|---|---|
| PREPARE | decides whether to park or to wait, in which case it ignores the sampled controls |
| ROLL_OUT | simulates some trial controls over a horizon, and gives their costs and clearances |
| COMMIT | holds the chosen control, checks it in continuous time, and fills in its part of a new node |

A joint control has a block for each member, scaled so that each entry runs from −1 to 1.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels.parking import PARKING_SPOT
from mrmp.world.kernels.hazards import Outlines, least_distance
from mrmp.world.kernels.motion import MODEL, REGISTERED, STATE
from mrmp.world.kernels.triples import TRIPLE, minus, read
from stgcs.kernels.arena import NONE, SPAN, Record
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.jit import inline, step

PREPARE, ROLL_OUT, COMMIT, DONE = range(4)
TO_GOAL, YIELD, DETOUR, RANDOM_CONTROL = range(4)
"""A member's modes: head for the goal, wait at its subgoal, head for that, or hold a random control."""
NODES_PER_STEP = 8
"""A commit with no trials, as in parking or waiting, is cheap. This many count as one step of the budget."""
ROLLOUT_CHORDS = 6
"""The chords that approximate a rollout. More cost time; with fewer, more commits fail their exact check."""

REQUEST = np.dtype(
    [
        ("kind", np.int64),
        ("node", np.int64),
        ("trials", SPAN),
        ("ticks", np.int64),  # how long the control is held
        ("turn", np.int64),  # the member that handles it next
        ("size", np.int64),  # of the tree
        ("steps", np.int64),  # the commits that have been asked for
        ("budget", np.float64),  # the steps that are left; one that needs no trials takes a share of one
        ("found", np.int64),  # the node at which all have arrived
        ("seed", np.uint64),
    ]
)
MEMBER = np.dtype(
    [
        ("model", MODEL),
        ("dim", np.int64),
        ("block", SPAN),  # of a joint control
        ("speed", np.float64),
        ("horizon", np.float64),  # seconds
        ("clearance_cap", np.float64),  # metres: a trial treats any greater clearance as this
        ("goal", *TRIPLE),
        ("tolerance", np.float64),
        ("start_time", np.float64),  # it stands until then
        ("deadline", np.float64),
        ("stay_until", np.float64),
        ("static_after", np.float64),  # when the last of its traffic comes to rest
        ("spot", PARKING_SPOT),  # where in the goal it means to stop
        ("spot_free_from", np.float64),  # when that place comes free for good; NaN asks for another place
        ("may_park", np.bool_),
        ("parking", np.bool_),
        ("waits", np.bool_),  # whether it should stand still
        ("mode", np.int64),
        ("until", np.float64),  # when its mode goes back to TO_GOAL
        ("subgoal", *TRIPLE),  # NaN asks for a place to wait
    ],
    align=True,
)
NODE = np.dtype([("parent", np.int64), ("ticks", np.int64)])
SNAPSHOT = np.dtype(
    [
        ("state", STATE),
        ("spot", PARKING_SPOT),
        ("to_go", np.float64),  # seconds
        ("travel", np.float64),  # metres from the root, roughly
        ("parking", np.bool_),  # on the way here
        ("clear", np.bool_),
        ("arrived", np.bool_),
    ],
    align=True,
)
"""One member's part of a node."""
TRACK_POINT = np.dtype([("position", *TRIPLE), ("heading", np.float64), ("chord_error", np.float64)])
OUTCOME = np.dtype([(name, np.float64) for name in ("cost", "walls", "traffic", "limits")])


class MotionTree(NamedTuple):
    request: Record
    members: np.ndarray
    nodes: np.ndarray
    snapshots: np.ndarray  # (nodes, members)
    controls: np.ndarray  # (nodes, axes): the one that led to each node, and then the one being committed
    rest: np.ndarray  # (axes,): the control of zero
    trials: np.ndarray  # (trials, axes)
    tracks: np.ndarray  # (trials, members, points) of TRACK_POINT, evenly timed; in a commit, by tick
    outcomes: np.ndarray  # (trials, members)
    pairs: np.ndarray  # (members, members) of HAZARD: what each is to another's centre
    outlines: Outlines  # empty, since no pair is a polytope


@inline
def ask(request: Record, kind: int, first: int, stop: int, ticks: int) -> None:
    """Post a request about the trials from `first` to before `stop`, each held for `ticks`."""
    request.kind, request.ticks = kind, ticks
    request.trials.start, request.trials.stop = first, stop


@inline
def copy(source: np.ndarray, into: np.ndarray) -> None:
    for axis in range(len(source)):
        into[axis] = source[axis]


@inline
def commit(tree: MotionTree, control: np.ndarray, ticks: int) -> None:
    """Post a request to hold a joint control for `ticks`, and charge it to the budget."""
    request = tree.request
    copy(control, tree.controls[request.size])
    request.budget -= 1.0 if request.kind == ROLL_OUT else 1 / NODES_PER_STEP
    ask(request, COMMIT, 0, 1, ticks)
    request.steps += 1


@step
def mutual_clearance(tree: MotionTree, trial: int, chords: int) -> float:
    """The least clearance between any two members along a trial's tracks, up to their `clearance_cap`."""
    clearance = np.inf
    for i in range(1, len(tree.members)):
        clearance = min(clearance, tree.members[i].clearance_cap)
        for j in range(i):
            ours, theirs, pair = tree.tracks[trial, i], tree.tracks[trial, j], tree.pairs[i, j]
            for k in range(chords):
                begin = minus(read(ours[k].position), read(theirs[k].position))
                delta = minus(minus(read(ours[k + 1].position), read(theirs[k + 1].position)), begin)
                error = ours[k + 1].chord_error + theirs[k + 1].chord_error
                distance = least_distance(pair, tree.outlines, begin, delta, clearance + error)
                clearance = min(clearance, distance - error)
    return clearance


@inline
def all_parking(tree: MotionTree) -> bool:
    count = 0
    for member in tree.members:
        count += member.parking
    return count == len(tree.members)


@step
def extend(tree: MotionTree) -> int:
    """Add the committed step to the tree and return its node, or NONE if it collides."""
    request, clear, arrived = tree.request, True, True
    node = request.size
    for snapshot in tree.snapshots[node]:
        clear, arrived = clear and snapshot.clear, arrived and snapshot.arrived
    if not clear or mutual_clearance(tree, request.trials.start, request.ticks) < 0.0:
        return NONE
    tree.nodes[node].parent, tree.nodes[node].ticks = request.node, request.ticks
    request.size += 1
    if arrived:
        request.found = node
    return node


@inline
def continue_from(tree: MotionTree, node: int) -> None:
    """Ask to prepare a node; or end if all have arrived, the budget is spent, or one has nowhere to stop."""
    request = tree.request
    over = request.found != NONE or request.budget <= 0.0
    for member in tree.members:
        over = over or member.spot_free_from == np.inf
    request.kind, request.node = DONE if over else PREPARE, node


@inline
def needs_python(tree: MotionTree, began: int) -> bool:
    """Whether the kernel must return to Python.

    It must when the search is done, another member or a registered model has to act, or its slice of time is
    up.
    """
    kind, alone = tree.request.kind, len(tree.members) == 1 and tree.members[0].model.kind != REGISTERED
    return kind == DONE or not alone or (kind == PREPARE and nanoseconds() > began + SLICE)
