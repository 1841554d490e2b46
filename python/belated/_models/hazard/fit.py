"""What a fit of the hazard model found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arguments import check_choice
from ..._base.quantiles import limits
from ..._data.groups import with_groups
from ..._data.triangle import Cell
from ..fit import Cost, Findings, Fit
from .design import Matrix
from .problem import Problem
from .variables import Integers

Floats = NDArray[np.float64]

# Bounds the memory that a table by reference date and delay takes while it is summarised.
_VALUES_AT_ONCE = 10_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HazardFit(Fit):
    """The posterior. Each table has a median, and a central interval at `level`."""

    method: str
    converged: bool
    diagnostics: dict[str, float] | None = None
    """From NUTS: the largest r_hat, the smallest ess_bulk and ess_tail, and the divergences."""
    inference_data: Any = None
    """From NUTS: all chains, as an InferenceData or, from ArviZ 1 on, a DataTree."""
    _problem: Problem
    _states: Floats
    _hyperparameters: Floats
    _seed: int

    def __repr__(self) -> str:
        problem = self._problem
        return (
            f"<HazardFit by {self.method}: {problem.past_dates} dates, "
            f"{len(problem.parameters)} parameters, {'' if self.converged else 'not '}converged>"
        )

    @property
    def priors(self) -> pd.DataFrame:
        """The name, distribution, mean and SD of each prior."""
        return self._problem.priors.table()

    def growth_rate(self, level: float = 0.9) -> pd.DataFrame:
        """The change in the log latent count since the step before."""
        rates = self._growth_rates()
        return self._by_date(rates, level).assign(probability_growing=_share_above(rates, 0))

    def reproduction_number(self, level: float = 0.9) -> pd.DataFrame:
        """R_t, by date of infection. With no generation time it is the growth factor a step."""
        numbers = self._reproduction_numbers()
        return self._by_date(numbers, level).assign(probability_above_one=_share_above(numbers, 1))

    def draws(self, quantity: str) -> pd.DataFrame:
        """Joint draws of "reproduction_number" or "growth_rate", a column each, by group and date.

        A column belongs with the nowcast's draw of the same number.
        """
        check_choice("quantity", quantity, ("reproduction_number", "growth_rate"))
        values = self._growth_rates() if quantity == "growth_rate" else self._reproduction_numbers()
        values = values.reshape(len(values), -1).T
        names = self._dated(pd.DataFrame(index=range(len(values))))
        return pd.DataFrame(values, index=pd.MultiIndex.from_frame(names))

    def latent(self, level: float = 0.9) -> pd.DataFrame:
        """Expected infections: the counts before the latent delay and ascertainment."""
        return self._by_date(np.exp(self._log_latent()), level)

    def expected(self, level: float = 0.9) -> pd.DataFrame:
        """The expected final counts, those with no reference date included."""
        first = self._problem.effects
        return self._by_date(
            np.exp(self._states[:, first : first + len(self._problem.counts)]), level
        )

    def ascertainment(self, level: float = 0.9) -> pd.DataFrame:
        """The factor that the ascertainment formula puts on the expected counts."""
        return self._by_date(np.exp(self._predictor("ascertainment")), level)

    def missing_share(self, level: float = 0.9) -> pd.DataFrame:
        """The share of cases that have no reference date."""
        return self._by_date(0.5 + 0.5 * np.tanh(self._predictor("missing") / 2), level)

    def delays(self, level: float = 0.9, *, cumulative: bool = False) -> pd.DataFrame:
        """The probability of each delay, or of one no longer, by group and reference date."""
        problem = self._problem
        core, (rows, delays), draws = problem.compile(), problem.counts.shape, len(self._states)
        batches = min(rows, 1 + rows * delays * draws // _VALUES_AT_ONCE)
        parts = []
        for batch in np.array_split(np.arange(rows, dtype=np.int32), batches):
            shares = core.delay_probabilities(self._states, batch).reshape(draws, -1, delays)
            parts.append(_intervals(shares.cumsum(axis=2) if cumulative else shares, level))
        table = pd.concat(parts, ignore_index=True)
        step, delay = np.divmod(np.arange(len(table)), delays)
        table.insert(0, "delay", delay)
        table.insert(0, "reference_date", problem.layout.dates(step % problem.dates))
        return with_groups(problem.layout.groups, table)

    def effects(self, level: float = 0.9) -> pd.DataFrame:
        """Every coefficient on its formula's scale, then the SDs and the overdispersion."""
        names = pd.DataFrame(self._problem.parameters, columns=["formula", "term", "effect"])
        values = [self._states[:, : self._problem.effects], np.exp(self._hyperparameters)]
        return names.join(_intervals(np.hstack(values), level))

    def posterior_predictive(
        self, level: float = 0.9, *, by: str = "reference_date"
    ) -> pd.DataFrame:
        """The counts that were fitted, beside their replicates under the posterior.

        `by` is "reference_date", "report_date" or "cell". Cases with no reference date have rows of
        their own, in which `missing` is true.
        """
        return self._predictive(self._states, self._hyperparameters, level, by)

    def prior_predictive(self, level: float = 0.9, *, by: str = "reference_date") -> pd.DataFrame:
        """As `posterior_predictive`, under the prior."""
        prior = self._problem.compile().draw_prior(len(self._states), self._seed)
        return self._predictive(prior.states, prior.hyperparameters, level, by)

    def log_likelihood(self) -> pd.DataFrame:
        """A row for each count that was fitted, and a column for each draw."""
        values = self._problem.compile().pointwise_log_likelihood(
            self._states, self._hyperparameters
        )
        names = observation_table(self._problem).drop(columns="observed")
        return pd.DataFrame(values.T, index=pd.MultiIndex.from_frame(self._with_groups(names)))

    def _findings(self, model: Any) -> Findings:
        rates = {"growth": self.growth_rate}
        if model.generation_time is not None:
            rates["rt"] = self.reproduction_number
        return {"delays": self._median_delays, **rates}

    def _refit_cost(self) -> Cost:
        return "very high" if self.method == "nuts" else "high"

    def _median_delays(self, level: float) -> pd.DataFrame:
        """Reference date x delay, for each group in turn."""
        table, delays = self.delays(level), self._problem.counts.shape[1]
        shares = table["median"].to_numpy().reshape(-1, delays)
        return pd.DataFrame(shares, index=table["reference_date"][::delays])

    def _growth_rates(self) -> Floats:
        return np.diff(self._log_latent(), axis=2)

    def _reproduction_numbers(self) -> Floats:
        growth = self._problem.growth
        return np.exp(growth.predictor(self._states) if growth else self._states[:, :0])

    def _log_latent(self) -> Floats:
        """Draw x group x latent step."""
        problem = self._problem
        latent = self._states[:, problem.effects + len(problem.counts) :]
        return latent.reshape(len(latent), problem.groups, -1)

    def _predictor(self, formula: str) -> Floats:
        design = getattr(self._problem, formula)
        if design is None:
            raise ValueError(f'This model has no such part. Give it one, as {formula}="1".')
        return np.asarray(design.predictor(self._states))

    def _by_date(self, values: Floats, level: float) -> pd.DataFrame:
        return self._dated(_intervals(values, level))

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table holds a series for each group, all of which end on the last date."""
        problem = self._problem
        steps = np.arange(problem.dates - len(table) // problem.groups, problem.dates)
        table.insert(0, "reference_date", problem.layout.dates(np.tile(steps, problem.groups)))
        return with_groups(problem.layout.groups, table)

    def _predictive(
        self, states: Floats, hyperparameters: Floats, level: float, by: str
    ) -> pd.DataFrame:
        check_choice("by", by, ("reference_date", "report_date", "cell"))
        table = observation_table(self._problem)
        replicates = self._problem.compile().replicate(states, hyperparameters, self._seed)
        if by != "cell":
            keys = ["group", by, "missing"] if by == "report_date" else ["group", by]
            sums = table.groupby(keys)
            which = np.asarray(sums.ngroup().fillna(-1), np.int64)
            table = sums["observed"].sum().reset_index()
            replicates = _sums(replicates, which, len(table))
        return self._with_groups(table.join(_intervals(replicates, level)))

    def _with_groups(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the group columns in place of the group's number."""
        groups = self._problem.layout.groups.iloc[table["group"].to_numpy()]
        rest = table.drop(columns="group")
        return with_groups(groups, rest) if len(rest) else groups.join(rest)


def observation_table(problem: Problem) -> pd.DataFrame:
    """The counts in the likelihood, in the core's order."""
    row, delay = np.nonzero(problem.cells == Cell.OBSERVED)
    report_row = np.flatnonzero(problem.missing_counts >= 0)
    group, step = np.divmod(np.append(row, report_row), problem.dates)
    missing = np.arange(len(group)) >= len(row)
    observed = np.append(problem.counts[row, delay], problem.missing_counts[report_row])
    return pd.DataFrame(
        {
            "group": group,
            "reference_date": problem.layout.dates(step).where(~missing),
            "report_date": problem.layout.dates(step + np.pad(delay, (0, len(report_row)))),
            "missing": missing,
            "observed": observed.astype(np.int64),
        }
    )


def _sums(values: Floats, which: Integers, count: int) -> Floats:
    """Sums of the columns by `which`, leaving out those at -1."""
    kept = np.flatnonzero(which >= 0)
    adder = Matrix((np.ones(len(kept)), (kept, which[kept])), (len(which), count))
    return np.asarray(values @ adder)


def _share_above(draws: Floats, threshold: float) -> Floats:
    return np.asarray((draws > threshold).mean(axis=0)).ravel()


def _intervals(draws: Floats, level: float) -> pd.DataFrame:
    """A row for each quantity, from an array whose first axis is the draws."""
    quantiles = limits(draws.reshape(len(draws), -1).T, level)
    return pd.DataFrame(quantiles, columns=["median", "lower", "upper"])
