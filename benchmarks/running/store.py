"""An experiment's folder: `experiment.json`, and a JSON file for each result, which is whole or absent."""

import fcntl
import hashlib
import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.recipes import difference
from benchmarks.running.formats import VERSION, Description, Result, read
from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.writing import atomic_path, write_json

DESCRIPTION = "experiment.json"


class Trial(NamedTuple):
    """One method on one instance. `options` has the time limit, and recipes for job, instance and method."""

    group: str
    size: int
    seed: int
    method: str
    options: dict[str, Any]

    @classmethod
    def of(cls, result: dict[str, Any]) -> "Trial":
        return cls(*(result[key] for key in cls._fields))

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
        return read(self.folder / DESCRIPTION, Description)

    def lacking(self, trials: list[Trial], varying: Collection[str] = ()) -> list[Trial]:
        """Those with no result. Raises `OptionError` if theirs could not be compared with those here.

        A label stands for one method throughout, unless it is `varying` with the instance.
        """
        kept = {path: Trial.of(result) for path, result in self._read().items()}
        by_trial, by_instance = ({one[:keys]: path for path, one in kept.items()} for keys in (4, 3))
        by_label = {one.method: path for path, one in kept.items() if one.method not in varying}
        for trial in trials:
            if path := by_instance.get(trial[:3]):
                _check_fair(path, kept[path], trial, "give the same options, or another folder")
            path = by_trial.get(trial[:4]) or by_label.get(trial.method)
            if path and (change := difference(kept[path].options.get("method"), trial.options["method"])):
                fix = "give the same method, another label or another folder"
                raise OptionError(f"{path}: this result is for another method, with {change}; {fix}")
            if trial[:4] not in by_trial and (path := self._results / trial.file_name) in kept:
                raise OptionError(f"{path}: this holds another trial than its name says; rename the file")
        return [trial for trial in trials if trial[:4] not in by_trial]

    def keep(self, trial: Trial, outcome: dict[str, Any]) -> dict[str, Any]:
        blank: dict[str, Any] = {"status": None, "reason": None, "figures": {}, "stats": {}, "machine": {}}
        ended = datetime.now(timezone.utc).isoformat(timespec="seconds")
        result = {"version": VERSION} | trial._asdict() | blank | outcome | {"ended": ended}
        result["options"] = result.pop("options")  # the longest goes last
        with atomic_path(self._results / trial.file_name) as path:
            path.write_text(json.dumps(result, indent=1) + "\n")
        return result

    def results(self) -> list[dict[str, Any]]:
        return list(self._read().values())

    def _read(self) -> dict[Path, dict[str, Any]]:
        """Files may have been copied in, so none may repeat a trial, or be unfair to another."""
        paths = sorted(path for path in self._results.glob("[!.]*") if path.suffix.lower() == ".json")
        results = {path: read(path, Result) for path in paths}
        first: dict[tuple[Any, ...], Path] = {}
        for path, result in results.items():
            trial = Trial.of(result)
            if (twin := first.setdefault(trial[:4], path)) != path:
                raise OptionError(f"{path}: this is the same trial as {twin.name}; keep one")
            rival = first.setdefault(trial[:3], path)
            _check_fair(path, trial, Trial.of(results[rival]), f"keep it apart from {rival.name}")
        return results


def _check_fair(path: Path, kept: Trial, other: Trial, fix: str) -> None:
    """Methods are compared instance by instance, so two trials of one may differ in nothing else."""
    if (limit := kept.options["time_limit"]) != (wanted := other.options["time_limit"]):
        raise OptionError(f"{path}: this result is for time_limit {limit:g}, not {wanted:g}; {fix}")
    for key, name in (("instance", "scenario"), ("job", "job")):
        if difference(kept.options.get(key), other.options.get(key)):
            raise OptionError(f"{path}: this result is for another {name} in {shown(kept.group)}; {fix}")
