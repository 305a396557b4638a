"""The rolling horizon: smooth a block of samples, keep its first half, and go on from there."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stgcs.kernels.arena import NONE
from stgcs.meter import Meter
from stgcs.smoothing.planes import PENETRATION, PlaneGroups
from stgcs.smoothing.program import BlockSolution, SmoothingProgram, SmoothingSettings, solved
from stgcs.smoothing.rows import rows_of
from stgcs.smoothing.samples import Samples

_MAX_TRIES = 6
"""The most programs for one block, each with its planes chosen anew about the last solution."""
_MAX_OVERLAP_RATIO = 0.9
"""A block is given up if two tries leave more than this share of its overlap. Nearer 1, it fails later."""
_RETRY_STRETCH_RATIO = 1.1
"""A block that raises the stretch by more than this factor is solved again, since later ones inherit it."""


@dataclass(frozen=True)
class RollingHorizon:
    """Smooths block by block. `planes_of` gives a block's planes, and `extend` may add to its program."""

    planes_of: Callable[[Samples], PlaneGroups]
    settings: SmoothingSettings
    size: int | None  # the samples in a block; None for all
    extend: Callable[[SmoothingProgram], object] | None
    meter: Meter

    def smoothed(self, rough: Samples) -> np.ndarray | None:
        """The smoothed points, or None if a block has no solution. Raises `OutOfTime` or `SolverError`."""
        samples = replace(rough, points=rough.points.copy(), free=rough.free.copy())
        length = rough.free.shape[1]
        size, stretch = self.size or length, self.settings.stretch or 1.0
        for first in range(0, length, size // 2):
            span = slice(first, first + 2 + size)
            if samples.block(span).free.any():
                if not (result := self._solve_block(samples, span, stretch)):
                    return None
                stretch = result.stretch
            if span.stop >= length:
                break
        return samples.points

    def _solve_block(self, samples: Samples, span: slice, stretch: float) -> BlockSolution | None:
        """Move a block's samples until they cross no plane. Returns None if that fails."""
        overlaps = [np.inf, np.inf]
        while len(overlaps) < 2 + _MAX_TRIES and (result := self._try(samples.block(span), stretch)):
            samples.points[:, span] = result.points
            if result.overlap < PENETRATION / 2:
                jumped = result.stretch > _RETRY_STRETCH_RATIO * stretch
                again = self._try(samples.block(span), stretch) if jumped else None
                if again and again.overlap < PENETRATION / 2 and again.stretch < result.stretch:
                    samples.points[:, span], result = again.points, again
                return result
            if result.overlap > _MAX_OVERLAP_RATIO * overlaps[-2]:
                break
            overlaps.append(result.overlap)
            _unpin(samples, self.planes_of(samples.block(span)), span.start)
        return None

    def _try(self, block: Samples, stretch: float) -> BlockSolution | None:
        program = SmoothingProgram(block, rows_of(block, self.planes_of(block)), self.settings, stretch)
        if self.extend:
            self.extend(program)
        return solved(program, self.meter)


def _unpin(samples: Samples, groups: PlaneGroups, first: int) -> None:
    """Free the samples of parked robots near each plane that is crossed, so that they can move aside."""
    for planes in groups:
        for plane in np.flatnonzero(planes.gap.min(1) < -1.5 * PENETRATION):
            piece = first + planes.piece[plane]
            for robot in {planes.robot[plane], planes.other[plane]} - {NONE}:
                near = robot, slice(max(piece - 2, 0), piece + 5)
                samples.free[near] = samples.movable[near]
