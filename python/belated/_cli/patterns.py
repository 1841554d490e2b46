"""Expand patterns such as *.csv, which the shells of Windows pass on as they are."""

import glob
import os
from pathlib import Path

import click


def expand_patterns(
    _: click.Context, __: click.Parameter, names: tuple[str, ...]
) -> tuple[str, ...]:
    return tuple(file for name in names for file in _files(name))


def _files(name: str) -> list[str]:
    path = os.path.expanduser(name)  # noqa: PTH111 - Path would rewrite the rest of the name
    if not set("*?[") & set(name) or os.path.lexists(path):
        return [path]
    # Brackets are more often part of a name, as in "export [2]/*.csv", than a set of characters.
    for pattern in (path.replace("[", "[[]"), path):
        matches = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207 - it may be absolute
        # Excel keeps such a lock file beside each workbook that is open.
        if files := [each for each in matches if not Path(each).name.startswith("~$")]:
            return files
    raise FileNotFoundError(f"No file matches {name}. Check the name, and the current folder.")
