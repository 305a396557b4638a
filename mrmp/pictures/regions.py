"""A scenario's regions, with their names."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from mrmp.model import Scenario, Shape
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.style import REGION_ALPHA
from stl.formula import Implies, Not, Predicate, nnf, walk

_MAX_NAMES = 60
"""With more regions than this, none is labelled, since the labels would hide the map."""
_LETTER_WIDTH = 0.009
"""The width of a label's letter, as a share of the map's longest side: about 4 pt on a full-width map."""
_HATCHING: dict[str, Any] = {"hatch": "///", "fc": "none", "ec": (style.AVOIDED, 0.45), "lw": 0}
"""Drawn as a layer of its own, since in SVG and PDF the hatching of a translucent face fades with it."""
_KINDS = {style.REGION: "region", style.AVOIDED: "region to avoid"}


class DrawnRegion(NamedTuple):
    name: str  # empty where there are too many to name
    shape: Shape
    colour: str


def regions_of(scenario: Scenario) -> list[DrawnRegion]:
    avoided, named = _avoided(scenario), len(scenario.regions) <= _MAX_NAMES
    colours = {name: style.AVOIDED if name in avoided else style.REGION for name in scenario.regions}
    shapes = scenario.regions.items()
    return [DrawnRegion(style.legible(name) if named else "", shape, colours[name]) for name, shape in shapes]


def _avoided(scenario: Scenario) -> set[str | float]:
    """The regions that the task never asks a robot to be in, but does ask one to be out of.

    A region in the premise of an implication is not among them, though the normal form negates it.
    """
    if scenario.task is None or not scenario.regions:
        return set()
    named: Counter[str | float] = Counter()
    negated: Counter[str | float] = Counter()
    triggers = [node.left for node in walk(scenario.task) if isinstance(node, Implies)]
    for node in (node for part in (scenario.task, *triggers) for node in walk(nnf(part))):
        atom = node.part if isinstance(node, Not) else node
        if isinstance(atom, Predicate) and atom.name in ("in", "all_in", "any_in"):
            (named if atom is node else negated)[atom.arguments[1]] += 1
    return {region for region, count in negated.items() if count == named[region]}


def legend_entries(regions: list[DrawnRegion]) -> list[Artist]:
    colours = {region.colour for region in regions}
    return [
        Patch(label=label, fc=style.tint(colour, REGION_ALPHA), ec=colour, lw=0.7, hatch=hatch(colour))
        for colour, label in _KINDS.items()
        if colour in colours
    ]


def hatch(colour: str) -> str | None:
    """A region to avoid is hatched, so that colour is not all that tells it apart."""
    return _HATCHING["hatch"] if colour == style.AVOIDED else None


def draw_on_line(ax: Axes, regions: list[DrawnRegion], extent: Array, end: float) -> None:
    """Stripes along the time axis, named near its end."""
    for name, shape, colour in regions:
        low, high = outlines.interval(shape)[:, 0].clip(*extent[:, 0])
        if low < high:
            ax.axhspan(low, high, fc=(colour, REGION_ALPHA), ec=colour, lw=0.6, zorder=0.5, gid="regions")
            if colour == style.AVOIDED:
                ax.axhspan(low, high, zorder=0.5, **_HATCHING)
            ax.text(0.97 * end, (low + high) / 2, name, ha="right", va="center", **label_style(colour))


def draw_on_plane(ax: Axes, regions: list[DrawnRegion], extent: Array) -> None:
    """A name goes at the top of its region, out of the robots' way, or along one that is too narrow."""
    rings, colours = [outlines.ring(one.shape) for one in regions], [one.colour for one in regions]
    fills = [(colour, REGION_ALPHA) for colour in colours]
    ax.add_collection(PolyCollection(rings, fc=fills, ec=colours, lw=0.7, gid="regions"), autolim=False)
    if avoided := [ring for ring, colour in zip(rings, colours, strict=True) if colour == style.AVOIDED]:
        ax.add_collection(PolyCollection(avoided, **_HATCHING), autolim=False)
    letter = _LETTER_WIDTH * np.ptp(extent, axis=0).max()
    for (name, _, colour), ring in zip(regions, rings, strict=True):
        if name and (spot := _label_line(ring, extent)):
            x, low, high, width = spot
            if width < letter * len(name) and width < high - low:
                y, rotation = (low + high) / 2, 90
            else:
                y, rotation = max(high - 2 * letter, (low + high) / 2), 0
            ax.text(x, y, name, ha="center", va="center", rotation=rotation, **label_style(colour))


def _label_line(ring: Array, extent: Array) -> tuple[float, float, float, float] | None:
    """A vertical line through the visible part of a region, as x and two y, and that part's width."""
    import shapely  # slow to import

    visible = shapely.Polygon(ring) & shapely.box(*extent.ravel())
    if not visible.area:
        return None
    point = visible.centroid if visible.contains(visible.centroid) else visible.point_on_surface()
    chords = shapely.get_parts(visible & shapely.LineString([(point.x, y) for y in extent[:, 1]]))
    _, low, _, high = min(chords, key=point.distance).bounds
    return point.x, low, high, visible.bounds[2] - visible.bounds[0]


def label_style(colour: str) -> dict:
    return style.LABEL | {"color": style.shade(colour), "style": "italic", "zorder": 3.5}
