"""The faults of a trajectory under a user's own model, of which only f and its Lipschitz bound are known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrmp.model import Model, Robot, Trajectory
from mrmp.verification.limits import drift_faults, limit_faults, speed_limits
from mrmp.verification.numerics import ALLOWANCE, SPEED_ALLOWANCE, Floats, length
from mrmp.verification.report import Fault

_PARTS = 4  # into which a doubtful stretch is cut
_FINE = ALLOWANCE / 4  # a stretch that strays less from its chord is never cut
_MOST_STRETCHES = 3_000_000  # past this, a doubt counts against the plan
_MOST_RK4_STEPS = 100_000  # in one step of a trajectory
_LIPSCHITZ_ALLOWANCE = 1e-3  # a fraction of the bound


class _Stretches(NamedTuple):
    """Parts of a trajectory's steps: from `states` at `times`, under `controls`, for `spans`."""

    times: Floats
    spans: Floats
    states: Floats
    controls: Floats

    def where(self, kept: np.ndarray) -> "_Stretches":
        return _Stretches._make(column[kept] for column in self)

    def cut(self, model: Model) -> "_Stretches":
        spans, states = self.spans / _PARTS, [self.states]
        while len(states) < _PARTS:
            states.append(model.integrate(states[-1], self.controls, spans))
        times = (self.times + np.arange(_PARTS)[:, None] * spans).ravel()
        return _Stretches(
            times, np.tile(spans, _PARTS), np.vstack(states), np.tile(self.controls, (_PARTS, 1))
        )


def unintegrable(model: Model, path: Trajectory) -> str | None:
    """Return why a trajectory's steps cannot be integrated, or None if they can."""
    if path.states is None or path.controls is None:
        return None
    steps = _moving_steps(path, path.states, path.controls)
    if (longest := steps.spans.max(initial=0.0)) > _MOST_RK4_STEPS * model.step:
        return f"it holds a control for {longest:g} s, which is too long to integrate"
    with np.errstate(all="ignore"):
        finite = np.isfinite(model.integrate(steps.states, steps.controls, steps.spans)).all()
        return None if finite and np.isfinite(path.bends).all() else "its model gives it no finite motion"


def flow_faults(
    robot: Robot, model: Model, path: Trajectory, states: Floats, controls: Floats
) -> Iterator[Fault]:
    """Yield the faults in a sound trajectory's ends, waits, controls and states."""
    who, times, moves = (robot.name,), path.times, _moves(states, controls)
    if (miss := abs(states[0] - robot.start_state)[model.dim :].max(initial=0.0)) > ALLOWANCE:
        yield Fault("limit", who, "its inner_state", float(times[0]), float(miss))
    resting = np.flatnonzero(np.append(~moves, True))
    speeds = model.coasting_speed(states[resting])
    if not speeds.max() <= model.rest_speed * (1 + SPEED_ALLOWANCE) + ALLOWANCE:
        yield Fault("rest", who, None, float(times[resting[speeds.argmax()]]), float(speeds.max()))
    yield from _range_faults(robot, "control", times, controls, model.control_min, model.control_max)
    steps = _moving_steps(path, states, controls)
    ends = model.integrate(steps.states, steps.controls, steps.spans)
    slips = np.zeros_like(states[1:])
    slips[moves] = states[1:][moves] - ends
    yield from drift_faults(robot, "states", times, slips)
    if (apart := abs(states[:, : model.dim] - path.positions).max(axis=1)).max() > ALLOWANCE:
        yield Fault("dynamics", who, "positions", float(times[apart.argmax()]), float(apart.max()))
    if len(ends):
        yield from _faults_between_knots(robot, model, steps) or _rk4_faults(robot, model, steps, ends)


def _moves(states: Floats, controls: Floats) -> np.ndarray:
    return np.count_nonzero(np.hstack([controls, np.diff(states, axis=0)]), axis=1) > 0


def _moving_steps(path: Trajectory, states: Floats, controls: Floats) -> _Stretches:
    return _Stretches(path.times[:-1], np.diff(path.times), states[:-1], controls).where(
        _moves(states, controls)
    )


def _rk4_faults(robot: Robot, model: Model, steps: _Stretches, ends: Floats) -> Iterator[Fault]:
    """Yield a fault if RK4 in steps of half the length ends any of the steps elsewhere."""
    finer = model.integrate(steps.states, steps.controls, steps.spans, _parts=2)
    if not (errors := abs(finer - ends).max(axis=1)).max() <= ALLOWANCE:
        detail = (
            f"RK4 errs by {errors.max():.3g} with a step of {model.step:g} s; give the model a shorter one"
        )
        yield Fault(
            "model", (robot.name,), None, float(steps.times[errors.argmax()]), float(errors.max()), detail
        )


def _faults_between_knots(robot: Robot, model: Model, parts: _Stretches) -> list[Fault]:
    """Cut the steps until the bound on ẍ shows that each part keeps the limits, or one is seen not to."""
    limits, dim = speed_limits(robot) * (1 + SPEED_ALLOWANCE), model.dim
    while len(parts.times):
        ends = model.integrate(parts.states, parts.controls, parts.spans)
        times = np.concatenate([parts.times, parts.times + parts.spans])
        states = np.vstack([parts.states, ends])
        rates = model.rates(states, np.vstack([parts.controls] * 2))
        chords = (ends - parts.states)[:, :dim] / parts.spans[:, None]
        faults = [
            *_lipschitz_faults(
                robot, model, parts.times, ends - parts.states, np.subtract(*np.split(rates, 2))
            ),
            *_range_faults(robot, "state", times, states, model.state_min, model.state_max),
            *limit_faults(robot, "speed", np.append(times, parts.times), np.vstack([rates[:, :dim], chords])),
        ]
        if faults:
            return faults
        bends, spans = (
            model.acceleration_bounds(parts.states, parts.controls, parts.spans)[:, None],
            parts.spans[:, None],
        )
        strays = bends * spans**2 / 8
        speeds = length(rates[:, :dim].T)[:, None] if robot.max_speed else abs(rates[:, :dim])
        too_fast = (np.add(*np.split(speeds, 2)) + bends * spans) / 2 > limits
        outside = np.maximum(*np.split(_excess(states, model.state_min, model.state_max), 2)) + strays > 0
        parts = parts.where((too_fast.any(axis=1) | outside.any(axis=1)) & (strays[:, 0] > _FINE))
        if len(parts.times) * _PARTS > _MOST_STRETCHES:
            detail = f"its Lipschitz bound, {model.lipschitz:g}, is too loose to prove its limits; lower it"
            return [Fault("model", (robot.name,), None, float(parts.times.min()), None, detail)]
        parts = parts.cut(model) if len(parts.times) else parts
    return []


def _lipschitz_faults(
    robot: Robot, model: Model, times: Floats, shifts: Floats, changes: Floats
) -> Iterator[Fault]:
    """Yield a fault if f's `changes` over the states' `shifts` disprove the bound."""
    slopes = length(changes.T) / (length(shifts.T) + ALLOWANCE)
    if slopes.max() > model.lipschitz * (1 + _LIPSCHITZ_ALLOWANCE) + ALLOWANCE:
        detail = (
            f"f has a slope of {slopes.max():.3g}, over its Lipschitz bound, {model.lipschitz:g}; raise it"
        )
        over = float(slopes.max() - model.lipschitz)
        yield Fault("model", (robot.name,), None, float(times[slopes.argmax()]), over, detail)


def _excess(values: Floats, low: Floats, high: Floats) -> Floats:
    """How far each value is outside its range, less the allowance on a limit."""
    return np.maximum(low - values, values - high) - SPEED_ALLOWANCE * abs(values.clip(low, high))


def _range_faults(
    robot: Robot, what: str, times: Floats, values: Floats, low: Floats, high: Floats
) -> Iterator[Fault]:
    if (excess := _excess(values, low, high)).max(initial=0.0) > ALLOWANCE - _FINE:
        row, entry = np.unravel_index(excess.argmax(), excess.shape)
        amount = abs(values - values.clip(low, high))[row, entry]
        yield Fault("limit", (robot.name,), f"the range of {what} {entry}", float(times[row]), float(amount))
