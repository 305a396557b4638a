"""The kinds of trajectory: how each moves from one knot to the next.

A trajectory has n knots and n − 1 steps between them, and is at rest before the first and after the last.
Throughout, `t` is an array of times of any shape, `step` an array of indices of steps, and `elapsed` the
seconds into each of those steps.

To add a kind, subclass `Curve`, name its arrays in `knots.py`, and give the verifier its checks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from mrmp.model import bernstein
from mrmp.model.dynamics import Model
from mrmp.model.geometry import Array

Indices = NDArray[np.intp]

INSTANT = 1e-9
"""Seconds. A time this near a knot counts as the knot's, so that rounding makes no sliver of a step."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)

_BEZIER_HALVINGS = 4
"""Of a Bézier piece, for its length and its bound on acceleration. Each doubles the work, and quarters the
bound's excess."""


@dataclass(frozen=True, eq=False)
class Curve(ABC):
    """A kind of trajectory, with its knots: `times`, (n,), and `positions`, (n, dim)."""

    times: Array = field(kw_only=True)
    positions: Array = field(kw_only=True)

    key: ClassVar[str]
    """The array of a plan file by which this kind is known."""

    def position(self, t: Array) -> Array:
        return np.stack([np.interp(t, self.times, axis) for axis in self.positions.T], axis=-1)

    def velocity(self, t: Array) -> Array:
        return self._while_moving(self._velocity, t)

    def acceleration(self, t: Array) -> Array:
        return self._while_moving(self._acceleration, t)

    def state(self, t: Array) -> Array:
        """The position, and then whatever else a planner needs to go on from `t`."""
        return self.position(t)

    def length(self) -> float:
        """Metres travelled, by Gauss-Legendre quadrature on each step."""
        halves = np.diff(self.times)[:, None] / 2
        speeds = np.linalg.norm(self.velocity(self.times[:-1, None] + halves * (1 + _NODES)), axis=2)
        return float((speeds * halves * _WEIGHTS).sum())

    def knot_entry(self, state: Array) -> Array:
        """What the array named `key` holds at a knot with this state."""
        return state

    def bezier_points(self) -> Array | None:
        """The control points of each step, (n − 1, degree + 1, dim). None if it is not polynomial."""
        return None

    @abstractmethod
    def acceleration_bounds(self) -> Array:
        """For every step, a bound on the length of the acceleration."""

    @abstractmethod
    def _velocity(self, step: Indices, elapsed: Array) -> Array: ...

    @abstractmethod
    def _acceleration(self, step: Indices, elapsed: Array) -> Array: ...

    def _locate(self, t: Array) -> tuple[Indices, Array]:
        """The step that holds each time, or else is nearest, and the seconds into it."""
        t = t.clip(self.times[0], self.times[-1])
        step = np.searchsorted(self.times[1:-1], t, "right")
        return step, t - self.times[step]

    def _while_moving(self, rate: Callable[[Indices, Array], Array], t: Array) -> Array:
        if len(self.times) == 1:
            return np.zeros((*t.shape, self.positions.shape[1]))
        moving = (self.times[0] <= t) & (t < self.times[-1])
        return np.where(moving[..., None], rate(*self._locate(t)), 0.0)


class Lines(Curve):
    """Straight steps at constant velocity."""

    key = "positions"

    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())

    def bezier_points(self) -> Array:
        return np.stack([self.positions[:-1], self.positions[1:]], axis=1)

    def acceleration_bounds(self) -> Array:
        return np.zeros(len(self.times) - 1)

    def _velocity(self, step: Indices, elapsed: Array) -> Array:
        spans = self.times[step + 1] - self.times[step]
        return (self.positions[step + 1] - self.positions[step]) / spans[..., None]

    def _acceleration(self, step: Indices, elapsed: Array) -> Array:
        return np.zeros_like(self.positions[step])


@dataclass(frozen=True, eq=False)
class ControlledCurve(Curve):
    """Each step holds one of the `controls`, (n − 1, m).

    Where a control misses the next knot, by rounding or because the plan is wrong, a constant velocity is
    added that makes up the difference. So the curve always passes through its knots.
    """

    controls: Array

    def position(self, t: Array) -> Array:
        if not len(self.controls):
            return super().position(t)
        step, elapsed = self._locate(t)
        moved = self._displacement(step, elapsed) + self._corrections[step] * elapsed[..., None]
        return np.where(t[..., None] >= self.times[-1], self.positions[-1], self.positions[step] + moved)

    @abstractmethod
    def _displacement(self, step: Indices, elapsed: Array) -> Array:
        """From the step's first knot, under its control."""

    @cached_property
    def _corrections(self) -> Array:
        spans = np.diff(self.times)
        displacements = self._displacement(np.arange(len(spans)), spans)
        return (np.diff(self.positions, axis=0) - displacements) / spans[:, None]


@dataclass(frozen=True, eq=False)
class Parabolas(ControlledCurve):
    """The controls are accelerations, and the knots have `velocities`, (n, dim)."""

    velocities: Array
    key = "velocities"

    def velocity(self, t: Array) -> Array:
        return np.stack([np.interp(t, self.times, axis, 0, 0) for axis in self.velocities.T], axis=-1)

    def state(self, t: Array) -> Array:
        velocity = self.velocity(np.where(abs(t - self.times[-1]) <= INSTANT, self.times[-1], t))
        return np.concatenate([self.position(t), velocity], axis=-1)

    def knot_entry(self, state: Array) -> Array:
        return state[self.positions.shape[1] :]

    def bezier_points(self) -> Array:
        first, last = self.positions[:-1], self.positions[1:]
        middle = (first + last) / 2 - self.controls * np.diff(self.times)[:, None] ** 2 / 4
        return np.stack([first, middle, last], axis=1)

    def acceleration_bounds(self) -> Array:
        return np.linalg.norm(self.controls, axis=1)

    def _displacement(self, step: Indices, elapsed: Array) -> Array:
        return self._velocity(step, elapsed / 2) * elapsed[..., None]

    def _velocity(self, step: Indices, elapsed: Array) -> Array:
        return self.velocities[step] + self.controls[step] * elapsed[..., None]

    def _acceleration(self, step: Indices, elapsed: Array) -> Array:
        return self.controls[step]


@dataclass(frozen=True, eq=False)
class Arcs(ControlledCurve):
    """The controls are a speed and a yaw rate, [v, ω], and the knots have `headings`, (n,)."""

    headings: Array
    key = "headings"

    def heading(self, t: Array) -> Array:
        if len(self.times) == 1:
            return np.full(t.shape, self.headings[0])
        return np.where(t >= self.times[-1], self.headings[-1], self._heading(*self._locate(t)))[()]

    def state(self, t: Array) -> Array:
        held = np.pad(self.controls, ((1, 1), (0, 0)))[np.searchsorted(self.times + INSTANT, t)]
        return np.concatenate([self.position(t), np.asarray(self.heading(t))[..., None], held], axis=-1)

    def length(self) -> float:
        return float(abs(self.controls[:, 0]) @ np.diff(self.times))

    def knot_entry(self, state: Array) -> Array:
        return state[2]

    def acceleration_bounds(self) -> Array:
        return abs(self.controls[:, 0] * self.controls[:, 1])

    def _heading(self, step: Indices, elapsed: Array) -> Array:
        return self.headings[step] + self.controls[step, 1] * elapsed

    def _displacement(self, step: Indices, elapsed: Array) -> Array:
        chord = self.controls[step, 0] * elapsed * np.sinc(self.controls[step, 1] * elapsed / (2 * np.pi))
        return _polar(chord, self._heading(step, elapsed / 2))

    def _velocity(self, step: Indices, elapsed: Array) -> Array:
        return _polar(self.controls[step, 0], self._heading(step, elapsed))

    def _acceleration(self, step: Indices, elapsed: Array) -> Array:
        centripetal = self.controls[step, 0] * self.controls[step, 1]
        return _polar(centripetal, self._heading(step, elapsed) + np.pi / 2)


@dataclass(frozen=True, eq=False)
class Flows(ControlledCurve):
    """A registered `model`, integrated by RK4 from the `states` of the knots.

    A step with no control and no change of state is a wait.
    """

    states: Array
    model: Model
    key = "states"

    def state(self, t: Array) -> Array:
        flow = self._state(*self._locate(t)) if len(self.controls) else self.states[-1]
        states = np.where(t[..., None] >= self.times[-1], self.states[-1], flow)
        return np.concatenate([self.position(t), states[..., self.model.dim :]], axis=-1)

    def acceleration_bounds(self) -> Array:
        if not len(self.controls):
            return np.zeros(0)
        counts, firsts, grid = self._grid
        seconds = (np.diff(self.times) / counts).repeat(counts)
        bounds = self.model.acceleration_bounds(grid, self.controls.repeat(counts, axis=0), seconds)
        return np.maximum.reduceat(bounds, firsts) * self._moves

    @cached_property
    def _moves(self) -> NDArray[np.bool_]:
        return np.count_nonzero(np.hstack([self.controls, np.diff(self.states, axis=0)]), axis=1) > 0

    @cached_property
    def _grid(self) -> tuple[Indices, Indices, Array]:
        """For each step its count of RK4 steps and the row of its first, and the state before every one."""
        spans = np.diff(self.times)
        counts = self.model.step_counts(spans * self._moves)
        firsts = counts.cumsum() - counts
        grid = self.states[:-1].repeat(counts, axis=0)
        for done in range(1, counts.max()):
            step = np.flatnonzero(counts > done)
            rows, seconds = firsts[step] + done, spans[step] / counts[step]
            grid[rows] = self.model.integrate(grid[rows - 1], self.controls[step], seconds)
        return counts, firsts, grid

    def _state(self, step: Indices, elapsed: Array) -> Array:
        counts, firsts, grid = self._grid
        seconds = (self.times[step + 1] - self.times[step]) / counts[step]
        done = np.clip(elapsed // seconds, 0, counts[step] - 1).astype(np.intp)
        left = (elapsed - done * seconds) * self._moves[step]
        return self.model.integrate(grid[firsts[step] + done], self.controls[step], left)

    def _displacement(self, step: Indices, elapsed: Array) -> Array:
        return (self._state(step, elapsed) - self.states[step])[..., : self.model.dim]

    def _velocity(self, step: Indices, elapsed: Array) -> Array:
        states, controls = self._state(step, elapsed), self.controls[step]
        rates = self.model.rates(*(array.reshape(-1, array.shape[-1]) for array in (states, controls)))
        return rates.reshape(states.shape)[..., : self.model.dim] * self._moves[step][..., None]

    def _acceleration(self, step: Indices, elapsed: Array) -> Array:
        nudge = self.model.step * 1e-4  # a central difference: more blurs it, and less adds rounding error
        return (self._velocity(step, elapsed + nudge) - self._velocity(step, elapsed - nudge)) / (2 * nudge)


@dataclass(frozen=True, eq=False)
class Beziers(Curve):
    """Each step is a Bézier curve whose parameter runs evenly with time.

    `control_points` is (n − 1, degree + 1, dim). Where they miss a knot, by rounding or because the plan is
    wrong, the position is corrected linearly over the step. So the curve always passes through its knots.
    """

    control_points: Array
    key = "control_points"

    def position(self, t: Array) -> Array:
        if len(self.times) == 1:
            return super().position(t)
        inside = self._evaluate(self._corrected, *self._locate(t))
        return np.where(t[..., None] >= self.times[-1], self.positions[-1], inside)

    def state(self, t: Array) -> Array:
        at_end = abs(t - self.times[-1]) <= INSTANT
        velocity = self.velocity(np.where(at_end, np.nextafter(self.times[-1], -np.inf), t))
        return np.concatenate([self.position(t), velocity], axis=-1)

    def length(self) -> float:
        parts, steps = 2**_BEZIER_HALVINGS, np.arange(len(self.control_points))[:, None]
        shares = (np.arange(parts)[:, None] + (1 + _NODES) / 2) / parts
        speeds = (
            np.linalg.norm(bernstein.evaluate(self._velocities, steps, part), axis=2) for part in shares
        )
        return float(np.diff(self.times) @ sum(speeds) @ _WEIGHTS / (2 * parts))

    def bezier_points(self) -> Array:
        return self.control_points

    def points_until(self, t: float, steps: int) -> Array:
        """The control points of the first `steps`, the last of which ends at `t`. Past the end, it waits."""
        wait = np.broadcast_to(self.positions[-1], (1, *self.control_points.shape[1:]))
        points = np.concatenate([self.control_points, wait])[:steps]
        if 0 < steps < len(self.times) and t < self.times[steps]:
            begin, end = self.times[steps - 1 : steps + 1]
            points[-1:], _ = bernstein.split(points[-1:], (t - begin) / (end - begin))
        return points

    def acceleration_bounds(self) -> Array:
        parts = [self._accelerations]  # each lies in the convex hull of its control points
        for _ in range(_BEZIER_HALVINGS):
            parts = [half for part in parts for half in bernstein.split(part, 0.5)]
        return np.linalg.norm(parts, axis=3).max(axis=(0, 2))

    @cached_property
    def _corrected(self) -> Array:
        ends = np.stack([self.positions[:-1], self.positions[1:]], axis=1)
        misses = ends - self.control_points[:, [0, -1]]
        points = self.control_points + bernstein.elevated(misses, self.control_points.shape[1] - 1)
        points[:, [0, -1]] = ends
        return points

    @cached_property
    def _velocities(self) -> Array:
        return bernstein.derivative(self.control_points, np.diff(self.times))

    @cached_property
    def _accelerations(self) -> Array:
        return bernstein.derivative(self._velocities, np.diff(self.times))

    def _evaluate(self, points: Array, step: Indices, elapsed: Array) -> Array:
        return bernstein.evaluate(points, step, elapsed / (self.times[step + 1] - self.times[step]))

    def _velocity(self, step: Indices, elapsed: Array) -> Array:
        return self._evaluate(self._velocities, step, elapsed)

    def _acceleration(self, step: Indices, elapsed: Array) -> Array:
        return self._evaluate(self._accelerations, step, elapsed)


def _polar(size: Array, angle: Array) -> Array:
    return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=-1)
