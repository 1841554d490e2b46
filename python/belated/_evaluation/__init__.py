"""Backtests, and the scores that judge them."""

from .result import Backtest
from .run import backtest

__all__ = ["Backtest", "backtest"]
