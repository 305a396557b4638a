"""A figure as a PNG, a PDF or an SVG. The last two hold real text, and the fonts for it."""

import base64
import io
from collections import defaultdict
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font, ttfFontProperty
from matplotlib.text import Text

_DPI = 170
"""A PNG of a 7-inch figure is then about 1,200 pixels wide."""
_SETTINGS: Any = {"pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.fonttype": "none"}
"""Text stays text. Publishers refuse matplotlib's default in a PDF, Type 3 fonts."""
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
"""With no date, and a fixed salt for the ids in an SVG, one plan always gives the same bytes."""


def still(figure: Figure, kind: str, dpi: float = _DPI) -> bytes:
    """The bytes of the figure's file. `kind` is "png", "pdf" or "svg"."""
    file = io.BytesIO()
    with rc_context(_SETTINGS | {"svg.hashsalt": "mrmp"}):
        figure.savefig(file, format=kind, dpi=dpi, metadata=_METADATA.get(kind))
    if kind != "svg":
        return file.getvalue()
    return file.getvalue().replace(b"</style>", f"{_font_faces(figure)}</style>".encode(), 1)


def save_still(figure: Figure, path: Path) -> None:
    path.write_bytes(still(figure, path.suffix[1:].lower()))


def _font_faces(figure: Figure) -> str:
    letters: defaultdict[str, set[str]] = defaultdict(set)
    for text in figure.findobj(Text):
        letters[findfont(text.get_fontproperties())].update(text.get_text())
    return "".join(_font_face(font, "".join(used)) for font, used in sorted(letters.items()) if used)


def _font_face(path: str, letters: str) -> str:
    """A CSS rule that embeds the subset of a font that has these letters."""
    from fontTools import subset  # slow to import

    options = subset.Options(flavor="woff", font_number=0, hinting=False)
    options.drop_tables += ["FFTM"]  # or fontTools warns that it does not know this table
    subsetter, file = subset.Subsetter(options), io.BytesIO()
    with subset.load_font(path, options) as font:
        subsetter.populate(text=letters)
        subsetter.subset(font)
        subset.save_font(font, file, options)
    entry = ttfFontProperty(get_font(path))
    look = f"font-family: '{entry.name}'; font-style: {entry.style}; font-weight: {entry.weight}"
    source = f"url(data:font/woff;base64,{base64.b64encode(file.getvalue()).decode()})"
    return f"\n@font-face {{{look}; src: {source}}}"
