"""Gather the parts of the report, and fill in its template."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ..._base.arguments import check_level, keep_whole
from ..._base.files import written_whole
from ..._base.notices import recorded
from ..._base.text import counted, group_name, percent, printable, significant
from ..._data.groups import Groups, group_keys
from ..._data.steps import to_date
from ..._results.lookup import rows_among
from ..._results.nowcast import Nowcast
from ..._results.text import count_label, last_past_row, last_report_day
from ..._results.truth import Truth
from ..plots.findings import fits_of
from ..plots.panels import choose_groups, largest
from ..plots.trend import plot_trends
from .check import Check, check_model
from .figures import Image, image
from .latest import Headline, Latest, Questions, headline, long_date, published
from .settings import settings
from .words import Words, chance, change

__all__ = ["Options", "Questions", "figure_rows", "write_report"]

_MOST_FIGURES = 12
_FEWEST_RANKED = 4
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
    asked: Questions
    groups: Groups
    check_dates: int | None
    threads: int | None = None
    command: str | None = None
    files: tuple[Path, ...] = ()
    headline: Headline | None = None
    """That of all groups, if the result holds only those that get figures."""

    def __post_init__(self) -> None:
        if self.check_dates is not None:
            keep_whole(self, "check_dates", 0)


def write_report(result: Nowcast, path: str | PathLike[str], options: Options) -> None:
    check_level(options.asked.level)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"The report is an HTML page, so its name must end in .html, but it is {path}."
        )
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        count=_count,
        significant=significant,
        value=result._quantity.text,
        chance=chance,
        change=change,
        text=printable,
    )
    page = environment.get_template("page.html").render(_contents(result, options))
    with written_whole(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="backslashreplace", newline="")


def figure_rows(groups: list[Latest]) -> list[int]:
    """The groups that get figures, unless the user chooses."""
    return largest([group.cases for group in groups], _MOST_FIGURES)


def _contents(result: Nowcast, options: Options) -> dict[str, Any]:
    triangle, totalled = result.triangle, result.groups.columns.empty
    with recorded() as doubts:
        latest = options.headline or headline(result, options.asked)
    if options.groups is not None:
        shown, _ = choose_groups(result.groups, options.groups, ())
    else:
        shown = list(range(len(result.groups))) if options.headline else figure_rows(latest.groups)
    # Those groups' rows in the headline, and in the triangle.
    places = rows_among(result.groups.iloc[shown], triangle.groups[result.groups.columns]).tolist()
    fitted = list(range(len(triangle.groups))) if totalled else places
    check = check_model(result, fitted, options.check_dates, options.threads)
    detailed = [fitted[at] for at in largest(triangle.reported[fitted].sum(axis=1), _MOST_DETAILED)]
    cautions = list(dict.fromkeys([*check.doubts, *doubts, *result.warnings]))
    if totalled and len(triangle.groups) > 1 and isinstance(result.fit, dict):
        cautions.insert(
            0, "The groups were fitted separately, so their total's interval may be too narrow."
        )
    account = triangle.account
    return {
        "title": options.title,
        "now": long_date(to_date(last_report_day(triangle))),
        "level": percent(options.asked.level),
        "words": Words(latest),
        "what": result._quantity,
        "ranking": _ranking(latest),
        "step": result.step,
        "quantity": count_label(result),
        "headline": latest,
        "by": ", ".join(map(str, result.groups.columns)),
        "listed": [
            latest.groups[row]
            for row in largest([group.cases for group in latest.groups], _MOST_ROWS)
        ],
        "cautions": cautions[:_MOST_WARNINGS],
        "more_cautions": max(len(cautions) - _MOST_WARNINGS, 0),
        "chosen": options.groups is not None,
        "panels": _panels(result, shown, options, [latest.groups[row] for row in places]),
        "forecast": last_past_row(result) < len(result.reference_dates) - 1,
        "details": _details(result, detailed),
        "detailed": (len(detailed), len(triangle.groups)),
        "horizon": counted(triangle.max_delay, triangle.step),
        "check": check,
        "check_images": _check_images(check),
        "summed": triangle._measure and triangle._measure.plural,
        "given": account.pop("given"),
        "account": {
            status: cases for status, cases in account.items() if cases or status == "used"
        },
        "notes": list(triangle._notes()),
        "command": options.command,
        "settings": settings(result, options.files, options.asked),
    }


def _ranking(latest: Headline) -> Image | None:
    if len(latest.groups) < _FEWEST_RANKED:
        return None
    table = pd.DataFrame([group.trend for group in latest.groups])
    if table["growth_rate"].isna().all():
        return None
    return image(
        "The groups, ranked by how fast they grow",
        plot_trends,
        wide=True,
        table=table.assign(name=[group.name for group in latest.groups]),
        step=latest.step,
        level=latest.asked.level,
    )


def _panels(result: Nowcast, rows: list[int], options: Options, latest: list[Latest]) -> list[Any]:
    """Each group's figure, and the numbers behind it."""
    keys, dates = group_keys(result.groups), result.reference_dates
    past = last_past_row(result) + 1
    first, panels = max(past - _TABLE_DATES, 0), []
    for row, own in zip(rows, latest, strict=True):
        group = result._select(slice(row, row + 1))
        summary = group.summary(options.asked.level).assign(reported=published(group)[0])
        table = summary.iloc[:, len(result.groups.columns) :]
        figure = image(
            _about(keys[row], f"{result._quantity.name} by date, as reported and as estimated"),
            result.plot,
            wide=len(rows) == 1,
            truth=options.truth,
            level=options.asked.level,
            groups=_only(keys[row]),
            threshold=options.asked.threshold,
        )
        table = table.assign(forecast=np.arange(len(dates)) >= past)
        panels.append({"latest": own, "image": figure, "rows": list(table[first:].itertuples())})
    return panels


def _details(result: Nowcast, rows: list[int]) -> list[Image]:
    fits, images = fits_of(result), []
    for key in group_keys(result.triangle.groups.iloc[rows]):
        groups = _only(key)
        about = _about(key, "Reports by date" + " and delay" * (not result.triangle._one_export))
        images.append(image(about, result.triangle.plot, groups=groups))
        found = fits[key]._findings(result.model) if key in fits else {}
        images += [
            image(_about(key, description), result.plot, kind=kind, groups=groups)
            for kind, description in _FINDINGS.items()
            if kind in found and not (kind == "growth" and "rt" in found)
        ]
    return images


def _check_images(check: Check) -> list[Image]:
    if (past := check.backtest) is None:
        return []
    names = list(past._group_columns)
    keys = group_keys(past.table[names].drop_duplicates()) if names else [None]
    final = f"the final {past._quantity.value_word}"
    about = f"Each past nowcast of its latest date, beside {final}"
    return [
        *(
            image(_about(key, about), past.plot, kind="nowcasts", groups=_only(key))
            for key in keys[:_MOST_FIGURES]
        ),
        image(f"How often the intervals held {final}", past.plot, kind="coverage"),
    ]


def _only(key: Any) -> Groups:
    return None if key is None else [key]


def _about(key: Any, description: str) -> str:
    return description if key is None else f"{description}: {group_name(key)}"


def _count(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:,.0f}"
