"""Write a plan as robots' files, and verify those before anyone can use them."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hardware import Crazyflie, DiffDrive, Motion
from hardware.crazyflie import MOST_PIECES
from hardware.errors import within
from hardware.motion import last_time, lifted, slowed
from hardware.names import file_stems, topic_tokens
from hardware.rosbag import DATABASE, METADATA
from mrmp.deployment import carrying, formats, preparation
from mrmp.deployment.errors import ExportError, listed, raising
from mrmp.deployment.folder import PendingFolder
from mrmp.deployment.readback import Readback
from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.model.writing import FilePath

_FLYING_HEIGHT = 1.0  # metres
_LOOSEST_FIT = 0.05  # metres by which a drone's pieces may leave a plan with a smaller margin
_ATTEMPTS = 4  # to slow the team until the fit keeps to the speed limits
_SPEED_RESERVE = 1.0002


@dataclass(frozen=True)
class Export:
    """What was written, and what it can bear. It prints as a few sentences.

    Attributes:
        files: The paths that were written.
        names: Each robot's name in file names or topics.
        duration: Seconds until the last robot's file ends.
        deviation: Metres by which the files leave the plan, apart from a slower clock.
        tracking_error: Metres by which all robots may leave their files, on time, with no contact.
        delay: Seconds by which any robots may run late, on their paths, with no contact.
        notes: What was changed, and what the user must do.
    """

    files: list[Path]
    names: dict[str, str]
    duration: float
    deviation: float
    tracking_error: float
    delay: float
    notes: list[str]

    def lines(self) -> list[str]:
        error = "any" if self.tracking_error == math.inf else f"{_rounded_down(self.tracking_error)} m of"
        delay = "any" if self.delay == math.inf else f"{_rounded_down(self.delay)} s of"
        return [
            f"Read back and verified: {self.duration:.4g} s long, within {self.deviation:.2g} m of the plan.",
            f"With no contact it can bear {error} tracking error, or {delay} delay.",
            *self.notes,
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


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
        if seen.faults:
            remedies = " ".join(_remedies(plan, format, seen, stretch))
            raise ExportError(f"As {format}, the plan would have a fault. {listed(seen.faults)} {remedies}")
        carrying.check_slowing(plan, stretch)
        duration = max(float(path.times[-1]) for path in seen.paths.values())
        bearable = seen.tracking_error(), seen.delay()
        files = pending.commit()
    names = topic_tokens(team) if format == "rosbag" else file_stems(team)
    notes += _drone_load(seen) if format == "crazyflie" else []
    notes += _slowing(format, last_time(team.values()), stretch, duration)
    notes += [*_task_notes(seen), *carrying.notes(plan, format)]
    notes += [*_notes(plan, format, names, files), *filter(None, [form.warning])]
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
    stretch = 1.0
    for _ in range(_ATTEMPTS):
        deviation = writer.write(folder, {name: slowed(motion, stretch) for name, motion in team.items()})
        allowed = max(plan.scenario.margin, _LOOSEST_FIT)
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


def _remedies(plan: Plan, format: str, seen: Readback, stretch: float) -> Iterator[str]:
    kinds, deepest = {fault.kind for fault in seen.faults}, max(fault.amount or 0.0 for fault in seen.faults)
    late = "moving_obstacle" in kinds and (format == "diffdrive" or stretch > 1)
    if "free_sets" in kinds:
        yield "Free sets leave no room for a fit: give the map as bounds and obstacles, with a margin."
    elif seen.contacts and not late:
        needed = 2 * max(seen.deviation + seen.slack, plan.scenario.margin / 2 + deepest)
        finer = ", or raise the rate" if "rate" in formats.FORMATS[format].options else ""
        yield f"Plan with a margin of {needed:.2g} m or more, besides the robots' tracking error{finer}."
    if "horizon" in kinds or late:
        turns = "raise max_yaw_rate, or " if format == "diffdrive" else ""
        yield f"Moving obstacles and the horizon do not slow with the team: {turns}leave them more room."
    if "task" in kinds:
        yield _task_remedy(plan, format, seen)
    if "limit" in kinds:
        yield "Raise the limit on acceleration, or export as csv or rosbag."
    if "speed" in kinds:
        yield "Raise the speed limit" + (
            ": a mission cannot go under 0.05 m/s." if format == "mavlink" else "."
        )


def _task_remedy(plan: Plan, format: str, seen: Readback) -> str:
    """The fit can explain a shortfall as great as two robots' errors. Any more comes from a slower clock."""
    error, short = 2 * (seen.deviation + seen.slack), max(fault.amount or 0.0 for fault in seen.task.faults)
    if plan.scenario.margin + short <= error:
        needed = f"plan with a margin of {2 * error:.2g} m or more"
        return f"The files follow the plan only to a tolerance, and the task leaves no room: {needed}."
    turns = ", or raise max_yaw_rate" if format == "diffdrive" else ""
    return f"The task's windows do not slow with the team: plan with a larger margin or a reserve{turns}."


def _drone_load(seen: Readback) -> list[str]:
    pieces = max(len(curve.times) - 1 for curve in seen.curves.values())
    accels = [curve.acceleration(seen.paths[name].times) for name, curve in seen.curves.items()]
    peak = np.linalg.norm(np.vstack(accels), axis=1).max()
    return [f"A drone needs up to {pieces} of its {MOST_PIECES} pieces, and about {peak:.2g} m/s^2."]


def _task_notes(seen: Readback) -> list[str]:
    if (robustness := seen.task.robustness) is None or robustness == math.inf:
        return []
    least = _rounded_down(robustness - 2 * seen.slack)
    return [f"On time, the files meet the task with a robustness of {least}; a delay may break its windows."]


def _slowing(format: str, planned: float, stretch: float, duration: float) -> Iterator[str]:
    if stretch > 1:
        yield f"The whole team slows by {100 * (stretch - 1):.2g}%, to keep the fit within the limits."
    if format == "diffdrive" and duration > planned * stretch + 0.1:
        yield f"The whole team slows for turns: {planned * stretch:.4g} s became {duration:.4g} s."


def _notes(plan: Plan, format: str, names: dict[str, str], files: list[Path]) -> Iterator[str]:
    if format in ("csv", "rosbag") and preparation.is_rough(plan):
        yield "The velocity jumps at corners. Give max_accel to smooth it."
    if plan.scenario.free_sets:
        yield "Free sets do not say where the walls are, so the tracking error takes no account of them."
    for name, word in names.items():
        if word != name:
            yield f"{shown(name)} is written as {word}."
    suffixes = {".csv", ".waypoints"}
    others = {path for path in files[0].parent.iterdir() if path.suffix in suffixes} - set(files)
    if others:
        yield f"Not from this export, and left in the folder: {shown(sorted(path.name for path in others))}."


def _rounded_down(value: float) -> str:
    """To three figures, since a bound must not be overstated."""
    if value < 1e-6:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.floor(value / unit) * unit:.3g}"
