"""The kinds of body and of curve that the verifier can check. A new kind is added here, and only here.

Kinds are looked up by their exact class, so a subclass does not inherit checks that may not suit it. A kind
that is not listed raises `MrmpError`: it can never pass unchecked.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mrmp.model import MrmpError, Robot, Trajectory
from mrmp.model.bodies import BallBody, Body, BoxBody
from mrmp.model.curves import Arcs, Beziers, Flows, Lines, Parabolas
from mrmp.verification import beziers, flows, kinematics
from mrmp.verification.numerics import Floats, Indices
from mrmp.verification.report import Fault


class CurveChecks(NamedTuple):
    """The verifier's own arithmetic for one kind of curve. `Any` stands for a curve of that kind.

    Attributes:
        faults: Yields the curve's faults against its robot's motion model.
        axis_accelerations: Given the index of the step that holds each chord, and the times of the chords'
            ends, bounds the acceleration on each axis: (dim, chords), in m/s². If None, the trajectory's
            bound on the length of the acceleration serves for every axis.
        unverifiable: Says why a trajectory cannot be checked at all, or returns None if it can.
        is_quadratic: Whether each step is a polynomial of degree 2 at most, whose roots have a formula.
        times_near: Given a stop, returns times that cover every stretch of the curve that passes it. If None,
            `stops` relies on its own search.
    """

    faults: Callable[[Robot, Any], Iterator[Fault]]
    axis_accelerations: Callable[[Any, Indices, Floats], Floats] | None = None
    unverifiable: Callable[[Robot, Trajectory], str | None] | None = None
    is_quadratic: bool = False
    times_near: Callable[[Any, Floats], Floats] | None = None


_CURVES: dict[type, CurveChecks] = {
    Lines: CurveChecks(kinematics.line_faults, is_quadratic=True),
    Parabolas: CurveChecks(kinematics.parabola_faults, kinematics.parabola_accelerations, is_quadratic=True),
    Arcs: CurveChecks(kinematics.arc_faults, kinematics.arc_accelerations, kinematics.too_many_turns),
    Flows: CurveChecks(flows.flow_faults, unverifiable=flows.unintegrable),
    Beziers: CurveChecks(
        beziers.bezier_faults, beziers.bezier_accelerations, beziers.too_sudden, times_near=beziers.times_near
    ),
}
_BODIES: dict[type, Callable[[Any], tuple[float, float]]] = {
    BallBody: lambda ball: (0.0, ball.radius),
    BoxBody: lambda box: (box.half_width, 0.0),
}


def curve_checks(path: Trajectory) -> CurveChecks:
    """Return the checks for a trajectory's kind of curve. Raises `MrmpError` if there are none."""
    if path.kind not in _CURVES:
        raise MrmpError(f"the verifier has no checks for {path.kind.__name__}; add them in {__name__}")
    return _CURVES[path.kind]


def half_width_and_radius(body: Body) -> tuple[float, float]:
    """Return the body, exactly, as an axis-aligned cube grown by a ball, in metres.

    Raises `MrmpError` for an unknown kind, and for any body that turns, since sweeps have no heading.
    """
    if body.turns or type(body) not in _BODIES:
        raise MrmpError(f"the verifier has no checks for {type(body).__name__}; add them in {__name__}")
    return _BODIES[type(body)](body)
