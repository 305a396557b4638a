"""How each kind of trajectory moves from one knot to the next.

Throughout, `step` is an array of indices of steps, and `elapsed` the seconds into each.
"""

from dataclasses import dataclass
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

    def bends(self, spans: Array) -> Array:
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

    def bends(self, spans: Array) -> Array:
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

    def bends(self, spans: Array) -> Array:
        return abs(self.speeds * self.yaw_rates)


@dataclass(frozen=True)
class Flows:
    """A user's model under constant controls. A step with no control and no change of state is a wait."""

    model: Model
    states: Array
    controls: Array

    def moves(self, step: Indices) -> NDArray[np.bool_]:
        return self.controls[step].any(axis=-1) | (self.states[step] != self.states[step + 1]).any(axis=-1)

    def state(self, step: Indices, elapsed: Array) -> Array:
        return self.model.integrate(self.states[step], self.controls[step], elapsed * self.moves(step))

    def shift(self, step: Indices, elapsed: Array) -> Array:
        return (self.state(step, elapsed) - self.states[step])[..., : self.model.dim]

    def velocity(self, step: Indices, elapsed: Array) -> Array:
        states, controls = self.state(step, elapsed), self.controls[step]
        rates = self.model.rates(
            states.reshape(-1, states.shape[-1]), controls.reshape(-1, controls.shape[-1])
        )
        return rates.reshape(states.shape)[..., : self.model.dim] * self.moves(step)[..., None]

    def acceleration(self, step: Indices, elapsed: Array) -> Array:
        nudge = self.model.step * 1e-4
        return (self.velocity(step, elapsed + nudge) - self.velocity(step, elapsed - nudge)) / (2 * nudge)

    def bends(self, spans: Array) -> Array:
        return self.model.bends(self.states[:-1], self.controls, spans) * self.moves(np.arange(len(spans)))


def _polar(size: Array, angle: Array) -> Array:
    return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=-1)
