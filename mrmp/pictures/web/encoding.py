"""Numbers for the page's JSON."""

import math

from mrmp.model.geometry import Array

_DIGITS = 7
"""Significant digits. The last is about a pixel at the largest zoom, so more would only lengthen the file."""


def rounded(values: Array, scale: float) -> list:
    """Nested lists, rounded to `_DIGITS` digits of `scale`, such as the map's size or the plan's duration."""
    return values.round(_DIGITS - math.ceil(math.log10(scale))).tolist()
