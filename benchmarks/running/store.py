"""An experiment's folder: `experiment.json`, and one JSON file for each result, written atomically."""

import fcntl
import hashlib
import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.recipes import difference, migrated
from benchmarks.running.formats import VERSION, DescriptionFile, ResultFile, read
from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.writing import atomic_path, write_json

DESCRIPTION = "experiment.json"


class TrialSpec(NamedTuple):
    """One method on one instance. `options` has the time limit, and recipes for job, instance and method."""

    group: str
    size: int
    seed: int
    method: str
    options: dict[str, Any]

    @classmethod
    def of(cls, result: dict[str, Any]) -> "TrialSpec":
        return cls(*(result[key] for key in cls._fields))

    @property
    def file_name(self) -> str:
        title = f"{self.group[:40]} {self.size} {self.seed} {self.method[:40]}"
        words = re.sub(r"[^a-z0-9]+", "-", title.lower())
        return f"{words.strip('-')}-{hashlib.sha256(json.dumps(self[:4]).encode()).hexdigest()[:10]}.json"

    @property
    def request(self) -> str:
        """The line of JSON that asks a child process to run it."""
        return json.dumps(self.options | {"seed": self.seed})


class ResultStore:
    """The folder of one experiment. Its methods raise `OptionError` for a damaged file."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._results = folder, folder / "results"

    @contextmanager
    def locked(self) -> Iterator[None]:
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
        """Write `experiment.json`. Methods and groups of earlier runs stay, in their order."""
        earlier = self.description() if (self.folder / DESCRIPTION).exists() else description
        orders = {key: list(dict.fromkeys(earlier[key] + description[key])) for key in ("methods", "groups")}
        write_json(self.folder / DESCRIPTION, {"version": VERSION} | description | orders)

    def description(self) -> dict[str, Any]:
        return read(self.folder / DESCRIPTION, DescriptionFile)

    def missing(self, trials: list[TrialSpec], varying: Collection[str] = ()) -> list[TrialSpec]:
        """The trials with no result. Raises `OptionError` if one is not comparable with the stored results.

        A label stands for one method throughout, unless it is in `varying`: built anew for each instance.
        """
        stored = {path: TrialSpec.of(result) for path, result in self._read().items()}
        by_trial, by_instance = ({one[:keys]: path for path, one in stored.items()} for keys in (4, 3))
        by_label = {one.method: path for path, one in stored.items() if one.method not in varying}
        for trial in trials:
            if path := by_instance.get(trial[:3]):
                _check_comparable(path, stored[path], trial, "give the same options, or another folder")
            path = by_trial.get(trial[:4]) or by_label.get(trial.method)
            if path and (change := difference(stored[path].options.get("method"), trial.options["method"])):
                fix = "give the same method, another label or another folder"
                raise OptionError(f"{path}: this result is for another method, with {change}; {fix}")
            if trial[:4] not in by_trial and (path := self._results / trial.file_name) in stored:
                raise OptionError(f"{path}: this holds another trial than its name says; rename the file")
        return [trial for trial in trials if trial[:4] not in by_trial]

    def save(self, trial: TrialSpec, outcome: dict[str, Any]) -> dict[str, Any]:
        """Write the result of a trial, and return it."""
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
        """Every result, by path. Files may have been copied in, so repeats and mismatches are refused."""
        paths = sorted(path for path in self._results.glob("[!.]*") if path.suffix.lower() == ".json")
        results = {path: read(path, ResultFile) for path in paths}
        first: dict[tuple[Any, ...], Path] = {}
        for path, result in results.items():
            result["options"] = migrated(result["options"])
            trial = TrialSpec.of(result)
            if (duplicate := first.setdefault(trial[:4], path)) != path:
                raise OptionError(f"{path}: this is the same trial as {duplicate.name}; keep one")
            same_instance = first.setdefault(trial[:3], path)
            _check_comparable(
                path,
                trial,
                TrialSpec.of(results[same_instance]),
                f"keep it apart from {same_instance.name}",
            )
        return results


def _check_comparable(path: Path, stored: TrialSpec, other: TrialSpec, fix: str) -> None:
    """Methods are compared instance by instance, so two trials of one may differ in nothing else."""
    if (limit := stored.options["time_limit"]) != (wanted := other.options["time_limit"]):
        raise OptionError(f"{path}: this result is for time_limit {limit:g}, not {wanted:g}; {fix}")
    for key, name in (("instance", "scenario"), ("job", "job")):
        if difference(stored.options.get(key), other.options.get(key)):
            raise OptionError(f"{path}: this result is for another {name} in {shown(stored.group)}; {fix}")
