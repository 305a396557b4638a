"""A user's own model of motion, ẋ = f(x, u), and the names that such models are registered under."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrmp.model import values
from mrmp.model.errors import InputError, OptionError, shown, suggestion, under
from mrmp.model.geometry import Array

BUILT_IN = ("point", "double_integrator", "unicycle")

_registered: dict[str, "Model"] = {}


@dataclass(frozen=True, init=False, eq=False)
class Model:
    """ẋ = f(x, u), for a state x whose first `dim` entries are the position.

    `f` takes k states, (k, n), and k controls, (k, m), and returns the k rates, (k, n). `lipschitz` is an L
    with |f(x, u) − f(y, u)| <= L |x − y|; the verifier's bounds between knots rest on it. `controls` has
    (least, greatest) for each of the m controls, and `states` for each entry after the position, which may
    be infinite. `step` is the longest step of RK4: by default 0.05 s, divided by L if that is over 1.

    A robot is at rest where a control of zero would move it no faster than `rest_speed`. It can then hold its
    state, and it must be so at both ends. Raises OptionError for arguments that do not fit together.
    """

    f: Callable[[Array, Array], ArrayLike]
    dim: int
    lipschitz: float
    control_min: Array  # (m,)
    control_max: Array
    state_min: Array  # (n,), infinite for the position
    state_max: Array
    step: float
    rest_speed: float

    def __init__(
        self,
        f: Callable[[Array, Array], ArrayLike],
        *,
        controls: ArrayLike,
        lipschitz: float,
        states: ArrayLike = (),
        dim: int = 2,
        step: float | None = None,
        rest_speed: float = 0.05,
    ) -> None:
        fields: dict[str, object] = {"f": f, "dim": dim}
        try:
            if not callable(f):
                raise InputError(f"{shown(f)} is not a function; give one of states and controls", "f")
            if type(dim) is not int or not 1 <= dim <= 3:
                raise InputError(f"{shown(dim)} is not a number of axes; give 1, 2 or 3", "dim")
            with under("lipschitz"):
                fields["lipschitz"] = lipschitz = values.non_negative(lipschitz)
            with under("step"):
                fields["step"] = 0.05 / max(lipschitz, 1) if step is None else values.positive(step)
            with under("rest_speed"):
                fields["rest_speed"] = values.non_negative(rest_speed)
            fields["control_min"], fields["control_max"] = _control_ranges(controls).T.copy()
            free = np.tile([-np.inf, np.inf], (dim, 1))
            fields["state_min"], fields["state_max"] = np.vstack([free, _ranges("states", states)]).T.copy()
        except InputError as error:
            raise OptionError(str(error)) from None
        vars(self).update(fields)
        self._try_out()

    def _try_out(self) -> None:
        count = len(self.state_min) + len(self.control_min) + 1  # so that no mix-up of axes can fit
        states = np.tile(np.clip(0.0, self.state_min, self.state_max), (count, 1))
        controls = np.zeros((count, len(self.control_min)))
        fix = f"for states {states.shape} and controls {controls.shape}, return rates {states.shape}"
        try:
            shape = self.rates(states, controls).shape
        except (IndexError, TypeError, ValueError) as error:
            raise OptionError(f"f: it raised {error!r}; {fix}") from error
        if shape != states.shape:
            raise OptionError(f"f: it returned the shape {shape}; {fix}")

    def rates(self, states: Array, controls: Array) -> Array:
        """f, for states (k, n) and controls (k, m)."""
        return np.asarray(self.f(states, controls), dtype=np.float64)

    def integrate(
        self, states: ArrayLike, controls: ArrayLike, seconds: ArrayLike, *, _parts: int = 1
    ) -> Array:
        """The states, (..., n), after holding `controls`, (..., m), for `seconds`, (...), all broadcast.

        It is RK4, in the fewest equal steps that are no longer than `step`, each cut into `_parts`.
        """
        x, u, spans = (np.asarray(array, dtype=np.float64) for array in (states, controls, seconds))
        shape = np.broadcast_shapes(x.shape[:-1], u.shape[:-1], spans.shape)
        x, u, spans = (
            np.broadcast_to(array, (*shape, array.shape[-1])).reshape(-1, array.shape[-1]).copy()
            for array in (x, u, spans[..., None])
        )
        counts = self.step_counts(spans[:, 0]) * _parts
        steps, fewest = spans / counts[:, None], counts.min() if len(counts) else 0
        for done in range(counts.max(initial=0)):
            rows = slice(None) if done < fewest else np.flatnonzero(counts > done)
            x[rows] = self._rk4(x[rows], u[rows], steps[rows])
        return x.reshape(*shape, x.shape[-1])

    def step_counts(self, seconds: Array) -> NDArray[np.intp]:
        """How many steps RK4 takes for each of the durations."""
        return np.maximum(np.ceil(seconds / self.step - 1e-6), 1).astype(np.intp)

    def _rk4(self, x: Array, u: Array, h: Array) -> Array:
        k1 = self.rates(x, u)
        k2 = self.rates(x + h / 2 * k1, u)
        k3 = self.rates(x + h / 2 * k2, u)
        k4 = self.rates(x + h * k3, u)
        return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    def coasting_speed(self, states: Array) -> Array:
        """The speed, (k,), in each of the states, (k, n), under a control of zero."""
        rates = self.rates(states, np.zeros((len(states), len(self.control_min))))
        return np.linalg.norm(rates[:, : self.dim], axis=1)

    def acceleration_bounds(self, states: Array, controls: Array, seconds: Array) -> Array:
        """A bound, (k,), on |ẍ| while each control is held: |ẍ| <= L |ẋ| <= L |ẋ(0)| e^(Lt)."""
        growth = np.exp(np.minimum(self.lipschitz * seconds, 100))
        return self.lipschitz * np.linalg.norm(self.rates(states, controls), axis=1) * growth


def _ranges(key: str, value: ArrayLike) -> Array:
    try:
        ranges = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        ranges = np.zeros(1)
    if ranges.size and (ranges.shape[1:] != (2,) or not (ranges[:, 0] <= ranges[:, 1]).all()):
        raise InputError(f"{shown(value)} is not a list of (least, greatest); write [(-1, 1), (0, 2)]", key)
    return ranges.reshape(-1, 2)


def _control_ranges(value: ArrayLike) -> Array:
    ranges = _ranges("controls", value)
    if not len(ranges) or not np.isfinite(ranges).all():
        raise InputError(f"{shown(value)} bounds no control; give a finite range for each", "controls")
    if (ranges[:, 0] > 0).any() or (ranges[:, 1] < 0).any():
        raise InputError(f"{shown(value)} leaves out 0, at which a robot waits; shift the range", "controls")
    return ranges


def register_model(name: str, model: Model) -> None:
    """Let robots have `model: name`. It replaces any model that was registered under that name before."""
    if not isinstance(name, str) or not name.strip() or name in BUILT_IN:
        raise OptionError(f"name: {shown(name)} is built in or is no name; give one such as 'car'")
    if not isinstance(model, Model):
        raise OptionError(f"model: {shown(model)} is not a model; give mrmp.Model(f, controls=..., ...)")
    _registered[name] = model


def model_name(value: object) -> str:
    """The name of a model that is built in or registered."""
    if isinstance(value, str) and (value in BUILT_IN or value in _registered):
        return value
    fix = suggestion(value if isinstance(value, str) else "", [*BUILT_IN, *_registered])
    raise InputError(f"{shown(value)} is not built in, nor registered with mrmp.register_model; {fix}")


def is_registered(name: object) -> bool:
    return name in _registered


def registered_model(name: str) -> Model:
    """The model under a name that `is_registered`."""
    return _registered[name]
