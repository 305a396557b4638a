"""Pictures of scenarios and plans. No other part of mrmp imports matplotlib."""

from mrmp.pictures.figures import plot, save_picture

__all__ = ["plot", "save_picture"]
