"""The package's exception."""

from importlib.util import find_spec

_INSTALL = "pip install 'pyproj>=3.6,<4' 'rosbags>=0.11,<1'"
"""It names the packages and not the extra, because mrmp is not on PyPI and the user may have no clone."""


class HardwareError(ValueError):
    """A bad argument or file, or a motion that a format cannot hold. The message gives the fix."""


def require(module: str) -> None:
    """Raise HardwareError, with the command that installs it, if an optional module is missing."""
    if find_spec(module) is None:
        raise HardwareError(f"this format needs {module}, which is not installed; run: {_INSTALL}")
