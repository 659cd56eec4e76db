"""Finds all the optima of a black-box function, with nothing to tune.

>>> import mmop
>>> result = mmop.minimize(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)])
>>> sorted(result.xl[:, 0].round(4).tolist())
[-1.0, 1.0]
"""

from . import _native
from ._api import least_squares, maximize, minimize, roots
from ._ask_tell import AskTell
from ._curve_fit import curve_fit
from ._diagram import Branch, Event, Sweep
from ._optimum import Optimum
from ._result import Result
from ._sweep import sweep

__all__ = [
    "AskTell",
    "Branch",
    "Event",
    "Optimum",
    "Result",
    "Sweep",
    "curve_fit",
    "least_squares",
    "maximize",
    "minimize",
    "roots",
    "sweep",
]
__version__ = _native.VERSION
