"""From a rough plan to one that robots can follow."""

from mrmp.refining.smoothing.smoother import smooth

__all__ = ["smooth"]
