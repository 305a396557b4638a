"""The static parts of a 3-D scene, as a standalone page of Drake's Meshcat. Our scripts add the bodies.

Meshcat loads its objects one at a time, so shapes of one style are merged into one object. Its panel reads
objects' names as HTML, so they get numbers and never the user's names.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgb
from pydrake.geometry import Meshcat, MeshcatParams, Rgba, Sphere
from pydrake.math import RigidTransform

from mrmp.model import Ball, MrmpError, Shape
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.scene import Scene

_FIELD_OF_VIEW = 35
"""Degrees, from the top of the view to its bottom."""
_CAMERA_OFFSET = np.array([0.56, -1.33, 0.83])
"""From the map's centre, in lengths of its diagonal. The map's bounding sphere then fills the view."""
_LIGHTS = {"AmbientLight": 1.9, "FillLight": 1.6}
_HIDDEN = ("Grid", "Axes", "Lights/SpotLight", "Lights/PointLightPositiveX", "Lights/PointLightNegativeX")
"""Meshcat's defaults that suit only a map of a few metres."""


def static_page(scene: Scene) -> str:
    """Raises MrmpError if Meshcat cannot start."""
    meshcat = _server()
    _MeshcatDrawing(meshcat, scene).draw()
    return str(meshcat.StaticHtml())


def _server() -> Meshcat:
    """Meshcat always runs a server. This one listens on a free port of localhost, until it is freed."""
    log = logging.getLogger("drake")
    log.addFilter(_is_warning)
    try:
        return Meshcat(MeshcatParams(host="localhost", port=0, show_stats_plot=False))
    except RuntimeError as error:
        fix = "allow it to listen on localhost, or save a .gif or an .mp4"
        raise MrmpError(f"a 3-D page needs Drake's Meshcat, which did not start ({error}); {fix}") from None
    finally:
        log.removeFilter(_is_warning)


def _is_warning(record: logging.LogRecord) -> bool:
    """Hide the address that Meshcat logs, since the server stops before anyone could open it."""
    return record.levelno > logging.INFO


def _rgba(colour: style.Colour, alpha: float = 1.0) -> Rgba:
    return Rgba(*to_rgb(colour), alpha)


class _MeshcatDrawing:
    """Positions are relative to the map's least corner, as they are in `content`."""

    def __init__(self, meshcat: Meshcat, scene: Scene) -> None:
        self._meshcat, self._scene, self._origin = meshcat, scene, scene.extent[0]

    def draw(self) -> None:
        scene = self._scene
        self._light()
        self._shapes("floor", scene.floor, style.WALL, 0.06 if scene.scenario.free_sets else 0)
        self._shapes("obstacles", scene.scenario.obstacles, style.WALL, 0.55)
        for k, region in enumerate(scene.regions):
            self._shapes(f"regions/{k}", [region.shape], region.colour, 0.2)
        paths = defaultdict(list)
        for body in (*scene.robots, *scene.movers):
            paths[body.colour].append(body.states(scene.end)[:, :3])
        strength = float(np.clip(4 / np.sqrt(len(scene.robots) or 1), 0.2, 1))  # paler as the team grows
        for k, (colour, lines) in enumerate(paths.items()):
            self._lines(f"paths/{k}", lines, _rgba(style.tint(colour, strength)))

    def _light(self) -> None:
        meshcat, sides = self._meshcat, np.ptp(self._scene.extent, axis=0)
        diagonal = float(np.linalg.norm(sides))
        camera = Meshcat.PerspectiveCamera(fov=_FIELD_OF_VIEW, near=diagonal / 500, far=diagonal * 50)
        meshcat.SetCamera(camera)
        meshcat.SetCameraPose(sides / 2 + diagonal * _CAMERA_OFFSET, sides / 2)
        for path in _HIDDEN:
            meshcat.SetProperty(f"/{path}", "visible", False)
        for light, intensity in _LIGHTS.items():
            meshcat.SetProperty(f"/Lights/{light}/<object>", "intensity", intensity)
        for side in ("top_color", "bottom_color"):
            meshcat.SetProperty("/Background/<object>", side, [1.0, 1.0, 1.0])

    def _shapes(self, path: str, shapes: Sequence[Shape], colour: style.Colour, alpha: float) -> None:
        faces = []
        for k, shape in enumerate(shapes):
            if isinstance(shape, Ball):
                self._meshcat.SetObject(f"{path}/{k}", Sphere(shape.radius), _rgba(colour, alpha))
                self._meshcat.SetTransform(f"{path}/{k}", RigidTransform(shape.center - self._origin))
            else:
                faces += outlines.faces(shape)
        if faces:
            rings = [np.vstack([face, face[0]]) for face in faces]
            self._lines(f"{path}/edges", rings, _rgba(style.shade(colour)))
        if faces and alpha:
            fans = [face[[0, k - 1, k]] for face in faces for k in range(2, len(face))]
            corners = np.vstack(fans) - self._origin
            triangles = np.arange(len(corners), dtype=np.int32).reshape(-1, 3)
            self._meshcat.SetTriangleMesh(f"{path}/faces", corners.T, triangles.T, _rgba(colour, alpha))

    def _lines(self, path: str, lines: list[Array], colour: Rgba) -> None:
        starts, ends = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
        self._meshcat.SetLineSegments(path, (starts - self._origin).T, (ends - self._origin).T, 1, colour)
