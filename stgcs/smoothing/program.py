"""The ST-GCS paper's equation 12, for a block of consecutive samples x[k] of every robot.

    minimise    λc Σ ‖x[k+1] − 2 x[k] + x[k−1]‖² + λd Σ ‖x[k] − rough[k]‖²
                + the costs of the clock's stretch and of overlaps − a reward for clearance
    subject to  pinned samples (12a), the speed limit (12b), separating planes (12c, 12d),
                the acceleration bound, and a trust region about each sample

It is a second-order cone program. Its lengths are in units of the trust region, `Samples.max_offset`.
"""

from dataclasses import dataclass

import numpy as np
from pydrake.solvers import MathematicalProgram
from pydrake.symbolic import Variable
from scipy.linalg import block_diag
from scipy.sparse import csc_matrix, hstack, identity

from stgcs.forking import interruptibly
from stgcs.meter import Meter
from stgcs.smoothing.rows import Rows
from stgcs.smoothing.samples import LIMIT_SHARE, Samples
from stgcs.solvers import conic_solver, solve

_STRETCH_COST = 10.0
"""The cost of the clock's stretch, for each free sample. With less, smoothness is bought with time."""
_CLEARANCE_REWARD = 10.0
"""The reward for a unit of clearance at one sample. With less, samples stay in contact to be smoother."""
_OVERLAP_COST = 1e5
"""The cost of crossing a plane by a unit. It dwarfs the others, so a plane is crossed only if it must be."""
_MAX_VARIABLES_IN_PROCESS = 1000
"""A larger program is solved in a child process, which Ctrl-C can stop.

Among 100 robots, 1,000 variables took 0.1 s and 3,400 took 4 s. Starting the child took 0.025 s.
"""
_ROWS_PER_VARIABLE = 20
"""So many separating planes count as one more variable, since they too lengthen a solve."""


@dataclass(frozen=True)
class SmoothingSettings:
    max_accel: float  # m/s²
    smoothness: float  # the paper's λc
    fidelity: float  # its λd
    stretch: float | None = None  # the factor on the clock, or None for the program to find the least


@dataclass(frozen=True)
class BlockSolution:
    points: np.ndarray
    stretch: float
    overlap: float  # the most metres by which a plane is crossed


class SmoothingProgram:
    """One block's `program`, a `MathematicalProgram` that can take more costs and constraints.

    It holds the `samples`, a range, and scales the clock by the variable `stretch`. Sample k belongs to the
    time (k − 1/2) · `step` · `stretch`.
    """

    program: MathematicalProgram
    samples: range
    step: float
    stretch: Variable

    def __init__(self, block: Samples, rows: Rows, settings: SmoothingSettings, least_stretch: float) -> None:
        self.program, self._block, self._settings = MathematicalProgram(), block, settings
        self.samples, self.step = range(block.first, block.first + block.free.shape[1]), block.step
        self._moves = self.program.NewContinuousVariables(block.free.sum() * (block.dim + 1))
        self._moves = self._moves.reshape(-1, block.dim + 1)
        self.stretch = self.program.NewContinuousVariables(1, "stretch")[0]
        self._offsets = np.zeros(block.points.shape, object)
        self._offsets[block.free] = self._moves[:, :-1]
        to_reverse = np.sqrt(max(speed.top for speed in block.speeds) / (4 * settings.max_accel * block.step))
        self._guess = settings.stretch or max(least_stretch, to_reverse)  # near the final stretch
        self._add_bounds(least_stretch)
        self._add_planes(*rows)
        for robot in np.flatnonzero(block.free.any(1)).tolist():
            self._add_costs(robot)
            self._add_limits(robot)

    def position(self, robot: int, sample: int) -> np.ndarray:
        """A sample's place, in metres: Drake expressions where this block may move it, else numbers."""
        index = robot, self.samples.index(sample)
        pairs = zip(self._block.points[index].tolist(), self._offsets[index], strict=True)
        return np.array([place + self._block.max_offset * offset for place, offset in pairs])

    def _add_bounds(self, least_stretch: float) -> None:
        moves, program, fixed = self._moves, self.program, self._settings.stretch
        program.AddBoundingBoxConstraint(-1, 1, moves[:, :-1].ravel())
        program.AddBoundingBoxConstraint(0, self._block.clearance / self._block.max_offset, moves[:, -1])
        program.AddBoundingBoxConstraint(fixed or least_stretch, fixed or np.inf, self.stretch)
        program.AddLinearCost(np.full(len(moves), -_CLEARANCE_REWARD), moves[:, -1])
        program.AddLinearCost([_STRETCH_COST * len(moves)], [self.stretch])

    def _add_planes(self, matrix: csc_matrix, lows: np.ndarray) -> None:
        """Planes can contradict each other, so one that is already crossed may stay so, at a high cost."""
        crossed = identity(len(lows), format="csc")[:, lows > 0]
        self._overlaps = self.program.NewContinuousVariables(crossed.shape[1], "overlap")
        self.program.AddBoundingBoxConstraint(0, np.inf, self._overlaps)
        self.program.AddLinearCost(np.full(len(self._overlaps), _OVERLAP_COST), self._overlaps)
        if len(lows):
            variables, highs = np.append(self._moves, self._overlaps), np.full(len(lows), np.inf)
            self.program.AddLinearConstraint(hstack([matrix, crossed], format="csc"), lows, highs, variables)

    def _add_costs(self, robot: int) -> None:
        block, free = self._block, self._block.free[robot]
        changes = np.diff(np.eye(len(free)), 2, axis=0)
        energy = 2 * self._settings.smoothness * changes[:, free].T @ changes
        hessian = energy[:, free] + 2 * self._settings.fidelity * np.eye(free.sum())
        slopes = energy @ (block.points[robot] - block.points[robot, 0])
        slopes += 2 * self._settings.fidelity * (block.points[robot, free] - block.rough[robot, free])
        for slope, offsets in zip(slopes.T / block.max_offset, self._offsets[robot, free].T, strict=True):
            self.program.AddQuadraticCost(hessian, slope, offsets, is_convex=True)

    def _add_limits(self, robot: int) -> None:
        """Bound the speed and the acceleration.

        The bound on a second difference grows with the square of the stretch, which is not convex. The
        square's tangent at `_guess` is used instead, which is never greater.
        """
        block, speed = self._block, self._block.speeds[robot]
        accel = LIMIT_SHARE * self._settings.max_accel * block.step**2 / block.max_offset
        self._limit_lengths(robot, 2, 2 * accel * self._guess, -accel * self._guess**2)
        limits = LIMIT_SHARE * np.array(speed.per_axis) * block.step / block.max_offset
        if speed.euclidean:
            self._limit_lengths(robot, 1, limits[0], 0.0)
        else:
            self._limit_axes(robot, limits)

    def _limit_lengths(self, robot: int, order: int, slope: float, base: float) -> None:
        """Keep the length of each difference of samples, of this order, within slope · stretch + base."""
        block, weights = self._block, np.diff(np.eye(order + 1), order, axis=0)
        matrix = block_diag(slope, np.kron(weights, np.eye(block.dim)))
        for k, difference in enumerate(np.diff(block.points[robot], order, axis=0) / block.max_offset):
            ours = robot, slice(k, k + order + 1)
            if block.free[ours].any():
                used = np.append(True, block.free[ours].repeat(block.dim))
                variables = np.append(self.stretch, self._offsets[ours])[used]
                self.program.AddLorentzConeConstraint(matrix[:, used], np.append(base, difference), variables)

    def _limit_axes(self, robot: int, limits: np.ndarray) -> None:
        """Equation 12b."""
        block, free = self._block, self._block.free[robot]
        steps = np.diff(np.eye(len(free)), axis=0)[free[1:] | free[:-1]]
        steps = np.vstack([steps, -steps])
        for axis, limit in enumerate(limits):
            matrix = np.c_[steps[:, free], np.full(len(steps), -limit)]
            highs = -steps @ block.points[robot, :, axis] / block.max_offset
            variables = np.append(self._offsets[robot, free, axis], self.stretch)
            self.program.AddLinearConstraint(matrix, np.full(len(steps), -np.inf), highs, variables)


def solved(smoothing: SmoothingProgram, meter: Meter) -> BlockSolution | None:
    """The block's solution, or None if it is infeasible. Raises `OutOfTime` or `SolverError`."""
    program, block = smoothing.program, smoothing._block

    def job() -> np.ndarray:
        """The stretch, the greatest overlap and then the offsets, or nothing if it is infeasible."""
        if (result := solve(program, conic_solver(), meter)) is None:
            return np.zeros(0)
        overlap = result.GetSolution(smoothing._overlaps).max(initial=0.0)
        offsets = result.GetSolution(smoothing._moves[:, :-1].ravel())
        return np.r_[result.GetSolution(smoothing.stretch), overlap, offsets]

    planes = sum(rows.evaluator().num_constraints() for rows in program.linear_constraints())
    size = program.num_vars() + planes / _ROWS_PER_VARIABLE
    found = interruptibly(job, meter, large=size > _MAX_VARIABLES_IN_PROCESS)
    if not len(found):
        return None
    points = block.points.copy()
    points[block.free] += block.max_offset * found[2:].reshape(-1, block.dim)
    return BlockSolution(points, float(found[0]), block.max_offset * found[1])
