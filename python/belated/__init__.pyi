# The public names, for type checkers and for __init__.py.
from ._base.errors import BelatedWarning as BelatedWarning
from ._base.errors import DataError as DataError
from ._base.errors import FitError as FitError
from ._data.simulate import simulate as simulate
from ._data.triangle import Triangle as Triangle
from ._engine.run import nowcast as nowcast
from ._evaluation.result import Backtest as Backtest
from ._evaluation.run import backtest as backtest
from ._models.additive import Additive as Additive
from ._models.chain_ladder import ChainLadder as ChainLadder
from ._models.ensemble import Ensemble as Ensemble
from ._models.hazard.model import Hazard as Hazard
from ._models.pspline import PSpline as PSpline
from ._reading import read as read
from ._results.nowcast import Nowcast as Nowcast
from ._season.result import Season as Season
from ._season.run import season as season

__version__: str
