"""Colours, text and axes. Each is set on its artist, so that the user's rcParams stay as they are."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

Colour = str | tuple[float, float, float]

# Paul Tol's "muted" scheme, which is made for colour-blind readers. Greys are kept for obstacles.
ROBOTS = ("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#DDCC77", "#44AA99", "#AA4499", "#999933")
INK = "#2B2F36"
WALL = "#C9CDD3"
WALL_EDGE = "#8D939C"
MOVER = "#4A4F58"
PANE = "#F7F8FA"
CELL = "#E69F00"
REGION = "#009E73"
AVOIDED = "#D55E00"
REGION_ALPHA = 0.18

DASHES = (0, (3, 2))
FONT_SIZE = 8.5
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # so that a user's text is not read as TeX
_LABEL_BOX = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
LABEL: dict[str, Any] = dict(LITERAL, fontsize=FONT_SIZE - 1, color=INK, bbox=_LABEL_BOX, in_layout=False)
AXIS_LABELS = ("x (m)", "y (m)", "z (m)")
TIME_LABEL = "time (s)"


def tint(colour: Colour, strength: float) -> Colour:
    """The colour mixed with white: itself at 1, and white at 0."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def shade(colour: Colour) -> Colour:
    """The colour, dark enough for text."""
    red, green, blue = (0.7 * part for part in to_rgb(colour))
    return red, green, blue


def legible(name: str, longest: int = 16) -> str:
    """A name on one line of at most `longest` characters, with control characters spelt as escapes."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def counted(count: int, noun: str) -> str:
    """Such as "1 robot" or "2 robots"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def frame(ax: Axes, labels: Sequence[str], extent: Sequence[Sequence[float]]) -> None:
    """Label two or three axes, and set their limits from the least and the greatest corner."""
    for letter, label, low, high in zip("xyz", labels, *extent, strict=False):
        ax.set(**{f"{letter}lim": (low, high)})
        axis = getattr(ax, f"{letter}axis")
        axis.set_label_text(label, fontsize=FONT_SIZE, color=INK)
        if _has_long_numbers(low, high):
            axis.get_major_locator().set_params(nbins=5)
    ax.ticklabel_format(useOffset=False, scilimits=(-7, 9))
    ax.tick_params(labelsize=FONT_SIZE - 1, colors=INK, length=2.5, width=0.6)
    for spine in ax.spines.values():
        spine.set(color=INK, linewidth=0.8)


def room_for_numbers(ax: Axes) -> float:
    """The points of extra room that the map's ticks need: none, unless their numbers are long."""
    return 24.0 if any(_has_long_numbers(*limits) for limits in (ax.get_xlim(), ax.get_ylim())) else 0.0


def _has_long_numbers(low: float, high: float) -> bool:
    return max(abs(low), abs(high)) > 1e4 or high - low < 0.1


def legend(parent: Axes | Figure, handles: Sequence[Artist], size: float, **placing: Any) -> None:
    """Add a legend with no frame, in a font of `size` points. Its labels are not read as TeX."""
    box = parent.legend(handles=handles, frameon=False, fontsize=size, labelcolor=INK, **placing)
    for text in box.get_texts():
        text.set(**LITERAL)


def dot(label: str, fill: Colour, marker: str = "o") -> Artist:
    """An entry of the legend, for a body."""
    return Line2D([], [], label=label, linestyle="", marker=marker, mfc=fill, mec=INK, mew=0.8, ms=6)


def swatch(label: str, fill: Colour, edge: Colour) -> Artist:
    """An entry of the legend, for an area."""
    return Patch(label=label, facecolor=fill, edgecolor=edge, linewidth=0.7)
