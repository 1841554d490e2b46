"""What `nowcast` asks of a model."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, fields, is_dataclass

import numpy as np

from .. import _core
from .._base.arguments import check_whole
from .._base.errors import DataError
from .._base.notices import Notice
from .._base.text import Printed
from .._data.triangle import Triangle
from .public_holidays import holiday_notices


@dataclass(frozen=True)
class Request:
    """The validated arguments of one call."""

    draws: int
    seed: int
    threads: int
    horizons: int = 0
    """Only this many of the latest dates are wanted, and a model may skip the rest; 0 for all."""


class Model(Printed, ABC):
    """Options only: a model keeps no state between calls, and pickles."""

    @abstractmethod
    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        """The core's model, with dated options turned into rows of this triangle."""

    @abstractmethod
    def _describe(self, fit: _core.Fit, triangle: Triangle) -> object:
        """The core's findings as a plain Python object that pickles."""

    def _suited_to(self, triangle: Triangle) -> "Model":
        """The model to run on data of this kind, or an error that says what they lack."""
        if triangle._one_export:
            raise DataError(
                f"The data have no report dates, so {type(self).__name__} cannot estimate the "
                'delay. Supply the delay, as in ChainLadder(delay={"mean": 5, "sd": 3}) '
                "(--delay-mean 5 --delay-sd 3), or read data with report dates or several "
                "snapshots."
            )
        if triangle._measure is not None:
            raise DataError(
                f"{self!r} needs counts, but the data hold {triangle._measure.plural}. Use the "
                "default or ChainLadder(), or read the counts behind them."
            )
        return self

    def _view_of(self, triangle: Triangle) -> Triangle:
        """The triangle as the core is to see it."""
        return triangle

    def _notices(self, triangle: Triangle) -> list[Notice]:
        """The warnings that follow from the options and the data, before any fit."""
        code = getattr(self, "holidays", None)
        years = range(triangle.reference_dates[0].year, triangle.now.year + 1)
        return list(holiday_notices(code, years)) if isinstance(code, str) else []

    def _has_one_fit(self) -> bool:
        """Whether all groups share one fit, rather than have one each."""
        return False

    def _fits_groups_together(self) -> bool:
        """Whether a group's draws depend on the others, so that they must stay in one batch."""
        return self._has_one_fit()

    def _counts_undated_cases(self) -> bool:
        return False

    def __repr__(self) -> str:
        """The class and the options that differ from their defaults."""
        options: tuple[Field[object], ...] = fields(self) if is_dataclass(self) else ()
        changed = [
            f"{each.name}={_brief(getattr(self, each.name))}"
            for each in options
            if each.init and repr(getattr(self, each.name)) != repr(each.default)
        ]
        return f"{type(self).__name__}({', '.join(changed)})"


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"<{type(value).__name__}>"


def core_triangle(triangle: Triangle, group: int) -> _core.Triangle:
    undated = triangle._missing_reference
    return _core.Triangle(
        triangle.counts[group].astype(np.float64),
        triangle._cells[group],
        _core.Step[triangle.step],
        triangle.reference_dates[0].weekday(),
        np.zeros(0) if undated is None else undated[group, : len(triangle.reference_dates)],
        triangle._report_days(),
    )


def check_window(window: object) -> int | None:
    """The core checks it against the triangle's incomplete dates."""
    return None if window is None else check_whole("window", window, 1, 10**9)


def check_model(model: object) -> Model:
    if isinstance(model, type) and issubclass(model, Model):
        raise TypeError(f"The model is a class; call it, as in belated.{model.__name__}().")
    if not isinstance(model, Model):
        raise TypeError(f"The model is {model!r}; give one such as belated.PSpline().")
    return model


def name_models(models: object, check: Callable[[object], Model]) -> dict[str, Model]:
    """One model, several or a mapping, by name: the class's, numbered where it repeats."""
    if isinstance(models, Mapping):
        named = {str(name): check(model) for name, model in models.items()}
    else:
        named, seen = {}, Counter[str]()
        for model in map(check, models if isinstance(models, list | tuple) else [models]):
            name = type(model).__name__
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} {seen[name]}"] = model
    if not named:
        raise ValueError("No model was given; give at least one, such as belated.Additive().")
    for name, model in named.items():
        if model._counts_undated_cases():
            raise ValueError(
                f"{name} counts the cases with no reference date, which the truth and the other "
                "models leave out. Use include_missing=False in a backtest or an ensemble."
            )
    return named
