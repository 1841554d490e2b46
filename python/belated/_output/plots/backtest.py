"""How models did: scores and coverage by horizon, PIT histograms and the past nowcasts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..._base.arguments import check_choice, check_whole
from ..._data.date_text import check_date
from ..._data.groups import Groups
from ..._data.steps import to_date
from ..._evaluation.result import Backtest, Split
from . import style
from .panels import choose_groups, draw_panels, legend_label, titles_of

_COVERAGES = {50: ":", 90: "-"}


def plot_backtest(
    backtest: Backtest, kind: str, by: Split, groups: Groups, horizon: int, ax: Any
) -> Any:
    check_choice("kind", kind, ("scores", "coverage", "pit", "nowcasts"))
    if by is None and (groups is not None or kind == "nowcasts"):
        by = "group"
    table = backtest._rows(kind != "pit" or by == "horizon")
    parts, note = _split(table, list(backtest._group_columns), by, groups)
    models = list(backtest.table["model"].unique())
    columns = None
    if kind in ("pit", "nowcasts") and len(models) > 1:
        columns = len(parts) if 1 < len(parts) <= 4 else min(len(models), 4)
        pairs = [(model, part) for model in models for part in parts]
        if columns != len(parts):
            pairs = [(model, part) for part in parts for model in models]
        parts = [
            (f"{model}: {title}" if title else model, rows[rows["model"] == model])
            for model, (title, rows) in pairs
        ]
    scored = table["horizon"]
    horizon = check_whole("horizon", horizon, int(scored.min()), int(scored.max()))

    def draw(panel: Axes, number: int) -> None:
        part = replace(backtest, table=parts[number][1], forecasts=None)
        if part.table.empty:
            style.say(panel, "No nowcast at this horizon")
        elif kind == "nowcasts":
            _nowcasts(panel, part, horizon if by != "horizon" else None)
        else:
            {"scores": _scores, "coverage": _coverage, "pit": _pit}[kind](panel, part)
        style.rule(panel)

    return draw_panels(ax, [title for title, _ in parts], draw, note, columns)


def _split(
    table: pd.DataFrame, names: list[str], by: Split, wanted: Groups
) -> tuple[list[tuple[str, pd.DataFrame]], str]:
    """Each panel's title and rows."""
    if not isinstance(by, Mapping):
        check_choice("by", by, (None, "group", "horizon", *names))
    per_group = isinstance(by, str) and by != "horizon"
    if wanted is not None or (per_group and names):
        groups, member = pd.DataFrame(index=range(1)), np.zeros(len(table), int)
        if names:
            groups = table[names].drop_duplicates()
            member = table.groupby(names, sort=False, dropna=False).ngroup().to_numpy()
        rows, note = choose_groups(groups, wanted, np.bincount(member, table["observed"]))
        if per_group:
            titles = titles_of(groups, rows)
            return [(t, table[member == row]) for t, row in zip(titles, rows, strict=True)], note
        table = table[np.isin(member, rows)]
    if isinstance(by, Mapping):
        if not by:
            raise ValueError(
                'by is empty; give periods, as {"peak": ("2024-03-01", "2024-03-31")}.'
            )
        return [(str(name), _during(table, name, span)) for name, span in by.items()], ""
    if by == "horizon":
        return [(f"Horizon {back!s}", rows) for back, rows in table.groupby("horizon")], ""
    return [("", table)], ""


def _during(table: pd.DataFrame, name: object, span: Any) -> pd.DataFrame:
    if isinstance(span, str) or np.shape(span) != (2,):
        raise ValueError(f"The period {name!r} is {span!r}; give its first and last nowcast date.")
    first, last = (to_date(check_date(f"The period {name!r}", date)) for date in span)
    rows = table[table["now"].between(first, last)]
    if rows.empty:
        raise ValueError(
            f"The period {name!r} holds no nowcast date. They run from "
            f"{table['now'].min():%Y-%m-%d} to {table['now'].max():%Y-%m-%d}."
        )
    return rows


def _by_horizon(panel: Axes, backtest: Backtest) -> list[tuple[str, pd.DataFrame, dict[str, Any]]]:
    ahead = "; below 0, forecasts" if backtest.table["horizon"].min() < 0 else ""
    panel.set_xlabel(f"Horizon (0 is the latest date{ahead})")
    style.whole_ticks(panel.xaxis)
    by_model = backtest.scores("horizon").groupby("model", sort=False)
    return [
        (legend_label(model), rows, style.series_style(number))
        for number, (model, rows) in enumerate(by_model)
    ]


def _scores(panel: Axes, backtest: Backtest) -> None:
    for label, rows, marks in _by_horizon(panel, backtest):
        panel.plot(rows["horizon"], rows["wis"], label=label, **marks)
    table = backtest.table[backtest.table["horizon"] >= 0]
    errors = (table["observed"] - table["reported"]).abs().groupby(table["horizon"]).mean()
    panel.plot(errors.index, errors, ".--", color=style.GREY, label="No correction")
    panel.set_ylim(bottom=0)
    panel.set_ylabel("WIS (lower is better)")


def _coverage(panel: Axes, backtest: Backtest) -> None:
    for label, rows, marks in _by_horizon(panel, backtest):
        for share, line in _COVERAGES.items():
            covered = rows[f"coverage_{share}"]
            named = f"{label}, {share}% interval"
            panel.plot(rows["horizon"], covered, linestyle=line, label=named, **marks)
    for share, line in _COVERAGES.items():
        panel.axhline(share / 100, color=style.GREY, linestyle=line, linewidth=1, zorder=1)
    panel.set(ylim=(0, 1.04), yticks=[0, 0.25, 0.5, 0.75, 0.9, 1], ylabel="Truths in the interval")
    panel.yaxis.set_major_formatter(PercentFormatter(1))


def _pit(panel: Axes, backtest: Backtest) -> None:
    density = backtest.pit()["density"]
    style.bars(panel, np.linspace(0, 1, len(density) + 1), density, color=style.BLUE)
    panel.axhline(1, color=style.INK, linestyle="--", linewidth=1, label="Calibrated")
    panel.set(xlim=(0, 1), ylim=(0, max(3, 1.05 * density.max())), ylabel="Density")
    panel.set_xlabel("PIT (left: nowcast too high; right: too low)")


def _nowcasts(panel: Axes, backtest: Backtest, horizon: int | None) -> None:
    table, quantity = backtest.table, backtest._quantity
    rows = table if horizon is None else table[table["horizon"] == horizon]
    if rows["reference_date"].duplicated().any():
        raise ValueError("A panel of past nowcasts shows one group; choose it with groups=.")
    if rows.empty:
        style.say(panel, "No nowcast at this horizon")
        return
    x = style.positions(rows["reference_date"])
    panel.plot(x, rows["reported"], ".-", color=style.BLUE, label="Reported at the time")
    panel.plot(x, rows["median"], ".-", color=style.RED, label="Nowcast (median)")
    style.band(panel, x, rows["lower"], rows["upper"], color=style.ORANGE, label="90% interval")
    final = f"Final {quantity.value_word}"
    panel.plot(x, rows["observed"], "o", color=style.INK, markersize=3.5, label=final)
    top = rows[["upper", "observed", "reported"]].to_numpy().max()
    style.quantity_axis(panel, quantity, quantity.name, top)
    margin = 0.5 + 0.02 * np.ptp(x)
    style.date_axis(panel, x.min() - margin, x.max() + margin)
