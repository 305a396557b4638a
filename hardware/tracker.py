"""The tracking controller of the ST-GCS paper's section 9.3."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from hardware.checks import checked_array, checked_number
from hardware.drive import Drive
from hardware.errors import HardwareError

RATE = 60.0
"""Control cycles a second, as in the paper."""
HEADROOM = 1.25
"""A robot's limits over its drive's peak commands. At 1, a robot that fell behind could never catch up."""
_REVERSE_SPEED = 0.05
"""The default speed in reverse, in m/s. It is only for backing up after an overshoot, so it is slow."""
_FADE_SPEED = 0.1
"""In m/s. Steering towards the path fades out below this, or noise would turn a robot that stands still."""


class Tracker:
    """Feed-forward from a `Drive`, plus feedback on the pose error in the robot's own frame.

    The paper gives no law. This one steers towards the path, with the same damping at every speed:

        v = v_ref cos(e_heading) + k_ahead e_ahead
        ω = ω_ref + k_heading sin(e_heading + atan(k_aside e_aside v_ref / (v_ref² + (0.1 m/s)²)))

    The tracker keeps no state, so calls may come at any rate and in any order. A bad argument raises
    HardwareError.

    Args:
        drive: The reference.
        max_speed: In m/s. Commands are clipped to the limits, which should leave room above the drive's own.
        min_speed: In m/s, and not positive. The default allows for the drive's own reversing.
        max_yaw_rate: In rad/s.
        gains: k_ahead, k_aside and k_heading, in 1/s.
    """

    def __init__(
        self,
        drive: Drive,
        *,
        max_speed: float = math.inf,
        min_speed: float | None = None,
        max_yaw_rate: float = math.inf,
        gains: Sequence[float] = (6.0, 3.0, 6.0),
    ) -> None:
        if not isinstance(drive, Drive):
            raise HardwareError(f"drive: {drive!r:.60} is not a Drive; read one with Drive.load(path)")
        self._times, self._poses = drive.times.tolist(), drive.poses.tolist()
        self._controls = drive.controls.tolist()
        if min_speed is None:
            min_speed = min(-_REVERSE_SPEED, HEADROOM * drive.controls[:, 0].min())
        self._min_speed = checked_number("min_speed", min_speed, -math.inf, 0)
        self._max_speed = checked_number("max_speed", max_speed, 0)
        self._max_yaw_rate = checked_number("max_yaw_rate", max_yaw_rate, 0)
        self._gains = [checked_number("gains", gain, 0) for gain in checked_array("gains", gains, 3).tolist()]

    def command(self, t: float, pose: Sequence[float]) -> tuple[float, float]:
        """The (v, ω) for a robot at `pose`, (x, y, heading), `t` seconds after the team's common start.

        Before the drive and after it, the robot holds the first or last pose. If the time or the pose is
        not finite, as when a tracking system loses the robot, the command is to stop.
        """
        x, y, heading = pose
        if not math.isfinite(t + x + y + heading):
            return 0.0, 0.0
        (x_ref, y_ref, heading_ref), (v_ref, yaw_rate_ref) = self._reference(t)
        cos, sin = math.cos(heading), math.sin(heading)
        ahead, aside = cos * (x_ref - x) + sin * (y_ref - y), cos * (y_ref - y) - sin * (x_ref - x)
        k_ahead, k_aside, k_heading = self._gains
        v = v_ref * math.cos(heading_ref - heading) + k_ahead * ahead
        towards = math.atan(k_aside * aside * v_ref / (v_ref**2 + _FADE_SPEED**2))
        yaw_rate = yaw_rate_ref + k_heading * math.sin(heading_ref - heading + towards)
        limit = self._max_yaw_rate
        return _clip(v, self._min_speed, self._max_speed), _clip(yaw_rate, -limit, limit)

    def _reference(self, t: float) -> tuple[list[float], list[float]]:
        k = bisect_right(self._times, t) - 1
        if not 0 <= k < len(self._controls):
            return self._poses[max(k, 0)], [0.0, 0.0]
        share = (t - self._times[k]) / (self._times[k + 1] - self._times[k])
        pairs = zip(self._poses[k], self._poses[k + 1], strict=True)
        return [before + share * (after - before) for before, after in pairs], self._controls[k]


def _clip(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
