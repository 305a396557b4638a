"""`report`: every table and figure as files, and all of them on one page."""

import base64
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.reporting import statistics
from benchmarks.reporting.figures import Figures
from benchmarks.reporting.frame import experiments_in
from benchmarks.reporting.tables import as_csv, as_html, as_latex
from mrmp.model.writing import FilePath, atomic_path, write_text
from mrmp.pictures.stills import still

_MOST_UNFOLDED_ROWS = 30  # about a screenful; a longer table starts folded
_CAPTIONS = {
    "success": "Success over time",
    "metrics": "Success, and each figure on the common successes",
    "summary": "All instances. Figures are medians on the common successes",
    "ratios": "Each method over its baseline, on the instances that both solved. Ratios are medians",
    "published": "Published figures are from the paper's instances, code and machine. Ours are of "
    "each method's own successes",
    "groups": "By group",
    "sizes": "By size",
    "profile": "Where the time goes: medians of each method's own successes",
    "failures": "Trials with no plan",
    "machines": "Machines. Where the load is above the number of cores, runtimes are inflated",
}
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>mrmp benchmarks</title>
<style>
body { font: 15px/1.4 system-ui, sans-serif; color: #2b2f36; max-width: 75em; margin: auto; padding: 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #c9cdd3 }
img { max-width: 100% }
details { margin: 1em 0; overflow-x: auto }
summary { cursor: pointer; margin-bottom: .4em }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .15em .7em; text-align: left; border-bottom: 1px solid #e4e6ea }
td { white-space: nowrap }
.number { text-align: right }
</style>
<h1>mrmp benchmarks</h1>
"""


def report(folder: FilePath) -> Path:
    """Write each experiment's tables and figures into its `report` folder.

    Returns the path of one HTML page that holds them all. Raises `OptionError` if there are no results.
    """
    found = experiments_in(folder)
    names = [escape(description["name"]) for _, description, _ in found]
    links = [f'<a href="#e{k}">{name}</a>' for k, name in enumerate(names)]
    parts = [_HEAD, f"<nav>{' · '.join(links)}</nav>"]
    for k, (home, description, results) in enumerate(found):
        parts += [f'<h2 id="e{k}">{names[k]}</h2>', *_section(home / "report", description, results)]
    write_text(page := Path(folder, "index.html"), "\n".join([*parts, "</html>\n"]))
    return page


def _section(folder: Path, description: dict[str, Any], results: pd.DataFrame) -> Iterator[str]:
    folder.mkdir(exist_ok=True)
    present = set(results["method"])
    description = description | {"methods": [one for one in description["methods"] if one in present]}
    numbers = results.select_dtypes("number")
    metrics = [metric for metric in description["metrics"] if metric in numbers and numbers[metric].count()]
    yield f"<p>{escape(description['title'])}</p>"
    if description["absent"]:
        yield f"<p>Absent: {escape(', '.join(description['absent']))}.</p>"
    figures = Figures(results, description, metrics or ["seconds"])
    yield _picture(folder, "success", figures.success_over_time())
    yield _picture(folder, "metrics", figures.metrics())
    write_text(folder / "results.csv", as_csv(results.drop(columns="options")))
    for name, table in statistics.tables(results, description, metrics).items():
        yield _table(folder, name, table.dropna(axis=1, how="all"))


def _picture(folder: Path, name: str, figure: Any) -> str:
    """Write its files, and return its part of the page."""
    files = {"png": still(figure, "png", dpi=110)}
    figure.set_layout_engine("none")  # the first drawing has laid it out
    files["pdf"] = still(figure, "pdf")
    for kind, content in files.items():
        with atomic_path(folder / f"{name}.{kind}") as path:
            path.write_bytes(content)
    source = f"data:image/png;base64,{base64.b64encode(files['png']).decode()}"
    return _folded(name, f'<img alt="{_CAPTIONS[name]}" src="{source}">', True)


def _table(folder: Path, name: str, table: pd.DataFrame) -> str:
    """Write its files, and return its part of the page. An empty one has neither."""
    for suffix, write in (("csv", as_csv), ("tex", as_latex)):
        if table.empty:
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
        else:
            write_text(folder / f"{name}.{suffix}", write(table))
    return "" if table.empty else _folded(name, as_html(table), len(table) <= _MOST_UNFOLDED_ROWS)


def _folded(name: str, content: str, shown: bool) -> str:
    tag = "<details open>" if shown else "<details>"
    return f"{tag}<summary>{escape(_CAPTIONS[name])}</summary>\n{content}\n</details>"
