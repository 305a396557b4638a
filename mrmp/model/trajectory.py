"""One robot's motion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model.errors import PlanError
from mrmp.model.geometry import Array


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Trajectory:
    """Straight motion between knots: read-only `times`, (n,), and `positions`, (n, dim), with n >= 1.

    Only the shapes are checked, with PlanError. Whether the motion is valid is for the verifier to say.
    """

    times: Array
    positions: Array

    def __init__(self, times: ArrayLike, positions: ArrayLike) -> None:
        for key, value in (("times", times), ("positions", positions)):
            try:
                array = np.array(value, dtype=np.float64, order="C")
            except (TypeError, ValueError):
                raise PlanError("not a regular array of numbers; give one entry per knot", key) from None
            array.flags.writeable = False
            object.__setattr__(self, key, array)
        knots, shape = self.times.shape, self.positions.shape
        if len(shape) != 2 or knots != shape[:1] or 0 in shape:
            problem = f"the shape {shape} does not match that of times, {knots}"
            raise PlanError(f"{problem}; give one position per time, and at least one", "positions")

    def at(self, t: ArrayLike) -> Array:
        """The position at `t`: (dim,) for one time, (k, dim) for k. It rests before and after its knots."""
        when = np.asarray(t, dtype=np.float64)
        return np.stack([np.interp(when, self.times, axis) for axis in self.positions.T], axis=-1)

    @property
    def cost(self) -> float:
        """Seconds from the first knot to the last."""
        return float(self.times[-1] - self.times[0])

    @property
    def length(self) -> float:
        """Metres travelled."""
        return float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trajectory):
            return NotImplemented
        return np.array_equal(self.times, other.times) and np.array_equal(self.positions, other.positions)

    def __reduce__(self) -> tuple[type, tuple[Array, Array]]:
        return Trajectory, (self.times, self.positions)  # so that a copy is read-only too

    def __repr__(self) -> str:
        return f"<Trajectory: {len(self.times)} knots, t = {self.times[0]:g} to {self.times[-1]:g}>"
