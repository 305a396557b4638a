"""Writing files so that each is either whole or as it was."""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from mrmp.model.spelling import plain_text

FilePath = str | os.PathLike[str]

unfinished: set[Path] = set()
"""The temporary files that exist now, for a process that must exit without unwinding to remove."""


@contextmanager
def atomic_path(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path, in the same folder and with the same suffix, that replaces `path` on success.

    A link is followed, and an existing file keeps its permissions. If the block raises, `path` is left as
    it was. Raises OSError, before the block runs, if `path` cannot be written.
    """
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".mrmp-{os.urandom(6).hex()}{Path(path).suffix}")
    unfinished.add(temporary)
    try:
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)
        unfinished.discard(temporary)


def check_writable(path: FilePath) -> None:
    """Raise OSError unless a regular file can be put at `path`."""
    given, target = Path(path), Path(os.path.realpath(path))
    if given.is_dir() or os.fspath(path).endswith(os.sep):
        raise OSError(errno.EISDIR, "It is a folder; name a file in it", str(path))
    if given.exists() and not given.is_file():
        raise OSError(errno.EINVAL, "It is a device or a pipe; name a regular file", str(path))
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, "Its folder does not exist; make the folder first", str(path))
    folder_is_writable = os.access(target.parent, os.W_OK | os.X_OK)
    if not folder_is_writable or (target.exists() and not os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "Permission denied; choose another place", str(path))


def write_text(path: FilePath, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: FilePath, document: dict[str, Any]) -> None:
    """Strict JSON, with a line for each key, shape and robot."""
    write_text(path, _json(document, "") + "\n")


def _json(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        lines, brackets = [_json(item, inner) for item in value], "[]"
    elif isinstance(value, dict) and "robots" in value:
        lines, brackets = [f"{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items()], "{}"
    else:
        return json.dumps(value, allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def write_yaml(path: FilePath, document: dict[str, Any]) -> None:
    """YAML as a person would lay it out, with a line for each key, shape and robot."""
    import yaml  # slow to load

    def inline(value: Any) -> str:
        dump = partial(yaml.safe_dump, [value], default_flow_style=True, sort_keys=False, width=1e9)
        listed = str(dump(allow_unicode=True))
        if plain_text(listed) != listed:  # reading would change it, but not its escapes
            listed = str(dump())
        return listed.strip()[1:-1]

    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            lines += [f"{key}:", *(f"  - {inline(item)}" for item in value)]
        elif key in ("regions", "groups", "formations"):
            lines += [f"{key}:", *(f"  {inline({name: item})[1:-1]}" for name, item in value.items())]
        else:
            lines.append(f"{key}: {inline(value)}")
    write_text(path, "\n".join(lines) + "\n")
