"""A scene as JSON for the page's scripts. Positions are relative to the map's least corner, for precision."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from mrmp.model import Ball, Shape, Trajectory
from mrmp.model.curves import Arcs, Beziers, Parabolas
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.scene import DrawnBody, Scene
from mrmp.pictures.web.encoding import rounded

Json = dict[str, Any]

_MAX_TURN_PER_CUBIC, _MAX_CUBICS = 0.25, 1000
"""Radians of an arc for one cubic, whose error is then about 1e-5 of the radius; and the most cubics for one
step, which bounds the size of an invalid plan's page."""
_CUBIC_ERROR = 1e-5
"""Between a Bézier piece and its cubics, in body sizes. A sixteenth of it would double the cubics."""
_COLOURS = {"ink": style.INK, "wall": style.WALL, "edge": style.WALL_EDGE}


def content(scene: Scene) -> Json:
    """The object that the scripts know as `scene`."""
    scenario, encoder = scene.scenario, _Encoder(scene)
    return {
        "title": scene.title,
        "reason": scene.plan.reason if scene.plan else None,
        "dim": scene.dim,
        "end": scene.end,
        "moves": bool(scene.trajectories or scene.movers),
        "origin": scene.extent[0].tolist(),
        "sides": np.ptp(scene.extent, axis=0).tolist(),
        "margin": scenario.margin,
        "focus": scene.focus,
        "colours": _COLOURS,
        "bounds": encoder.places([scenario.bounds.min, scenario.bounds.max]) if scenario.bounds else None,
        "floor": [encoder.shape(shape) for shape in scene.floor],
        "obstacles": [encoder.shape(shape) for shape in scenario.obstacles],
        "regions": [
            {"name": name, "colour": colour, "avoided": colour == style.AVOIDED} | encoder.shape(shape)
            for name, (_, shape, colour) in zip(scenario.regions, scene.regions, strict=True)
        ],
        "robots": [encoder.body(body, body.trajectory) for body in scene.robots],
        "movers": [encoder.body(body, _while_present(body, scene.end)) for body in scene.movers],
        "task": _task(scene),
    }


def _task(scene: Scene) -> list[Json]:
    if scene.scenario.task is None:
        return []
    from mrmp.pictures.web.task import charts  # it loads Numba

    return charts(scene)


def _while_present(mover: DrawnBody, end: float) -> Trajectory:
    states = mover.states(end)
    return Trajectory(states[:, -1], states[:, :-1])


class _Encoder:
    """Rounds a scene's numbers to what a screen can show."""

    def __init__(self, scene: Scene) -> None:
        self._origin, self._dim = scene.extent[0], scene.dim
        self._span, self._end = float(np.ptp(scene.extent, axis=0).max()), scene.end

    def places(self, points: ArrayLike) -> list:
        return rounded(np.subtract(points, self._origin), self._span)

    def shape(self, shape: Shape) -> Json:
        """A centre and a radius for a ball or a 1-D shape, a polygon's ring, or a convex solid's faces."""
        if isinstance(shape, Ball) or self._dim == 1:
            low, high = outlines.interval(shape)
            return {"centre": self.places((low + high) / 2), "radius": float(high[0] - low[0]) / 2}
        if self._dim == 2:
            return {"ring": self.places(outlines.ring(shape))}
        return {"faces": [self.places(face) for face in outlines.faces(shape)]}

    def body(self, body: DrawnBody, trajectory: Trajectory) -> Json:
        """A step has a "leaving" velocity. It is straight, or a cubic if it has an "arriving" one too."""
        times = _cubic_knots(body) if trajectory.is_curved else trajectory.times
        speed = self._span / self._end
        keys = {
            "name": body.name or f"moving obstacle {body.number}",
            "colour": to_hex(body.colour),
            "size": body.glyph.size,
            "shape": body.glyph.shape,
            "times": rounded(times, self._end),
            "positions": self.places(trajectory.at(times)),
            "leaving": rounded(trajectory.velocity(times[:-1]), speed),
            "goal": self.places(body.goal) if body.goal else None,
            "goalHeading": body.goal_heading,
            "appears": body.appears if math.isfinite(body.appears) else None,
            "disappears": body.disappears if math.isfinite(body.disappears) else None,
        }
        if trajectory.is_curved:
            keys["arriving"] = rounded(trajectory.velocity(np.nextafter(times[1:], -np.inf)), speed)
        if body.heading is not None:
            keys["headings"] = np.unwrap(body.heading_at(times)).round(4).tolist()
        return {key: value for key, value in keys.items() if value is not None}


def _cubic_knots(body: DrawnBody) -> Array:
    """Times between which a cubic fits the body's curve."""
    match body.trajectory.curve:
        case Parabolas():
            return body.trajectory.times
        case Arcs(controls, times=times):
            parts = np.ceil(abs(controls[:, 1]) * np.diff(times) / _MAX_TURN_PER_CUBIC)
            return body.trajectory.subdivided_times(parts.clip(max=_MAX_CUBICS))
        case Beziers(points):  # a Hermite cubic's error is at most the fourth derivative times h⁴ / 384
            fourth = math.perm(points.shape[1] - 1, 4) * np.linalg.norm(np.diff(points, 4, axis=1), axis=2)
            parts = np.ceil((fourth.max(axis=1, initial=0.0) / (384 * _CUBIC_ERROR * body.size)) ** 0.25)
            return body.trajectory.subdivided_times(parts.clip(max=_MAX_CUBICS))
    return body.chord_times()
