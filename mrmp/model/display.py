"""How scenarios and plans show themselves in a notebook."""

from importlib import import_module

_PAINTER = "mrmp.pictures.notebook"
"""It stands above the model and loads matplotlib, so it is found by name, and only when IPython asks."""


class Displayed:
    """IPython's hooks. It calls them only where it can show their format, so never in a terminal."""

    def _repr_png_(self) -> bytes | None:
        return import_module(_PAINTER).png(self)

    def _repr_html_(self) -> str | None:
        return import_module(_PAINTER).html(self)
