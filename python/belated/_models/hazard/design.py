"""From a formula and a table of variables to sparse columns."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.parser.types import Term
from numpy.typing import NDArray
from scipy import sparse

from ..._base.errors import DataError
from .formula import INTERCEPT, ParsedFormula, PooledTerm, term_error, term_name
from .variables import Integers, describe_row

Matrix = sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Pooling:
    """How a pooled term's effects share their SDs."""

    sd_labels: list[str]
    sd_levels: list[str | None]
    """The level of the grouping that each SD belongs to; None if the term has one SD."""
    sd_of_effect: Integers
    follows: NDArray[np.bool_]
    """Whether each effect is centred on the one before it."""


@dataclass(frozen=True, eq=False)
class Block:
    """The columns of one term, or of one slope of a pooled term."""

    formula: str
    term: str
    labels: list[str]
    matrix: "Matrix[np.float64]"
    pooling: Pooling | None = None

    @property
    def prior_name(self) -> str:
        return f"{self.formula}.{self.term}"


def blocks(formula: ParsedFormula, table: pd.DataFrame) -> list[Block]:
    found = list(_fixed_blocks(formula.name, formula.fixed, table))
    for term in formula.pooled:
        found += _pooled_blocks(formula.name, term, table)
    return [block for block in found if block.labels]


def _fixed_blocks(
    formula: str, terms: Sequence[Term], table: pd.DataFrame, within: str | None = None
) -> Iterator[Block]:
    """`within` is the pooled term, if any, whose slopes these are."""
    if all(term_name(term) == INTERCEPT for term in terms):
        # The commonest formula needs none of formulaic's milliseconds.
        ones = Matrix(np.ones((len(table), 1)))
        yield from (Block(formula, INTERCEPT, [INTERCEPT], ones) for _ in terms)
        return
    for term in terms:
        lookups = [f.expr for f in term.factors if f.eval_method.value == "lookup"]
        inner = {str(name) for f in term.factors for name in f.required_variables}
        used = [*lookups, *(inner & set(table.columns))]
        _check_variables(formula, within or term_name(term), used, table)
    try:
        design = _materialise(terms, table)
    except Exception as error:  # A term can be any Python, and so can raise anything.
        raise _faulty_term_error(formula, terms, table, within) or error from None
    matrix, labels = sparse.csc_matrix(design, dtype=np.float64), design.model_spec.column_names
    for term, columns in design.model_spec.term_indices.items():
        part = Matrix(matrix[:, columns])
        if not np.isfinite(part.data).all():
            row = int(part.tocoo().row[~np.isfinite(part.data)][0])
            problem = f"is not finite for {_place(table, row)}."
            raise term_error(formula, within or term_name(term), problem)
        yield Block(formula, term_name(term), [labels[column] for column in columns], part)


def _materialise(terms: Sequence[Term], table: pd.DataFrame) -> Any:
    with np.errstate(all="ignore"):
        design = Formula(list(terms)).get_model_matrix(
            table, context={}, output="sparse", na_action="ignore"
        )
    if design.shape[0] != len(table):
        raise ValueError(f"it gives {design.shape[0]} values for {len(table)} rows")
    return design


def _faulty_term_error(
    formula: str, terms: Sequence[Term], table: pd.DataFrame, within: str | None
) -> ValueError | None:
    for term in terms:
        try:
            _materialise([term], table)
        except Exception as error:
            reason = str(error.__cause__ or error).rstrip(".")
            problem = f"cannot be evaluated: {reason}. {_variables_at_hand(table)}"
            return term_error(formula, within or term_name(term), problem)
    return None


def _pooled_blocks(formula: str, term: PooledTerm, table: pd.DataFrame) -> Iterator[Block]:
    _check_variables(formula, term.name, [*term.by, *term.over], table)
    if term.walk and pd.api.types.is_string_dtype(table[term.over[0]].dtype):
        problem = "walks along text, which has no order. Use numbers, dates or a Categorical."
        raise term_error(formula, term.name, problem)
    level, names, first_rows = _levels(table, [*term.by, *term.over])
    stratum, stratum_names, _ = _levels(table, term.by)
    stratum = stratum[first_rows]
    continues = np.append(False, stratum[1:] == stratum[:-1])
    # A walk starts from zero, and leaves its first level to the intercept.
    kept = np.flatnonzero(continues) if term.walk else np.arange(len(names))
    follows = continues[kept - 1] & term.walk
    indicators = Matrix((np.ones(len(table)), level, np.arange(len(table) + 1)))[:, kept]
    one_sd = term.shared_sd or len(stratum_names) == 1
    strata, sd_of_effect = np.unique(stratum[kept] * (not one_sd), return_inverse=True)
    sd_levels = [None if one_sd else stratum_names[each] for each in strata]

    for slopes in _fixed_blocks(formula, term.slopes, table, within=term.name):
        for column, slope in enumerate(slopes.labels):
            prefix = [] if slope == INTERCEPT else [slope]
            yield Block(
                formula,
                term.name,
                [": ".join([*prefix, names[each]]) for each in kept],
                Matrix(indicators.multiply(slopes.matrix[:, [column]].toarray())),
                Pooling(
                    [": ".join(["sd", *prefix, *filter(None, [each])]) for each in sd_levels],
                    sd_levels,
                    sd_of_effect,
                    follows,
                ),
            )


def _levels(table: pd.DataFrame, variables: Sequence[str]) -> tuple[Integers, list[str], Integers]:
    """Each row's level of the variables together, in order; each level's name, and a row of it."""
    level = np.zeros(len(table), np.int64)
    first_rows = level[:1]
    parts = []
    for variable in variables:
        codes, values = pd.factorize(table[variable], sort=True)
        combined = level * len(values) + codes
        _, first_rows, level = np.unique(combined, return_index=True, return_inverse=True)
        # The one group of ungrouped data would only clutter the names.
        if variable != "group" or len(values) > 1 or len(variables) == 1:
            parts.append(np.asarray(values.astype(str))[codes])
    names = [", ".join(part[row] for part in parts) for row in first_rows]
    return level, names, first_rows


def _check_variables(
    formula: str, term: str, variables: Iterable[str], table: pd.DataFrame
) -> None:
    for variable in variables:
        if variable not in table.columns:
            close = difflib.get_close_matches(variable, list(table.columns), 1)
            hint = f' Did you mean "{close[0]}"?' if close else ""
            problem = f'uses "{variable}", which is unknown there.{hint}'
            raise term_error(formula, term, f"{problem} {_variables_at_hand(table)}")
        gaps = table[variable].isna().to_numpy()
        if gaps.any():
            raise DataError(
                f'The term "{term}" in {formula} has no value of "{variable}" for '
                f"{_place(table, int(gaps.argmax()))}. The covariates must cover every group "
                f"from {table['date'].min():%Y-%m-%d} to {table['date'].max():%Y-%m-%d}."
            )


def _variables_at_hand(table: pd.DataFrame) -> str:
    return f"The variables at hand are {', '.join(table.columns)}."


def _place(table: pd.DataFrame, row: int) -> str:
    keys = ["group"] if table["group"].nunique() > 1 else []
    return describe_row(table, [*keys, *table.columns.intersection(["date", "delay"])], row)
