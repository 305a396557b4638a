"""Run a plan closed-loop, under seeded noise and delay."""

import numbers

import numpy as np

from hardware import simulation
from mrmp.deployment import formats, preparation
from mrmp.deployment.errors import ExportError, raising
from mrmp.deployment.outcome import Simulation
from mrmp.model import OptionError, Plan, Trajectory
from mrmp.model.errors import shown, suggestion

_VEHICLES = ("diffdrive", "drone")
_DIVERGED = 1e6  # metres of error


def simulate(
    plan: Plan,
    *,
    vehicle: str | None = None,
    noise: float = 0.002,
    slip: float = 0.05,
    delay: float = 0.05,
    seed: int = 0,
    max_accel: float | None = None,
    max_yaw_rate: float | None = None,
) -> Simulation:
    """Verify a plan, smooth it if need be, and have simulated robots track it at 60 Hz.

    `vehicle` is diffdrive, or drone, the default in 3-D. `noise` is the metres of standard deviation in
    each measured coordinate, `slip` that of the fraction by which motors miss a command, and `delay` the
    seconds that a command takes. A contact is a result. Raises ExportError for a plan that has a fault or
    cannot be smoothed, and OptionError for a bad argument.
    """
    preparation.check_arguments(plan, max_accel)
    vehicle = _vehicle(plan, vehicle, max_yaw_rate)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise OptionError(f"seed: {shown(seed)} will not do; give a whole number, 0 or more")
    options = {} if max_yaw_rate is None else {"max_yaw_rate": max_yaw_rate}
    with raising(OptionError):
        world, rng = simulation.Disturbances(noise, slip, delay), np.random.default_rng(seed)
        formats.diffdrive(plan, **options)  # so that a bad option does not wait for the smoothing

    plan, notes = preparation.prepared(plan, True, max_accel)
    with raising(ExportError):
        team = preparation.motions(plan)
        if vehicle == "drone":
            run = simulation.fly(list(team.values()), world, rng)
        else:
            wheels = formats.diffdrive(plan, **options)
            run = simulation.drive(list(wheels.drives(team)[0].values()), wheels.max_yaw_rate, world, rng)
    notes.append(
        f"Simulated as {vehicle} for {run.times[-1]:.4g} s, with noise {world.noise:g} m, "
        f"slip {world.slip:g}, delay {world.delay:g} s and seed {seed}."
    )
    errors = np.linalg.norm(run.positions - run.wanted, axis=2)
    if not errors.max() < _DIVERGED:
        raise ExportError(f"With a delay of {world.delay:g} s the controller is unstable. Lower the delay.")
    paths = [Trajectory(run.times, one[:, : plan.scenario.dim]) for one in run.positions.swapaxes(0, 1)]
    return Simulation(
        plan, dict(zip(team, paths, strict=True)), dict(zip(team, errors.T, strict=True)), notes
    )


def _vehicle(plan: Plan, vehicle: str | None, max_yaw_rate: float | None) -> str:
    if vehicle is None:
        vehicle = "drone" if plan.scenario.dim == 3 else "diffdrive"
    if vehicle not in _VEHICLES:
        raise OptionError(f"vehicle: {shown(vehicle)} is not a vehicle; {suggestion(vehicle, _VEHICLES)}")
    if vehicle == "diffdrive" and plan.scenario.dim == 3:
        raise OptionError("vehicle: 'diffdrive' cannot follow a 3-D plan; use drone")
    if vehicle == "drone" and max_yaw_rate is not None:
        raise OptionError(
            "max_yaw_rate: a drone has no use for it; leave it out, as it is only for diffdrive"
        )
    return vehicle
