"""One robot's motion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model.errors import PlanError
from mrmp.model.geometry import Array

_KEYS = ("times", "positions", "velocities", "controls")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Trajectory:
    """Motion through knots: read-only `times`, (n,), and `positions`, (n, dim), with n >= 1.

    It is straight between knots, unless it is smoothed. Then it has `velocities`, (n, dim), and `controls`,
    (n − 1, dim): the constant acceleration from each knot to the next.

    Only the shapes are checked, with PlanError. Whether the motion is valid is for the verifier to say.
    """

    times: Array
    positions: Array
    velocities: Array | None
    controls: Array | None

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        controls: ArrayLike | None = None,
    ) -> None:
        for key, value in zip(_KEYS, (times, positions, velocities, controls), strict=True):
            object.__setattr__(self, key, None if value is None and key in _KEYS[2:] else _frozen(key, value))
        knots, shape = self.times.shape, self.positions.shape
        if len(shape) != 2 or knots != shape[:1] or 0 in shape:
            problem = f"the shape {shape} does not match that of times, {knots}"
            raise PlanError(f"{problem}; give one position per time, and at least one", "positions")
        if velocities is not None or controls is not None:
            self._check_shape("velocities", shape, "one velocity per time")
            self._check_shape("controls", (shape[0] - 1, shape[1]), "one acceleration between each two times")

    def _check_shape(self, key: str, shape: tuple[int, ...], fix: str) -> None:
        array = getattr(self, key)
        if array is None:
            raise PlanError(f"missing; a smoothed trajectory has velocities and controls, so give {fix}", key)
        if array.size == 0 == shape[0]:
            object.__setattr__(self, key, array.reshape(shape))
        elif array.shape != shape:
            raise PlanError(f"the shape {array.shape} is not {shape}; give {fix}", key)

    def at(self, t: ArrayLike) -> Array:
        """The position at `t`: (dim,) for one time, (k, dim) for k. It rests before and after its knots."""
        when = np.asarray(t, dtype=np.float64)
        chord = np.stack([np.interp(when, self.times, axis) for axis in self.positions.T], axis=-1)
        if self.controls is None or not len(self.controls):
            return chord
        when = when.clip(self.times[0], self.times[-1])
        step = np.searchsorted(self.times[1:-1], when)
        bulge = (when - self.times[step]) * (when - self.times[step + 1]) / 2
        return chord + self.controls[step] * bulge[..., None]

    def velocity(self, t: ArrayLike) -> Array:
        """The velocity at `t`, shaped as `at` is. Where it jumps, the one just after."""
        if self.velocities is None:
            return self._by_step(np.diff(self.positions, axis=0) / np.diff(self.times)[:, None], t)
        when = np.asarray(t, dtype=np.float64)
        return np.stack([np.interp(when, self.times, axis, 0, 0) for axis in self.velocities.T], axis=-1)

    def acceleration(self, t: ArrayLike) -> Array:
        """The acceleration just after `t`, shaped as `at` is. Zero unless it is smoothed."""
        return self._by_step(0 * self.positions[1:] if self.controls is None else self.controls, t)

    def _by_step(self, values: Array, t: ArrayLike) -> Array:
        return np.pad(values, ((1, 1), (0, 0)))[np.searchsorted(self.times, np.asarray(t, float), "right")]

    @property
    def cost(self) -> float:
        """Seconds from the first knot to the last."""
        return float(self.times[-1] - self.times[0])

    @property
    def length(self) -> float:
        """Metres travelled."""
        if self.velocities is None:
            return float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())
        halves = np.diff(self.times)[:, None] / 2
        speeds = np.linalg.norm(self.velocity(self.times[:-1, None] + halves * (1 + _NODES)), axis=2)
        return float((speeds * halves * _WEIGHTS).sum())

    def arrays(self) -> dict[str, Array]:
        """The arrays that it has, by their keys in a plan file."""
        return {key: array for key in _KEYS if (array := getattr(self, key)) is not None}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trajectory):
            return NotImplemented
        return all(np.array_equal(getattr(self, key), getattr(other, key)) for key in _KEYS)

    def __reduce__(self) -> tuple[type, tuple[Array, ...]]:
        return Trajectory, tuple(self.arrays().values())  # so that a copy is read-only too

    def __repr__(self) -> str:
        return f"<Trajectory: {len(self.times)} knots, t = {self.times[0]:g} to {self.times[-1]:g}>"


def _frozen(key: str, value: ArrayLike | None) -> Array:
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise PlanError("not a regular array of numbers; give one entry per knot", key) from None
    array.flags.writeable = False
    return array
