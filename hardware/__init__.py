"""The file formats that robots read, and a controller that tracks them.

Units are metres, seconds and radians. Each format is a class with two methods, which raise HardwareError for
a bad motion or file:

- `write(folder, motions)` takes a folder that exists and a `Motion` for each robot's name. It returns the
  deviation: the largest distance, at equal times, between the files and the motions.
- `read(folder, names)` returns a `Motion` for each name.

The formats know nothing of maps or bodies, so they check no clearance. `mrmp.export` does that.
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
