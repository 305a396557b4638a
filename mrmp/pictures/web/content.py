"""What the page's scripts are told of a scene. Places count from the map's least corner, for precision."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from mrmp.model import Ball, Shape, Trajectory
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.scene import Body, Scene

Keys = dict[str, Any]

_DIGITS = 7  # of the map's size, and of the plan's length
_MOST_TURN = 0.25  # radians in one piece: a cubic then keeps within 1e-5 radii of the arc
_COLOURS = {"ink": style.INK, "wall": style.WALL, "edge": style.WALL_EDGE}


def content(scene: Scene) -> Keys:
    scenario, writer = scene.scenario, _Writer(scene)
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
        "bounds": writer.places([scenario.bounds.min, scenario.bounds.max]) if scenario.bounds else None,
        "floor": [writer.shape(shape) for shape in scene.floor],
        "obstacles": [writer.shape(shape) for shape in scenario.obstacles],
        "regions": [
            {"name": name, "colour": colour, "avoided": colour == style.AVOIDED} | writer.shape(shape)
            for name, (_, shape, colour) in zip(scenario.regions, scene.regions, strict=True)
        ],
        "robots": [writer.body(body, body.motion) for body in scene.robots],
        "movers": [writer.body(body, _while_there(body, scene.end)) for body in scene.movers],
        "task": _task(scene),
    }


def _task(scene: Scene) -> list[Keys]:
    if scene.scenario.task is None:
        return []
    from mrmp.pictures.web.task import charts

    return charts(scene)


def _while_there(mover: Body, end: float) -> Trajectory:
    states = mover.states(end)
    return Trajectory(states[:, -1], states[:, :-1])


class _Writer:
    """Rounds a scene's numbers to what a screen can show."""

    def __init__(self, scene: Scene) -> None:
        self._origin, self._dim = scene.extent[0], scene.dim
        self._span, self._end = float(np.ptp(scene.extent, axis=0).max()), scene.end

    def places(self, points: ArrayLike) -> list:
        return rounded(np.subtract(points, self._origin), self._span)

    def shape(self, shape: Shape) -> Keys:
        """A ball, as every 1-D shape is; a polygon's ring; or a convex solid's faces."""
        if isinstance(shape, Ball) or self._dim == 1:
            low, high = outlines.interval(shape)
            return {"centre": self.places((low + high) / 2), "radius": float(high[0] - low[0]) / 2}
        if self._dim == 2:
            return {"ring": self.places(outlines.ring(shape))}
        return {"faces": [self.places(face) for face in outlines.faces(shape)]}

    def body(self, body: Body, motion: Trajectory) -> Keys:
        """Each step is straight or, given the velocity at its end too, a cubic."""
        times, speed = _knots(body) if motion.controls is not None else motion.times, self._span / self._end
        keys = {
            "name": body.name or f"moving obstacle {body.number}",
            "colour": to_hex(body.colour),
            "size": body.true_size,
            "round": body.round,
            "times": rounded(times, self._end),
            "positions": self.places(motion.at(times)),
            "leaving": rounded(motion.velocity(times[:-1]), speed),
            "goal": self.places(body.goal) if body.goal else None,
            "goalHeading": body.goal_heading,
            "appears": body.appears if math.isfinite(body.appears) else None,
            "disappears": body.disappears if math.isfinite(body.disappears) else None,
        }
        if motion.controls is not None:
            keys["arriving"] = rounded(motion.velocity(np.nextafter(times[1:], -np.inf)), speed)
        if body.heading is not None:
            keys["headings"] = np.unwrap(body.heading_at(times)).round(4).tolist()
        return {key: value for key, value in keys.items() if value is not None}


def _knots(body: Body) -> Array:
    """Times between which a cubic fits a curve. For a parabola, its own knots do."""
    motion = body.motion
    if motion.headings is None or motion.controls is None:
        return motion.times if motion.states is None else body.chord_times()
    parts = np.ceil(abs(motion.controls[:, 1]) * np.diff(motion.times) / _MOST_TURN).clip(1, 1000)
    return np.interp(np.arange(parts.sum() + 1), np.r_[0, parts.cumsum()], motion.times)


def rounded(values: Array, scale: float) -> list:
    """Nested lists, with only the digits that matter beside `scale`."""
    return values.round(_DIGITS - math.ceil(math.log10(scale))).tolist()
