"""The names of the views, and for those that show the scene itself, their drawings and legends."""

from collections.abc import Callable

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mrmp.model.geometry import Array
from mrmp.pictures import layout, line, links, plane, regions, search_trees, space, space_time, style
from mrmp.pictures.scene import Scene

Drawing = Callable[[Axes, Scene], None]

TREES, STOPS, LINKS, ROBUSTNESS, CONFLICT_TREE = "trees", "stops", "links", "robustness", "conflict-tree"
MAPS: dict[int, Drawing] = {1: line.draw_map, 2: plane.draw_map, 3: space.draw_map}
"""By the scenario's dimension."""
_SPACE_TIMES = MAPS | {2: space_time.draw}
_DRAWINGS = {"map": MAPS, "space-time": _SPACE_TIMES, TREES: _SPACE_TIMES}
VIEWS = (*_DRAWINGS, STOPS, LINKS, ROBUSTNESS, CONFLICT_TREE)


def is_3d(scene: Scene, view: str) -> bool:
    """Whether the view needs 3-D axes."""
    return view != CONFLICT_TREE and scene.dim >= (2 if view in ("space-time", TREES) else 3)


def draw(ax: Axes, scene: Scene, view: str, cells: list[Array]) -> None:
    """Draw a view, with the cells of the scene's focus if there are any."""
    _DRAWINGS[view][scene.dim](ax, scene)
    entries = legend_entries(scene) + (search_trees.draw(ax, scene) if view == TREES else [])
    if cells:
        (line if scene.dim == 1 else space).draw_cells(ax, cells)
        label = f"{style.counted(len(cells), 'convex cell')} of {style.legible(scene.focus or '')}"
        if scene.dim == 3:
            label += ", projected on space"
        entries.append(style.swatch(label, style.tint(style.CELL, 0.25), style.CELL))
    layout.caption(ax, scene.title, entries)


def legend_entries(scene: Scene, moving: bool = False) -> list[Artist]:
    """The entries of the legend, for a still picture or a `moving` one."""
    entries = []
    if scene.robots:
        markers = {body.glyph.marker for body in scene.robots}
        marker = markers.pop() if len(markers) == 1 else "o"
        entries.append(style.dot("robot" if moving else "start", style.tint(style.ROBOTS[0], 0.8), marker))
        if any(body.goal for body in scene.robots):
            entries.append(style.dot("goal", "white", marker))
    if scene.movers:
        entries.append(style.swatch("moving obstacle", style.tint(style.MOVER, 0.8), style.MOVER))
    return entries + regions.legend_entries(scene.regions) + (links.legend_entries(scene) if moving else [])
