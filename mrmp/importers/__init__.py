"""Scenarios from other tools' files."""

from mrmp.importers.importing import import_scenario

__all__ = ["import_scenario"]
