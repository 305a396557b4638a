"""Run a plan closed-loop, under seeded noise and delay."""

import numpy as np

from hardware import DiffDrive, simulation
from hardware.motion import last_time
from mrmp.deployment import carrying, formats, preparation
from mrmp.deployment.errors import ExportError, raising
from mrmp.deployment.outcome import Simulation
from mrmp.model import OptionError, Plan, Trajectory
from mrmp.model.errors import shown, suggestion
from mrmp.model.options import check_seed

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

    `vehicle` is diffdrive or drone; by default each robot has the one that suits it.
    `noise` is the metres of standard deviation in each measured coordinate, `slip` that of the fraction by
    which motors miss a command, and `delay` the seconds that a command takes. A contact or a missed task is a
    result. Raises ExportError for a plan that has a fault or cannot be smoothed, and OptionError for a bad
    argument.
    """
    preparation.check_arguments(plan, max_accel, max_yaw_rate)
    vehicles = _vehicles(plan, vehicle, max_yaw_rate)
    check_seed(seed)
    options = {} if max_yaw_rate is None else {"max_yaw_rate": max_yaw_rate}
    with raising(OptionError):
        world, rng = simulation.Disturbances(noise, slip, delay), np.random.default_rng(seed)
        formats.diffdrive(plan, **options)  # so that a bad option does not wait for the smoothing

    plan, notes = preparation.prepared(plan, True, max_accel)
    with raising(ExportError):
        runs = _runs(plan, vehicles, formats.diffdrive(plan, **options), world, rng)
    times = next(iter(runs.values())).times
    notes.append(
        f"Simulated as {' and '.join(runs)} for {times[-1]:.4g} s, with noise {world.noise:g} m, "
        f"slip {world.slip:g}, delay {world.delay:g} s and seed {seed}."
    )
    if any(robot.motion_model.equations for robot in plan.scenario.robots):
        notes.append("A registered model has no controller here, so a drone tracks its path in its place.")
    paths, errors, columns = {}, {}, dict.fromkeys(runs, 0)
    for name, kind in vehicles.items():
        positions, wanted = runs[kind].positions[:, columns[kind]], runs[kind].wanted[:, columns[kind]]
        errors[name] = np.linalg.norm(positions - wanted, axis=1)
        paths[name] = Trajectory(times, positions[:, : plan.scenario.dim])
        columns[kind] += 1
    if not np.max(list(errors.values())) < _DIVERGED:
        raise ExportError(f"With a delay of {world.delay:g} s the controller is unstable. Lower the delay.")
    return Simulation(plan, paths, errors, notes)


def _runs(
    plan: Plan,
    vehicles: dict[str, str],
    wheels: DiffDrive,
    world: simulation.Disturbances,
    rng: np.random.Generator,
) -> dict[str, simulation.Run]:
    """A run for each kind of vehicle, all on the same times."""
    team, runs = carrying.motions(plan), {}
    drives = wheels.drives({name: team[name] for name in team if vehicles[name] == "diffdrive"})[0]
    flights = [team[name] for name in team if name not in drives]
    end = max([last_time(flights), *(float(drive.times[-1]) for drive in drives.values())])
    if drives:
        rates = [
            one.max_yaw_rate or wheels.max_yaw_rate for one in plan.scenario.robots if one.name in drives
        ]
        runs["diffdrive"] = simulation.drive(list(drives.values()), rates, world, rng, end)
    if flights:
        runs["drone"] = simulation.fly(flights, world, rng, end)
    return runs


def _vehicles(plan: Plan, vehicle: str | None, max_yaw_rate: float | None) -> dict[str, str]:
    """Each robot's vehicle. Only a team that is all on wheels can slow together for its turns."""
    robots = plan.scenario.robots
    if vehicle is None and all(not robot.motion_model.has_dynamics for robot in robots):
        vehicle = "drone" if plan.scenario.dim == 3 else "diffdrive"
    if vehicle is not None and vehicle not in _VEHICLES:
        raise OptionError(f"vehicle: {shown(vehicle)} is not a vehicle; {suggestion(vehicle, _VEHICLES)}")
    if vehicle == "diffdrive" and plan.scenario.dim == 3:
        raise OptionError("vehicle: 'diffdrive' cannot follow a 3-D plan; use drone")
    if vehicle != "diffdrive" and max_yaw_rate is not None:
        raise OptionError(
            "max_yaw_rate: a drone has no use for it; leave it out, as it is only for diffdrive"
        )
    if vehicle and (robot := carrying.uncarried(plan, vehicle)):
        problem = f"{vehicle!r} cannot follow {shown(robot.name)}, whose model is {shown(robot.model)}"
        raise OptionError(f"vehicle: {problem}; leave it out, and each robot gets one that suits it")
    return {one.name: vehicle or ("diffdrive" if one.model == "unicycle" else "drone") for one in robots}
