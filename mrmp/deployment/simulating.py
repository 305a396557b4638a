"""Run a plan in closed loop, under seeded noise and delay."""

import numpy as np
from numpy.random import Generator, default_rng

from hardware import DiffDrive, simulation
from hardware.motion import last_time
from hardware.simulation import Disturbances
from mrmp.deployment import formats, preparation
from mrmp.deployment.compatibility import can_be_smoothed, supports
from mrmp.deployment.conversion import motions_of
from mrmp.deployment.errors import ExportError, reraised_as
from mrmp.deployment.outcome import Simulation
from mrmp.model import OptionError, Plan, Trajectory
from mrmp.model.errors import shown
from mrmp.model.options import check_choice, check_seed

_DIVERGENCE_LIMIT = 1e6
"""Metres of tracking error. Only an unstable controller reaches it, and its paths are not worth verifying."""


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

    Args:
        plan: A solved plan.
        vehicle: "diffdrive" or "drone". By default each robot has the one that suits it.
        noise: The standard deviation of each measured coordinate, in metres.
        slip: The standard deviation of the fraction by which the motors miss a command.
        delay: The seconds that a command takes to reach the motors.
        seed: One seed gives one run.
        max_accel: In m/s², as for `export`.
        max_yaw_rate: In rad/s, as for `export`.

    Returns:
        The run. A contact or a missed task is part of this result, and raises nothing.

    Raises:
        ExportError: The plan has a fault or cannot be smoothed, or the controller is unstable.
        OptionError: An argument is bad.
    """
    preparation.check_arguments(plan, max_accel, max_yaw_rate)
    vehicles = _vehicles(plan, vehicle, max_yaw_rate)
    check_seed(seed)
    options = {} if max_yaw_rate is None else {"max_yaw_rate": max_yaw_rate}
    with reraised_as(OptionError):
        disturbances, rng = Disturbances(noise, slip, delay), default_rng(seed)
        formats.diffdrive(plan, **options)  # report a bad option before the slow smoothing

    plan, notes = preparation.prepared(plan, True, max_accel)
    with reraised_as(ExportError):
        runs = _runs(plan, vehicles, formats.diffdrive(plan, **options), disturbances, rng)
    times = next(iter(runs.values())).times
    notes.append(
        f"Simulated as {' and '.join(runs)} for {times[-1]:.4g} s, with noise {disturbances.noise:g} m, "
        f"slip {disturbances.slip:g}, delay {disturbances.delay:g} s and seed {seed}."
    )
    if any(robot.motion_model.equations for robot in plan.scenario.robots):
        notes.append("A registered model has no controller here, so a drone tracks its path in its place.")
    paths, errors, columns = {}, {}, dict.fromkeys(runs, 0)
    for name, kind in vehicles.items():
        positions = runs[kind].positions[:, columns[kind]]
        errors[name] = np.linalg.norm(positions - runs[kind].references[:, columns[kind]], axis=1)
        paths[name] = Trajectory(times, positions[:, : plan.scenario.dim])
        columns[kind] += 1
    if not np.max(list(errors.values())) < _DIVERGENCE_LIMIT:
        raise ExportError(f"With a delay of {float(delay):g} s the controller is unstable. Lower the delay.")
    return Simulation(plan, paths, errors, notes)


def _runs(
    plan: Plan, vehicles: dict[str, str], wheels: DiffDrive, disturbances: Disturbances, rng: Generator
) -> dict[str, simulation.TrackingRun]:
    """A run for each kind of vehicle, all on the same times."""
    team, runs = motions_of(plan), {}
    drives = wheels.drives({name: team[name] for name in team if vehicles[name] == "diffdrive"})[0]
    flights = [team[name] for name in team if name not in drives]
    end = max([last_time(flights), *(float(drive.times[-1]) for drive in drives.values())])
    if drives:
        wheeled = [robot for robot in plan.scenario.robots if robot.name in drives]
        rates = [robot.max_yaw_rate or wheels.max_yaw_rate for robot in wheeled]
        runs["diffdrive"] = simulation.drive(list(drives.values()), rates, disturbances, rng, end)
    if flights:
        runs["drone"] = simulation.fly(flights, disturbances, rng, end)
    return runs


def _vehicles(plan: Plan, vehicle: str | None, max_yaw_rate: float | None) -> dict[str, str]:
    """Each robot's vehicle. Only a team that is all on wheels can slow together for its turns."""
    robots = plan.scenario.robots
    if vehicle is None and all(map(can_be_smoothed, robots)):
        vehicle = "drone" if plan.scenario.dim == 3 else "diffdrive"
    if vehicle is not None:
        check_choice("vehicle", vehicle, ("diffdrive", "drone"), "a vehicle")
    if vehicle == "diffdrive" and plan.scenario.dim == 3:
        raise OptionError("vehicle: 'diffdrive' cannot follow a 3-D plan; use drone")
    if vehicle != "diffdrive" and max_yaw_rate is not None:
        fix = "leave it out, as it is only for diffdrive"
        raise OptionError(f"max_yaw_rate: a drone has no use for it; {fix}")
    if vehicle is None:
        return {one.name: "diffdrive" if one.motion_model.has_heading else "drone" for one in robots}
    if robot := next((one for one in robots if not supports(vehicle, one)), None):
        problem = f"{vehicle!r} cannot follow {shown(robot.name)}, whose model is {shown(robot.model)}"
        raise OptionError(f"vehicle: {problem}; leave it out, and each robot gets one that suits it")
    return {one.name: vehicle for one in robots}
