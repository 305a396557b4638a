"""Which solver gets which program: MOSEK where it really works, else CLP, Clarabel, HiGHS or IPOPT."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from pydrake.solvers import (
    ClarabelSolver,
    ClpSolver,
    IpoptSolver,
    MathematicalProgram,
    MosekSolver,
    SolutionResult,
    SolverOptions,
)

from stgcs.deadline import OutOfTime
from stgcs.meter import Meter

SIMPLEX_TOLERANCE = 1e-7  # how far CLP lets a row be broken; Drake has no option for it
_LICENCE_VARIABLE = "MOSEKLM_LICENSE_FILE"
_MIP_GAP = 1e-6
"""The relative gap at which a mixed-integer solver stops. It is a hundredth of HiGHS's default."""
_COST_SCALE = 1e4
"""CLP stops once no edge gains 1e-7 for each unit moved. A unit cost times this makes that 1e-11."""
_DRAKE_LOG = logging.getLogger("drake")
_INFEASIBLE = (SolutionResult.kInfeasibleConstraints, SolutionResult.kInfeasibleOrUnbounded)


class SolverError(RuntimeError):
    """A solver refused a program, or ended with neither a solution nor a proof that there is none."""


@cache
def mosek_licence() -> Any:
    """A checked-out MOSEK licence that works, or None.

    Drake uses MOSEK whenever the licence's variable is set, even to test a set for emptiness, and throws if
    the licence is broken. So if it is broken, the variable is removed from this process's environment, with a
    warning.
    """
    if not (MosekSolver().available() and MosekSolver().enabled()):
        return None
    program = MathematicalProgram()
    program.AddBoundingBoxConstraint(0, 1, program.NewContinuousVariables(1))
    try:
        licence = MosekSolver.AcquireLicense()
        if MosekSolver().Solve(program, None, None).is_success():
            return licence
        problem = "it could not solve a trivial program"
    except RuntimeError as error:
        problem = str(error).split(". See ")[0]
    value = os.environ.pop(_LICENCE_VARIABLE, "")
    warnings.warn(
        f"{_LICENCE_VARIABLE}: {value!r} gives no working MOSEK licence ({problem}), so this process drops "
        "the variable and uses CLP, Clarabel and HiGHS; point it at a valid licence, or unset it",
        RuntimeWarning,
        stacklevel=2,
    )
    return None


@cache
def simplex_solver() -> Any:
    """For a small linear program whose solution must be a vertex, exact to rounding."""
    return ClpSolver()


@cache
def linear_solver() -> Any:
    """For small linear programs only: CLP takes no time limit."""
    return MosekSolver() if mosek_licence() else simplex_solver()


@cache
def conic_solver() -> Any:
    """For any convex program. It takes a time limit."""
    return MosekSolver() if mosek_licence() else ClarabelSolver()


def mixed_integer_solver() -> Any:
    """None where Drake has none. A linear program can then go to `solve_milp`."""
    return MosekSolver() if mosek_licence() else None


def solver_for(program: Any) -> Any:
    """For a small program of any kind. One that is not convex gets a local solver."""
    if not program.quadratic_costs() and linear_solver().AreProgramAttributesSatisfied(program):
        return linear_solver()
    return conic_solver() if conic_solver().AreProgramAttributesSatisfied(program) else IpoptSolver()


def require_convex(program: Any) -> None:
    """Raise `SolverError` unless the conic solver takes the program."""
    if not conic_solver().AreProgramAttributesSatisfied(program):
        detail = conic_solver().ExplainUnsatisfiedProgramAttributes(program)
        raise SolverError(f"a term is not convex, or not in conic form ({detail.rstrip('.')})")


def options_for(solver: Any, meter: Meter) -> Any:
    """`SolverOptions` that hold the solver to the time that is left."""
    options, seconds = SolverOptions(), min(meter.seconds_left(), 1e9)
    settings: dict[type, dict[str, float]] = {
        ClpSolver: {"scaling": 0},  # so that its tolerance is in the program's own units
        ClarabelSolver: {"time_limit": seconds},
        IpoptSolver: {"max_wall_time": seconds},
        MosekSolver: {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": _MIP_GAP},
    }
    for name, value in settings[type(solver)].items():
        options.SetOption(solver.solver_id(), name, value)
    return options


def solve(program: Any, solver: Any, meter: Meter) -> Any:
    """The `MathematicalProgramResult`, or None for an infeasible program. Raises as `run` does."""
    return run(lambda options: solver.Solve(program, None, options), solver, meter)


def maximiser(
    direction: np.ndarray, A: np.ndarray, b: np.ndarray, size: float, tolerance: float
) -> np.ndarray:
    """The x with the greatest direction·x, A x <= b and |x| <= `size`, for a small program that has one.

    A row may be violated by `tolerance`. CLP can stop short of the optimum and report success, as it does now
    and then if x is free. So its answer must meet the bound of its dual solution, or else HiGHS gives one.
    Geometry solves thousands of these, so it keeps no statistics. Raises `SolverError`.
    """
    program, unit = MathematicalProgram(), tolerance / SIMPLEX_TOLERANCE
    b, size, lows = b / unit, size / unit, np.full(len(b), -np.inf)
    variables = program.NewContinuousVariables(len(direction))
    rows = program.AddLinearConstraint(A, lows, b, variables)
    program.AddBoundingBoxConstraint(-size, size, variables)
    program.AddLinearCost(-_COST_SCALE * direction, 0.0, variables)
    result = simplex_solver().Solve(program, None, _simplex_options())
    if result.is_success():
        x, duals = result.get_x_val(), np.maximum(-result.GetDualSolution(rows), 0.0) / _COST_SCALE
        bound = duals @ b + size * np.abs(direction - duals @ A).sum()
        if max(bound - direction @ x, (A @ x - b).max()) <= 2 * SIMPLEX_TOLERANCE:
            return x * unit
    sizes = np.full(len(direction), size)
    box = np.r_[A, np.eye(len(sizes))], np.r_[lows, -sizes], np.r_[b, sizes]
    x = solve_milp(-_COST_SCALE * direction, *box, np.zeros(len(sizes), bool), Meter())
    if not len(x):
        raise SolverError("CLP and HiGHS both gave up on a test of a set")
    return x * unit


@cache
def _simplex_options() -> Any:
    return options_for(simplex_solver(), Meter())


def with_fallback(attempt: Callable[[Any], Any], solver: Any) -> Any:
    """`attempt(solver)`, or `attempt` with the conic solver if `solver` is CLP and it raises `SolverError`.

    CLP sometimes gives up on an infeasible program.
    """
    try:
        return attempt(solver)
    except SolverError:
        if solver is not simplex_solver():
            raise
    return attempt(conic_solver())


def run(call: Callable[[Any], Any], solver: Any, meter: Meter) -> Any:
    """The result of `call(options)`, which runs `solver`, or None if that finds its program infeasible.

    Raises `OutOfTime` or `SolverError`.
    """
    meter.count("programs")
    try:
        with meter.charging("optimisation"), quiet():
            result = call(options_for(solver, meter))
    except (RuntimeError, ValueError) as error:
        raise SolverError(f"{solver.solver_id().name()} refused a program: {error}") from error
    meter.tick()  # a solver that ran out of time may be reported as solved, or as infeasible
    if result.is_success():
        return result
    if result.get_solution_result() in _INFEASIBLE and not isinstance(solver, IpoptSolver):
        return None
    raise SolverError(f"{solver.solver_id().name()} gave up with {result.get_solution_result().name}")


@contextmanager
def quiet() -> Iterator[None]:
    """Suppress Drake's log of each solver's result, which the caller reports anyway."""

    def is_warning(record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO

    _DRAKE_LOG.addFilter(is_warning)
    try:
        yield
    finally:
        _DRAKE_LOG.removeFilter(is_warning)


def solve_milp(
    costs: np.ndarray, matrix: Any, lows: np.ndarray, highs: np.ndarray, binary: np.ndarray, meter: Meter
) -> np.ndarray:
    """HiGHS's minimiser of costs·x with lows <= matrix·x <= highs; it is empty if that is infeasible.

    `binary` is True for each variable that must be 0 or 1; the others are free. Raises as `run` does.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

    meter.count("programs")
    rows = LinearConstraint(matrix, lows, highs)
    bounds = Bounds(np.where(binary, 0, -np.inf), np.where(binary, 1, np.inf))
    # On sets that meet in slivers, its presolve called one feasible program in eight infeasible.
    options = {"time_limit": meter.seconds_left(), "mip_rel_gap": _MIP_GAP, "presolve": False}
    with meter.charging("optimisation"):
        result = milp(costs, constraints=rows, integrality=binary, bounds=bounds, options=options)
    if result.status == 1:
        raise OutOfTime
    if result.status == 2 and "infeasible" in result.message:  # a model that it rejects has that status too
        return np.zeros(0)
    if not result.success:
        raise SolverError(f"HiGHS gave up: {result.message}")
    return result.x
