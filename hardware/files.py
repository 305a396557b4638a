"""Files, written whole or not at all, and tables of numbers in them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from hardware.checks import Array, checked_array
from hardware.errors import HardwareError

FilePath = str | os.PathLike[str]


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the file atomically. Its folder must exist."""
    temporary = Path(path).with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    """Write ASCII, with no byte-order mark and no blank line."""
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode("ascii"))


def write_table(path: FilePath, columns: Sequence[str], rows: Array) -> None:
    """Write a header line, then the rows at full precision."""
    write_lines(path, [",".join(columns), *(",".join(map(repr, row)) for row in (rows + 0.0).tolist())])


def read_rows(path: FilePath, headers: Sequence[str], separator: str = ",") -> Array:
    """The rows of numbers under a first line that is one of `headers`. Raises HardwareError."""
    header, *lines = Path(path).read_text(encoding="utf-8-sig", errors="replace").splitlines() or [""]
    if header not in headers:
        raise HardwareError(f"{path}: it begins {header[:60]!r}; give a file that begins {headers[0][:60]!r}")
    width = header.count(separator) + 1 if separator in header else None
    return checked_array(str(path), [line.split(separator) for line in lines if line.strip()], None, width)
