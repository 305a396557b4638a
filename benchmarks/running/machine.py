"""The machine and the software that a result was measured on."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any


def machine() -> dict[str, Any]:
    """`load` is the number of processes that wanted a core, over the last minute."""
    return _constant_facts() | {"load": round(os.getloadavg()[0], 2)}


@cache
def _constant_facts() -> dict[str, Any]:
    versions = {package: version(package) for package in ("mrmp", "drake", "numba")}
    software = {"commit": _commit(), "python": platform.python_version(), "solver": None}
    return versions | software | {"cpu": _processor(), "cores": os.cpu_count()}


def version(package: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return None


def _commit() -> str | None:
    root = Path(__file__).parents[2]
    with suppress(OSError):
        if (root / ".git").exists():
            command = ["git", "-C", str(root), "rev-parse", "--short", "HEAD"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
    return None


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()
