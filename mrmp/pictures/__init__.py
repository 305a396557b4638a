"""Pictures of scenarios and plans. No other part of mrmp imports matplotlib.

`figures` checks the arguments and picks a view. `scene` works out what every view draws, with each body's
shape from `glyphs`. `line`, `plane` and `space` draw the map in 1-D, 2-D and 3-D, and `web` writes the
player.
"""

from mrmp.pictures.figures import plot, save_picture

__all__ = ["plot", "save_picture"]
