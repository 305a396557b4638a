"""A ROS 2 bag, in the oldest form that `rosbags` writes: version 8, on sqlite3."""

import errno
import math
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hardware.checks import Array, checked_number
from hardware.errors import HardwareError, require
from hardware.files import FilePath, write_bytes
from hardware.motion import Motion, last_time, lifted, max_distance, time_grid, with_knots
from hardware.names import topic_tokens

DATABASE, METADATA = "mrmp.db3", "metadata.yaml"

_FRAME = "map"
_NANOSECONDS = 10**9
_MAX_TIME = 2**31 - 1
"""The most seconds that a ROS time can hold."""


class Rosbag:
    """The folder is the bag. `/ROBOT/trajectory` has one MultiDOFJointTrajectory, and `/ROBOT/path` one Path.

    They have a point at each knot of the motion, and `rate` points a second besides.
    """

    def __init__(self, *, rate: float = 20.0) -> None:
        self.rate = checked_number("rate", rate, 0.1, 1e3)
        require("rosbags")
        from rosbags.typesys import Stores, get_typestore  # an optional library

        self._store = get_typestore(Stores.ROS2_HUMBLE)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the bag, and return the deviation of straight lines between its points, in metres."""
        from rosbags.rosbag2 import Writer  # an optional library

        end = checked_number("the last time", last_time(motions.values()), 0, _MAX_TIME)
        grid, deviations = time_grid(end, self.rate, len(motions)), [0.0]
        with _scratch_bag_path() as draft:
            with Writer(draft, version=8) as bag:
                for name, token in topic_tokens(motions).items():
                    motion = lifted(motions[name], 3)
                    times = self._times(grid, motion.times)
                    self._publish(bag, f"/{token}/trajectory", self._trajectory(token, motion, times))
                    self._publish(bag, f"/{token}/path", self._path(motion, times))
                    deviations.append(max_distance(motion, Motion(times, motion.at(times))))
            for name in (DATABASE, METADATA):
                write_bytes(Path(folder, name), (draft / name).read_bytes())
        return max(deviations)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between the trajectories' points."""
        from rosbags.rosbag2 import Reader, ReaderError  # an optional library

        with _scratch_bag_path() as alias:
            alias.symlink_to(Path(folder).absolute())
            try:
                with Reader(alias) as bag:
                    found = {link.topic: (data, link.msgtype) for link, _, data in bag.messages()}
            except (ReaderError, FileNotFoundError) as error:
                problem = str(error).replace(str(alias), str(folder))
                raise HardwareError(f"{folder}: {problem}; give the folder of a bag") from None
        motions = {}
        for name, token in topic_tokens(names).items():
            if (topic := f"/{token}/trajectory") not in found:
                raise HardwareError(f"{folder}: it has no {topic}; give the names that it was written with")
            message: Any = self._store.deserialize_cdr(*found[topic])
            times = [p.time_from_start.sec + p.time_from_start.nanosec / _NANOSECONDS for p in message.points]
            positions = [point.transforms[0].translation for point in message.points]
            motions[name] = Motion(times, [(position.x, position.y, position.z) for position in positions])
        return motions

    def _times(self, grid: Array, knots: Array) -> Array:
        """Their union, in whole nanoseconds. A knot is rounded up, so that it has the velocity after it."""
        return with_knots(np.round(grid * _NANOSECONDS), np.ceil(knots * _NANOSECONDS)) / _NANOSECONDS

    def _publish(self, bag: Any, topic: str, message: Any) -> None:
        kind = message.__msgtype__
        link = bag.add_connection(topic, kind, typestore=self._store, offered_qos_profiles=[_latched()])
        bag.write(link, 0, self._store.serialize_cdr(message, kind))

    def _trajectory(self, token: str, motion: Motion, times: Array) -> Any:
        types = self._store.types
        vector, twist = types["geometry_msgs/msg/Vector3"], types["geometry_msgs/msg/Twist"]
        yaw_rates = motion.drive.control(times)[:, 1] if motion.drive else np.zeros_like(times)
        columns = (times, motion.at(times), motion.velocity(times), yaw_rates, motion.acceleration(times))
        rows = zip(self._rotations(motion, times), *(column.tolist() for column in columns), strict=True)
        points = [
            types["trajectory_msgs/msg/MultiDOFJointTrajectoryPoint"](
                transforms=[types["geometry_msgs/msg/Transform"](vector(*position), rotation)],
                velocities=[twist(vector(*velocity), vector(0.0, 0.0, yaw_rate))],
                accelerations=[twist(vector(*acceleration), vector(0.0, 0.0, 0.0))],
                time_from_start=types["builtin_interfaces/msg/Duration"](*_stamp(t)),
            )
            for rotation, t, position, velocity, yaw_rate, acceleration in rows
        ]
        return types["trajectory_msgs/msg/MultiDOFJointTrajectory"](self._header(0.0), [token], points)

    def _path(self, motion: Motion, times: Array) -> Any:
        types = self._store.types
        pose, point = types["geometry_msgs/msg/Pose"], types["geometry_msgs/msg/Point"]
        rows = zip(times.tolist(), motion.at(times).tolist(), self._rotations(motion, times), strict=True)
        poses = [
            types["geometry_msgs/msg/PoseStamped"](self._header(t), pose(point(*position), rotation))
            for t, position, rotation in rows
        ]
        return types["nav_msgs/msg/Path"](self._header(0.0), poses)

    def _rotations(self, motion: Motion, times: Array) -> list[Any]:
        """Quaternions for the headings, as rotations about z. With no `drive`, each is the identity."""
        halves = motion.drive.pose(times)[:, 2] / 2 if motion.drive else np.zeros_like(times)
        quaternion = self._store.types["geometry_msgs/msg/Quaternion"]
        return [quaternion(0.0, 0.0, math.sin(half), math.cos(half)) for half in halves.tolist()]

    def _header(self, t: float) -> Any:
        types = self._store.types
        return types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](*_stamp(t)), _FRAME)


@contextmanager
def _scratch_bag_path() -> Iterator[Path]:
    """A new path for a bag, whose database is named after it. SQLite's failures there become OSErrors.

    The user's own path is not safe: rosbags hands it to SQLite as an unescaped URI, so one with `#`, `?` or
    `%` names another file.
    """
    with tempfile.TemporaryDirectory(prefix="mrmp-") as scratch:
        try:
            yield Path(scratch, Path(DATABASE).stem)
        except sqlite3.OperationalError as error:
            problem = f"A bag could not be drafted ({error}); make room there, or set TMPDIR"
            raise OSError(errno.EIO, problem, tempfile.gettempdir()) from None


def _stamp(t: float) -> tuple[int, int]:
    return divmod(round(t * _NANOSECONDS), _NANOSECONDS)


def _latched() -> Any:
    """Reliable and transient-local, so that a node that subscribes late still gets the one message."""
    from rosbags import interfaces as ros  # an optional library

    unset = ros.QosTime(0, 0)
    return ros.Qos(
        history=ros.QosHistory.KEEP_LAST,
        depth=1,
        reliability=ros.QosReliability.RELIABLE,
        durability=ros.QosDurability.TRANSIENT_LOCAL,
        deadline=unset,
        lifespan=unset,
        liveliness=ros.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
