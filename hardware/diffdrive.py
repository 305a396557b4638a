"""Timed poses with feed-forward commands, for wheeled robots.

A planar motion becomes a unicycle's in three steps. Its headings are its directions of travel. The whole team
is time-scaled, so that no heading changes faster than the yaw-rate limit (see `time_scaling`). Then an ideal
unicycle is steered along each result, and its poses and controls are the file's rows.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hardware.checks import Array, check_slowdown, checked_number
from hardware.drive import Drive, advance_poses, polyline_motion
from hardware.errors import HardwareError
from hardware.files import FilePath
from hardware.motion import Motion, SteeringLaw, last_time, planar, time_grid, with_knots
from hardware.names import robot_files
from hardware.time_scaling import scale_for_turns, travel_headings

RATE = 20.0
"""Rows a second, as in section 9.3 of the ST-GCS paper."""
_SAMPLING_RATE = 100.0
"""Samples a second, for headings and time scaling: five to a row. Fewer would blur a sharp turn."""
_YAW_RATE_SHARE = 0.95
"""The share of the yaw-rate limit that the path's turns may use. The rest is for steering back to it."""
_CORRECTION_GAIN = 0.3
"""The share of the position error that one row corrects. At 1 the commands would jump from row to row."""
_MIN_STEP = 1e-7
"""Metres. A robot that would go less far in one row stands still, so that rounding commands no speed."""
_TIME_TOLERANCE = 1e-7
"""Seconds. Time scaling that adds less than this is only rounding."""


class DiffDrive:
    """`ROBOT.csv`, each a `Drive` with a row every 0.05 s. The commands lead exactly from pose to pose.

    A motion that has a `drive` keeps its commands, and has a row at each change of them too. The other robots
    never reverse. Where one of those needs longer to turn, the whole team slows down together.

    Args:
        max_yaw_rate: In rad/s, for the motions that have no `drive`.
        max_accel: In m/s². The team slows down and speeds up at about this rate.
        tolerance: Metres. A smaller detour does not change a robot's heading.
        steady: The names of robots that must keep their timing. If there are any, a team that would have to
            slow down is refused with HardwareError.
    """

    def __init__(
        self,
        *,
        max_yaw_rate: float = 2.5,
        max_accel: float = 1.0,
        tolerance: float = 0.002,
        steady: Sequence[str] = (),
    ) -> None:
        self.max_yaw_rate = checked_number("max_yaw_rate", max_yaw_rate, 1e-3, 1e3)
        self.max_accel = checked_number("max_accel", max_accel, 1e-6, 1e6)
        self.tolerance = checked_number("tolerance", tolerance, 1e-6)
        self.steady = list(steady)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return their deviation from the time-scaled motions, in metres."""
        drives, deviation = self.drives(motions)
        for name, path in robot_files(folder, motions, ".csv").items():
            drives[name].save(path)
        return deviation

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between rows."""
        files = robot_files(folder, names, ".csv")
        return {name: polyline_motion(Drive.load(path)) for name, path in files.items()}

    def drives(self, motions: Mapping[str, Motion]) -> tuple[dict[str, Drive], float]:
        """The drives that `write` would save, by name, and their deviation in metres."""
        team = {name: planar(motion) for name, motion in motions.items()}
        free = [name for name, motion in team.items() if motion.drive is None]  # free to face any way
        times = old_times = time_grid(end := last_time(team.values()), RATE, len(team))
        drives, deviation = {}, 0.0
        if free:
            samples = time_grid(end, _SAMPLING_RATE, len(team))
            headings = {name: travel_headings(team[name], samples, self.tolerance) for name in free}
            scaling = self._scaling(team, samples, headings)
            times = time_grid(scaling.times[-1], RATE, len(team))
            is_slower = scaling.times[-1] > samples[-1] + _TIME_TOLERANCE
            old_times = scaling.at(times)[:, 0] if is_slower else times
            rows = [np.c_[team[k].at(old_times), np.interp(old_times, samples, headings[k])] for k in free]
            poses, controls = self._steer(targets := np.stack(rows, axis=1))
            drives = {name: Drive(times, poses[:, k], controls[:, k]) for k, name in enumerate(free)}
            deviation = float(np.linalg.norm((poses - targets)[:, :, :2], axis=2).max())
        drives |= {name: _retimed(one.drive, times, old_times) for name, one in team.items() if one.drive}
        return {name: drives[name] for name in team}, deviation

    def _scaling(self, team: dict[str, Motion], samples: Array, headings: dict[str, Array]) -> Motion:
        """The motions' time as a function of real time, given the headings at the times `samples`."""
        columns, yaw_rate = np.stack(list(headings.values()), axis=1), _YAW_RATE_SHARE * self.max_yaw_rate
        scaling = scale_for_turns(list(team.values()), samples, columns, yaw_rate, self.max_accel)
        check_slowdown("max_yaw_rate", self.max_yaw_rate, samples[-1], scaling.times[-1])
        if self.steady and scaling.times[-1] > samples[-1] + _TIME_TOLERANCE:
            sharpest = max(headings, key=lambda name: abs(np.diff(headings[name])).max())
            raise HardwareError(
                f"The team would have to brake while {sharpest!r} turns, which would break the limits of "
                f"{self.steady[0]!r}. Plan {sharpest!r} as a unicycle too, or raise max_yaw_rate."
            )
        return scaling

    def _steer(self, targets: Array) -> tuple[Array, Array]:
        """Steer n ideal unicycles along `targets`, (k, n, 3). Return their poses and controls."""
        poses, controls = targets.copy(), np.zeros((len(targets) - 1, targets.shape[1], 2))
        for k, (step, control) in enumerate(zip(np.diff(targets, axis=0), controls, strict=True)):
            error, length = targets[k] - poses[k], np.hypot(step[:, 0], step[:, 1])
            lateral = _in_frame(error, targets[k, :, 2])[1]
            lookahead = length / _CORRECTION_GAIN + 2 * self.tolerance
            heading = targets[k + 1, :, 2] + np.arctan2(lateral, lookahead)
            control[:, 1] = np.clip((heading - poses[k, :, 2]) * RATE, -self.max_yaw_rate, self.max_yaw_rate)
            turn = control[:, 1] / RATE
            forward = _in_frame(step + _CORRECTION_GAIN * error, poses[k, :, 2] + turn / 2)[0]
            control[:, 0] = np.where(forward > _MIN_STEP, forward, 0) * RATE / np.sinc(turn / (2 * np.pi))
            poses[k + 1] = advance_poses(poses[k], control, 1 / RATE)
        return poses, controls


def _retimed(drive: SteeringLaw, times: Array, old_times: Array) -> Drive:
    """The same arcs, retimed so that `old_times` are reached at `times`, with a row at each of those."""
    rows = with_knots(times, drive.times if old_times is times else np.interp(drive.times, old_times, times))
    old_rows = rows if old_times is times else np.interp(rows, times, old_times)
    rates = np.diff(old_rows) / np.diff(rows)
    controls = drive.control((old_rows[:-1] + old_rows[1:]) / 2) * rates[:, None]
    return Drive(rows, drive.pose(old_rows), controls)


def _in_frame(offsets: Array, headings: Array) -> tuple[Array, Array]:
    """The forward and the leftward component of each offset, in the frame of its heading."""
    cos, sin = np.cos(headings), np.sin(headings)
    return cos * offsets[:, 0] + sin * offsets[:, 1], cos * offsets[:, 1] - sin * offsets[:, 0]
