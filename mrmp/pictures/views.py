"""Which drawing each view is in each dimension, and its key."""

from collections.abc import Callable

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mrmp.model.geometry import Array
from mrmp.pictures import branches, line, links, page, plane, regions, space, space_time, style
from mrmp.pictures.scene import Scene

Drawing = Callable[[Axes, Scene], None]

_DRAWINGS: dict[str, dict[int, Drawing]] = {
    "map": {1: line.draw_map, 2: plane.draw_map, 3: space.draw_map},
    "space-time": {1: line.draw_map, 2: space_time.draw, 3: space.draw_map},
}
TREES = "trees"
_DRAWINGS[TREES] = _DRAWINGS["space-time"]
LINKS = "links"
TREE = "conflict-tree"
STOPS = "stops"
ROBUSTNESS = "robustness"
VIEWS = (*_DRAWINGS, STOPS, LINKS, ROBUSTNESS, TREE)


def is_3d(scene: Scene, view: str) -> bool:
    """Whether the view needs 3-D axes."""
    return view != TREE and scene.dim + (view in ("space-time", TREES)) >= 3


def draw(ax: Axes, scene: Scene, view: str, cells: list[Array]) -> None:
    """Draw a view, with the cells of the scene's focus if there are any."""
    _DRAWINGS[view][scene.dim](ax, scene)
    entries = key(scene) + (branches.draw(ax, scene) if view == TREES else [])
    if cells:
        (line if scene.dim == 1 else space).draw_cells(ax, cells)
        count = f"{len(cells)} convex cell{'' if len(cells) == 1 else 's'}"
        label = f"{count} of {style.legible(scene.focus or '')}{', projected on space' * (scene.dim == 3)}"
        entries.append(style.swatch(label, style.tint(style.CELL, 0.25), style.CELL))
    page.caption(ax, scene.title, entries)


def key(scene: Scene, moving: bool = False) -> list[Artist]:
    """The entries of the key, for a still picture or a `moving` one."""
    entries = []
    if scene.robots:
        marker = "o" if any(body.round for body in scene.robots) else "s"
        filled = style.dot("robot" if moving else "start", style.tint(style.ROBOTS[0], 0.8), marker)
        entries += [filled] + [style.dot("goal", "white", marker)] * any(body.goal for body in scene.robots)
    if scene.movers:
        entries.append(style.swatch("moving obstacle", style.tint(style.MOVER, 0.8), style.MOVER))
    return entries + regions.key(scene.regions) + (links.key(scene) if moving else [])
