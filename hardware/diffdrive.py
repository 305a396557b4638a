"""Timed poses with feed-forward commands, for wheeled robots."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hardware import pacing
from hardware.drive import Drive, advanced, as_motion
from hardware.errors import Array, HardwareError, within
from hardware.files import FilePath
from hardware.motion import Motion, check_slowdown, last_time, planar, ticks, with_knots
from hardware.names import paths

RATE = 20.0  # rows a second, as in section 9.3 of the ST-GCS paper

_FINE_RATE = 100.0  # samples a second, for headings and the clock
_TURNING_SHARE = 0.95  # of the yaw rate: the rest is for steering back to the path
_CATCHING_UP = 0.3  # of a lag, in each row: all at once would jolt
_LEAST_STEP = 1e-7  # metres: a robot that would go less far in a row stands
_ROUNDING = 1e-7  # seconds: a clock that loses less has not slowed


class DiffDrive:
    """`ROBOT.csv`, each a `Drive` with a row every 0.05 s. The commands lead exactly from pose to pose.

    A motion that has a `drive` keeps its commands, and has a row at each change too. No other reverses, or
    turns faster than `max_yaw_rate`. Where one needs longer to turn, all slow down together, braking at about
    `max_accel`; that is refused if `steady` names any robot. Wiggles smaller than `tolerance` metres are
    driven through.
    """

    def __init__(
        self,
        *,
        max_yaw_rate: float = 2.5,
        max_accel: float = 1.0,
        tolerance: float = 0.002,
        steady: Sequence[str] = (),
    ) -> None:
        self.max_yaw_rate = within("max_yaw_rate", max_yaw_rate, 1e-3, 1e3)
        self.max_accel = within("max_accel", max_accel, 1e-6, 1e6)
        self.tolerance = within("tolerance", tolerance, 1e-6)
        self.steady = list(steady)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return the metres by which they leave the motions, on the slowed clock."""
        drives, stray = self.drives(motions)
        for name, path in paths(folder, motions, ".csv").items():
            drives[name].save(path)
        return stray

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between rows."""
        return {name: as_motion(Drive.load(path)) for name, path in paths(folder, names, ".csv").items()}

    def drives(self, motions: Mapping[str, Motion]) -> tuple[dict[str, Drive], float]:
        """What `write` would save, and what it would return."""
        team = {name: planar(motion) for name, motion in motions.items()}
        free = {name: motion for name, motion in team.items() if motion.drive is None}
        times = due = ticks(end := last_time(team.values()), RATE, len(team))
        drives, stray = {}, 0.0
        if free:
            fine = ticks(end, _FINE_RATE, len(team))
            facing = {name: pacing.headings(motion, fine, self.tolerance) for name, motion in free.items()}
            clock = self._clock(team, fine, facing)
            times = ticks(clock.times[-1], RATE, len(team))
            due = clock.at(times)[:, 0] if clock.times[-1] > fine[-1] + _ROUNDING else times
            wanted = np.stack([np.c_[free[k].at(due), np.interp(due, fine, facing[k])] for k in free], axis=1)
            poses, controls = self._steer(wanted)
            drives = {name: Drive(times, poses[:, k], controls[:, k]) for k, name in enumerate(free)}
            stray = float(np.linalg.norm((poses - wanted)[:, :, :2], axis=2).max())
        return {
            k: _retimed(one.drive, times, due) if one.drive else drives[k] for k, one in team.items()
        }, stray

    def _clock(self, team: Mapping[str, Motion], fine: Array, facing: Mapping[str, Array]) -> Motion:
        headings, yaw_rate = np.stack(list(facing.values()), axis=1), _TURNING_SHARE * self.max_yaw_rate
        clock = pacing.clock(list(team.values()), fine, headings, yaw_rate, self.max_accel)
        check_slowdown("max_yaw_rate", self.max_yaw_rate, fine[-1], clock.times[-1])
        if self.steady and clock.times[-1] > fine[-1] + _ROUNDING:
            turner = max(facing, key=lambda name: abs(np.diff(facing[name])).max())
            raise HardwareError(
                f"The team would have to brake while {turner!r} turns, which would break the limits of "
                f"{self.steady[0]!r}. Plan {turner!r} as a unicycle too, or raise max_yaw_rate."
            )
        return clock

    def _steer(self, wanted: Array) -> tuple[Array, Array]:
        """Drive ideal robots after the `wanted` poses, (k, n, 3), and return their poses and controls."""
        poses, controls = wanted.copy(), np.zeros((len(wanted) - 1, wanted.shape[1], 2))
        for k, (step, control) in enumerate(zip(np.diff(wanted, axis=0), controls, strict=True)):
            lag, stride = wanted[k] - poses[k], np.hypot(step[:, 0], step[:, 1])
            aside = _in_frame(lag, wanted[k, :, 2])[1]
            heading = wanted[k + 1, :, 2] + np.arctan2(aside, stride / _CATCHING_UP + 2 * self.tolerance)
            control[:, 1] = np.clip((heading - poses[k, :, 2]) * RATE, -self.max_yaw_rate, self.max_yaw_rate)
            turn = control[:, 1] / RATE
            ahead = _in_frame(step + _CATCHING_UP * lag, poses[k, :, 2] + turn / 2)[0]
            control[:, 0] = np.where(ahead > _LEAST_STEP, ahead, 0) * RATE / np.sinc(turn / (2 * np.pi))
            poses[k + 1] = advanced(poses[k], control, 1 / RATE)
        return poses, controls


def _retimed(drive: Drive, times: Array, due: Array) -> Drive:
    """The same arcs, on a clock that reads `due` at `times`, with a row at each of those."""
    rows = with_knots(times, drive.times if due is times else np.interp(drive.times, due, times))
    readings = rows if due is times else np.interp(rows, times, due)
    rates = np.diff(readings) / np.diff(rows)
    return Drive(
        rows, drive.pose(readings), drive.control((readings[:-1] + readings[1:]) / 2) * rates[:, None]
    )


def _in_frame(offsets: Array, headings: Array) -> tuple[Array, Array]:
    """How far each offset is ahead, and to the left."""
    cos, sin = np.cos(headings), np.sin(headings)
    return cos * offsets[:, 0] + sin * offsets[:, 1], cos * offsets[:, 1] - sin * offsets[:, 0]
