"""A registered model as a member of a motion tree: Python integrates it, and the kernels check its tracks."""

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.sampling.kernels import motion_tree
from mrmp.planners.sampling.kernels.motion_tree import ROLLOUT_CHORDS, TRACK_POINT, MotionTree
from mrmp.planners.sampling.kernels.preparation import MIN_TOLERANCE
from mrmp.planners.sampling.kernels.requests import is_track_clear
from mrmp.planners.sampling.kernels.steering import INSTANT
from mrmp.planners.sampling.shooting import Shooter
from mrmp.protocols import Context
from mrmp.world.kernels.clearance import CollisionScene
from mrmp.world.kernels.motion import TICK
from mrmp.world.kernels.triples import padded


class RegisteredMember:
    """The Python half of one member. It keeps the full states, of which the tree holds only the positions."""

    def __init__(
        self, problem: MotionProblem, tree: MotionTree, index: int, scene: CollisionScene, context: Context
    ) -> None:
        self._problem, self._tree, self._index, self._scene = problem, tree, index, scene
        self._shooter = Shooter(problem.robot, context)
        self._model, self._member = self._shooter.model, tree.members[index]
        self._block = slice(*self._member["block"].tolist())
        self._no_controls = np.zeros((0, len(self._model.control_min)))
        # By node: the states at the knots on the way to it, and the controls before them.
        self._edges = {0: (problem.state[None], self._no_controls)}
        self._parking_controls: dict[int, np.ndarray] = {}  # by node, a control for each tick

    def handle_request(self) -> None:
        """Do the part of the tree's request that needs the model."""
        request, node = self._tree.request, int(self._tree.request["node"])
        snapshot = self._tree.snapshots[node, self._index]
        state, time = self._edges[node][0][-1], float(snapshot["state"]["time"])
        if request["kind"] == motion_tree.PREPARE:
            self._member["parking"] = self._member["may_park"] and self._can_park(node, state, time)
        elif request["kind"] == motion_tree.ROLL_OUT:
            self._roll_out(node, state, time, slice(*request["trials"].tolist()), int(request["ticks"]))
        elif request["kind"] == motion_tree.COMMIT:
            self._commit(node, state, time, int(request["size"]), int(request["ticks"]))

    def trajectory(self, path: np.ndarray) -> Trajectory:
        """The motion along a path of nodes, with no wait at the end."""
        states, controls = (np.concatenate(parts) for parts in zip(*map(self._edges.get, path), strict=True))
        times = self._tree.snapshots[0, 0]["state"]["time"] + np.arange(len(states)) * self._shooter.span
        moves = np.flatnonzero(controls.any(1) | np.diff(states, axis=0).any(1))
        first = max(int(np.searchsorted(times, self._problem.time + INSTANT)) - 1, 0)
        times[first], last = self._problem.time, moves.max(initial=first - 1) + 1
        times, states, controls = times[first : last + 1], states[first : last + 1], controls[first:last]
        positions, name = states[:, : self._model.dim], self._problem.robot.model
        return Trajectory(times, positions, controls=controls, states=states, model=name)

    def _can_park(self, node: int, state: np.ndarray, time: float) -> bool:
        """Whether shooting finds clear controls from a node to rest in the goal. It keeps them if so.

        Shooting is slow, so it is tried only within two thirds of the distance that a horizon covers.
        """
        if node in self._parking_controls:
            return True
        member, spot = self._member, self._member["spot"]["place"][: self._model.dim]
        if np.linalg.norm(state[: len(spot)] - spot) > member["horizon"] * member["speed"] * 2 / 3:
            return False
        if self._has_arrived(state):
            self._parking_controls[node] = self._no_controls
        elif time >= self._problem.time - INSTANT:
            controls = self._shooter.shoot(state, spot, max(member["spot"]["tolerance"], MIN_TOLERANCE))
            if controls is not None:
                track = np.zeros(len(controls) + 1, TRACK_POINT)
                states, _, allowed = self._follow(state, controls, track)
                if allowed and self._has_arrived(states[-1]) and is_track_clear(self._scene, time, track):
                    self._parking_controls[node] = controls
        return node in self._parking_controls

    def _has_arrived(self, state: np.ndarray) -> bool:
        miss = np.abs(state[: self._model.dim] - self._problem.goal).max()
        return miss <= self._problem.tolerance + MIN_TOLERANCE and self._shooter.is_at_rest(state)

    def _by_tick(self, node: int, time: float, scaled: np.ndarray, ticks: int) -> np.ndarray:
        """The member's control at each tick, under each of some joint controls: (trials, ticks, axes)."""
        low, high = self._model.control_min, self._model.control_max
        controls = np.repeat((low + (scaled[:, None, self._block] + 1) / 2 * (high - low)), ticks, axis=1)
        controls[np.abs(controls) < 1e-12 * (high - low)] = 0.0
        if self._member["parking"]:
            remaining = self._parking_controls[node][:ticks]
            controls[:, : len(remaining)], controls[:, len(remaining) :] = remaining, 0.0
        controls[:, time + np.arange(ticks) * TICK < self._problem.time - INSTANT] = 0.0
        return controls.clip(low, high)

    def _roll_out(self, node: int, state: np.ndarray, time: float, trials: slice, ticks: int) -> None:
        tree, bounds = self._tree, ticks * np.arange(ROLLOUT_CHORDS + 1) // ROLLOUT_CHORDS
        controls = self._by_tick(node, time, tree.trials[trials], ticks)[:, bounds[:-1]]
        states = self._shooter.rough_states(state, controls, np.diff(bounds) * TICK)
        points = tree.tracks[trials, self._index, 1 : ROLLOUT_CHORDS + 1]
        points["position"], points["chord_error"] = padded(states[..., : self._model.dim]), 0.0
        # A control is held for less than the horizon, so only its start has to keep to the limits.
        margins = self._shooter.margins(states[:, : ROLLOUT_CHORDS // 2], controls[:, : ROLLOUT_CHORDS // 2])
        tree.outcomes["limits"][trials, self._index] = margins.min(axis=(1, 2)).clip(-1, 1)

    def _commit(self, node: int, state: np.ndarray, time: float, new: int, ticks: int) -> None:
        tree, parking = self._tree, self._member["parking"]
        controls = self._by_tick(node, time, tree.controls[new : new + 1], ticks)[0]
        states, controls, allowed = self._follow(state, controls, tree.tracks[0, self._index])
        self._edges[new] = states[1:], controls
        self._parking_controls.pop(new, None)
        if parking:
            self._parking_controls[new] = self._parking_controls[node][ticks:]
        moves = np.flatnonzero(np.diff(states, axis=0).any(1))
        in_time = not len(moves) or time + (moves[-1] + 1) * self._shooter.span <= self._problem.deadline
        snapshot, end, dim = tree.snapshots[new, self._index], states[-1], self._model.dim
        snapshot["state"]["time"], snapshot["state"]["position"] = time + ticks * TICK, padded(end[:dim])
        snapshot["state"]["rate"] = padded(self._shooter.coasting(end[None])[0])
        snapshot["clear"], snapshot["arrived"] = allowed and in_time, self._has_arrived(end)

    def _follow(
        self, state: np.ndarray, by_tick: np.ndarray, track: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, bool]:
        """The states and controls at the knots, and whether they keep to the limits. It fills in `track`."""
        shooter, dim, parts = self._shooter, self._model.dim, self._shooter.parts
        controls = np.repeat(by_tick, parts, axis=0)
        states = shooter.follow(state, controls)
        if not np.isfinite(states).all():
            return states, controls, False
        places, shares = states[:, :dim], np.arange(parts)[:, None] / parts
        on_chords = places[:-1:parts, None] + shares * np.diff(places[::parts], axis=0)[:, None]
        off_chords = np.linalg.norm(places[:-1].reshape(on_chords.shape) - on_chords, axis=2).max(1)
        spans = np.full(len(controls), shooter.span)
        accelerations = self._model.acceleration_bounds(states[:-1], controls, spans)
        accelerations[~np.diff(states, axis=0).any(1)] = 0.0
        track["position"][: len(by_tick) + 1] = padded(places[::parts])
        between_knots = accelerations.reshape(-1, parts).max(1) * shooter.span**2 / 8
        track["chord_error"][1 : len(by_tick) + 1] = off_chords + between_knots
        return states, controls, shooter.keeps_limits(states, controls)
