"""Gather a command's warnings, for --notices and --strict."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from .._base.notices import Notice, as_notice, notice_table
from .._base.text import group_name, printable

if TYPE_CHECKING:
    import pandas as pd

# These only count other warnings, each of which has a row of its own.
_SUMMARIES = ("more-warnings", "fits-failed")


def gather(warnings: Iterable[str]) -> list[Notice]:
    """Add to those of the running command, and give all so far. Each stands only once."""
    known = click.get_current_context().meta.setdefault(__name__, {})
    for each in map(as_notice, warnings):
        if each.code not in _SUMMARIES:
            known[each.group, each.code, each.message] = each
    return list(known.values())


def table_for_files(notices: Iterable[Notice]) -> pd.DataFrame:
    """A file's column has one type, so groups are named as the printed warnings name them."""
    return notice_table(
        [
            Notice(
                each.code,
                printable(each.message),
                None if each.group is None else group_name(each.group),
            )
            for each in notices
        ]
    ).astype("string")
