"""Write a plan as robots' files, and verify those before anyone can use them."""

import os
from pathlib import Path

from hardware import Crazyflie, DiffDrive, Motion
from hardware.crazyflie import MOST_PIECES
from hardware.errors import within
from hardware.motion import last_time, lifted, slowed
from hardware.names import file_stems, topic_tokens
from hardware.rosbag import DATABASE, METADATA
from mrmp.deployment import carrying, formats, preparation, report
from mrmp.deployment.errors import ExportError, listed, raising
from mrmp.deployment.folder import PendingFolder
from mrmp.deployment.readback import Readback
from mrmp.deployment.remedies import remedies
from mrmp.deployment.report import Export
from mrmp.deployment.slowing import slowings
from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.model.writing import FilePath

_FLYING_HEIGHT = 1.0  # metres
_ATTEMPTS = 4  # to slow the team until the fit keeps to the speed limits
_SPEED_RESERVE = 1.0002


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

    `format` is csv or rosbag (which take `rate` and `height`), crazyflie (`height`), diffdrive
    (`max_yaw_rate`) or mavlink (`origin`). `max_accel` has point robots smoothed for any of them. Raises
    ExportError for a plan that has a fault, does not fit or would lose its task, OptionError for a bad
    argument, and OSError for a folder that cannot be written. The folder is then as it was.
    """
    given = {"rate": rate, "height": height, "origin": origin, "max_yaw_rate": max_yaw_rate}
    options = {key: value for key, value in given.items() if value is not None}
    preparation.check_arguments(plan, max_accel, max_yaw_rate)
    form = formats.chosen(format, options)
    formats.writer(form, plan, options)  # so that a bad option does not wait for the smoothing
    height = _height(plan, format, height)
    _check_folder(folder, format)
    carrying.check_carried(plan, format)
    with PendingFolder(folder) as pending, raising(ExportError):
        plan, notes = preparation.prepared(plan, form.needs_smoothing, max_accel)
        team = carrying.motions(plan)
        if height is not None:
            team = {name: lifted(motion, 3, height) for name, motion in team.items()}
            notes.append(f"Lifted to a height of {height:g} m.")
        seen, stretch = _write(plan, team, formats.writer(form, plan, options), pending.path)
        duration = max(float(path.times[-1]) for path in seen.paths.values())
        slower = list(slowings(plan, format, last_time(team.values()), stretch, duration))
        if seen.faults:
            fixes = " ".join(remedies(format, seen, slower))
            raise ExportError(f"As {format}, the plan would have a fault. {listed(seen.faults)} {fixes}")
        carrying.check_slowing(plan, stretch)
        bearable = seen.tracking_error(), seen.delay()
        files = pending.commit()
    names = topic_tokens(team) if format == "rosbag" else file_stems(team)
    notes += [*(one.note for one in slower), *report.on_curves(format, seen), *carrying.notes(plan, format)]
    notes += [*report.on_files(plan, format, names, files), *filter(None, [form.warning])]
    return Export(files, names, duration, seen.deviation, *bearable, notes)


def _height(plan: Plan, format: str, height: float | None) -> float | None:
    if height is None:
        return _FLYING_HEIGHT if format == "crazyflie" and plan.scenario.dim < 3 else None
    if plan.scenario.dim == 3:
        raise OptionError(f"height: {shown(height)} would lift a plan that is 3-D already; leave it out")
    with raising(OptionError):
        return within("height", height, 0.01 if format == "crazyflie" else -1e6, 1e6)


def _check_folder(folder: FilePath, format: str) -> None:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise OptionError(f"folder: {shown(folder)} names no folder; give one, such as out")
    if format == "rosbag" and Path(folder, METADATA).exists() and not Path(folder, DATABASE).exists():
        raise OptionError(
            f"{folder}: its metadata.yaml is not from an export, and would be lost; use another"
        )


def _write(
    plan: Plan, team: dict[str, Motion], writer: formats.Writer, folder: Path
) -> tuple[Readback, float]:
    """Write and read back. If the fit overshoots a limit, the team slows by the factor returned."""
    stretch, allowed = 1.0, formats.loosest_fit(plan.scenario)
    for _ in range(_ATTEMPTS):
        deviation = writer.write(folder, {name: slowed(motion, stretch) for name, motion in team.items()})
        if isinstance(writer, Crazyflie) and deviation > allowed:
            raise ExportError(
                f"A drone holds {MOST_PIECES} pieces in float32, which leave the plan by {deviation:.2g} m "
                f"where {allowed:g} m is allowed. Split the plan into parts, or shift it nearer (0, 0)."
            )
        if isinstance(writer, DiffDrive) and deviation > allowed:
            raise ExportError(
                f"At this yaw rate the robots leave the plan by {deviation:.2g} m, where {allowed:g} m is "
                "allowed. Raise max_yaw_rate."
            )
        seen = Readback(plan, writer.read(folder, team), deviation)
        if not seen.speeding:
            break
        stretch *= seen.overspeed() * _SPEED_RESERVE
    return seen, stretch
