"""Timed arrays in, robot files out; and a controller that tracks them. Units are metres, seconds and radians.

Each format has `write(folder, motions)` and `read(folder, names)`. They know nothing of maps or bodies, so
they check no clearance: `mrmp.export` does that.
"""

from hardware.crazyflie import Crazyflie
from hardware.csv import Csv
from hardware.diffdrive import DiffDrive
from hardware.drive import Drive
from hardware.errors import HardwareError
from hardware.mavlink import Mavlink
from hardware.motion import Motion
from hardware.rosbag import Rosbag
from hardware.tracker import Tracker

__all__ = [
    "Crazyflie",
    "Csv",
    "DiffDrive",
    "Drive",
    "HardwareError",
    "Mavlink",
    "Motion",
    "Rosbag",
    "Tracker",
]
