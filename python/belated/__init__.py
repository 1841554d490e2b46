"""Nowcasts of infectious disease counts: what they will be once the late reports are in."""

import sys
from importlib import import_module

from ._base.errors import BelatedWarning, DataError, FitError
from ._moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())

# Names load on first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "Additive": "._models.additive",
    "Backtest": "._evaluation",
    "ChainLadder": "._models.chain_ladder",
    "Ensemble": "._models.ensemble",
    "Hazard": "._models.hazard",
    "Nowcast": "._results.nowcast",
    "PSpline": "._models.pspline",
    "Season": "._season",
    "Triangle": "._data.triangle",
    "backtest": "._evaluation",
    "nowcast": "._engine.run",
    "read": "._reading",
    "season": "._season",
    "simulate": "._data.simulate",
}

__all__ = ["BelatedWarning", "DataError", "FitError"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'belated' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
