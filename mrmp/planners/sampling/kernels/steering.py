"""A built-in model's motion along the tree's edges. A sampled control is a rate, to which it ramps."""

import numpy as np

from mrmp.planners.sampling.kernels.motion_tree import MotionTree
from mrmp.planners.sampling.kernels.parking import is_parked, parking_rate
from mrmp.world.kernels.motion import TICK, State, clamp_rate, load, propagate, steer_to_rate, store
from mrmp.world.kernels.triples import Triple, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step

INSTANT = 1e-9
"""Seconds within which two times count as equal, since sums of ticks are rounded."""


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
    return clamp_rate(member.model, Triple(x, y, z))


@step
def next_tick(
    member: Record, spot: Record, parking: bool, rate: Triple, state: State
) -> tuple[Triple, State]:
    """The control for one tick, and the state after it. It stands before its start, and once parked."""
    model = member.model
    if state.time < member.start_time - INSTANT or (parking and is_parked(model, spot, state)):
        time = state.time + TICK
        held = time - member.start_time if INSTANT < time - member.start_time < TICK else TICK
        return zero(), State(time, state.position, state.heading, zero(), held)
    control = steer_to_rate(model, state, parking_rate(model, spot, state) if parking else rate, TICK)[0]
    return control, propagate(model, state, control, TICK)


@kernel
def retrace(tree: MotionTree, index: int, path: np.ndarray, states: np.ndarray) -> None:
    """Write in `states`, an array of STATE, member `index`'s state at each tick along a path of nodes."""
    member, state, count = tree.members[index], load(tree.snapshots[0, index].state), 0
    store(states[0], state)
    for node in path[1:]:
        snapshot, rate = tree.snapshots[node, index], commanded(member, tree.controls[node])
        for _ in range(tree.nodes[node].ticks):
            state, count = next_tick(member, snapshot.spot, snapshot.parking, rate, state)[1], count + 1
            store(states[count], state)
