"""The tables of one experiment. Methods are compared only on instances that they all solved."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.reporting.frame import INSTANCE, SHARES

_LEAST_SUCCESS = 0.1  # a method that solves less is left out of a comparison, as in the ST-GCS paper
_SAME_COST = 1e-4  # relative: a cost that is higher by less than this is put down to the solvers' rounding


def tables(results: pd.DataFrame, description: dict[str, Any], metrics: list[str]) -> dict[str, pd.DataFrame]:
    """Each table, by the name of its files. A table with nothing to show is empty."""
    methods, columns = description["methods"], list(dict.fromkeys(["seconds", "cpu_seconds", *metrics]))
    named = {one: other for one, other in description["baselines"].items() if other in methods}
    baselines = {one: other for one in methods if (other := named.get(one, methods[0])) != one}

    def by(key: str, ordered: pd.DataFrame) -> pd.DataFrame:
        if results[key].nunique() == 1:
            return pd.DataFrame()
        return _summary(ordered, [*columns, "query_density"], [key], methods)

    return {
        "summary": _summary(results, columns, [], methods),
        "ratios": _over_baselines(results, columns, baselines),
        "published": _beside_published(results, description),
        "groups": by("group", results),
        "sizes": by("size", results.sort_values("size", kind="stable")),
        "profile": _profile(results),
        "failures": results.loc[~results["solved"], [*INSTANCE, "method", "status", "reason"]],
        "machines": _machines(results),
    }


def common_successes(results: pd.DataFrame) -> pd.DataFrame:
    """The rows of the instances that were solved by every method that solved a tenth of its trials."""
    rates = results.groupby("method")["solved"].mean()
    compared = rates.index[rates >= _LEAST_SUCCESS]
    solved = results[results["solved"] & results["method"].isin(compared)]
    return solved[solved.groupby(INSTANCE)["method"].transform("size") == len(compared)]


def _summary(results: pd.DataFrame, metrics: list[str], by: list[str], methods: list[str]) -> pd.DataFrame:
    """For each part of the results and each method, its successes and its medians on the common ones."""
    rows = []
    for key, part in results.groupby(by, sort=False) if by else [((), results)]:
        common = common_successes(part)
        for method in [method for method in methods if method in set(part["method"])]:
            own, shared = (one[one["method"] == method] for one in (part, common))
            counts = {"trials": len(own), "solved": own["solved"].sum(), "common": len(shared)}
            medians = {metric: _statistic(shared, metric, "median") for metric in metrics}
            rows.append(dict(zip(by, key, strict=True)) | {"method": method} | counts | medians)
    return pd.DataFrame(rows)


def _over_baselines(results: pd.DataFrame, metrics: list[str], baselines: dict[str, str]) -> pd.DataFrame:
    """Each method over its baseline, where both solved: medians of ratios, and the worst cost.

    `with_timeouts` is the runtime's ratio with the method's timeouts in it too, and so a lower bound.
    """
    columns = list(dict.fromkeys([*metrics, "seconds", "sum_of_costs"]))
    rows = []
    for method, baseline in baselines.items():
        base = results[results["solved"] & (results["method"] == baseline)].set_index(INSTANCE)[columns]
        own = results[results["method"] == method].set_index(INSTANCE).reindex(base.index)
        every = own[columns] / base.where(base > 0)
        ratios, ended = (every[own["status"].isin(some)] for some in (["solved"], ["solved", "timeout"]))
        row = {"method": method, "over": baseline, "both_solved": len(ratios)}
        row |= {f"{metric}_ratio": _statistic(ratios, metric, "median") for metric in metrics}
        row |= {"with_timeouts": _statistic(ended, "seconds", "median")}
        if (costs := ratios["sum_of_costs"]).count():
            row |= {"worst_cost_ratio": costs.max(), "dearer": (costs > 1 + _SAME_COST).sum()}
        rows.append(row)
    return pd.DataFrame(rows)


def _profile(results: pd.DataFrame) -> pd.DataFrame:
    """Table 1 of the ST-GCS paper: medians of each method's own successes, if it solves programs."""
    solved = results[results["solved"] & (results["optimisation_seconds"] > 0)]
    parts = solved.groupby(["method", "size"])
    table = parts[["query_density", "online_seconds", *SHARES]].median()
    table.insert(0, "solved", parts.size())
    return table.reset_index()


def _beside_published(results: pd.DataFrame, description: dict[str, Any]) -> pd.DataFrame:
    """Each published figure for a part that was run, and ours for the same method on that part."""
    rows = []
    for figure in description["published"]:
        group, sizes, metric = figure["group"], figure["sizes"], figure["metric"]
        part = results[results["group"] == group] if group else results
        part = part[part["size"].isin(sizes)] if sizes else part
        own, absent = part[part["method"] == figure["method"]], figure["method"] in description["absent"]
        if len(part):
            if metric == "success":
                name, ours = metric, _statistic(own, "solved", "mean")
            else:
                name = f"{figure['statistic']} {metric}"
                ours = _statistic(own[own["solved"]], metric, figure["statistic"])
            where = {"group": group or "all", "sizes": ", ".join(map(str, sizes)) or "all"}
            values = {
                "published": figure["value"],
                "ours": ours if len(own) else "absent" if absent else "not run",
                "our_trials": len(own),
            }
            rows.append({"method": figure["method"], "figure": name} | where | values)
    return pd.DataFrame(rows)


def _machines(results: pd.DataFrame) -> pd.DataFrame:
    """Where the trials ran, and the median load there."""
    keys = ["cpu", "cores", "mrmp", "commit", "python", "drake", "solver"]
    parts = results.reindex(columns=[*keys, "status", "load"]).groupby(keys, dropna=False)
    return parts.agg(trials=("status", "size"), load=("load", "median")).reset_index()


def _statistic(rows: pd.DataFrame, metric: str, statistic: str) -> float:
    if metric not in rows or not rows[metric].count():
        return np.nan
    return float(rows[metric].mean() if statistic == "mean" else rows[metric].median())
