"""The timing of a season, and any other outcome of its curve, with intervals."""

from .result import Season
from .run import season

__all__ = ["Season", "season"]
