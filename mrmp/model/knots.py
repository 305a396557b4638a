"""The arrays of a trajectory, and which of them go together."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model.bernstein import MAX_DEGREE
from mrmp.model.curves import Arcs, Beziers, Curve, Flows, Lines, Parabolas
from mrmp.model.dynamics import is_registered, registered_model
from mrmp.model.errors import PlanError, shown
from mrmp.model.geometry import Array

KEYS = ("times", "positions", "velocities", "controls", "headings", "states", "control_points")


def checked(given: Mapping[str, ArrayLike | None], model: str | None) -> tuple[type[Curve], dict[str, Array]]:
    """The kind of trajectory that some arrays describe, and read-only copies of them.

    Raises PlanError unless their shapes fit together.
    """
    required = "times", "positions"
    arrays = {key: _frozen(key, given[key]) for key in given if given[key] is not None or key in required}
    knots, shape = arrays["times"].shape, arrays["positions"].shape
    if len(shape) != 2 or knots != shape[:1] or 0 in shape:
        problem = f"the shape {shape} does not match that of times, {knots}"
        raise PlanError(f"{problem}; give one position per time, and at least one", "positions")
    if len(arrays) == 2:
        return Lines, arrays
    if Beziers.key in arrays:
        return Beziers, arrays | {Beziers.key: _control_points(arrays)}
    kind, *others = [one for one in (Parabolas, Arcs, Flows) if one.key in arrays] or [Parabolas]
    if others:
        problem = f"cannot be given together with {kind.key}"
        raise PlanError(f"{problem}; keep the one for its model", others[0].key)
    for key, (wanted, fix) in _shapes(kind.key, shape[0], shape[1], model).items():
        if wanted[0] == 0 and not np.size(arrays.get(key, ())):
            arrays[key] = _frozen(key, np.zeros(wanted))
        elif key not in arrays:
            raise PlanError(f"missing; controls go with velocities, headings or states, so give {fix}", key)
        elif arrays[key].shape != wanted:
            raise PlanError(f"the shape {arrays[key].shape} is not {wanted}; give {fix}", key)
    return kind, arrays


def _control_points(arrays: Mapping[str, Array]) -> Array:
    """Those of the arrays, once checked. With no steps they have no degree, so they get one fixed shape."""
    key, (count, dim) = Beziers.key, arrays["positions"].shape
    if others := [other for other in arrays if other not in ("times", "positions", key)]:
        raise PlanError(
            f"cannot be given together with {key}, which say all of the motion; remove it", others[0]
        )
    if count == 1 and not arrays[key].size:
        return _frozen(key, np.zeros((0, 2, dim)))
    if len(shape := arrays[key].shape) != 3 or (shape[0], shape[2]) != (count - 1, dim):
        problem = f"the shape {shape} is not ({count - 1}, degree + 1, {dim})"
        raise PlanError(f"{problem}; give one list of {dim}-D points between each two times", key)
    if not 1 <= (degree := shape[1] - 1) <= MAX_DEGREE:
        problem = f"the degree {degree} is not from 1 to {MAX_DEGREE}"
        raise PlanError(f"{problem}; give each step from 2 to {MAX_DEGREE + 1} points", key)
    return arrays[key]


def _shapes(kind: str, count: int, dim: int, name: str | None) -> dict[str, tuple[tuple[int, ...], str]]:
    """The shapes of a kind's own array and of its controls, each with how to give it."""
    if kind == "velocities":
        own, width, control = (count, dim), dim, "acceleration"
    elif kind == "headings":
        if dim != 2:
            raise PlanError(f"a unicycle moves in the plane, not in {dim}-D; give 2-D positions", "positions")
        own, width, control = (count,), 2, "[v, ω]"  # type: ignore[assignment]
    else:
        if name is None or not is_registered(name):
            raise PlanError(f"they need a registered model, and {shown(name)} is not one; name it", "states")
        if dim != (model := registered_model(name)).dim:
            problem = f"the model {shown(name)} is {model.dim}-D, not {dim}-D"
            raise PlanError(f"{problem}; give one number per axis", "positions")
        own, width, control = (count, len(model.state_min)), len(model.control_min), "control"
    one = {"velocities": "velocity", "headings": "heading", "states": "state"}[kind]
    return {
        kind: (own, f"one {one} per time"),
        "controls": ((count - 1, width), f"one {control} between each two times"),
    }


def _frozen(key: str, value: ArrayLike | None) -> Array:
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        fix = "give every step the same number of points" if key == Beziers.key else "give one entry per knot"
        raise PlanError(f"not a regular array of numbers; {fix}", key) from None
    array.flags.writeable = False
    return array
