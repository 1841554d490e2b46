"""Nowcasts of infectious disease counts: what they will be once the late reports are in."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import BelatedWarning, DataError, FitError

if TYPE_CHECKING:
    from ._evaluation import Backtest, backtest
    from ._hazard import Hazard
    from ._models.additive import Additive
    from ._models.chain_ladder import ChainLadder
    from ._models.ensemble import Ensemble
    from ._models.pspline import PSpline
    from ._reading import read
    from ._result import Nowcast
    from ._run import nowcast
    from ._season import Season, season
    from ._simulate import simulate
    from ._triangle import Triangle

__version__ = "0.1.0"

__all__ = [
    "Additive",
    "Backtest",
    "BelatedWarning",
    "ChainLadder",
    "DataError",
    "Ensemble",
    "FitError",
    "Hazard",
    "Nowcast",
    "PSpline",
    "Season",
    "Triangle",
    "backtest",
    "nowcast",
    "read",
    "season",
    "simulate",
]

# Names load on first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "Additive": "._models.additive",
    "Backtest": "._evaluation",
    "ChainLadder": "._models.chain_ladder",
    "Ensemble": "._models.ensemble",
    "Hazard": "._hazard",
    "Nowcast": "._result",
    "PSpline": "._models.pspline",
    "Season": "._season",
    "Triangle": "._triangle",
    "backtest": "._evaluation",
    "nowcast": "._run",
    "read": "._reading",
    "season": "._season",
    "simulate": "._simulate",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'belated' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
