"""One robot's motion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model.dynamics import own_model
from mrmp.model.errors import PlanError, shown
from mrmp.model.geometry import Array
from mrmp.model.knots import KEYS, checked
from mrmp.model.steps import Arcs, Flows, Indices, Parabolas, Steps
from mrmp.model.values import TOLERANCE

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_INSTANT = 1e-9  # seconds: a time this near a knot is the knot's, so that rounding makes no sliver of a step


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Trajectory:
    """Motion through knots: read-only `times`, (n,), and `positions`, (n, dim), with n >= 1.

    It is straight between knots, unless it has n − 1 `controls`, each held for its step. They are
    accelerations, with `velocities`, (n, dim); a unicycle's [v, ω], with `headings`, (n,); or those of the
    user's model that is registered as `model`, with its `states`. It rests before and after its knots.

    Only the shapes are checked, with PlanError. Whether the motion is valid is for the verifier to say.
    """

    times: Array
    positions: Array
    velocities: Array | None
    controls: Array | None
    headings: Array | None
    states: Array | None
    model: str | None

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        *,
        velocities: ArrayLike | None = None,
        controls: ArrayLike | None = None,
        headings: ArrayLike | None = None,
        states: ArrayLike | None = None,
        model: str | None = None,
    ) -> None:
        given = dict(zip(KEYS, (times, positions, velocities, controls, headings, states), strict=True))
        vars(self).update(
            dict.fromkeys(KEYS), **checked(given, model), model=None if states is None else model
        )

    @cached_property
    def _steps(self) -> Steps:
        if self.controls is None:
            velocities = np.diff(self.positions, axis=0) / np.diff(self.times)[:, None]
            return Parabolas(velocities, np.zeros_like(velocities))
        if self.velocities is not None:
            return Parabolas(self.velocities, self.controls)
        if self.headings is not None:
            return Arcs(self.headings, *self.controls.T)
        model = own_model(self.model or "")
        assert model is not None and self.states is not None
        return Flows(model, self.states, self.controls, np.diff(self.times))

    @cached_property
    def _slips(self) -> Array:
        """For each step, the velocity that makes up what its control leaves between it and its next knot."""
        spans = np.diff(self.times)
        shifts = self._steps.shift(np.arange(len(spans)), spans)
        return (np.diff(self.positions, axis=0) - shifts) / spans[:, None]

    def _locate(self, t: ArrayLike) -> tuple[Indices, Array]:
        """The step that holds each time, or else is nearest, and the seconds into it."""
        when = np.asarray(t, dtype=np.float64).clip(self.times[0], self.times[-1])
        step = np.searchsorted(self.times[1:-1], when, "right")
        return step, when - self.times[step]

    def at(self, t: ArrayLike) -> Array:
        """The position at `t`: (dim,) for one time, (k, dim) for k."""
        when = np.asarray(t, dtype=np.float64)
        if self.controls is None or not len(self.controls):
            return np.stack([np.interp(when, self.times, axis) for axis in self.positions.T], axis=-1)
        step, elapsed = self._locate(when)
        way = self._steps.shift(step, elapsed) + self._slips[step] * elapsed[..., None]
        return np.where(when[..., None] >= self.times[-1], self.positions[-1], self.positions[step] + way)

    def velocity(self, t: ArrayLike) -> Array:
        """The velocity at `t`, shaped as `at` is. Where it jumps, the one just after."""
        if self.velocities is None:
            return self._while_moving(self._steps.velocity, t)
        when = np.asarray(t, dtype=np.float64)
        return np.stack([np.interp(when, self.times, axis, 0, 0) for axis in self.velocities.T], axis=-1)

    def acceleration(self, t: ArrayLike) -> Array:
        """The acceleration just after `t`, shaped as `at` is. A jump in velocity does not show."""
        return self._while_moving(self._steps.acceleration, t)

    def _while_moving(self, rate: Callable[[Indices, Array], Array], t: ArrayLike) -> Array:
        when = np.asarray(t, dtype=np.float64)[..., None]
        if len(self.times) == 1:
            return np.zeros((*np.shape(t), self.positions.shape[1]))
        return np.where((self.times[0] <= when) & (when < self.times[-1]), rate(*self._locate(t)), 0.0)

    def heading(self, t: ArrayLike) -> Array:
        """A unicycle's heading at `t`, in radians from the x axis and not wrapped. PlanError for others."""
        if self.headings is None:
            raise PlanError("this trajectory has none, as only a unicycle's does; use velocity", "headings")
        if len(self.times) == 1 or not isinstance(self._steps, Arcs):
            return np.full(np.shape(t), self.headings[0])
        ended = np.asarray(t, dtype=np.float64) >= self.times[-1]
        return np.where(ended, self.headings[-1], self._steps.heading(*self._locate(t)))[()]

    def state(self, t: ArrayLike) -> Array:
        """The state at `t`, from which a planner can go on. It begins with the position.

        A point has no more, and a double integrator has its velocity. A unicycle has its heading and the v
        and ω that it held just before `t`, which are zero at rest. A user's model has its own state.
        """
        when = np.asarray(t, dtype=np.float64)
        if self.controls is None:
            return self.at(when)
        if self.velocities is not None:
            rest = self.velocity(np.where(abs(when - self.times[-1]) <= _INSTANT, self.times[-1], when))
        elif self.states is None:
            held = np.pad(self.controls, ((1, 1), (0, 0)))[np.searchsorted(self.times + _INSTANT, when)]
            rest = np.concatenate([np.asarray(self.heading(when))[..., None], held], axis=-1)
        else:
            ended, last = when[..., None] >= self.times[-1], self.states[-1]
            moves = len(self.controls) > 0
            flow = (
                self._steps.state(*self._locate(when)) if moves and isinstance(self._steps, Flows) else last
            )
            rest = np.where(ended, last, flow)[..., self.positions.shape[1] :]
        return np.concatenate([self.at(when), rest], axis=-1)

    @cached_property
    def bends(self) -> Array:
        """For each step, a bound on the length of the acceleration.

        A part of a step that lasts h seconds is within bend · h² / 8 of the steady motion along its chord.
        """
        spans = np.diff(self.times)
        bends = np.zeros_like(spans) if self.controls is None or not len(spans) else self._steps.bends()
        bends.flags.writeable = False
        return bends

    def until(self, t: float) -> "Trajectory":
        """The motion up to `t`, with its last knot at `t`. If it ended sooner, it waits."""
        kept = int(np.searchsorted(self.times + _INSTANT, t))
        state, dim = self.state(t), self.positions.shape[1]
        last = {"times": t, "positions": state[:dim], "velocities": state[dim:], "states": state}
        if self.headings is not None:
            last["headings"] = state[dim]
        arrays = {
            key: np.pad(array, ((0, 1), (0, 0)))[:kept]
            if key == "controls"
            else np.concatenate([array[:kept], np.array([last[key]])])
            for key, array in self.arrays().items()
        }
        return Trajectory(**arrays, model=self.model)

    def then(self, later: "Trajectory") -> "Trajectory":
        """This motion and then `later`, which begins where this ends: at that time, or after a wait at rest.

        Raises PlanError if it begins sooner or elsewhere, or is of another model.
        """
        end, begin = float(self.times[-1]), float(later.times[0])
        if begin < end - _INSTANT:
            raise PlanError(f"{begin:g} is before the end, {end:g}; cut the first with until", "times", 0)
        here, there = self.positions[-1], later.positions[0]
        if here.shape != there.shape or abs(here - there).max() > TOLERANCE:
            raise PlanError(f"{shown(there)} is not the end, {shown(here)}; begin there", "positions", 0)
        if later.controls is None and len(later.times) == 1:
            return self.until(begin)
        first = later.until(min(end, begin)) if self.controls is None and len(self.times) == 1 else self
        before, after = (first.until(begin) if begin > end + _INSTANT else first).arrays(), later.arrays()
        if before.keys() != after.keys() or first.model != later.model:
            raise PlanError(f"one has {', '.join(before)} and one {', '.join(after)}; join two of one model")
        arrays = {key: np.concatenate([before[key], after[key][key != "controls" :]]) for key in before}
        return Trajectory(**arrays, model=later.model)

    @property
    def cost(self) -> float:
        """Seconds from the first knot to the last."""
        return float(self.times[-1] - self.times[0])

    @property
    def length(self) -> float:
        """Metres travelled."""
        if self.controls is None:
            return float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())
        if self.headings is not None:
            return float(abs(self.controls[:, 0]) @ np.diff(self.times))
        halves = np.diff(self.times)[:, None] / 2
        speeds = np.linalg.norm(self.velocity(self.times[:-1, None] + halves * (1 + _NODES)), axis=2)
        return float((speeds * halves * _WEIGHTS).sum())

    def arrays(self) -> dict[str, Array]:
        """The arrays that it has, by their keys in a plan file."""
        return {key: array for key in KEYS if (array := getattr(self, key)) is not None}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trajectory):
            return NotImplemented
        return all(np.array_equal(getattr(self, key), getattr(other, key)) for key in (*KEYS, "model"))

    def __reduce__(self) -> tuple[Callable[[], "Trajectory"], tuple[()]]:
        return partial(Trajectory, **self.arrays(), model=self.model), ()  # so a copy is read-only too

    def __repr__(self) -> str:
        return f"<Trajectory: {len(self.times)} knots, t = {self.times[0]:g} to {self.times[-1]:g}>"
