"""How each kind of trajectory moves from one knot to the next.

Throughout, `step` is an array of indices of steps, and `elapsed` the seconds into each.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mrmp.model.dynamics import Model
from mrmp.model.geometry import Array

Indices = NDArray[np.intp]


class Steps(Protocol):
    def shift(self, step: Indices, elapsed: Array) -> Array:
        """The way from the step's first knot, by its control."""

    def velocity(self, step: Indices, elapsed: Array) -> Array: ...

    def acceleration(self, step: Indices, elapsed: Array) -> Array: ...

    def bends(self) -> Array:
        """For every step, a bound on the length of the acceleration."""


@dataclass(frozen=True)
class Parabolas:
    """Constant accelerations. With none, they are straight lines."""

    velocities: Array
    accelerations: Array

    def shift(self, step: Indices, elapsed: Array) -> Array:
        return self.velocity(step, elapsed / 2) * elapsed[..., None]

    def velocity(self, step: Indices, elapsed: Array) -> Array:
        return self.velocities[step] + self.accelerations[step] * elapsed[..., None]

    def acceleration(self, step: Indices, elapsed: Array) -> Array:
        return self.accelerations[step]

    def bends(self) -> Array:
        return np.linalg.norm(self.accelerations, axis=1)


@dataclass(frozen=True)
class Arcs:
    """A unicycle's constant speeds and yaw rates."""

    headings: Array
    speeds: Array
    yaw_rates: Array

    def heading(self, step: Indices, elapsed: Array) -> Array:
        return self.headings[step] + self.yaw_rates[step] * elapsed

    def shift(self, step: Indices, elapsed: Array) -> Array:
        chord = self.speeds[step] * elapsed * np.sinc(self.yaw_rates[step] * elapsed / (2 * np.pi))
        return _polar(chord, self.heading(step, elapsed / 2))

    def velocity(self, step: Indices, elapsed: Array) -> Array:
        return _polar(self.speeds[step], self.heading(step, elapsed))

    def acceleration(self, step: Indices, elapsed: Array) -> Array:
        return _polar(self.speeds[step] * self.yaw_rates[step], self.heading(step, elapsed) + np.pi / 2)

    def bends(self) -> Array:
        return abs(self.speeds * self.yaw_rates)


@dataclass(frozen=True)
class Flows:
    """A user's model under constant controls. A step with no control and no change of state is a wait."""

    model: Model
    states: Array
    controls: Array
    spans: Array

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        return np.count_nonzero(np.hstack([self.controls, np.diff(self.states, axis=0)]), axis=1) > 0

    @cached_property
    def _grid(self) -> tuple[Indices, Indices, Array]:
        """For each step its count of RK4 steps and the row of its first, and the state before every one."""
        counts = self.model.step_counts(self.spans * self.moves)
        firsts = counts.cumsum() - counts
        grid = self.states[:-1].repeat(counts, axis=0)
        for done in range(1, counts.max()):
            step = np.flatnonzero(counts > done)
            rows, seconds = firsts[step] + done, self.spans[step] / counts[step]
            grid[rows] = self.model.integrate(grid[rows - 1], self.controls[step], seconds)
        return counts, firsts, grid

    def state(self, step: Indices, elapsed: Array) -> Array:
        counts, firsts, grid = self._grid
        seconds = self.spans[step] / counts[step]
        done = np.clip(elapsed // seconds, 0, counts[step] - 1).astype(np.intp)
        left = (elapsed - done * seconds) * self.moves[step]
        return self.model.integrate(grid[firsts[step] + done], self.controls[step], left)

    def shift(self, step: Indices, elapsed: Array) -> Array:
        return (self.state(step, elapsed) - self.states[step])[..., : self.model.dim]

    def velocity(self, step: Indices, elapsed: Array) -> Array:
        states, controls = self.state(step, elapsed), self.controls[step]
        rates = self.model.rates(
            states.reshape(-1, states.shape[-1]), controls.reshape(-1, controls.shape[-1])
        )
        return rates.reshape(states.shape)[..., : self.model.dim] * self.moves[step][..., None]

    def acceleration(self, step: Indices, elapsed: Array) -> Array:
        nudge = self.model.step * 1e-4
        return (self.velocity(step, elapsed + nudge) - self.velocity(step, elapsed - nudge)) / (2 * nudge)

    def bends(self) -> Array:
        counts, firsts, grid = self._grid
        controls, seconds = self.controls.repeat(counts, axis=0), (self.spans / counts).repeat(counts)
        return np.maximum.reduceat(self.model.bends(grid, controls, seconds), firsts) * self.moves


def _polar(size: Array, angle: Array) -> Array:
    return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=-1)
