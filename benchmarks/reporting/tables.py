"""A table as CSV, LaTeX and HTML. Whatever a user named stays text in each."""

import html
import re
from numbers import Integral, Real

import pandas as pd

from mrmp.cli.console import printable

_HEADINGS = {
    "success": "share solved",
    "seconds": "runtime (s)",
    "cpu_seconds": "processor (s)",
    "online_seconds": "runtime less heuristic (s)",
    "heuristic_seconds": "heuristic (s)",
    "smoothing_seconds": "smoothing (s)",
    "sum_of_costs": "sum of costs (s)",
    "makespan": "makespan (s)",
    "length": "length (m)",
    "mean_length": "mean length (m)",
    "smoothness": "smoothness (m/s)",
    "with_timeouts": "runtime ratio with timeouts",
}
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or the end of the row before would take it for an argument
    "*": "{*}",
    "α": r"$\alpha$",
    "ε": r"$\epsilon$",
}


def heading(column: str) -> str:
    if column.endswith("_ratio"):
        return f"{heading(column.removesuffix('_ratio')).partition(' (')[0]} ratio"
    return _HEADINGS.get(column, column.replace("_", " "))


def as_csv(table: pd.DataFrame) -> str:
    """With every digit. Text that a spreadsheet would take for a formula gets an apostrophe."""
    inert = table.astype(object).map(
        lambda one: re.sub(r"^(?=\s*[=+@-])", "'", one) if isinstance(one, str) else one
    )
    return inert.to_csv(index=False)


def as_latex(table: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package."""
    escapes = str.maketrans(_LATEX)
    head, *body = (" & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in _cells(table))
    columns = "".join("l" if _is_text(table[column]) else "r" for column in table)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def as_html(table: pd.DataFrame) -> str:
    styles = ["" if _is_text(table[column]) else ' class="number"' for column in table]
    rows = [
        "".join(f"<{tag}{style}>{html.escape(cell)}</{tag}>" for cell, style in zip(row, styles, strict=True))
        for k, row in enumerate(_cells(table))
        for tag in ["td" if k else "th"]
    ]
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"


def _is_text(column: pd.Series) -> bool:
    return not any(isinstance(value, Real) for value in column.dropna())


def _cells(table: pd.DataFrame) -> list[list[str]]:
    body = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
    return [[heading(column) for column in table], *body]


def _cell(value: object) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):.0f}" if abs(float(value)) >= 100 else f"{float(value):.3g}"
    return printable(str(value))
