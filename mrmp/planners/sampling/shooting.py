"""Integrating a registered model, and bringing it to rest on a point by single shooting.

Shooting minimises, over a few constant controls, the squares of the miss, the final speed, and each excess
over a limit. Rollouts and first guesses use RK4 with a long step. A plan uses the model's own step.
"""

import numpy as np

from mrmp.model import Model, Robot
from mrmp.protocols import Context
from mrmp.world.kernels.motion import TICK

_MAX_STIFFNESS = 0.25
"""The greatest Lipschitz bound × seconds between knots. The bound on ẍ grows as e to this power."""
_ROUGH_STEP = 0.5
"""Seconds in a step of the rough RK4, or less for a Lipschitz bound over 2. Longer is less exact."""
_ROUGH_PRECISION = 0.01
"""Metres of miss to which the rough RK4 is trusted. A tighter tolerance needs the exact one too."""
_SPEED_SHARE = 0.99
"""The share of the speed limit that is allowed at the knots. The rest is for peaks between them."""
_PIECES = 4
"""The constant controls in a shot. Fewer leave too little freedom to steer and stop; more are slower."""
_MAX_EVALUATIONS = 15
"""The budget of one least-squares solve. A shot that fails is tried again from a later node."""
_DIFFERENCE_STEP = 1e-6
"""The step of the Jacobian's finite differences, for controls that run from −1 to 1."""


class Shooter:
    """The integrators of one robot. A tick has `parts` knots, `span` seconds apart."""

    def __init__(self, robot: Robot, context: Context) -> None:
        assert robot.motion_model.equations
        self.model = model = robot.motion_model.equations
        self.parts = max(int(np.ceil(model.lipschitz * TICK / _MAX_STIFFNESS)), 1)  # knots in a tick
        self.span = TICK / self.parts
        self._robot, self._context = robot, context
        self._speeds = _SPEED_SHARE * np.atleast_1d(robot.max_speed or robot.max_axis_speed or np.inf)
        self._rough = Model(
            model.f,
            controls=np.c_[model.control_min, model.control_max],
            lipschitz=model.lipschitz,
            states=np.c_[model.state_min, model.state_max][model.dim :],
            dim=model.dim,
            step=max(model.step, _ROUGH_STEP / max(model.lipschitz / 2, 1)),
        )

    def coasting(self, states: np.ndarray) -> np.ndarray:
        """The velocities under a control of zero."""
        zeros = np.zeros((len(states), len(self.model.control_min)))
        return self.model.rates(states, zeros)[:, : self.model.dim]

    def is_at_rest(self, state: np.ndarray) -> bool:
        return bool(np.linalg.norm(self.coasting(state[None])) <= self.model.rest_speed)

    def follow(self, state: np.ndarray, controls: np.ndarray) -> np.ndarray:
        """The state and those after each control, held for a span. At rest, a control of zero is a wait."""
        states = [state]
        for control in controls:
            self._context.tick()
            waits = not control.any() and self.is_at_rest(states[-1])
            states.append(states[-1] if waits else self.model.integrate(states[-1], control, self.span))
        return np.array(states)

    def rough_states(self, state: np.ndarray, controls: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """The state after each step of each series of controls, (series, steps, axes), by the rough RK4."""
        return np.nan_to_num(_states(self._rough, state, controls, spans), nan=1e9, posinf=1e9, neginf=-1e9)

    def margins(self, states: np.ndarray, controls: np.ndarray) -> np.ndarray:
        """The margin within each limit on the state and the speed, capped at 1: (..., limits)."""
        model = self.model
        rates = model.rates(states.reshape(-1, states.shape[-1]), controls.reshape(-1, controls.shape[-1]))
        velocity = rates.reshape(states.shape)[..., : model.dim]
        speeds = np.linalg.norm(velocity, axis=-1, keepdims=True) if self._robot.max_speed else abs(velocity)
        margins = [states - model.state_min, model.state_max - states, self._speeds - speeds]
        return np.minimum(np.concatenate(margins, axis=-1), 1.0)

    def keeps_limits(self, states: np.ndarray, controls: np.ndarray) -> bool:
        """Whether the limits hold at the knots, by twice the estimated chord error of each state variable."""
        before, after = states[:-1], states[1:]
        bulges = abs(self.model.rates(after, controls) - self.model.rates(before, controls)) * self.span / 4
        margins = np.minimum(self.margins(before, controls), self.margins(after, controls))
        margins[:, : 2 * bulges.shape[1]] -= np.tile(bulges, 2)
        return bool(margins.min(initial=0.0) >= -1e-12)

    def shoot(self, state: np.ndarray, spot: np.ndarray, tolerance: float) -> np.ndarray | None:
        """A control for each tick that should bring the robot to rest within `tolerance` of `spot`; or None.

        The duration is drawn at random, about the time at half speed plus 1.5 s to stop, so that retries
        differ.
        """
        model, rng = self.model, self._context.rng
        nominal = 1.5 + 2 * np.linalg.norm(state[: model.dim] - spot) / self._speeds.max()
        seconds = nominal * rng.uniform(0.7, 2)
        ticks = int(np.ceil(seconds / _PIECES / TICK))
        scaled = rng.uniform(-0.1, 0.1, _PIECES * len(model.control_min))
        for integrator in (self._rough, model) if tolerance < _ROUGH_PRECISION else (self._rough,):
            scaled, error = self._solve(integrator, state, spot, scaled, ticks * TICK)
            if error > max(tolerance, model.rest_speed, _ROUGH_PRECISION):
                return None
        return np.repeat(self._unscaled(scaled[None])[0], ticks, axis=0)

    def _unscaled(self, scaled: np.ndarray) -> np.ndarray:
        """From −1 to 1, with 0 for a control of zero: (k, pieces · axes) to (k, pieces, axes)."""
        low, high = self.model.control_min, self.model.control_max
        return (scaled.reshape(len(scaled), _PIECES, -1) * np.maximum(high, -low)).clip(low, high)

    def _solve(
        self, integrator: Model, state: np.ndarray, spot: np.ndarray, guess: np.ndarray, span: float
    ) -> tuple[np.ndarray, float]:
        """Least squares on the miss, the speed at the end, and each excess over a limit."""
        from scipy.optimize import least_squares  # slow to load, and only registered models need it

        def residuals(scaled: np.ndarray) -> np.ndarray:
            self._context.tick()
            controls = self._unscaled(scaled)
            states = _states(integrator, state, controls, np.full(_PIECES, span))
            excess = np.minimum(self.margins(states, controls), 0.0).reshape(len(scaled), -1)
            miss, velocity = states[:, -1, : len(spot)] - spot, self.coasting(states[:, -1])
            return np.nan_to_num(np.hstack([miss, velocity, excess]), nan=1e9)

        def jacobian(scaled: np.ndarray) -> np.ndarray:
            steps = np.where(scaled > 0, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
            values = residuals(np.vstack([scaled, scaled + np.diag(steps)]))
            return (values[1:] - values[0]).T / steps

        low, high = self.model.control_min, self.model.control_max
        size = np.maximum(np.maximum(high, -low), _DIFFERENCE_STEP)
        bounds = np.tile([low / size - _DIFFERENCE_STEP, high / size + _DIFFERENCE_STEP], _PIECES)
        fit = least_squares(
            lambda x: residuals(x[None])[0], guess.clip(*bounds), jacobian, bounds, max_nfev=_MAX_EVALUATIONS
        )
        return fit.x, float(np.abs(fit.fun).max())


def _states(model: Model, state: np.ndarray, controls: np.ndarray, spans: np.ndarray) -> np.ndarray:
    states = [state]
    with np.errstate(all="ignore"):
        for step, span in enumerate(spans):
            states.append(model.integrate(states[-1], controls[:, step], span))
    return np.stack(states[1:], axis=1)
