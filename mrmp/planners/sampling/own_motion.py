"""A user's model as a member of a motion tree: Python moves it, and the kernels judge its tracks."""

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.sampling.kernels.answers import follows_clear
from mrmp.planners.sampling.kernels.steering import INSTANT
from mrmp.planners.sampling.kernels.surveys import LEAST_SLACK
from mrmp.planners.sampling.kernels.tree import COMMIT, LOOKS, MARK, SURVEY, TRY, Tree
from mrmp.planners.sampling.kernels.trials import Senses
from mrmp.planners.sampling.shooting import Shooter
from mrmp.protocols import Context
from mrmp.world.kernels.motion import TICK
from mrmp.world.kernels.triples import padded
from stgcs.kernels.arena import Record


class OwnMotion:
    def __init__(self, leg: Leg, tree: Tree, index: int, senses: Senses, context: Context) -> None:
        self._leg, self._tree, self._index, self._around = leg, tree, index, senses.around
        self._shooter = Shooter(leg.robot, context)
        self._model, self._member = self._shooter.model, tree.members[index]
        self._block = slice(*self._member["block"].tolist())
        self._no_controls = np.zeros((0, len(self._model.control_min)))
        # By node: the states at the knots on the way to it, and the controls before them.
        self._edges = {0: (leg.state[None], self._no_controls)}
        self._ways_home: dict[int, np.ndarray] = {}  # by node, a control for each tick

    def answer(self) -> None:
        """Do the part of the tree's request that needs the model."""
        request = self._tree.request
        node = int(request["node"])
        state, time = self._edges[node][0][-1], float(self._tree.stages[node, self._index]["state"]["time"])
        if request["kind"] == SURVEY:
            self._member["homing"] = self._member["may_home"] and self._finds_way_home(node, state, time)
        elif request["kind"] == TRY:
            self._try(node, state, time, slice(*request["trials"].tolist()), int(request["ticks"]))
        elif request["kind"] == COMMIT:
            self._commit(node, state, time, int(request["size"]), int(request["ticks"]))

    def along(self, path: np.ndarray) -> Trajectory:
        """The motion along a path of nodes, with no wait at the end."""
        states, controls = (np.concatenate(parts) for parts in zip(*map(self._edges.get, path), strict=True))
        times = self._tree.stages[0, 0]["state"]["time"] + np.arange(len(states)) * self._shooter.span
        moves = np.flatnonzero(controls.any(1) | np.diff(states, axis=0).any(1))
        first = max(int(np.searchsorted(times, self._leg.time + INSTANT)) - 1, 0)
        times[first], last = self._leg.time, moves.max(initial=first - 1) + 1
        knots, name = slice(first, last + 1), self._leg.robot.model
        positions = states[knots, : self._model.dim]
        return Trajectory(
            times[knots], positions, controls=controls[first:last], states=states[knots], model=name
        )

    def _finds_way_home(self, node: int, state: np.ndarray, time: float) -> bool:
        if node in self._ways_home:
            return True
        aim = self._member["aim"]["place"][: self._model.dim]
        if np.linalg.norm(state[: len(aim)] - aim) > self._member["horizon"] * self._member["speed"] * 2 / 3:
            return False
        if self._has_arrived(state):
            self._ways_home[node] = self._no_controls
        elif time >= self._leg.time - INSTANT:
            controls = self._shooter.shoot(state, aim, max(self._member["aim"]["slack"], LEAST_SLACK))
            if controls is not None:
                track = np.zeros(len(controls) + 1, MARK)
                states, _, allowed = self._follow(state, controls, track)
                if allowed and self._has_arrived(states[-1]) and follows_clear(self._around, time, track):
                    self._ways_home[node] = controls
        return node in self._ways_home

    def _has_arrived(self, state: np.ndarray) -> bool:
        miss = np.abs(state[: self._model.dim] - self._leg.goal).max()
        return miss <= self._leg.tolerance + LEAST_SLACK and self._shooter.is_at_rest(state)

    def _by_tick(self, node: int, time: float, scaled: np.ndarray, ticks: int) -> np.ndarray:
        """For each of some joint controls, what it holds at each tick: (trials, ticks, axes)."""
        low, high = self._model.control_min, self._model.control_max
        controls = np.repeat((low + (scaled[:, None, self._block] + 1) / 2 * (high - low)), ticks, axis=1)
        controls[np.abs(controls) < 1e-12 * (high - low)] = 0.0
        if self._member["homing"]:
            way = self._ways_home[node][:ticks]
            controls[:, : len(way)], controls[:, len(way) :] = way, 0.0
        controls[:, time + np.arange(ticks) * TICK < self._leg.time - INSTANT] = 0.0
        return controls.clip(low, high)

    def _try(self, node: int, state: np.ndarray, time: float, trials: slice, ticks: int) -> None:
        tree, bounds = self._tree, ticks * np.arange(LOOKS + 1) // LOOKS
        controls = self._by_tick(node, time, tree.trials[trials], ticks)[:, bounds[:-1]]
        states = self._shooter.glance(state, controls, np.diff(bounds) * TICK)
        marks = tree.tracks[trials, self._index, 1 : LOOKS + 1]
        marks["position"], marks["stray"] = padded(states[..., : self._model.dim]), 0.0
        # A control is held for less than the look ahead, so only its start has to keep to the limits.
        margins = self._shooter.margins(states[:, : LOOKS // 2], controls[:, : LOOKS // 2])
        tree.outcomes["limits"][trials, self._index] = margins.min(axis=(1, 2)).clip(-1, 1)

    def _commit(self, node: int, state: np.ndarray, time: float, new: int, ticks: int) -> None:
        tree, homing = self._tree, self._member["homing"]
        controls = self._by_tick(node, time, tree.controls[new : new + 1], ticks)[0]
        states, controls, allowed = self._follow(state, controls, tree.tracks[0, self._index])
        self._edges[new] = states[1:], controls
        self._ways_home.pop(new, None)
        if homing:
            self._ways_home[new] = self._ways_home[node][ticks:]
        moves = np.flatnonzero(np.diff(states, axis=0).any(1))
        in_time = not len(moves) or time + (moves[-1] + 1) * self._shooter.span <= self._leg.deadline
        self._fill(tree.stages[new, self._index], states[-1], time + ticks * TICK, allowed and in_time)

    def _fill(self, stage: Record, state: np.ndarray, time: float, clear: bool) -> None:
        model = self._model
        stage["state"]["time"], stage["state"]["position"] = time, padded(state[: model.dim])
        stage["state"]["rate"] = padded(self._shooter.coasting(state[None])[0])
        stage["clear"], stage["arrived"] = clear, self._has_arrived(state)

    def _follow(
        self, state: np.ndarray, by_tick: np.ndarray, track: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, bool]:
        """The states and controls at the knots, and whether they keep to the limits. It marks the track."""
        shooter, dim, parts = self._shooter, self._model.dim, self._shooter.parts
        controls = np.repeat(by_tick, parts, axis=0)
        states = shooter.follow(state, controls)
        if not np.isfinite(states).all():
            return states, controls, False
        places, shares = states[:, :dim], np.arange(parts)[:, None] / parts
        on_chords = places[:-1:parts, None] + shares * np.diff(places[::parts], axis=0)[:, None]
        off_chords = np.linalg.norm(places[:-1].reshape(on_chords.shape) - on_chords, axis=2).max(1)
        bends = self._model.acceleration_bounds(states[:-1], controls, np.full(len(controls), shooter.span))
        bends *= np.diff(states, axis=0).any(1)
        track["position"][: len(by_tick) + 1] = padded(places[::parts])
        track["stray"][1 : len(by_tick) + 1] = (
            off_chords + bends.reshape(-1, parts).max(1) * shooter.span**2 / 8
        )
        return states, controls, shooter.keeps_limits(states, controls)
