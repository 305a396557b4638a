"""Results as a pandas frame."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.running.store import DESCRIPTION, ResultStore
from mrmp.model import OptionError
from mrmp.model.writing import FilePath

INSTANCE = ["group", "size", "seed"]
SHARES = ["search_share", "optimisation_share", "ecd_share"]

_NUMERIC_COLUMNS = (
    "seconds",
    "cpu_seconds",
    "sum_of_costs",
    "lower_bound",
    "query_density",
    "heuristic_seconds",
)


def load_results(folder: FilePath) -> pd.DataFrame:
    """A row for each trial in a run's folder, of whatever status. Raises `OptionError`."""
    return pd.concat([results for _, _, results in experiments_in(folder)], ignore_index=True)


def experiments_in(folder: FilePath) -> list[tuple[Path, dict[str, Any], pd.DataFrame]]:
    """The folder, description and results of each that has any. `folder` is a run's, or one experiment's."""
    files = [*Path(folder).glob(DESCRIPTION), *sorted(Path(folder).glob(f"*/{DESCRIPTION}"))]
    found = []
    for store in [ResultStore(file.parent) for file in files]:
        if results := store.results():
            description = store.description()
            for key in ("group", "method"):  # results may have been copied in from another folder
                names = [*description[f"{key}s"], *(result[key] for result in results)]
                description[f"{key}s"] = list(dict.fromkeys(names))
            found.append((store.folder, description, _frame(results, description)))
    if not found:
        raise OptionError(f"{folder}: there are no results here; give the folder that `mrmp-bench run` wrote")
    return found


def _frame(results: list[dict[str, Any]], description: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame([_row(result) for result in results]).drop(columns="experiment", errors="ignore")
    frame.insert(0, "experiment", description["name"])
    for column in (*_NUMERIC_COLUMNS, *(share.replace("share", "seconds") for share in SHARES)):
        frame[column] = frame[column].astype(float) if column in frame else float("nan")
    frame["solved"] = frame["status"] == "solved"
    # The ST-GCS paper makes its heuristics' tables beforehand, and does not count them.
    frame["online_seconds"] = frame["seconds"] - frame["heuristic_seconds"].fillna(0)
    frame["cost_over_bound"] = frame["sum_of_costs"] / frame["lower_bound"].where(frame["lower_bound"] > 0)
    for share in SHARES:
        frame[share] = frame[share.replace("share", "seconds")] / frame["online_seconds"]
    places = {key: {name: k for k, name in enumerate(description[f"{key}s"])} for key in ("group", "method")}
    return frame.sort_values(
        [*INSTANCE, "method"], key=lambda one: one.map(places[one.name]) if one.name in places else one
    ).reset_index(drop=True)


def _row(result: dict[str, Any]) -> dict[str, Any]:
    """One row of the frame. If one of a method's `stats` is named as another column is, that column wins."""
    first = {key: result.get(key) for key in (*INSTANCE, "method", "status", "reason")}
    last = {key: result.get(key) for key in ("chosen", "scenario", "ended", "options")}
    row = first | result["figures"] | {"time_limit": result["options"].get("time_limit")}
    return row | result["stats"] | row | result["machine"] | last
