"""The shapes of the things that move.

A body is a convex set about the position of a robot or a moving obstacle. Other modules ask it for its
measures, and never for its kind. To add one, subclass `Body`, and make it from its keys in `body_of`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model.geometry import Array


class Body(ABC):
    """A convex set B that holds the origin. A robot at position p occupies p + B. Units are metres."""

    turns: ClassVar[bool] = False
    """Whether it turns with the robot's heading."""

    @abstractmethod
    def support(self, directions: Array) -> Array:
        """The support function: the greatest d·x over x in B, for each direction d of (..., dim)."""

    @property
    @abstractmethod
    def inner_radius(self) -> float:
        """That of the largest ball about the origin that B holds."""

    @abstractmethod
    def outer_radius(self, dim: int) -> float:
        """That of the smallest ball about the origin that holds B."""

    @property
    @abstractmethod
    def rounded_box(self) -> tuple[float, float]:
        """A half-width and a radius: an axis-aligned cube, grown by a ball, that holds B at any heading.

        This is the shape that the planners' kernels know. It is exact for a body that does not turn.
        """

    @abstractmethod
    def keys(self, growth: float = 0.0) -> dict[str, float]:
        """The scenario keys of a body of its kind that holds every point within `growth` of B."""


@dataclass(frozen=True)
class BallBody(Body):
    radius: float

    def support(self, directions: Array) -> Array:
        return self.radius * np.linalg.norm(directions, axis=-1)

    @property
    def inner_radius(self) -> float:
        return self.radius

    def outer_radius(self, dim: int) -> float:
        return self.radius

    @property
    def rounded_box(self) -> tuple[float, float]:
        return 0.0, self.radius

    def keys(self, growth: float = 0.0) -> dict[str, float]:
        return {"radius": self.radius + growth}


@dataclass(frozen=True)
class BoxBody(Body):
    """An axis-aligned cube."""

    half_width: float

    def support(self, directions: Array) -> Array:
        return self.half_width * np.abs(directions).sum(-1)

    @property
    def inner_radius(self) -> float:
        return self.half_width

    def outer_radius(self, dim: int) -> float:
        return self.half_width * dim**0.5

    @property
    def rounded_box(self) -> tuple[float, float]:
        return self.half_width, 0.0

    def keys(self, growth: float = 0.0) -> dict[str, float]:
        return {"half_width": self.half_width + growth}


def body_of(radius: float | None, half_width: float | None) -> Body:
    """The body that a robot's or a moving obstacle's keys describe."""
    return BallBody(radius or 0.0) if half_width is None else BoxBody(half_width)
