"""The command's table: every outcome asked for, a row each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.groups import with_groups
from .estimate import number_text
from .result import Season, Window

_LIMITS = ["median", "lower", "upper"]
_PRESENT = ["growth", "growing", "peaked"]
"""The outcomes that say nothing of a season that is over."""


def outcome_table(
    season: Season,
    onset: float,
    offset: float,
    windows: Sequence[Window],
    length: Any,
    unfinished: bool,
) -> pd.DataFrame:
    """`unfinished` adds the growth rate, and whether the season is growing and has peaked."""
    groups = season.groups
    summary = season.summary(onset=onset, offset=offset)
    size = len(summary) // len(groups)
    pieces = [summary.iloc[row::size, len(groups.columns) :] for row in range(size)]

    def add(name: str, table: pd.DataFrame, **more: Any) -> None:
        pieces.append(table[_LIMITS].astype(object).assign(outcome=name, **more))

    names = [season._window_text(season._window(window)) for window in windows]
    for name, window in zip(names, windows, strict=True):
        add(f"fraction {name}", season.fraction(*window).summary())
    for name, window in zip(names[1:], windows[1:], strict=True):
        gain = season.compare([windows[0], window]).iloc[1::2]
        limits = gain[["difference", "difference_lower", "difference_upper"]].set_axis(
            _LIMITS, axis=1
        )
        add(f"gain of {name}", limits, probability=gain["probability_better"])
    if length is not None:
        add("best_start", season.best_start(length).summary())
    if unfinished:
        add("growth", season.growth().summary())
        chances = {"growing": season.probability_growing(), "peaked": season.probability_peaked()}
        for name, chance in chances.items():
            pieces.append(pd.DataFrame({"outcome": name, "probability": np.ravel(chance)}))
    if unfinished or season._split:
        fit = season.fit
        for name in ("start", "end") if season._split else ("start",):
            pieces.append(pd.DataFrame({"outcome": name, "median": fit[name].astype(object)}))
    table = pd.concat([piece.reset_index(drop=True) for piece in pieces]).sort_index(kind="stable")
    table = with_groups(groups, table.reset_index(drop=True).infer_objects())
    over = [part is not None and part.troughs[1] for part in season._parts]
    past = np.repeat(over, len(pieces)) & table["outcome"].isin(_PRESENT)
    table = table.drop(table.index[past]).reset_index(drop=True)
    # A crossing that was not seen is infinite, which JSON cannot hold, nor a spreadsheet read.
    return pd.DataFrame(table.mask(table.isin([-np.inf, np.inf])))


def for_files(table: pd.DataFrame, season: Season) -> pd.DataFrame:
    """Files hold one type a column, so those with both dates and numbers become text."""
    mixed = [name for name in _LIMITS if table[name].dtype.kind == "O"]
    return _as_text(table, mixed, season, repr, None)


def brief(table: pd.DataFrame, season: Season) -> pd.DataFrame:
    """Rows differ in scale, so each number gets its own digits."""
    text = _as_text(table, _LIMITS, season, number_text, "-")
    return _side_by_side(text, season) if season._split and "outcome" in text else text


def _side_by_side(text: pd.DataFrame, season: Season) -> pd.DataFrame:
    """A row for each season, and a column for each outcome's median or probability."""
    values = text["median"]
    if "probability" in text:
        values = values.mask(
            (values == "-") & text["probability"].notna(), text["probability"].map("{:.2f}".format)
        )
    names = list(dict.fromkeys(["start", "end", *text["outcome"]]))
    cells = pd.DataFrame(
        {"row": (text["outcome"] == "onset").cumsum(), "name": text["outcome"], "value": values}
    ).drop_duplicates(["row", "name"])
    wide = cells.pivot(index="row", columns="name", values="value")[names].fillna("-")
    return with_groups(season.groups, wide.reset_index(drop=True))


def _as_text(
    table: pd.DataFrame, names: list[str], season: Season, number: Any, missing: str | None
) -> pd.DataFrame:
    def text(value: Any) -> Any:
        if isinstance(value, pd.Timestamp):
            return season._clock.text(season._clock.number("time", value))
        return missing if pd.isna(value) else number(float(value))

    return table.assign(**{name: table[name].map(text) for name in names})
