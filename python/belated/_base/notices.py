"""Warnings, each with a stable code by which a pipeline can sort them: docs/warnings.md."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .errors import BelatedWarning
from .text import Printed, group_name

if TYPE_CHECKING:
    import pandas as pd


class Notice(str):
    """A warning as people read it, with its group's name in front. It keeps its parts."""

    code: str
    message: str
    group: Hashable
    """None unless the warning concerns one group among several."""

    def __new__(cls, code: str, message: str, group: Hashable = None) -> Self:
        notice = super().__new__(cls, about(group, message))
        notice.code, notice.message, notice.group = code, message, group
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Hashable]]:
        return type(self), (self.code, self.message, self.group)


class HoldsWarnings(Printed):
    """A result with `warnings`. Release 0.1.0 pickled them as plain text, with no codes."""

    @property
    def notices(self) -> pd.DataFrame:
        """A row for each warning and each failed group: its `group`, `code` and `message`.

        `group` holds the group's key, as `failures` does, or None if the row concerns all groups.
        """
        return notice_table(self._all_notices())

    def _all_notices(self) -> list[Notice]:
        return [as_notice(each) for each in vars(self)["warnings"]]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, warnings=tuple(map(as_notice, state["warnings"])))


def notice_table(notices: Sequence[Notice]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        {
            # As objects, whole numbers stay whole beside None, and tuples stay tuples.
            "group": pd.Series([each.group for each in notices], dtype=object),
            "code": pd.Series([each.code for each in notices], dtype=str),
            "message": pd.Series([each.message for each in notices], dtype=str),
        }
    )


def as_notice(text: str) -> Notice:
    return text if isinstance(text, Notice) else Notice("other", text)


def about(group: Hashable, message: str) -> str:
    return message if group is None else f"{group_name(group)}: {message}"


def warn(code: str, message: str, group: Hashable = None) -> None:
    raise_notice(Notice(code, message, group))


@contextmanager
def recorded() -> Iterator[list[Notice]]:
    """Once the block ends, the list holds its first warning of each code. Only those are raised."""
    notices: list[Notice] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BelatedWarning)
        yield notices
    for each in caught:
        if not isinstance(each.message, BelatedWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif (notice := as_notice(each.message.args[0])).code not in {one.code for one in notices}:
            notices.append(notice)
            raise_notice(notice)


def raise_notice(notice: Notice) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found."""
    package = str(Path(__file__).parents[1])
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(BelatedWarning(notice), stacklevel=level)
