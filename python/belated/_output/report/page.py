"""Gather the parts of the report, and fill in its template."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ..._base.arguments import check_level, check_whole
from ..._base.files import written_whole
from ..._base.text import group_name, percent, printable
from ..._data.groups import group_keys
from ..._data.steps import to_date
from ..._data.triangle_text import _cell_notes, counted
from ..._results.nowcast import Nowcast
from ..._results.text import count_label, last_past_row, last_report_day
from ..._results.truth import Truth
from ..plots.findings import finding_tables
from ..plots.panels import Groups, choose_groups, largest
from .check import Check, check_model
from .figures import Image, image
from .settings import settings
from .words import chance, headline, long_date

_MOST_FIGURES = 12
_MOST_DETAILED = 2
_MOST_ROWS = 1000
_MOST_WARNINGS = 20
_TABLE_DATES = 14

_FINDINGS = {
    "delays": "The fitted share of cases at each delay",
    "weekdays": "The rate on each weekday, as a ratio to Monday's",
    "rt": "The reproduction number",
    "growth": "The growth rate",
}


@dataclass(frozen=True)
class Options:
    title: str
    truth: Truth | None
    level: float
    groups: Groups
    check_dates: int | None
    threads: int | None = None
    command: str | None = None
    files: tuple[Path, ...] = ()


def write_report(result: Nowcast, path: str | PathLike[str], options: Options) -> None:
    check_level(options.level)
    if options.check_dates is not None:
        check_whole("check_dates", options.check_dates, 0)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report is an HTML page; end its name, {path}, in .html.")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(count=_count, chance=chance, text=printable)
    page = environment.get_template("page.html").render(_contents(result, options))
    with written_whole(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="backslashreplace")


def _contents(result: Nowcast, options: Options) -> dict[str, Any]:
    triangle, latest = result.triangle, headline(result, options.level)
    sizes = [group.reported if group.failed else group.median for group in latest.groups]
    if options.groups is None:
        shown = largest(sizes, _MOST_FIGURES)
    else:
        shown, _ = choose_groups(result.groups, options.groups, sizes)
    fitted = shown if len(result.groups) == len(triangle.groups) else range(len(triangle.groups))
    check = check_model(result, list(fitted), options.check_dates, options.threads)
    detailed = [fitted[at] for at in largest(triangle.reported[fitted].sum(axis=1), _MOST_DETAILED)]
    cautions = [*check.doubts, *result.warnings]
    if len(result.groups) < len(triangle.groups) and isinstance(result.fit, dict):
        cautions.insert(
            0, "The groups were fitted apart, so their total's interval may be too narrow."
        )
    account = triangle.account
    return {
        "title": options.title,
        "now": long_date(to_date(last_report_day(triangle))),
        "level": percent(options.level),
        "step": result.step,
        "quantity": count_label(result),
        "headline": latest,
        "by": ", ".join(map(str, result.groups.columns)),
        "listed": [latest.groups[row] for row in largest(sizes, _MOST_ROWS)],
        "cautions": cautions[:_MOST_WARNINGS],
        "more_cautions": max(len(cautions) - _MOST_WARNINGS, 0),
        "chosen": options.groups is not None,
        "panels": _panels(result, shown, options, latest.groups),
        "forecast": last_past_row(result) < len(result.reference_dates) - 1,
        "details": _details(result, detailed),
        "detailed": (len(detailed), len(triangle.groups)),
        "horizon": counted(triangle.max_delay, triangle.step),
        "check": check,
        "check_images": _check_images(check),
        "given": account.pop("given"),
        "account": {
            status: cases for status, cases in account.items() if cases or status == "used"
        },
        "notes": _reading_notes(result),
        "command": options.command,
        "settings": settings(result, options.files),
    }


def _panels(result: Nowcast, rows: list[int], options: Options, latest: list[Any]) -> list[Any]:
    """Each group's figure, and the numbers behind it."""
    keys, dates = group_keys(result.groups), result.reference_dates
    past = last_past_row(result) + 1
    first, panels = max(past - _TABLE_DATES, 0), []
    for row in rows:
        one = replace(
            result,
            groups=pd.DataFrame(index=range(1)),
            reported=result.reported[row : row + 1],
            _recent=result._recent[row : row + 1],
        )
        table = one.summary(options.level).assign(forecast=np.arange(len(dates)) >= past)
        figure = image(
            _about(keys[row], "Reported and estimated cases by date"),
            result.plot,
            wide=len(rows) == 1,
            truth=options.truth,
            level=options.level,
            groups=_only(keys[row]),
        )
        rows_shown = list(table[first:].itertuples())
        panels.append({"latest": latest[row], "image": figure, "rows": rows_shown})
    return panels


def _details(result: Nowcast, rows: list[int]) -> list[Image]:
    kinds = [kind for kind in _FINDINGS if _has_finding(result, kind, rows)]
    if "rt" in kinds:
        kinds.remove("growth")
    images = []
    for key in group_keys(result.triangle.groups.iloc[rows]):
        groups = _only(key)
        about = _about(key, "Reports by date and delay")
        images.append(image(about, result.triangle.plot, groups=groups))
        if key not in result.failures:
            images += [
                image(_about(key, _FINDINGS[kind]), result.plot, kind=kind, groups=groups)
                for kind in kinds
            ]
    return images


def _has_finding(result: Nowcast, kind: str, rows: list[int]) -> bool:
    try:
        finding_tables(result, kind, 0.9, rows)
    except ValueError:
        return False
    return True


def _check_images(check: Check) -> list[Image]:
    if (past := check.backtest) is None:
        return []
    names = list(past._group_columns)
    keys = group_keys(past.table[names].drop_duplicates()) if names else [None]
    about = "Each past nowcast of its latest date, beside the final count"
    return [
        *(
            image(_about(key, about), past.plot, kind="nowcasts", groups=_only(key))
            for key in keys[:_MOST_FIGURES]
        ),
        image("How often the intervals held the final count", past.plot, kind="coverage"),
    ]


def _reading_notes(result: Nowcast) -> list[str]:
    triangle = result.triangle
    return [*(triangle._history.notes if triangle._history else ()), *_cell_notes(triangle)]


def _only(key: Any) -> Groups:
    return None if key is None else [key]


def _about(key: Any, description: str) -> str:
    return description if key is None else f"{description}: {group_name(key)}"


def _count(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:,.0f}"
