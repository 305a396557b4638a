"""Draws reachable-sets.png, for docs/architecture.md: three steps of the search for a robot on a line."""

from pathlib import Path

import matplotlib.pyplot as plt
import shapely
from shapely import Point, Polygon, box

START, GOAL, END = Point(1, 0), 9.0, 13.0  # coordinates are (x, t), and the top speed is 1
OBSTACLES = [Polygon([(3, 0), (4.5, 0), (5.5, 5), (4, 5)]), box(7, 0, 8, 9.5)]
PATH = [Polygon([(0, 0), (3, 0), (4, 5), (0, 5)]), box(0, 5, 7, END), box(7, 9.5, 10, END)]
OTHER_CELLS = [Polygon([(4.5, 0), (7, 0), (7, 5), (5.5, 5)]), box(8, 0, 10, 9.5)]
TITLES = ["1. From the start", "2. Into a neighbouring cell", "3. To the goal"]
BLUE, ORANGE = "#0072b2", "#d55e00"


def swept(entry, cell):
    """(R ⊕ C) ∩ X."""
    corners = shapely.get_coordinates(entry)
    rays = [(x + side * END, t + END) for x, t in corners for side in (-1, 1)]
    return shapely.MultiPoint([*corners, *rays]).convex_hull & cell


def fill(axes, polygon, **style):
    axes.fill(*polygon.exterior.xy, **style)


figure, panels = plt.subplots(1, 3, figsize=(10, 4), sharey=True, layout="constrained")
earlier = []
for k, (axes, cell) in enumerate(zip(panels, PATH, strict=True)):
    entry = earlier[-1] & cell if earlier else START
    reached = swept(entry, cell)
    for other in PATH + OTHER_CELLS:
        fill(axes, other, facecolor="none", edgecolor="0.7", linewidth=0.8)
    for obstacle in OBSTACLES:
        fill(axes, obstacle, color="0.35")
    for before in earlier:
        fill(axes, before, color=BLUE, alpha=0.12, linewidth=0)
    fill(axes, reached, color=BLUE, alpha=0.4, linewidth=0, label="F = (R ⊕ C) ∩ X, the reachable set")
    fill(axes, cell, facecolor="none", edgecolor="black", linewidth=1.6, label="X, the cell")
    entered = shapely.get_coordinates(entry).T
    axes.plot(*entered, "o-", color=ORANGE, linewidth=4, clip_on=False, label="R, where it is entered")
    axes.axvline(GOAL, color="green", linestyle=":", label="the goal")
    axes.set(title=TITLES[k], xlabel="position (m)", xlim=(0, 10), ylim=(0, END))
    earlier.append(reached)
arrival = (reached & shapely.LineString([(GOAL, 0), (GOAL, END)])).bounds[1]
axes.plot([START.x, 4, 7, GOAL], [0, 5, 9.5, arrival], "k.--", label="a fastest trajectory")
panels[0].set_ylabel("time (s)")
figure.legend(
    *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False, fontsize=9
)
figure.savefig(Path(__file__).with_name("reachable-sets.png"), dpi=100)
