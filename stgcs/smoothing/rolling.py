"""The rolling horizon: smooth a block of samples, keep its first half, and go on from there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from stgcs.kernels.arena import NONE
from stgcs.meter import Meter
from stgcs.smoothing.faces import PENETRATION, Faces
from stgcs.smoothing.program import Aims, Outcome, SmoothingProgram, solved
from stgcs.smoothing.rows import rows_of
from stgcs.smoothing.samples import Samples

_TRIES = 6  # for one block, each with its faces chosen afresh about the last solution
_PROGRESS = 0.9  # a try must leave less than this share of the overlap of the try before last
_JUMP = 1.1  # a block that raises the stretch by more than this factor gets a second try


@dataclass(frozen=True)
class RollingHorizon:
    faces_of: Callable[[Samples], Iterable[Faces]]
    aims: Aims
    size: int | None  # the samples in a block; None for all
    extend: Callable[[SmoothingProgram], object] | None
    meter: Meter

    def smoothed(self, rough: Samples) -> np.ndarray | None:
        """The smoothed points, or None if a block has no solution. Raises `OutOfTime` or `SolverError`."""
        samples, length = (
            replace(rough, points=rough.points.copy(), free=rough.free.copy()),
            rough.free.shape[1],
        )
        size, stretch = self.size or length, self.aims.stretch or 1.0
        for first in range(0, length, size // 2):
            span = slice(first, first + 2 + size)
            if samples.block(span).free.any():
                if not (outcome := self._clear(samples, span, stretch)):
                    return None
                stretch = outcome.stretch
            if span.stop >= length:
                break
        return samples.points

    def _clear(self, samples: Samples, span: slice, stretch: float) -> Outcome | None:
        """Move a block's samples until they cross no face."""
        overlaps = [np.inf, np.inf]
        while len(overlaps) < 2 + _TRIES and (outcome := self._try(samples.block(span), stretch)):
            samples.points[:, span] = outcome.points
            if outcome.overlap < PENETRATION / 2:
                again = self._try(samples.block(span), stretch) if outcome.stretch > _JUMP * stretch else None
                if again and again.overlap < PENETRATION / 2 and again.stretch < outcome.stretch:
                    samples.points[:, span], outcome = again.points, again
                return outcome
            if outcome.overlap > _PROGRESS * overlaps[-2]:
                break
            overlaps.append(outcome.overlap)
            _unpin(samples, self.faces_of(samples.block(span)), span.start)
        return None

    def _try(self, block: Samples, stretch: float) -> Outcome | None:
        program = SmoothingProgram(block, rows_of(block, self.faces_of(block)), self.aims, stretch)
        if self.extend:
            self.extend(program)
        return solved(program, self.meter)


def _unpin(samples: Samples, groups: Iterable[Faces], first: int) -> None:
    """Let parked robots give way where a face is crossed."""
    for faces in groups:
        for face in np.flatnonzero(faces.gap.min(1) < -1.5 * PENETRATION):
            piece = first + faces.piece[face]
            for robot in {faces.robot[face], faces.other[face]} - {NONE}:
                near = robot, slice(max(piece - 2, 0), piece + 5)
                samples.free[near] = samples.movable[near]
