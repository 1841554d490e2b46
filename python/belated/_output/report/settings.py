"""What it takes to repeat a run."""

import hashlib
import platform
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ... import __version__
from ..._results.nowcast import Nowcast
from .latest import Questions

_LONGEST_VALUE = 2000


def settings(
    result: Nowcast, files: Sequence[Path], asked: Questions | None = None
) -> list[tuple[str, str]]:
    triangle, generation = result.triangle, asked and asked.generation_time
    sums = [
        f"{method}({', '.join(f'{name}={value!r}' for name, value in given.items())})"
        for method, given in result._derivation
    ]
    settings = [
        *((f"SHA-256 of {path.name}", _digest(path)) for path in files),
        ("Model", repr(result.model)),
        *_long_options(result.model),
        ("start", f"{triangle.reference_dates[0]:%Y-%m-%d}"),
        ("now", f"{triangle.now:%Y-%m-%d}"),
        ("step", triangle.step),
        ("max_delay", str(triangle.max_delay)),
        ("by", ", ".join(map(str, triangle.groups.columns))),
        ("draws", str(result._recent.shape[2])),
        ("seed", str(result.seed)),
        ("Sums", ", then ".join(sums)),
        ("generation_time", "" if generation is None else repr(np.asarray(generation).tolist())),
        (
            "Versions",
            f"belated {__version__}, Python {platform.python_version()}, "
            f"NumPy {np.__version__}, pandas {pd.__version__}",
        ),
    ]
    return [(name, value) for name, value in settings if value]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _long_options(model: object) -> Iterator[tuple[str, str]]:
    """Those that the model's repr abbreviates."""
    for option in fields(model) if is_dataclass(model) else ():
        if any(f"{option.name}={mark}" in repr(model) for mark in ("<", "...")):
            value = getattr(model, option.name)
            if isinstance(value, pd.DataFrame):
                value = value.to_dict("list" if isinstance(value.index, pd.RangeIndex) else "dict")
            text = repr(value.tolist() if isinstance(value, np.ndarray) else value)
            brief = len(text) <= _LONGEST_VALUE and "\n" not in text
            yield option.name, text if brief else "Too long to show here"
