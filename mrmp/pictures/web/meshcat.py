"""A 3-D scene as the static page of Drake's Meshcat, with the bodies' motion recorded in it.

Meshcat's own panel shows the names of objects as markup, so they are numbered instead.
"""

import logging

import numpy as np
from matplotlib.colors import to_rgb
from pydrake.geometry import Box, Meshcat, MeshcatAnimation, MeshcatParams, Rgba, Sphere
from pydrake.math import RigidTransform

from mrmp.model import Ball, MrmpError, Shape
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.scene import Body, Scene

_FRAMES = 100_000  # only those at knots are recorded, and Meshcat moves straight between them
_FIELD = 35  # degrees, from the top of the view to its bottom
_EYE = np.array([0.56, -1.33, 0.83])  # in diagonals from the middle: the ball round the map fills the field
_LIGHTS = {"AmbientLight": 1.9, "FillLight": 1.6}
# These suit a map of a few metres only.
_HIDDEN = ("Grid", "Axes", "Lights/SpotLight", "Lights/PointLightPositiveX", "Lights/PointLightNegativeX")


def static_page(scene: Scene) -> str:
    """Raises MrmpError if Meshcat cannot start."""
    meshcat = _server()
    _Drawing(meshcat, scene).draw()
    return str(meshcat.StaticHtml())


def _server() -> Meshcat:
    """Meshcat always listens: here, on a free port of localhost, until its last reference goes."""
    log = logging.getLogger("drake")
    log.addFilter(_is_news)
    try:
        return Meshcat(MeshcatParams(host="localhost", port=0, show_stats_plot=False))
    except RuntimeError as error:
        fix = "allow it to listen on localhost, or save a .gif or an .mp4"
        raise MrmpError(f"a 3-D page needs Drake's Meshcat, which did not start ({error}); {fix}") from None
    finally:
        log.removeFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """The address that Meshcat announces is gone before anyone could open it."""
    return record.levelno > logging.INFO


def _rgba(colour: style.Colour, alpha: float = 1.0) -> Rgba:
    return Rgba(*to_rgb(colour), alpha)


class _Drawing:
    """Places count from the map's least corner, as they do in the page's content."""

    def __init__(self, meshcat: Meshcat, scene: Scene) -> None:
        self._meshcat, self._scene, self._origin = meshcat, scene, scene.extent[0]
        self._rate = _FRAMES / scene.end
        self._animation = MeshcatAnimation(self._rate)

    def draw(self) -> None:
        scene = self._scene
        self._light()
        for k, shape in enumerate(scene.floor):
            self._shape(f"floor/{k}", shape, style.WALL, 0.06 if scene.scenario.free_sets else 0)
        for k, shape in enumerate(scene.scenario.obstacles):
            self._shape(f"obstacles/{k}", shape, style.WALL, 0.55)
        for k, region in enumerate(scene.regions):
            self._shape(f"regions/{k}", region.shape, region.colour, 0.2)
        for body in scene.movers:
            self._body(f"moving obstacles/{body.number}", body, body.states(scene.end))
        for body in scene.robots:
            self._body(f"robots/{body.number}", body, np.c_[body.path(), body.chord_times()])
            if body.goal:
                self._place(f"goals/{body.number}", _solid(body), _rgba(body.colour, 0.25), body.last)
        self._animation.set_autoplay(False)
        self._meshcat.SetAnimation(self._animation)

    def _light(self) -> None:
        meshcat, sides = self._meshcat, np.ptp(self._scene.extent, axis=0)
        diagonal = float(np.linalg.norm(sides))
        meshcat.SetCamera(Meshcat.PerspectiveCamera(fov=_FIELD, near=diagonal / 500, far=diagonal * 50))
        meshcat.SetCameraPose(sides / 2 + diagonal * _EYE, sides / 2)
        for path in _HIDDEN:
            meshcat.SetProperty(f"/{path}", "visible", False)
        for light, intensity in _LIGHTS.items():
            meshcat.SetProperty(f"/Lights/{light}/<object>", "intensity", intensity)
        for side in ("top_color", "bottom_color"):
            meshcat.SetProperty("/Background/<object>", side, [1.0, 1.0, 1.0])

    def _place(self, path: str, solid: Box | Sphere, colour: Rgba, centre: Array) -> None:
        self._meshcat.SetObject(path, solid, colour)
        self._meshcat.SetTransform(path, RigidTransform(centre - self._origin))

    def _shape(self, path: str, shape: Shape, colour: style.Colour, alpha: float) -> None:
        if isinstance(shape, Ball):
            self._place(path, Sphere(shape.radius), _rgba(colour, alpha), np.array(shape.center))
            return
        faces = [face - self._origin for face in outlines.faces(shape)]
        starts, ends = np.vstack(faces), np.vstack([np.roll(face, 1, axis=0) for face in faces])
        self._meshcat.SetLineSegments(f"{path}/edges", starts.T, ends.T, 1, _rgba(style.shade(colour)))
        if alpha:
            corners = np.vstack([face[[0, k - 1, k]] for face in faces for k in range(2, len(face))])
            triangles = np.arange(len(corners), dtype=np.int32).reshape(-1, 3)
            self._meshcat.SetTriangleMesh(f"{path}/faces", corners.T, triangles.T, _rgba(colour, alpha))

    def _body(self, path: str, body: Body, states: Array) -> None:
        """`states` are rows of position and time."""
        points = states[:, :3] - self._origin
        self._place(path, _solid(body), _rgba(body.colour), states[0, :3])
        if len(points) > 1:
            self._meshcat.SetLine(f"paths/{path}", points.T, 1, _rgba(body.colour))
        for point, time in zip(points, states[:, 3], strict=True):
            self._animation.SetTransform(self._frame(time), path, RigidTransform(point))
        if not body.name:
            shown = {0: False, self._frame(body.appears): True}
            shown |= {self._frame(body.disappears) + 1: False} if body.disappears < self._scene.end else {}
            for frame, visible in shown.items():
                self._animation.SetProperty(frame, path, "visible", visible)

    def _frame(self, time: float) -> int:
        return round(max(time, 0) * self._rate)


def _solid(body: Body) -> Box | Sphere:
    return Sphere(body.size) if body.round else Box(*[2 * body.size] * 3)
