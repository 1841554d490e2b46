"""Groups: a table with a row a group, and with no columns when the data are not grouped."""

import hashlib
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

Groups = Hashable | Iterable[Hashable]
"""The key of one group, or those of several."""


def group_keys(groups: pd.DataFrame) -> list[Hashable]:
    """A group's value, a tuple if several columns name it, or None for ungrouped data."""
    if groups.columns.empty:
        return [None] * len(groups)
    if len(groups.columns) == 1:
        return list(groups.iloc[:, 0].tolist())
    return list(groups.itertuples(index=False, name=None))


def group_stream(key: Hashable) -> int:
    """The group's own random stream: a function of its name, whichever others are present."""
    if key is None:
        return 0
    parts = key if isinstance(key, tuple) else (key,)
    name = "\0".join(map(str, parts)).encode(errors="backslashreplace")
    return int.from_bytes(hashlib.blake2b(name, digest_size=8).digest(), "little")


def with_groups(groups: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Put the group columns before a table that has equally many rows for each group in turn."""
    clashes = groups.columns.intersection(table.columns)
    if len(clashes):
        raise ValueError(
            f'The group column "{clashes[0]}" has the name of a result column. Rename it.'
        )
    rows = np.repeat(np.arange(len(groups)), len(table) // len(groups))
    return pd.concat([groups.iloc[rows].reset_index(drop=True), table], axis=1)
