"""Robots' names as file names and as parts of ROS topics."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path

from hardware.files import FilePath

_MAX_LENGTH = 64
"""Characters kept of a name. With a number and a suffix, it stays well under a file system's usual 255."""
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # not allowed as file names


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """For each name, ASCII letters, digits, `_` and inner `-`. No two differ only in case."""
    return _distinct(list(names), _stem)


def topic_tokens(names: Iterable[str]) -> dict[str, str]:
    """For each name, ASCII letters, digits and single `_`, with a letter first."""
    return _distinct(list(names), _token)


def robot_files(folder: FilePath, names: Iterable[str], suffix: str) -> dict[str, Path]:
    """The path of each robot's file, by name."""
    return {name: Path(folder) / f"{stem}{suffix}" for name, stem in file_stems(names).items()}


def _stem(name: str) -> str:
    stem = _ascii(name, r"[^A-Za-z0-9_-]+") or "robot"
    return f"robot_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def _token(name: str) -> str:
    token = _ascii(name, r"[^A-Za-z0-9]+") or "robot"
    return f"robot_{token}" if token[0].isdigit() else token


def _ascii(name: str, forbidden: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(forbidden, "_", bare)[:_MAX_LENGTH].strip("_-")


def _distinct(names: list[str], sanitize: Callable[[str], str]) -> dict[str, str]:
    """Sanitize the names, and number any that collide. A name that needs no change takes priority."""
    chosen: dict[str, str] = {}
    taken: set[str] = set()
    wanted = {sanitize(name).lower() for name in names}
    for name in sorted(names, key=lambda name: (sanitize(name) != name, name)):
        word, count = sanitize(name), 1
        while word.lower() in taken or (count > 1 and word.lower() in wanted):
            count += 1
            word = f"{sanitize(name)}_{count}"
        chosen[name] = word
        taken.add(word.lower())
    return {name: chosen[name] for name in names}
