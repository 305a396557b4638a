"""From a rough plan to one that robots can follow."""

from mrmp.smoothing.smoother import smooth

__all__ = ["smooth"]
