"""How well outcomes are estimated, by simulation from known truths."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import groupby
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import check_level, check_whole
from .._base.notices import warn
from .._base.progress import progress
from .._core import season as core
from .._engine.run import make_request, raise_warnings
from .._models.base import Request
from .._results.nowcast import Nowcast
from .clock import Clock, Floats, days_of
from .curves import SampledCurves
from .estimate import Estimate
from .fitting import fit_parts, tabulate
from .from_nowcast import gather_nowcast
from .options import Options, settle
from .part import Part
from .series import NO_GROUPS, Data, gather

Curve = Callable[[Any], Any]
Outcome = Callable[[Any], Any]
"""A function of a `Season`."""

_USUAL: dict[str, Outcome] = {name: methodcaller(name) for name in ("onset", "offset")}
_METRICS = ("coverage", "bias", "mae", "scaled_mae")
_CIRCULAR = ("peak_time", "best_start")
_BATCH = 64


def validate(
    cls: type[SampledCurves],
    /,
    truth: Callable[[np.random.Generator], Curve],
    observe: Callable[[Curve, np.random.Generator], Any],
    outcomes: Mapping[str, Outcome] | None = None,
    *,
    truths: int = 60,
    datasets: int = 60,
    scales: Mapping[str, Outcome] | None = None,
    draws: int = 2000,
    level: float = 0.95,
    seed: int | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Each outcome's coverage, bias, MAE and scaled MAE in simulations, with standard errors.

    Args:
        truth: `truth(rng)` gives a true curve: a function from times to expected counts.
        observe: `observe(curve, rng)` gives a data set: `(time, counts)`,
            `(time, counts, exposure)` or a `Nowcast`.
        outcomes: Functions of a `Season`, by name, such as `lambda s: s.fraction(20, 44)`.
            By default, onset and offset. One that gives a curve is averaged over its times.
        truths, datasets: The number of true curves, and of data sets for each.
        scales: For some outcomes, another whose true value divides the error in the scaled MAE.
            For times and durations, the default is the season's duration.
        options: Those of `belated.season`.
    """
    truths, datasets = check_whole("truths", truths, 1), check_whole("datasets", datasets, 1)
    outcomes = _USUAL if outcomes is None else outcomes
    if (
        not isinstance(outcomes, Mapping)
        or not outcomes
        or not all(map(callable, outcomes.values()))
    ):
        raise TypeError('outcomes must name functions of a season: {"onset": lambda s: s.onset()}.')
    if unknown := set(scales or ()).difference(outcomes):
        raise ValueError(f"scales has {unknown.pop()!r}, which is none of the outcomes.")
    if unknown := set(options).difference(each.name for each in fields(Options)):
        raise TypeError(f"validate has no option {unknown.pop()!r}.")
    request = make_request(draws, seed, threads)
    study = _Study(cls, outcomes, scales or {}, Options(**options), request, check_level(level))

    scores = np.full((truths, datasets, len(outcomes), len(_METRICS)), np.nan)
    errors = []
    with progress("Validating", truths * datasets) as advance:
        for number in range(truths):
            rng = np.random.default_rng([request.seed, number])
            curve = truth(rng)
            if not callable(curve):
                raise TypeError(f"truth gave a {type(curve).__name__}; give a function of time.")
            known: dict[object, list[tuple[Floats, Floats]]] = {}
            for first in range(0, datasets, _BATCH):
                batch = [_read(observe(curve, rng)) for _ in range(min(_BATCH, datasets - first))]
                for index, fitted in enumerate(study.fit(batch, number * datasets + first), first):
                    if isinstance(fitted, Exception):
                        errors.append(fitted)
                    else:
                        scores[number, index] = study.score(fitted, curve, known)
                    advance(1)
    if len(errors) == truths * datasets:
        raise errors[0]
    if errors:
        warn(
            "fits-failed",
            f"{len(errors):,} of {truths * datasets:,} data sets had no fit, and are left out of "
            f"the figures. The first: {errors[0]}",
        )
    return _summarise(list(outcomes), scores)


@dataclass(frozen=True)
class _Study:
    season_type: type[SampledCurves]
    outcomes: Mapping[str, Outcome]
    scales: Mapping[str, Outcome]
    options: Options
    request: Request
    level: float

    def fit(self, batch: list[Data], stream: int) -> Iterator[SampledCurves | Exception]:
        """Fits run in threads. The caller's functions never do, so they need not be safe there."""
        for (clock, _), alike in groupby(batch, lambda data: (data.clock, _first_time(data))):
            datasets = list(alike)
            series = [data.series[0] for data in datasets]
            settings = settle(self.options, datasets[0])
            streams = range(stream, stream := stream + len(series))
            parts = fit_parts(series, streams, clock, settings, self.request, lambda _: None)
            threads = self.request.threads
            for first in range(0, len(parts), threads):
                some = parts[first : first + threads]
                curves = iter(tabulate([each for each in some if isinstance(each, Part)], threads))
                for each in some:
                    yield (
                        self._season(each, clock, next(curves)) if isinstance(each, Part) else each
                    )

    def score(
        self, season: SampledCurves, curve: Curve, known: dict[object, list[tuple[Floats, Floats]]]
    ) -> Floats:
        """Outcome x metric. `known` keeps the true values for data sets on the same grid."""
        _, part, curves = next(season._curves())
        grid = (part.start, part.end, part.step, part.latest, part.fit.basis_size)
        if grid not in known:
            known[grid] = self._true_values(_true_season(season, part, curves, curve))
        rows = []
        for (name, outcome), (true, scale) in zip(self.outcomes.items(), known[grid], strict=True):
            found = outcome(season)
            median, lower, upper = _limits(name, found).T
            if part.period and isinstance(found, Estimate) and found.name in _CIRCULAR:
                true = true + np.round((median - true) / part.period) * part.period
            error = median - true
            covered = np.where(np.isnan(error), np.nan, (lower <= true) & (true <= upper))
            rows.append([covered, error, abs(error), abs(error) / scale])
        return np.array([np.mean(row, axis=1) for row in rows])

    def _true_values(self, true: SampledCurves) -> list[tuple[Floats, Floats]]:
        """Each outcome's value, and the scale of its errors."""
        values = []
        for name, outcome in self.outcomes.items():
            found = outcome(true)
            timed = isinstance(found, Estimate) and (found._clock or found.name == "duration")
            scale = self.scales.get(name, methodcaller("duration") if timed else None)
            size = _limits(name, scale(true))[:, 0] if scale else np.array([np.nan])
            values.append((_limits(name, found)[:, 0], np.where(size == 0, np.nan, abs(size))))
        return values

    def _season(self, part: Part, clock: Clock, curves: core.Curves) -> SampledCurves:
        level, seed, draws = self.level, self.request.seed, self.request.draws
        return self.season_type(NO_GROUPS, level, seed, (part,), clock, draws, _tabulated=[curves])


def _read(observed: Any) -> Data:
    if isinstance(observed, Nowcast) and len(observed.groups) == 1:
        data = gather_nowcast(observed)
        raise_warnings(data.notices)
        return data
    if isinstance(observed, tuple | list) and len(observed) in (2, 3):
        return gather(*observed)
    raise TypeError(
        f"observe gave a {type(observed).__name__}; give (time, counts), "
        "(time, counts, exposure) or a Nowcast of one group."
    )


def _first_time(data: Data) -> list[float]:
    """Series that are fitted together share a cycle's start, so theirs must agree."""
    return list(data.series[0].times[:1])


def _true_season(
    season: SampledCurves, part: Part, curves: core.Curves, curve: Curve
) -> SampledCurves:
    """A season whose only curve is the truth, so that any outcome can be measured on it."""
    times = curves.times()
    heights = np.asarray(curve(season._clock.exact(times)), np.float64)
    if heights.shape != times.shape or not (heights.min() >= 0 and 0 < heights.max() < np.inf):
        raise ValueError(
            "A true curve must give an expected count for each time in an array: finite, never "
            f"negative, and above 0 somewhere from {part.span_text(season._clock)}."
        )
    true = core.Curves(heights[:, None], part.start, part.end, part.step, curves.wraps)
    return replace(season, _draws=1, _tabulated=[true])


def _limits(name: str, found: Any) -> Floats:
    """A row for each value: median, lower, upper."""
    if isinstance(found, Estimate):
        return found._limits
    if isinstance(found, pd.DataFrame) and {"median", "lower", "upper"} <= set(found.columns):
        values = found[["median", "lower", "upper"]].to_numpy()
        return days_of(values) if values.dtype.kind == "M" else values.astype(np.float64)
    raise TypeError(
        f"The outcome {name!r} gave a {type(found).__name__}. It must give an estimate or a curve, "
        "as season.onset() and season.outcome(function) do."
    )


def _summarise(names: list[str], scores: Floats) -> pd.DataFrame:
    """From truth x data set x outcome x metric, with NaN for what could not be scored."""
    # Data sets of one truth resemble each other, so the truths are the independent units.
    units = scores if len(scores) > 1 else scores.swapaxes(0, 1)
    sums, sizes = np.nansum(units, axis=1), (~np.isnan(units)).sum(axis=1)
    present = (sizes > 0).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = sums.sum(axis=0) / sizes.sum(axis=0)
        spread = ((sums - means * sizes) ** 2).sum(axis=0) * present / (present - 1)
        errors = np.where(present > 1, np.sqrt(spread) / sizes.sum(axis=0), np.nan)
    table = pd.DataFrame({"outcome": names, "datasets": sizes.sum(axis=0)[:, 0]})
    for column, metric in enumerate(_METRICS):
        table[metric], table[f"{metric}_se"] = means[:, column], errors[:, column]
    return table
