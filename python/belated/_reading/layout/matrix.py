"""A triangle given as a NumPy array."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.limits import MAX_COUNT, check_triangle
from ..._data.date_text import check_date
from ..._data.steps import STEP_MONTHS, first_days, period_numbers
from ..options import Options
from ..periods import after_delays
from ..records import Records
from ..table.numbers import faulty_counts
from .melt import melt


def matrix_records(matrix: NDArray[Any], options: Options) -> Records:
    """Reference date x delay, or group x reference date x delay. NaN is not yet reported."""
    if matrix.ndim not in (2, 3) or not matrix.size or matrix.dtype.kind not in "iuf":
        raise DataError(
            f"The matrix has shape {matrix.shape} and type {matrix.dtype}; it must hold numbers by "
            "reference date and delay, or by group, reference date and delay."
        )
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.where(np.ma.getmaskarray(matrix), np.nan, matrix.data)
    groups, dates, delays = (1, *matrix.shape)[-3:]
    check_triangle(groups, dates, delays)
    for index, block in enumerate(matrix.reshape(groups, dates, delays)):
        if (faulty := np.argwhere(faulty_counts(block))).size:
            raise DataError(
                f"The matrix has {block[tuple(faulty[0])]} in row {faulty[0, 0]}, column "
                f"{faulty[0, 1]}{f' of group {index}' * (matrix.ndim == 3)}, but counts must be "
                f"whole numbers within {MAX_COUNT:,} of 0. Round them, or use NaN for unknown ones."
            )
    if options.start is None and options.now is None:
        raise ValueError(
            "A matrix has no dates. Give start, that of its first row, or now, its last."
        )
    step = options.step or "day"
    name, offset = ("now", 1 - dates) if options.start is None else ("start", 0)
    anchor = check_date(
        name,
        getattr(options, name),
        week_start=options.week_start or 0,
        bare="year" if step == "year" else "month",
    )
    if step in STEP_MONTHS:
        anchor = int(first_days(period_numbers(anchor, step), step))
    days = after_delays(np.array([anchor]), np.arange(dates) + offset, step)
    row_day = np.tile(np.arange(dates), groups)
    references = days[row_day].astype(np.int32)
    label = options.by[0] if options.by else "group"
    records = Records(
        "the matrix",
        references,
        references,
        np.repeat(np.arange(groups, dtype=np.int32), dates),
        pd.DataFrame({label: range(groups)}) if matrix.ndim == 3 else pd.DataFrame(index=range(1)),
        reference_precision=step,
        report_precision=step,
        last_delay=(delays - 1, step),
    )
    reports = after_delays(days[:, None], np.arange(delays), step)
    counts = np.asarray(matrix).reshape(-1, delays)
    return melt(records, counts, row_day, reports, bool(options.cumulative), options)
