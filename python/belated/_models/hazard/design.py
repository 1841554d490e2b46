"""From a formula and a table of variables to sparse columns."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec
from formulaic.parser.types import Term
from formulaic.transforms import basis_spline, stateful_transform
from numpy.typing import NDArray
from scipy import sparse

from ..._base.errors import DataError
from .formula import INTERCEPT, ParsedFormula, PooledTerm, term_error, term_name
from .variables import Integers, describe_row

Matrix = sparse.csr_matrix
Mask = NDArray[np.bool_]

# In levels. It spreads the correlation of neighbours over about 0.1 to 0.9.
_AR_LENGTH = (2.0, 4.0)
# A Gaussian process is a sum of sines that vanish at the ends of a range wider than the data's
# (Riutort-Mayol et al. 2023). These suit length scales from a tenth to a third of the data's range.
_GP_SINES, _GP_WIDENING = 60, 2


@dataclass(frozen=True, eq=False)
class Pooling:
    """How a pooled term's effects share their SDs."""

    sd_labels: list[str]
    sd_levels: list[str | None]
    """The level of the grouping that each SD belongs to; None if the term has one SD."""
    sd_of_effect: Integers
    follows: NDArray[np.bool_]
    """Whether each effect is centred on the one before it."""
    length: tuple[float, float] | None = None
    """The mean and SD of the default prior on the length scale, if the term has one."""
    frequencies: tuple[float, ...] = ()
    """Of a Gaussian process: that of each effect's sine."""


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


def blocks(formula: ParsedFormula, table: pd.DataFrame, present: Mask) -> list[Block]:
    """`present` marks the rows that there would be with no forecast. They alone place knots."""
    found = list(_fixed_blocks(formula.name, formula.fixed, table, present))
    for term in formula.pooled:
        found += _pooled_blocks(formula.name, term, table, present)
    return [block for block in found if block.labels]


def _fixed_blocks(
    formula: str,
    terms: Sequence[Term],
    table: pd.DataFrame,
    present: Mask,
    within: str | None = None,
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
        design = _materialise(terms, table, present)
    except Exception as error:  # A term can be any Python, and so can raise anything.
        raise _faulty_term_error(formula, terms, table, present, within) or error from None
    matrix, labels = sparse.csc_matrix(design, dtype=np.float64), design.model_spec.column_names
    for term, columns in design.model_spec.term_indices.items():
        part = Matrix(matrix[:, columns])
        if not np.isfinite(part.data).all():
            row = int(part.tocoo().row[~np.isfinite(part.data)][0])
            problem = f"is not finite for {_place(table, row)}."
            raise term_error(formula, within or term_name(term), problem)
        yield Block(formula, term_name(term), [labels[column] for column in columns], part)


@stateful_transform  # type: ignore[untyped-decorator]
def _level_beyond_knots(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
    """formulaic's `bs`, but a forecast keeps its last value: a cubic carried on would run away."""
    if _state:
        options.setdefault("extrapolation", "clip")
    return basis_spline(x, *args, _state=_state, **options)


def _materialise(terms: Sequence[Term], table: pd.DataFrame, present: Mask) -> Any:
    def matrix(rows: pd.DataFrame, learnt: dict[str, Any]) -> Any:
        spec = ModelSpec(
            Formula(list(terms)), output="sparse", na_action="ignore", transform_state=learnt
        )
        with np.errstate(all="ignore"):
            return spec.get_model_matrix(rows, context={"bs": _level_beyond_knots})

    forecasts = present.any() and not present.all()
    learnt = matrix(table[present], {}).model_spec.transform_state if forecasts else {}
    design = matrix(table, learnt)
    if design.shape[0] != len(table):
        raise ValueError(f"it gives {design.shape[0]} values for {len(table)} rows")
    return design


def _faulty_term_error(
    formula: str, terms: Sequence[Term], table: pd.DataFrame, present: Mask, within: str | None
) -> ValueError | None:
    for term in terms:
        try:
            _materialise([term], table, present)
        except Exception as error:
            reason = str(error.__cause__ or error).rstrip(".")
            problem = f"cannot be evaluated: {reason}. {_variables_at_hand(table)}"
            return term_error(formula, within or term_name(term), problem)
    return None


@dataclass(frozen=True, eq=False)
class _Basis:
    """The columns of a pooled term, before any slope multiplies them."""

    matrix: "Matrix[np.float64]"
    names: list[str]
    strata: Integers
    """Each column's level of `by`."""
    follows: Mask
    length: tuple[float, float] | None = None
    frequencies: tuple[float, ...] = ()


def _pooled_blocks(
    formula: str, term: PooledTerm, table: pd.DataFrame, present: Mask
) -> Iterator[Block]:
    _check_variables(formula, term.name, [*term.by, *term.over], table)
    dtype = table[term.over[0]].dtype
    if term.kind == "gp" and not pd.api.types.is_numeric_dtype(dtype):
        raise term_error(formula, term.name, "needs a variable that is a number, as day is.")
    if term.kind != "iid" and pd.api.types.is_string_dtype(dtype):
        problem = "walks along text, which has no order. Use numbers, dates or a Categorical."
        raise term_error(formula, term.name, problem)
    stratum, stratum_names, _ = _levels(table, term.by)
    if term.kind == "gp":
        basis = _sines(table[term.over[0]].to_numpy(np.float64), present, stratum, stratum_names)
    else:
        basis = _indicators(term, table, stratum)
    one_sd = term.shared_sd or len(stratum_names) == 1
    strata, sd_of_effect = np.unique(basis.strata * (not one_sd), return_inverse=True)
    sd_levels = [None if one_sd else stratum_names[each] for each in strata]

    for slopes in _fixed_blocks(formula, term.slopes, table, present, within=term.name):
        for column, slope in enumerate(slopes.labels):
            prefix = [] if slope == INTERCEPT else [slope]
            yield Block(
                formula,
                term.name,
                [": ".join([*prefix, name]) for name in basis.names],
                Matrix(basis.matrix.multiply(slopes.matrix[:, [column]].toarray())),
                Pooling(
                    [": ".join(["sd", *prefix, *filter(None, [each])]) for each in sd_levels],
                    sd_levels,
                    sd_of_effect,
                    basis.follows,
                    basis.length,
                    basis.frequencies,
                ),
            )


def _indicators(term: PooledTerm, table: pd.DataFrame, stratum: Integers) -> _Basis:
    level, names, first_rows = _levels(table, [*term.by, *term.over])
    stratum = stratum[first_rows]
    continues = np.append(False, stratum[1:] == stratum[:-1])
    matrix = Matrix((np.ones(len(table)), level, np.arange(len(table) + 1)))
    if term.kind == "ar":
        return _Basis(matrix, names, stratum, continues, _AR_LENGTH)
    if term.kind == "iid":
        return _Basis(matrix, names, stratum, np.zeros_like(continues))
    # A walk starts from zero, and leaves its first level to the intercept.
    kept = np.flatnonzero(continues)
    return _Basis(matrix[:, kept], [names[k] for k in kept], stratum[kept], continues[kept - 1])


def _sines(
    values: NDArray[np.float64], present: Mask, stratum: Integers, stratum_names: list[str]
) -> _Basis:
    span = float(np.ptp(values[present] if present.any() else values)) or 1.0
    reach = _GP_WIDENING * max(float(np.ptp(values)), span) / 2
    frequencies = np.arange(1, _GP_SINES + 1) * np.pi / (2 * reach)
    from_edge = values - (values.min() + values.max()) / 2 + reach
    sines = np.sin(np.outer(from_edge, frequencies)) / np.sqrt(reach)
    columns = stratum[:, None] * _GP_SINES + np.arange(_GP_SINES)
    matrix = Matrix((sines.ravel(), columns.ravel(), np.arange(len(values) + 1) * _GP_SINES))
    names = [
        ", ".join(filter(None, [name, f"sine {number + 1}"]))
        for name in stratum_names
        for number in range(_GP_SINES)
    ]
    return _Basis(
        matrix,
        names,
        np.arange(len(names)) // _GP_SINES,
        np.zeros(len(names), bool),
        length=(span / 4, span / 8),
        frequencies=tuple(np.tile(frequencies, len(stratum_names))),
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
