"""The motion tree that `cbot` and `rrt` grow, in the joint state of its members: one robot or several.

A search knows no model. It asks, and each member in turn answers:

| Request | From a node, each member |
|---|---|
| SURVEY | says whether it homes on its goal from there, in which case it ignores its controls |
| TRY | looks ahead under some of the trial controls, and gives their costs and clearances |
| COMMIT | moves under the chosen control, checked in continuous time, and fills in its stage of a new node |

A joint control has a block for each member, scaled so that each entry runs from −1 to 1.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels.homing import AIM
from mrmp.world.kernels.hazards import Outlines, least_distance
from mrmp.world.kernels.motion import MODEL, STATE
from mrmp.world.kernels.triples import TRIPLE, minus, read
from stgcs.kernels.arena import NONE, SPAN, Record
from stgcs.kernels.jit import inline, step

SURVEY, TRY, COMMIT, DONE = range(4)
SEEK, SHELTER, DETOUR, BLIND = range(4)  # what a member is about: the goal, its lure, or neither
NODES_PER_STEP = 8
LOOKS = 6  # the chords that stand for a look ahead

REQUEST = np.dtype(
    [
        ("kind", np.int64),
        ("node", np.int64),
        ("trials", SPAN),
        ("ticks", np.int64),  # how long the control is held
        ("turn", np.int64),  # the member that answers next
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
        ("half_width", np.float64),
        ("radius", np.float64),
        ("horizon", np.float64),  # seconds
        ("sight", np.float64),  # the greatest clearance that a trial tells apart
        ("goal", *TRIPLE),
        ("tolerance", np.float64),
        ("leaves", np.float64),  # the time before which it stands
        ("deadline", np.float64),
        ("stay_until", np.float64),
        ("settles", np.float64),  # when the last of its traffic comes to rest
        ("aim", AIM),  # where in the goal it means to stop
        ("opens", np.float64),  # when that place comes free for good; NaN asks for another place
        ("may_home", np.bool_),
        ("homing", np.bool_),
        ("waits", np.bool_),  # whether it has no need of a control but zero
        ("mode", np.int64),
        ("until", np.float64),  # when it goes back to seeking the goal
        ("lure", *TRIPLE),  # NaN asks for a shelter
    ],
    align=True,
)
NODE = np.dtype([("parent", np.int64), ("ticks", np.int64)])
STAGE = np.dtype(  # a member's part of a node
    [
        ("state", STATE),
        ("aim", AIM),
        ("to_go", np.float64),  # seconds
        ("travel", np.float64),  # metres from the root, roughly
        ("homing", np.bool_),  # on the way here
        ("clear", np.bool_),
        ("arrived", np.bool_),
    ],
    align=True,
)
MARK = np.dtype([("position", *TRIPLE), ("heading", np.float64), ("stray", np.float64)])
OUTCOME = np.dtype([(name, np.float64) for name in ("cost", "walls", "traffic", "limits")])


class Tree(NamedTuple):
    request: Record
    members: np.ndarray
    nodes: np.ndarray
    stages: np.ndarray  # (nodes, members)
    controls: (
        np.ndarray
    )  # (nodes, axes): that which led to each. The one after the last node's is chosen next
    rest: np.ndarray  # (axes,): the control of zero
    trials: np.ndarray  # (trials, axes)
    tracks: np.ndarray  # (trials, members, marks) of MARK, evenly timed. A commit has one for each tick
    outcomes: np.ndarray  # (trials, members)
    pairs: np.ndarray  # (members, members) of HAZARD: each as another sees it
    outlines: Outlines  # none


@inline
def ask(request: Record, kind: int, first: int, stop: int, ticks: int) -> None:
    request.kind, request.ticks = kind, ticks
    request.trials.start, request.trials.stop = first, stop


@inline
def survey_from(request: Record, node: int) -> None:
    request.kind, request.node = SURVEY, node


@inline
def copy(source: np.ndarray, into: np.ndarray) -> None:
    for axis in range(len(source)):
        into[axis] = source[axis]


@inline
def commit(tree: Tree, control: np.ndarray, ticks: int) -> None:
    request = tree.request
    copy(control, tree.controls[request.size])
    request.budget -= 1.0 if request.kind == TRY else 1 / NODES_PER_STEP
    ask(request, COMMIT, 0, 1, ticks)
    request.steps += 1


@step
def mutual_clearance(tree: Tree, trial: int, chords: int) -> float:
    """The least between two members along their tracks, as far as they can see."""
    room = np.inf
    for i in range(1, len(tree.members)):
        room = min(room, tree.members[i].sight)
        for j in range(i):
            ours, theirs, pair = tree.tracks[trial, i], tree.tracks[trial, j], tree.pairs[i, j]
            for k in range(chords):
                begin = minus(read(ours[k].position), read(theirs[k].position))
                way = minus(minus(read(ours[k + 1].position), read(theirs[k + 1].position)), begin)
                stray = ours[k + 1].stray + theirs[k + 1].stray
                room = min(room, least_distance(pair, tree.outlines, begin, way, room + stray) - stray)
    return room


@inline
def all_homing(tree: Tree) -> bool:
    count = 0
    for member in tree.members:
        count += member.homing
    return count == len(tree.members)


@step
def extend(tree: Tree) -> int:
    """Keep the committed step if it is clear, and return its node. It may end the search."""
    request, clear, arrived = tree.request, True, True
    node = request.size
    for stage in tree.stages[node]:
        clear, arrived = clear and stage.clear, arrived and stage.arrived
    if not clear or mutual_clearance(tree, request.trials.start, request.ticks) < 0.0:
        return NONE
    tree.nodes[node].parent, tree.nodes[node].ticks = request.node, request.ticks
    request.size += 1
    if arrived:
        request.found = node
    return node


@inline
def is_over(tree: Tree) -> bool:
    """Whether all have arrived, or the steps are used up, or one has nowhere to stop."""
    over = tree.request.found != NONE or tree.request.budget <= 0.0
    for member in tree.members:
        over = over or member.opens == np.inf
    return over
