"""Generation times and latent delays: probabilities by lag, which may vary by group and date."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._results.indicators.generation_time import check_generation_time
from .variables import Layout, checked_table, describe_row, key_index

Lags = (
    Mapping[str, float]
    | Sequence[float]
    | Sequence[Sequence[float]]
    | NDArray[np.float64]
    | pd.DataFrame
)

_FIRST_LAG = {"generation_time": 1, "latent_delay": 0}
_LONGEST_LAG = 1000
# Each lag costs a seed, and a date of the window. A gamma's tail is cut where this share is left.
_TAIL = 0.002


def checked_lags(name: str, lags: object) -> Lags:
    if isinstance(lags, pd.DataFrame):
        table = checked_table(name, lags)
        _distributions(name, table)
        return table
    if name == "generation_time" and isinstance(lags, Mapping):
        _rows(name, lags)
        return dict(lags)
    try:
        values = np.asarray(lags, np.float64)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if name == "generation_time" and values.ndim == 2 and values.size:
        _checked_probabilities(name, values)
        return tuple(map(tuple, values.tolist()))
    if values.ndim != 1 or not values.size:
        raise ValueError(
            f"{name} is {lags!r}; give the probability of each lag from {_FIRST_LAG[name]}, or a "
            'DataFrame with the columns "lag" and "probability".'
        )
    _checked_probabilities(name, values[None])
    return tuple(values.tolist())


def is_uncertain(lags: Lags | None) -> bool:
    return not isinstance(lags, pd.DataFrame) and len(_rows("generation_time", lags)) > 1


def variants(generation_time: Lags | None) -> NDArray[np.float64]:
    """The equally likely rows of an uncertain generation time. A certain one has none."""
    if not is_uncertain(generation_time):
        return np.zeros((0, 0))
    return _rows("generation_time", generation_time)


def lag_count(name: str, lags: Lags | None) -> int:
    return int(_distributions(name, lags)[1].shape[1])


def by_origin(
    name: str, lags: Lags | None, origins: pd.DataFrame, layout: Layout
) -> NDArray[np.float64]:
    """The probabilities by lag for each row of `origins`, which has a group and a date."""
    if isinstance(lags, Mapping) and layout.step != "day":
        raise DataError(
            f"A {name} given by its mean and SD is in days, but the data's step is a "
            f"{layout.step}. Give the probability of each lag in {layout.step}s, or use the "
            "nowcast's own reproduction_number (--table rt)."
        )
    keys, probabilities = _distributions(name, lags)
    if keys.columns.empty:
        return np.repeat(probabilities, len(origins), axis=0)
    groups = [column for column in keys.columns if column != "date"]
    allowed = ["group", *map(layout.variable_name, layout.groups.columns)]
    if unknown := set(groups) - set(allowed):
        raise DataError(
            f'{name} has the column "{min(unknown)}". Beside "lag" and "probability" it can have '
            f"date, {', '.join(dict.fromkeys(allowed))}."
        )
    chosen = np.full(len(origins), -1)
    wanted = key_index(origins, groups) if groups else None
    for _, rows in keys.groupby(groups or np.zeros(len(keys)), observed=True):
        here = wanted.isin(key_index(rows, groups)) if wanted is not None else chosen < 0
        # A distribution holds from its date until the next, and the first also before its date.
        latest = rows["date"].searchsorted(origins["date"][here], "right") if "date" in rows else 1
        chosen[here] = rows.index.to_numpy()[np.maximum(latest - 1, 0)]
    if (chosen < 0).any():
        raise DataError(
            f"{name} has no rows for {describe_row(origins, groups, int(chosen.argmin()))}."
        )
    return np.asarray(probabilities[chosen])


def _rows(name: str, lags: Lags | None) -> NDArray[np.float64]:
    """Equally likely variant x lag, for all groups and dates."""
    if not isinstance(lags, Mapping):
        values = np.array([1.0] if lags is None else lags, np.float64, ndmin=2)
        return _checked_probabilities(name, values)
    values = check_generation_time(lags).probabilities
    values = values[:, : np.searchsorted(values.mean(axis=0).cumsum(), 1 - _TAIL) + 1]
    return np.asarray(values / values.sum(axis=1, keepdims=True))


def _distributions(name: str, lags: Lags | None) -> tuple[pd.DataFrame, NDArray[np.float64]]:
    """The keys of each distribution, sorted, and its probabilities."""
    if not isinstance(lags, pd.DataFrame):
        return pd.DataFrame(), _rows(name, lags).mean(axis=0, keepdims=True)
    if not {"lag", "probability"} <= set(lags.columns) or lags.empty or lags.isna().any(axis=None):
        raise DataError(f'{name} needs the columns "lag" and "probability", with no gaps.')
    first = _FIRST_LAG[name]
    lag = pd.to_numeric(lags["lag"], errors="coerce")
    if not lag.isin(range(first, _LONGEST_LAG + 1)).all():
        raise DataError(f"The lags of {name} must be whole numbers from {first} to {_LONGEST_LAG}.")
    keys = lags.drop(columns=["lag", "probability"])
    if (twice := keys.assign(lag=lag).duplicated()).any():
        place = describe_row(lags, [*keys.columns, "lag"], int(twice.argmax()))
        raise DataError(f"{name} has several rows for {place}. Keep one.")
    by = list(keys.columns) or np.zeros(len(keys))
    which = lags.groupby(by, observed=True).ngroup().to_numpy()
    values = np.zeros((which.max() + 1, int(lag.max()) - first + 1))
    values[which, lag.astype(int) - first] = pd.to_numeric(lags["probability"], errors="coerce")
    distinct = keys.iloc[np.unique(which, return_index=True)[1]].reset_index(drop=True)
    return distinct, _checked_probabilities(name, values)


def _checked_probabilities(name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Without the trailing lags that have no probability."""
    sums = values.sum(axis=1, keepdims=True)
    if not (np.isfinite(values).all() and (values >= 0).all() and (sums > 0).all()):
        raise ValueError(f"The probabilities of {name} must be 0 or more, and not all 0.")
    values = values[:, : np.flatnonzero(values.any(axis=0))[-1] + 1]
    if name == "latent_delay":
        return values
    worst = sums.flat[np.abs(sums - 1).argmax()]
    if abs(worst - 1) > 0.02:
        raise ValueError(f"The probabilities of {name} sum to {worst:.4g}; they must sum to 1.")
    return np.asarray(values / sums)
