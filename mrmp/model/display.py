"""How scenarios and plans show themselves in a notebook, with no knowledge of pictures.

`mrmp/__init__.py`, which stands above both, supplies the painters.
"""

from collections.abc import Callable
from typing import Any

painters: dict[str, Callable[[Any], Any]] = {}
"""For each format, what makes it from a scenario or a plan, or returns None if that has no such form."""


class Displayed:
    """IPython's hooks. It calls them only where it can show their format, so never in a terminal."""

    def _repr_png_(self) -> bytes | None:
        return painters["png"](self)

    def _repr_html_(self) -> str | None:
        return painters["html"](self)
