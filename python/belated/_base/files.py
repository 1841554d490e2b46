"""Write files so that they appear whole or not at all, and keep text as text in spreadsheets."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which replaces `path` if all goes well."""
    path = path.resolve()
    scratch = path.with_name(f".belated-{uuid.uuid4().hex}{path.suffix}")
    try:
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        yield scratch
        if path.exists():
            scratch.chmod(path.stat().st_mode)
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        # Windows replaces no file that another program has open.
        locked = isinstance(error, PermissionError) and path.exists()
        advice = " If it is open in another program, such as Excel, close it." if locked else ""
        raise OSError(f"Cannot write {path}: {error.strerror or error}.{advice}") from error
    finally:
        scratch.unlink(missing_ok=True)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which a spreadsheet takes no text for a formula."""
    guarded = table.rename(columns=_inert)
    for name, column in guarded.items():
        if column.dtype.kind == "O":
            guarded[name] = column.map(_inert)
    return guarded.to_csv(index=False, lineterminator="\n", float_format="%.15g")


def _inert(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value):
        return f"'{value}"
    return value
