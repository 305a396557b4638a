"""The two kinds of file in an experiment's folder, checked as they are read. Unknown keys are kept."""

import json
from collections.abc import Callable
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict

from mrmp.model import OptionError, values
from mrmp.model.errors import InputError, shown, under
from mrmp.model.reading import blaming, read_text
from mrmp.model.record import Record
from mrmp.model.values import Number, Text

VERSION = 1


def _figure(value: Any) -> float:
    """Unlike a coordinate, a count may be of any size."""
    return value if isinstance(value, float) and isfinite(value) else values.number(value)


def _by_name(read: Callable[[Any], Any], value: Any) -> dict[str, Any]:
    found = {}
    for key, item in values.mapping(value).items():
        with under(key):
            found[key] = read(item)
    return found


_Figures = Annotated[dict[str, float], BeforeValidator(partial(_by_name, _figure))]


class _OpenRecord(Record):
    model_config = ConfigDict(extra="allow")


class ResultFile(_OpenRecord):
    group: Text
    size: int
    seed: int
    method: Text
    status: Literal["solved", "infeasible", "failed", "timeout", "hung", "crashed", "out-of-memory"]
    reason: str | None = None
    figures: _Figures
    stats: _Figures
    machine: dict[str, str | int | float | None]
    options: dict[str, Any]

    def _check(self) -> None:
        with under("options", "time_limit"):
            values.positive(self.options.get("time_limit"))
        if self.status == "solved":
            with under("figures", "seconds"):
                values.positive(self.figures.get("seconds"))
        if (load := self.machine.get("load")) is not None:
            with under("machine", "load"):
                values.number(load)


class _PublishedFigure(_OpenRecord):
    method: Text
    metric: Text
    value: Number
    group: Text | None = None
    sizes: list[int]
    statistic: Literal["median", "mean"]


class DescriptionFile(_OpenRecord):
    name: Text
    title: Text = ""
    unit: Text
    methods: list[Text]
    metrics: list[Text]
    absent: list[Text]
    groups: list[Text]
    baselines: dict[str, Text]
    published: Annotated[
        list[_PublishedFigure], BeforeValidator(partial(values.each, _PublishedFigure._read, example="[]"))
    ]


def read(path: Path, kind: type[Record]) -> dict[str, Any]:
    """The file's keys, checked as a record of this `kind`. Raises `OptionError`."""
    try:
        with blaming(path):
            return kind(**_versioned(read_text(path))).model_dump()
    except InputError as error:
        raise OptionError(str(error)) from None


def _versioned(text: str) -> dict[str, Any]:
    fix = "mend it, or remove it and run again"
    try:
        keys = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is damaged ({error}); {fix}") from None
    if not isinstance(keys, dict) or "version" not in keys:
        raise InputError("this is not mrmp-bench's, as it has no version; move it elsewhere")
    if (version := keys["version"]) != VERSION:
        newer = isinstance(version, int) and version > VERSION
        raise InputError(f"version {shown(version)} is not {VERSION}; {'update mrmp' if newer else fix}")
    return keys
