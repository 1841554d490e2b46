"""Lay out a panel for each group, on the caller's axes or on a new figure."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import ArrayLike

from ..._base.files import written_whole
from ..._base.notices import warn
from ..._base.text import group_name
from ..._data.date_text import check_date
from ..._data.groups import Groups, group_keys
from ..._data.steps import Step, day_numbers
from .style import LITERAL, label_text

MOST_PANELS = 20
_USUAL_DATES = {"day": 56, "week": 26, "fortnight": 26, "month": 24, "quarter": 20, "year": 15}


@dataclass
class Sheet:
    """In place of axes: a figure that pyplot does not know of, and that needs no display."""

    panel_size: tuple[float, float] | None = None
    figure: Figure | None = None

    def write(self, target: Path | IO[bytes], form: str, *, live_text: bool = False) -> None:
        """`live_text` leaves the glyphs of an SVG to its viewer, which has more fonts."""
        assert self.figure is not None
        # With no date and no random names, the same figure gives the same bytes.
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
        fonts = "none" if live_text else "path"
        with matplotlib.rc_context({"svg.hashsalt": "belated", "svg.fonttype": fonts}):
            # Laid out here, the figure is drawn once, not twice.
            ConstrainedLayoutEngine().execute(self.figure)
            self.figure.set_layout_engine(None)
            self.figure.savefig(target, format=form, dpi=150, metadata=undated)


def save(draw: Callable[[Sheet], object], path: Path) -> None:
    """Write a picture in the format that its suffix names."""
    sheet = Sheet()
    draw(sheet)
    with written_whole(path) as scratch:
        sheet.write(scratch, path.suffix.lower().removeprefix("."))


def largest(sizes: ArrayLike, count: int) -> list[int]:
    """The positions of the largest, in their own order."""
    return sorted(np.argsort(-np.asarray(sizes), kind="stable")[:count].tolist())


def choose_groups(groups: pd.DataFrame, wanted: Groups, sizes: ArrayLike) -> tuple[list[int], str]:
    """The rows of the groups to draw, and a note if others are left out unasked."""
    if wanted is None:
        rows = largest(sizes, MOST_PANELS)
        if len(rows) == len(groups):
            return rows, ""
        note = f"The {len(rows)} largest of {len(groups):,} groups"
        warn("groups-not-drawn", f"{note} are drawn. In Python, choose others with groups=[...].")
        return rows, note
    if groups.columns.empty:
        raise ValueError(f"groups is {wanted!r}, but there are none. Read the data with by=.")
    places = {key: row for row, key in enumerate(group_keys(groups))}
    single = isinstance(wanted, str) or not isinstance(wanted, Iterable)
    one_key = single or (isinstance(wanted, tuple) and wanted in places)
    keys: list[Any] = [wanted] if one_key else list(wanted)  # type: ignore[arg-type]
    unknown = [key for key in keys if not isinstance(key, Hashable) or key not in places]
    if unknown or not keys:
        fault = f"holds {unknown[0]!r}, which is not a group" if unknown else "is empty"
        raise ValueError(f"groups {fault}. Give a list of keys such as {next(iter(places))!r}.")
    return [places[key] for key in keys], ""


def titles_of(groups: pd.DataFrame, rows: Sequence[int]) -> list[str]:
    return ["" if key is None else group_name(key) for key in group_keys(groups.iloc[list(rows)])]


def first_shown(dates: pd.DatetimeIndex, start: object, step: Step, at_least: int) -> int:
    """The row at which a plot begins."""
    if start is None:
        return max(len(dates) - max(at_least, _USUAL_DATES[step]), 0)
    first = int(np.searchsorted(day_numbers(dates), check_date("start", start)))
    if first == len(dates):
        raise ValueError(f"start is {start!r}; give a date up to {dates[-1]:%Y-%m-%d}.")
    return first


def draw_panels(
    ax: Any,
    titles: Sequence[str],
    draw: Callable[[Axes, int], object],
    note: str = "",
    columns: int | None = None,
    size: tuple[float, float] | None = None,
) -> Any:
    """Call `draw` with each panel and its number. Gives the one Axes, or an array of several."""
    own = ax is None or isinstance(ax, Sheet)
    axes = _new_axes(ax, len(titles), columns, size) if own else _given_axes(ax, len(titles))
    for number, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.spines[["top", "right"]].set_visible(False)
        draw(panel, number)
        if title or own:
            # A fixed height spares matplotlib a search for room, at every pass.
            panel.set_title(label_text(title), y=1, size="medium", weight="bold", **LITERAL)
    if own and note:
        axes[0].figure.suptitle(note, fontsize="medium")
    _add_legend(axes, own)
    return axes[0] if len(axes) == 1 else np.array(axes, object)


def _new_axes(
    sheet: Sheet | None, count: int, columns: int | None, panel_size: tuple[float, float] | None
) -> list[Axes]:
    columns = columns or min(math.ceil(math.sqrt(count)), 4)
    rows = math.ceil(count / columns)
    usual = (8, 3.8) if count == 1 else (4.6, 2.8)
    width, height = (sheet and sheet.panel_size) or panel_size or usual
    size = (width * columns, height * rows + 0.4)
    if sheet is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = sheet.figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[divmod(number, columns)]) for number in range(count)]


def _given_axes(ax: Any, count: int) -> list[Axes]:
    axes = list(np.ravel(np.array(ax, object)))
    if not all(isinstance(each, Axes) for each in axes):
        raise TypeError(f"ax is a {type(ax).__name__}; give matplotlib Axes, or a list of them.")
    if len(axes) < count:
        raise ValueError(
            f"The plot has {count} panels, but ax holds {len(axes)}. Give as many axes, or "
            "choose fewer groups."
        )
    return axes[:count]


def _add_legend(axes: Sequence[Axes], own: bool) -> None:
    entries = {
        label: handle
        for panel in axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1.5}
    if own:
        figure = axes[0].figure
        inches_each = 0.5 + 0.065 * sum(map(len, entries)) / len(entries)
        fitting = max(int(figure.bbox.width / figure.dpi / inches_each), 1)
        columns = math.ceil(len(entries) / math.ceil(len(entries) / fitting))
        style |= {"loc": "outside lower center", "ncols": columns, "columnspacing": 1.2}
    legend = (figure if own else axes[0]).legend(list(entries.values()), list(entries), **style)
    for text in legend.get_texts():
        text.update(LITERAL)


def legend_label(name: object) -> str:
    """Matplotlib hides labels that begin with an underscore."""
    text = label_text(name)
    return f" {text}" if text.startswith("_") else text
