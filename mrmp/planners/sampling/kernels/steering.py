"""A built-in model's motion along a tree's edges. Its control there is a rate, to which it ramps."""

import numpy as np

from mrmp.planners.sampling.kernels.homing import homing_rate, is_home
from mrmp.planners.sampling.kernels.tree import Tree
from mrmp.world.kernels.motion import TICK, State, limited, load, moved, store, toward
from mrmp.world.kernels.triples import Triple, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step

INSTANT = 1e-9


@inline
def _unscaled(member: Record, control: np.ndarray, axis: int) -> float:
    if member.block.start + axis >= member.block.stop:
        return 0.0
    low, high = member.model.low[axis], member.model.high[axis]
    rate = low + (control[member.block.start + axis] + 1) / 2 * (high - low)
    return rate if abs(rate) > 1e-12 * high else 0.0


@inline
def commanded(member: Record, control: np.ndarray) -> Triple:
    """The rate that a joint control asks of a member."""
    x, y, z = _unscaled(member, control, 0), _unscaled(member, control, 1), _unscaled(member, control, 2)
    return limited(member.model, Triple(x, y, z))


@step
def next_tick(member: Record, aim: Record, homing: bool, rate: Triple, state: State) -> tuple[Triple, State]:
    """The control for a tick, and the state after it. It stands before it leaves, and once it is home."""
    model = member.model
    if state.time < member.leaves - INSTANT or (homing and is_home(model, aim, state)):
        time = state.time + TICK
        held = time - member.leaves if INSTANT < time - member.leaves < TICK else TICK
        return zero(), State(time, state.position, state.heading, zero(), held)
    control = toward(model, state, homing_rate(model, aim, state) if homing else rate, TICK)[0]
    return control, moved(model, state, control, TICK)


@kernel
def retrace(tree: Tree, index: int, path: np.ndarray, states: np.ndarray) -> None:
    """Write one member's state at each tick along a path of nodes from the root."""
    member, state, count = tree.members[index], load(tree.stages[0, index].state), 0
    store(states[0], state)
    for node in path[1:]:
        stage, rate = tree.stages[node, index], commanded(member, tree.controls[node])
        for _ in range(tree.nodes[node].ticks):
            state, count = next_tick(member, stage.aim, stage.homing, rate, state)[1], count + 1
            store(states[count], state)
