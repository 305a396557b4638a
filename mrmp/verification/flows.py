"""The faults of a trajectory under a registered model ẋ = f(x, u), from f and its Lipschitz bound alone.

Each step is integrated by RK4 and must end at the next knot. Between knots, the Lipschitz bound gives a bound
on ẍ, and so on the speed and the states. An interval is subdivided until that bound proves the limits, or a
sample breaks one. The Lipschitz bound and RK4's step are themselves tested on the samples.
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from mrmp.model import Model, Robot, Trajectory
from mrmp.model.curves import Flows
from mrmp.verification.limits import drift_faults, limit_faults, speed_limits
from mrmp.verification.numerics import ALLOWANCE, SPEED_ALLOWANCE, Floats, length
from mrmp.verification.report import Fault

_SUBDIVISIONS = 4
"""Parts into which an undecided interval is cut, which divides its chord error by 16."""
_LEAST_CHORD_ERROR = ALLOWANCE / 4
"""An interval with a smaller chord error is not cut. `_range_faults` takes as much off the tolerance."""
_MOST_INTERVALS = 3_000_000
"""A bound on memory. Past it, a limit that is still unproved counts as a fault."""
_MOST_RK4_STEPS = 100_000
"""RK4 steps in one step of a trajectory. It bounds the time that an absurd plan can take to check."""
_LIPSCHITZ_ALLOWANCE = 1e-3
"""The share by which a measured slope may exceed the Lipschitz bound, so that rounding fails no exact bound.
"""


class _Intervals(NamedTuple):
    """Parts of a trajectory's steps: from `states` at `times`, under `controls`, for `spans`."""

    times: Floats
    spans: Floats
    states: Floats
    controls: Floats

    def where(self, kept: np.ndarray) -> "_Intervals":
        return _Intervals._make(column[kept] for column in self)

    def cut(self, model: Model) -> "_Intervals":
        spans, states = self.spans / _SUBDIVISIONS, [self.states]
        while len(states) < _SUBDIVISIONS:
            states.append(model.integrate(states[-1], self.controls, spans))
        times = (self.times + np.arange(_SUBDIVISIONS)[:, None] * spans).ravel()
        controls = np.tile(self.controls, (_SUBDIVISIONS, 1))
        return _Intervals(times, np.tile(spans, _SUBDIVISIONS), np.vstack(states), controls)


def unintegrable(robot: Robot, path: Trajectory) -> str | None:
    """Return why a trajectory of flows cannot be integrated under the robot's model, or None if it can."""
    if path.model != robot.model:
        return f"its states are those of the model {path.model!r}, not {robot.model!r}"
    model, steps = cast(Model, robot.motion_model.equations), _moving_steps(cast(Flows, path.curve))
    if (longest := steps.spans.max(initial=0.0)) > _MOST_RK4_STEPS * model.step:
        return f"it holds a control for {longest:g} s, which is too long to integrate"
    with np.errstate(all="ignore"):
        finite = np.isfinite(model.integrate(steps.states, steps.controls, steps.spans)).all()
        return None if finite and np.isfinite(path.bends).all() else "its model gives it no finite motion"


def flow_faults(robot: Robot, path: Flows) -> Iterator[Fault]:
    """Yield the faults in a well-formed trajectory's ends, waits, controls and states."""
    model, states, controls = cast(Model, robot.motion_model.equations), path.states, path.controls
    who, times, moves = (robot.name,), path.times, _moves(path)
    if (miss := abs(states[0] - robot.start_state)[model.dim :].max(initial=0.0)) > ALLOWANCE:
        yield Fault("limit", who, "its inner_state", float(times[0]), float(miss))
    resting = np.flatnonzero(np.append(~moves, True))
    speeds = model.coasting_speed(states[resting])
    if not speeds.max() <= model.rest_speed * (1 + SPEED_ALLOWANCE) + ALLOWANCE:
        yield Fault("rest", who, None, float(times[resting[speeds.argmax()]]), float(speeds.max()))
    yield from _range_faults(robot, "control", times, controls, model.control_min, model.control_max)
    steps = _moving_steps(path)
    ends = model.integrate(steps.states, steps.controls, steps.spans)
    defects = np.zeros_like(states[1:])
    defects[moves] = states[1:][moves] - ends
    yield from drift_faults(robot, "states", times, defects)
    if (apart := abs(states[:, : model.dim] - path.positions).max(axis=1)).max() > ALLOWANCE:
        yield Fault("dynamics", who, "positions", float(times[apart.argmax()]), float(apart.max()))
    if len(ends):
        yield from _faults_between_knots(robot, model, steps) or _rk4_faults(robot, model, steps, ends)


def _moves(path: Flows) -> np.ndarray:
    """Return which steps are not waits. A wait has no control and no change of state."""
    return np.count_nonzero(np.hstack([path.controls, np.diff(path.states, axis=0)]), axis=1) > 0


def _moving_steps(path: Flows) -> _Intervals:
    steps = _Intervals(path.times[:-1], np.diff(path.times), path.states[:-1], path.controls)
    return steps.where(_moves(path))


def _rk4_faults(robot: Robot, model: Model, steps: _Intervals, ends: Floats) -> Iterator[Fault]:
    """Yield a fault if RK4 in steps of half the length ends any of the steps elsewhere."""
    finer = model.integrate(steps.states, steps.controls, steps.spans, _parts=2)
    if not (errors := abs(finer - ends).max(axis=1)).max() <= ALLOWANCE:
        worst, time = float(errors.max()), float(steps.times[errors.argmax()])
        detail = f"RK4 errs by {worst:.3g} with a step of {model.step:g} s; give the model a shorter one"
        yield Fault("model", (robot.name,), None, time, worst, detail)


def _faults_between_knots(robot: Robot, model: Model, parts: _Intervals) -> list[Fault]:
    """Cut the steps until the bound on ẍ shows that each part keeps the limits, or one is seen not to."""
    limits, dim = speed_limits(robot) * (1 + SPEED_ALLOWANCE), model.dim
    while len(parts.times):
        ends = model.integrate(parts.states, parts.controls, parts.spans)
        times = np.concatenate([parts.times, parts.times + parts.spans])
        states = np.vstack([parts.states, ends])
        rates = model.rates(states, np.vstack([parts.controls] * 2))
        shifts, spans = ends - parts.states, parts.spans[:, None]
        chords = shifts[:, :dim] / spans
        faults = [
            *_lipschitz_faults(robot, model, parts.times, shifts, np.subtract(*np.split(rates, 2))),
            *_range_faults(robot, "state", times, states, model.state_min, model.state_max),
            *limit_faults(robot, "speed", np.append(times, parts.times), np.vstack([rates[:, :dim], chords])),
        ]
        if faults:
            return faults
        accelerations = model.acceleration_bounds(parts.states, parts.controls, parts.spans)[:, None]
        errors = accelerations * spans**2 / 8
        speeds = length(rates[:, :dim].T)[:, None] if robot.max_speed else abs(rates[:, :dim])
        too_fast = (np.add(*np.split(speeds, 2)) + accelerations * spans) / 2 > limits
        outside = np.maximum(*np.split(_excess(states, model.state_min, model.state_max), 2)) + errors > 0
        undecided = too_fast.any(axis=1) | outside.any(axis=1)
        parts = parts.where(undecided & (errors[:, 0] > _LEAST_CHORD_ERROR))
        if len(parts.times) * _SUBDIVISIONS > _MOST_INTERVALS:
            detail = f"its Lipschitz bound, {model.lipschitz:g}, is too loose to prove its limits; lower it"
            return [Fault("model", (robot.name,), None, float(parts.times.min()), None, detail)]
        parts = parts.cut(model) if len(parts.times) else parts
    return []


def _lipschitz_faults(
    robot: Robot, model: Model, times: Floats, shifts: Floats, changes: Floats
) -> Iterator[Fault]:
    """Yield a fault if f's `changes` over the states' `shifts` disprove the bound."""
    slopes = length(changes.T) / (length(shifts.T) + ALLOWANCE)
    if (worst := float(slopes.max())) > model.lipschitz * (1 + _LIPSCHITZ_ALLOWANCE) + ALLOWANCE:
        detail = f"f has a slope of {worst:.3g}, over its Lipschitz bound, {model.lipschitz:g}; raise it"
        time = float(times[slopes.argmax()])
        yield Fault("model", (robot.name,), None, time, worst - model.lipschitz, detail)


def _excess(values: Floats, low: Floats, high: Floats) -> Floats:
    """How far each value is outside its range, less the allowance on a limit."""
    return np.maximum(low - values, values - high) - SPEED_ALLOWANCE * abs(values.clip(low, high))


def _range_faults(
    robot: Robot, what: str, times: Floats, values: Floats, low: Floats, high: Floats
) -> Iterator[Fault]:
    if (excess := _excess(values, low, high)).max(initial=0.0) > ALLOWANCE - _LEAST_CHORD_ERROR:
        row, entry = np.unravel_index(excess.argmax(), excess.shape)
        amount = abs(values - values.clip(low, high))[row, entry]
        yield Fault("limit", (robot.name,), f"the range of {what} {entry}", float(times[row]), float(amount))
