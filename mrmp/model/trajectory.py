"""One robot's motion, and the only code that cuts or joins it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model import bernstein, drake_curves
from mrmp.model.curves import INSTANT, Arcs, Beziers, Curve, Lines
from mrmp.model.dynamics import registered_model
from mrmp.model.errors import PlanError, shown
from mrmp.model.geometry import Array
from mrmp.model.knots import KEYS, checked
from mrmp.model.values import TOLERANCE

_ROUNDING = 4 * np.finfo(float).eps  # relative: a knot this near a straight line is on it


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Trajectory:
    """Motion through knots: read-only `times`, (n,), and `positions`, (n, dim), with n >= 1.

    It is straight between knots, unless it has n − 1 `controls`, each held for its step. They are
    accelerations, with `velocities`, (n, dim); a unicycle's [v, ω], with `headings`, (n,); or those of the
    user's model that is registered as `model`, with its `states`. Or each step is a Bézier curve, with
    `control_points`, (n − 1, degree + 1, dim). It rests before and after its knots.

    Only the shapes are checked, with PlanError. Whether the motion is valid is for the verifier to say.
    """

    times: Array
    positions: Array
    velocities: Array | None
    controls: Array | None
    headings: Array | None
    states: Array | None
    model: str | None
    control_points: Array | None
    if TYPE_CHECKING:  # it follows from the arrays, so it is no field
        kind: type[Curve] = field(init=False)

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
        control_points: ArrayLike | None = None,
    ) -> None:
        given = times, positions, velocities, controls, headings, states, control_points
        kind, arrays = checked(dict(zip(KEYS, given, strict=True)), model)
        vars(self).update(dict.fromkeys(KEYS), **arrays, kind=kind, model=None if states is None else model)

    @staticmethod
    def from_drake(curve: Any) -> "Trajectory":
        """The same motion as a Drake trajectory, exactly. It is straight if no piece has a degree above 1.

        Otherwise it has `control_points`, of the highest degree among the pieces. `curve` is a
        `PiecewisePolynomial`, a `BezierCurve`, a `BsplineTrajectory`, or a `CompositeTrajectory` of those.
        Raises PlanError for any other, and for one that is empty, endless, not a column, or jumps.
        """
        return Trajectory(**drake_curves.arrays_from_drake(curve), model=None)

    def to_drake(self) -> Any:
        """The same motion, exactly, as Drake's `CompositeTrajectory` with a `BezierCurve` for each step.

        With one knot it is one `BezierCurve`, which takes no time. Raises PlanError if the motion is not
        polynomial, as a unicycle's and a registered model's are not, or if its times do not rise.
        """
        return drake_curves.to_drake(self.curve)

    @cached_property
    def curve(self) -> Curve:
        """Its arrays as an object of its `kind`, for code that treats each kind in its own way."""
        model: dict[str, Any] = {"model": registered_model(self.model)} if self.model else {}
        return self.kind(**self.arrays(), **model)

    @property
    def is_curved(self) -> bool:
        """Whether it has a step that need not be straight."""
        return self.kind is not Lines and len(self.times) > 1

    def at(self, t: ArrayLike) -> Array:
        """The position at `t`, in seconds: (dim,) for one time, (k, dim) for k."""
        return self.curve.position(np.asarray(t, dtype=np.float64))

    def velocity(self, t: ArrayLike) -> Array:
        """The velocity at `t`, shaped as `at` is. Where it jumps, the one just after."""
        return self.curve.velocity(np.asarray(t, dtype=np.float64))

    def acceleration(self, t: ArrayLike) -> Array:
        """The acceleration just after `t`, shaped as `at` is. A jump in velocity does not show."""
        return self.curve.acceleration(np.asarray(t, dtype=np.float64))

    def heading(self, t: ArrayLike) -> Array:
        """A unicycle's heading at `t`, in radians from the x axis and not wrapped. PlanError for others."""
        if not isinstance(self.curve, Arcs):
            raise PlanError("this trajectory has none, as only a unicycle's does; use velocity", "headings")
        return self.curve.heading(np.asarray(t, dtype=np.float64))

    def state(self, t: ArrayLike) -> Array:
        """The state at `t`, from which a planner can go on. It begins with the position.

        A straight trajectory has no more, and one of parabolas or Bézier pieces has its velocity. A unicycle
        has its heading and the v and ω that it held just before `t`, which are zero at rest. A user's model
        has its own state.
        """
        return self.curve.state(np.asarray(t, dtype=np.float64))

    @cached_property
    def bends(self) -> Array:
        """For each step, a bound on the length of the acceleration, in m/s².

        Over h seconds of a step, the chord error is at most this bound times h² / 8.
        """
        bounds = self.curve.acceleration_bounds()
        bounds.flags.writeable = False
        return bounds

    def sample_times(self, chord_error: float, max_parts: float = np.inf) -> Array:
        """The knots' times, and enough between them that no chord error is over so many metres.

        No step is cut into more than `max_parts`, even if its chord error is then larger.
        """
        parts = np.ceil(np.diff(self.times) * np.sqrt(self.bends / (8 * chord_error)))
        return self.subdivided_times(np.minimum(parts, max_parts))

    def subdivided_times(self, parts: Array) -> Array:
        """The knots' times, with step k cut into `parts[k]` equal parts, and at least one."""
        firsts = np.append(0, np.fmax(parts, 1).cumsum())
        return np.interp(np.arange(firsts[-1] + 1), firsts, self.times)

    def until(self, t: float) -> "Trajectory":
        """The motion up to `t`, with its last knot at `t`. If it ended sooner, it waits."""
        kept, state = int(np.searchsorted(self.times + INSTANT, t)), self.state(t)
        if isinstance(self.curve, Beziers):
            knots = np.append(self.times[:kept], t), np.vstack([self.positions[:kept], self.at(t)])
            return Trajectory(*knots, control_points=self.curve.points_until(t, kept))
        last = {self.kind.key: self.curve.knot_entry(state), "times": t}
        last["positions"] = state[: self.positions.shape[1]]
        arrays = {key: np.concatenate([getattr(self, key)[:kept], np.array([last[key]])]) for key in last}
        if self.controls is not None:
            arrays["controls"] = np.pad(self.controls, ((0, 1), (0, 0)))[:kept]  # a wait has no control
        return Trajectory(**arrays, model=self.model)

    def then(self, later: "Trajectory") -> "Trajectory":
        """This motion and then `later`, which begins where this ends: at that time, or after a wait at rest.

        Bézier pieces join any polynomial kind, and the result has the higher of the two degrees.
        Raises PlanError if it begins sooner or elsewhere, or is of another model.
        """
        end, begin = float(self.times[-1]), float(later.times[0])
        if begin < end - INSTANT:
            raise PlanError(f"{begin:g} is before the end, {end:g}; cut the first with until", "times", 0)
        here, there = self.positions[-1], later.positions[0]
        if here.shape != there.shape or abs(here - there).max() > TOLERANCE:
            raise PlanError(f"{shown(there)} is not the end, {shown(here)}; begin there", "positions", 0)
        if later.kind is Lines and len(later.times) == 1:
            return self.until(begin)
        first = later.until(min(end, begin)) if self.kind is Lines and len(self.times) == 1 else self
        first = first.until(begin) if begin > end + INSTANT else first
        if Beziers in (first.kind, later.kind):
            ours, theirs = first.curve.bezier_points(), later.curve.bezier_points()
            if ours is not None and theirs is not None:
                times = np.append(first.times, later.times[1:])
                positions = np.vstack([first.positions, later.positions[1:]])
                return Trajectory(times, positions, control_points=bernstein.joined([ours, theirs]))
        before, after = first.arrays(), later.arrays()
        if first.kind is not later.kind or first.model != later.model:
            raise PlanError(f"one has {', '.join(before)} and one {', '.join(after)}; join two of one model")
        after = {key: array if key == "controls" else array[1:] for key, array in after.items()}
        arrays = {key: np.concatenate([before[key], after[key]]) for key in before}
        return Trajectory(**arrays, model=later.model)

    def spliced(self, later: "Trajectory") -> "Trajectory":
        """This motion until `later` begins, and then `later`. A straight line gets no knot at the joint."""
        if self.kind is not Lines or later.kind is not Lines:
            return self.until(later.times[0]).then(later)
        joint = int(np.searchsorted(self.times, later.times[0]))
        times = np.concatenate([self.times[:joint], later.times])
        positions = np.concatenate([self.positions[:joint], later.positions])
        if joint:
            merged = Trajectory(np.delete(times, joint), np.delete(positions, joint, axis=0))
            if abs(merged.at(times[joint]) - positions[joint]).max() <= _ROUNDING * abs(positions).max():
                return merged
        return Trajectory(times, positions)

    def cut_time(self, t: float, least_step: float) -> float:
        """The first instant from `t` on at which a cut leaves no new step under `least_step` seconds."""
        step = int(np.searchsorted(self.times, t))
        if not step:
            return float(self.times[0])
        next_knot = self.times[step] if step < len(self.times) else np.inf
        return float(min(max(t, self.times[step - 1] + least_step), next_knot))

    def delayed(self, seconds: float) -> "Trajectory":
        """The same motion, begun later."""
        return Trajectory(**self.arrays() | {"times": self.times + seconds}, model=self.model)

    @property
    def cost(self) -> float:
        """Seconds from the first knot to the last."""
        return float(self.times[-1] - self.times[0])

    @property
    def length(self) -> float:
        """Metres travelled."""
        return self.curve.length()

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
