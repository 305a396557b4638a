"""Write a plan as robots' files, and verify those before anyone can use them."""

import os
from pathlib import Path

from hardware import Crazyflie, DiffDrive, Motion
from hardware.checks import checked_number
from hardware.crazyflie import MAX_PIECES
from hardware.motion import last_time, lifted, slowed
from hardware.names import file_stems, topic_tokens
from hardware.rosbag import DATABASE, METADATA
from mrmp.deployment import advice, compatibility, formats, preparation, report
from mrmp.deployment.conversion import motions_of
from mrmp.deployment.errors import ExportError, listed, reraised_as
from mrmp.deployment.folder import PendingFolder
from mrmp.deployment.formats import Writer
from mrmp.deployment.readback import Readback
from mrmp.deployment.report import Export
from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.model.writing import FilePath

_DEFAULT_HEIGHT = 1.0
"""Metres at which drones fly a plan that is not 3-D."""
_MAX_WRITES = 4
"""Attempts to slow the team until its fit keeps to the limits. A new fit can overshoot again, by less."""
_TIME_SCALE_RESERVE = 1.0002
"""The team slows by this much more than it overshot, or the next fit would sit exactly on the limit."""


def export(
    plan: Plan,
    folder: FilePath,
    format: str,
    *,
    rate: float | None = None,
    height: float | None = None,
    origin: tuple[float, float] | None = None,
    max_accel: float | None = None,
    max_yaw_rate: float | None = None,
) -> Export:
    """Verify a plan, smooth it if need be, write it to `folder`, and verify what the robots will read there.

    Args:
        plan: A solved plan.
        folder: It is made if its parent exists. Files of the same names are replaced, all or none.
        format: "csv", "crazyflie", "diffdrive", "rosbag" or "mavlink".
        rate: Samples a second, for csv and rosbag. By default 20.
        height: The z in metres of a plan that is not 3-D, for csv, rosbag and crazyflie.
        origin: The latitude and longitude of (0, 0), in degrees. Mavlink needs it.
        max_accel: In m/s². Robots with no dynamics are smoothed to it, in any format.
        max_yaw_rate: In rad/s, for diffdrive. By default 2.5.

    Returns:
        The files, and the tracking error and delay that they tolerate.

    Raises:
        ExportError: The plan has a fault, does not fit the format, or would no longer meet its task.
        OptionError: An argument is bad.
        OSError: The folder cannot be written. After any error, the folder is as it was.
    """
    given = {"rate": rate, "height": height, "origin": origin, "max_yaw_rate": max_yaw_rate}
    options = {key: value for key, value in given.items() if value is not None}
    preparation.check_arguments(plan, max_accel, max_yaw_rate)
    formats.check_options(format, options)
    formats.writer(format, plan, options)  # report a bad option before the slow smoothing
    height = _height(plan, format, height)
    _check_folder(folder, format)
    compatibility.check_supported(plan, format)
    with PendingFolder(folder) as pending, reraised_as(ExportError):
        plan, notes = preparation.prepared(plan, formats.FORMATS[format].needs_smoothing, max_accel)
        team = motions_of(plan)
        if height is not None:
            team = {name: lifted(motion, 3, height) for name, motion in team.items()}
            notes.append(f"Lifted to a height of {height:g} m.")
        readback, time_scale = _write(plan, team, formats.writer(format, plan, options), pending.path)
        duration = max(float(path.times[-1]) for path in readback.paths.values())
        slowdowns = list(advice.slowdowns(plan, format, last_time(team.values()), time_scale, duration))
        if readback.faults:
            fixes = " ".join(advice.fixes(format, readback, slowdowns))
            raise ExportError(f"As {format}, the plan would have a fault. {listed(readback.faults)} {fixes}")
        compatibility.check_time_scale(plan, time_scale)
        tolerances = readback.tracking_error(), readback.delay()
        files = pending.commit()
    names = topic_tokens(team) if format == "rosbag" else file_stems(team)
    notes += [*(one.note for one in slowdowns), *report.notes(format, readback, names, files)]
    return Export(files, names, duration, readback.deviation, *tolerances, notes)


def _height(plan: Plan, format: str, height: float | None) -> float | None:
    if height is None:
        return _DEFAULT_HEIGHT if format == "crazyflie" and plan.scenario.dim < 3 else None
    if plan.scenario.dim == 3:
        raise OptionError(f"height: {shown(height)} would lift a plan that is 3-D already; leave it out")
    with reraised_as(OptionError):
        return checked_number("height", height, 0.01 if format == "crazyflie" else -1e6, 1e6)


def _check_folder(folder: FilePath, format: str) -> None:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise OptionError(f"folder: {shown(folder)} names no folder; give one, such as out")
    if format == "rosbag" and Path(folder, METADATA).exists() and not Path(folder, DATABASE).exists():
        raise OptionError(f"{folder}: its {METADATA} is not from an export, and would be lost; use another")


def _write(plan: Plan, team: dict[str, Motion], writer: Writer, folder: Path) -> tuple[Readback, float]:
    """Write and read back, slowing the team while its fit exceeds a limit. Returns the time scale too."""
    time_scale, allowed = 1.0, formats.max_deviation(plan.scenario)
    for _ in range(_MAX_WRITES):
        deviation = writer.write(folder, {name: slowed(team[name], time_scale) for name in team})
        if isinstance(writer, Crazyflie) and deviation > allowed:
            raise ExportError(
                f"A drone holds {MAX_PIECES} pieces in float32, which leave the plan by {deviation:.2g} m "
                f"where {allowed:g} m is allowed. Split the plan into parts, or shift it nearer (0, 0)."
            )
        if isinstance(writer, DiffDrive) and deviation > allowed:
            raise ExportError(
                f"At this yaw rate the robots leave the plan by {deviation:.2g} m, where {allowed:g} m is "
                "allowed. Raise max_yaw_rate."
            )
        readback = Readback(plan, writer.read(folder, team), deviation)
        if not readback.speeding:
            break
        time_scale *= readback.needed_time_scale() * _TIME_SCALE_RESERVE
    return readback, time_scale
