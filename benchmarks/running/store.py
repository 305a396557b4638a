"""An experiment's folder: `experiment.json`, and a JSON file for each result, which is whole or absent."""

import fcntl
import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, NamedTuple

from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.writing import atomic_path, write_json

VERSION = 1
DESCRIPTION = "experiment.json"

_RESULT_KEYS = ("group", "size", "seed", "method", "status", "options", "figures", "stats", "machine")
_DESCRIPTION_KEYS = (
    "name",
    "title",
    "unit",
    "methods",
    "metrics",
    "absent",
    "groups",
    "baselines",
    "published",
)


class Trial(NamedTuple):
    """One method on one instance. `options` has the time limit, and recipes for job, instance and method."""

    group: str
    size: int
    seed: int
    method: str
    options: dict[str, Any]

    @property
    def file_name(self) -> str:
        words = re.sub(
            r"[^a-z0-9]+", "-", f"{self.group[:40]} {self.size} {self.seed} {self.method[:40]}".lower()
        )
        return f"{words.strip('-')}-{hashlib.sha256(json.dumps(self[:4]).encode()).hexdigest()[:10]}.json"

    @property
    def request(self) -> str:
        return json.dumps(self.options | {"seed": self.seed})


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._results = folder, folder / "results"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Make the folder, and keep other runs out of it."""
        self._results.mkdir(parents=True, exist_ok=True)
        with (self.folder / ".lock").open("w") as lock:
            with suppress(OSError):  # some network file systems have no locks
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise OptionError(f"{self.folder}: a run is writing here; wait, or use another") from None
            yield

    def describe(self, description: dict[str, Any]) -> None:
        """Methods and groups of earlier runs keep their places."""
        earlier = self.description() if (self.folder / DESCRIPTION).exists() else description
        orders = {key: list(dict.fromkeys(earlier[key] + description[key])) for key in ("methods", "groups")}
        write_json(self.folder / DESCRIPTION, {"version": VERSION} | description | orders)

    def description(self) -> dict[str, Any]:
        return _read(self.folder / DESCRIPTION, _DESCRIPTION_KEYS)

    def has(self, trial: Trial) -> bool:
        """Raises `OptionError` if its result is of other options: a report would mix the two."""
        if not (path := self._results / trial.file_name).exists():
            return False
        options = _read(path, _RESULT_KEYS)["options"]
        for key, value in trial.options.items():
            if json.dumps(options.get(key)) != json.dumps(value):
                was = (
                    f"time_limit {shown(options.get(key))}, not {value:g}"
                    if key == "time_limit"
                    else f"another {key}"
                )
                raise OptionError(
                    f"{path}: this result is for {was}; give the same options, or another folder"
                )
        return True

    def keep(self, trial: Trial, outcome: dict[str, Any]) -> dict[str, Any]:
        blank: dict[str, Any] = {"status": None, "reason": None, "figures": {}, "stats": {}, "machine": {}}
        ended = datetime.now(timezone.utc).isoformat(timespec="seconds")
        result = {"version": VERSION} | trial._asdict() | blank | outcome | {"ended": ended}
        result["options"] = result.pop("options")  # the longest goes last
        with atomic_path(self._results / trial.file_name) as path:
            path.write_text(json.dumps(result, indent=1) + "\n")
        return result

    def results(self) -> list[dict[str, Any]]:
        return [_read(path, _RESULT_KEYS) for path in sorted(self._results.glob("[!.]*.json"))]


def _read(path: Path, keys: tuple[str, ...]) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        content = None
    if isinstance(content, dict) and content.get("version", VERSION) != VERSION:
        raise OptionError(f"{path}: version {shown(content['version'])} is not {VERSION}; update mrmp")
    if not isinstance(content, dict) or not content.keys() >= {"version", *keys}:
        raise OptionError(f"{path}: this is damaged, or not mrmp-bench's; remove it, and run again")
    return content
