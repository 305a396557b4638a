"""How each shape of body is drawn.

A new shape needs an entry in `_GLYPHS`, and for the browser one in `SHAPES`, in web/assets/body.js.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from mrmp.model.bodies import BallBody, Body, BoxBody
from mrmp.model.geometry import Array
from mrmp.pictures import outlines


class Glyph(NamedTuple):
    """A body's drawing, about the origin.

    Attributes:
        shape: Its name in the web page's scripts.
        size: The body's true half-extent, in metres.
        ring: Its outline in 2-D, in units of `size`.
        faces: Its surface in 3-D, in units of `size`.
        marker: The matplotlib marker that stands for it.
        arrow_scale: The size of its heading arrow, in units of `size`, so that the tip clears the outline.
    """

    shape: str
    size: float
    ring: Array
    faces: list[Array]
    marker: str
    arrow_scale: float


_CIRCLE, _SPHERE = outlines.circle(), outlines.sphere(12)
_GLYPHS: dict[type[Body], Callable[[Any], Glyph]] = {
    BallBody: lambda ball: Glyph("ball", ball.radius, _CIRCLE, _SPHERE, "o", 1.0),
    BoxBody: lambda box: Glyph("box", box.half_width, outlines.SQUARE, outlines.CUBE, "s", 1.3),
}


def glyph_of(body: Body) -> Glyph:
    return _GLYPHS[type(body)](body)
