"""What a run returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import _table
from ._bridge import Array, Space
from ._optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_PICKLE_VERSION = 2


class Versioned:
    """Its pickle says which version of the format it is in."""

    def __getstate__(self) -> dict[str, Any]:
        # What is cached can be made again.
        own = {name: it for name, it in vars(self).items() if name in type(self).__annotations__}
        return {"version": _PICKLE_VERSION, **own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("version")) > _PICKLE_VERSION:
            raise ValueError(
                f"this result was stored in version {version} of the format, "
                f"but this mmop reads only up to {_PICKLE_VERSION}: upgrade it"
            )
        vars(self).update(state)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Versioned):
    """The k distinct optima that a run found in n variables, best first, or roots by position.

    It prints as a table, and it pickles. It holds no reference to the objective.

    Attributes
    ----------
    xl : ndarray of shape (k, n)
        The optima. Only the first can be unconverged, except in a callback's result.
    funl : ndarray of shape (k,)
        Their values. For residuals that is the whole sum of squares, not half of it.
    optima : list of Optimum
        The same, with what each is worth: error bars, flat directions, stability and more.
    names : list of str
        Those of the variables: x0, x1 and so on, unless they were given others.
    x : ndarray of shape (n,)
        The best point. If k is 0, the nearest miss of a root or of the constraints, or else NaN.
    fun : float
        Its value. Unlike SciPy's, it is a number for `roots` and `least_squares` too.
    residuals : ndarray of shape (m,), or None
        The residuals at `x`, for those two: what SciPy calls `fun`.
    nfev : int
        The points evaluated, those taken from a journal included.
    replayed : int
        How many of them were taken from a journal.
    success : bool
        True if there is a converged optimum and the run was not cut short.
    message : str
        What was found, why the run ended, and what may be missing.
    stop_reason : str or None
        Why the run ended: "little_unseen", "budget_spent", "finished", "cancelled", "out_of_time",
        "failed", "no_valid_value", "no_root" or "no_feasible_point". A run in progress gives None.
    unseen : float or None
        The estimated chance that one more local search would end at a new optimum. A swarm, and
        a run in progress, give None.
    converged : ndarray of bool, of shape (k,)
        Whether each has passed the check of optimality.
    on_boundary : ndarray of bool, of shape (k,)
        Whether each touches a bound, beyond which a better point may lie.
    unfinished : ndarray of shape (j, n)
        Points from which no search has converged. They can be the `x0` of another run.
    seed, concurrency : int
        The settings that repeat this run.
    """

    __module__ = "mmop"

    xl: Array
    funl: Array
    x: Array
    fun: float
    nfev: int
    success: bool
    message: str
    unseen: float | None
    converged: NDArray[np.bool_]
    on_boundary: NDArray[np.bool_]
    unfinished: Array
    seed: int
    concurrency: int
    # A pickle may lack these three.
    stop_reason: str | None = None
    residuals: Array | None = None
    replayed: int = 0
    # Plain data, so that a pickle names no private class.
    _space: dict[str, Any]
    _samples: Array
    # Whether the run had jac=True and vectorized=True. A pickle may lack it.
    _calling: dict[str, bool] | None = None
    # The further attributes of each optimum. A run in progress and a pickle of version 1 lack them.
    _worth: list[dict[str, Any]] | None = None
    # The data of `curve_fit`, and what its plot needs of the model.
    _fit: dict[str, Any] | None = None

    @property
    def names(self) -> list[str]:
        return Space(**self._space).titles()

    @cached_property
    def optima(self) -> list[Optimum]:
        names = tuple(self.names)
        return [
            Optimum(
                x=self.xl[index],
                fun=float(self.funl[index]),
                converged=bool(self.converged[index]),
                on_boundary=bool(self.on_boundary[index]),
                _names=names,
                **(self._worth[index] if self._worth else {}),
            )
            for index in range(len(self.xl))
        ]

    def to_frame(self, *, worth: bool = False) -> DataFrame:
        """A pandas frame with a row for each optimum: fun, the variables, converged, on_boundary.

        With `worth`, there are also those of these that any has: stderr(name) for each variable,
        dimension, basin_share, plausible, stable and copies.
        """
        import pandas

        columns = _table.columns(self.optima, self.names, worth=worth)
        return pandas.concat(
            [pandas.Series(it, name=name, dtype=kind) for name, it, kind in columns], axis=1
        )

    def plot(
        self,
        fun: Callable[..., Any] | None = None,
        *,
        args: Any = (),
        grid: int = 100,
        ax: Axes | None = None,
        kind: Literal["variables", "basins", "fit"] | None = None,
    ) -> Axes:
        """Draws the optima with Matplotlib, and returns the axes.

        With one or two free variables they lie on the curve or the contours, which are drawn from
        the run's own evaluations. With more, each is a line in parallel coordinates.

        Parameters
        ----------
        fun, args : optional
            The function of the run. Only if it is given is it called, for a finer curve or
            contours: a point at a time, and with the run's `jac=True` or `vectorized`.
        grid : int
            The points along each free variable at which `fun` is called.
        ax : Axes, optional
            Where to draw. By default, in a new figure.
        kind : str, optional
            "variables" is the picture above, with a fit's error bars. "basins" has each optimum's
            value against its basin's share. "fit", the default after `curve_fit`, has the data,
            each plausible fit, and the residuals.
        """
        from . import _plot

        return _plot.draw(self, kind, fun, args, grid, ax)

    if not TYPE_CHECKING:  # type checkers go on refusing an index

        def __getitem__(self, key: object) -> NoReturn:
            name = key if isinstance(key, str) and key in vars(self) else "xl"
            raise TypeError(f"a Result has attributes, such as result.{name}, and takes no index")

        # Or Python would take it for a sequence.
        __iter__ = None

    def __repr__(self) -> str:
        return _table.text(self)

    def _repr_html_(self) -> str:
        return _table.html(self)
