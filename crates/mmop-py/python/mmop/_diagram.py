"""What a sweep returns."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _table
from ._bridge import Array
from ._optimum import Optimum
from ._result import Result, Versioned

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

# What fits on one screen.
_MAX_LINES = 20
_MAX_VARIABLES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Branch:
    """One optimum, followed over k neighbouring values.

    Attributes
    ----------
    parameter : ndarray of shape (k,)
        The values, in ascending order.
    x, fun : ndarray of shape (k, n) and (k,)
        The optimum at each, and its value.
    optima : list of Optimum
        The same, with what each is worth.
    """

    __module__ = "mmop"

    parameter: Array
    x: Array
    fun: Array
    optima: list[Optimum]

    def __repr__(self) -> str:
        ends = [f"{self.parameter[it]:.5g} at {_point(self.x[it])}" for it in (0, -1)]
        flags = [it.stable for it in self.optima if it.stable is not None]
        changes = [it for index, it in enumerate(flags) if not index or it != flags[index - 1]]
        stability = " then ".join("stable" if it else "unstable" for it in changes)
        return f"from {ends[0]} to {ends[1]}" + f", {stability}" * bool(changes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Event:
    """Something that happens to branches between two values.

    Attributes
    ----------
    kind : str
        "fold", "merge", "crossing", "boundary", "stability", "best" or "end".
    between : (float, float)
        The values between which it happens, or at one of which.
    branches : list of int
        The indices of the branches that take part.
    x : ndarray of shape (n,)
        About where it happens.
    """

    __module__ = "mmop"

    kind: str
    between: tuple[float, float]
    branches: list[int]
    x: Array

    def __repr__(self) -> str:
        place = f"between {self.between[0]:.5g} and {self.between[1]:.5g}, near {_point(self.x)}"
        return f"{self.kind} {place}, of branch {_table.some_of([*map(str, self.branches)])}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Versioned):
    """Every optimum at each value of a parameter. It prints as a list, and it pickles.

    Attributes
    ----------
    over : ndarray
        The values, as they were given.
    name : str
        That of the parameter.
    results : list of Result
        One for each of those values.
    branches : list of Branch
        Each converged optimum is on one, or on two where those meet at one of the values.
    events : list of Event
        In the order of the values.
    nfev, success, message, stop_reason
        As in a `Result`, for the whole sweep. A value with no root does not spoil its success.
    """

    __module__ = "mmop"

    over: Array
    name: str
    nfev: int
    success: bool
    message: str
    stop_reason: str
    # Plain data, by the distinct values in order.
    _values: Array
    _results: list[Result]
    _branches: list[list[tuple[int, int]]]
    _events: list[tuple[str, tuple[float, float], list[int], list[float]]]

    @cached_property
    def results(self) -> list[Result]:
        return [self._results[it] for it in np.searchsorted(self._values, self.over)]

    @cached_property
    def branches(self) -> list[Branch]:
        found = [it.optima for it in self._results]

        def branch(indices: list[tuple[int, int]]) -> Branch:
            optima = [found[value][index] for value, index in indices]
            return Branch(
                parameter=self._values[[value for value, _ in indices]],
                x=np.array([it.x for it in optima]),
                fun=np.array([it.fun for it in optima]),
                optima=optima,
            )

        return [branch(it) for it in self._branches]

    @cached_property
    def events(self) -> list[Event]:
        return [
            Event(kind=kind, between=between, branches=list(branches), x=np.array(x))
            for kind, between, branches, x in self._events
        ]

    def to_frame(self) -> DataFrame:
        """A pandas frame with a row for each point of each branch.

        Its columns are branch, the parameter, and those of `Result.to_frame(worth=True)`.
        """
        import pandas

        branches, names = self.branches, self._results[0].names
        optima = [optimum for it in branches for optimum in it.optima]
        columns: list[tuple[str, list[Any], str]] = [
            ("branch", [index for index, it in enumerate(branches) for _ in it.optima], "int"),
            (self.name, [value for it in branches for value in it.parameter], "float"),
            *_table.columns(optima, names, worth=True),
        ]
        return pandas.concat(
            [pandas.Series(it, name=name, dtype=kind) for name, it, kind in columns], axis=1
        )

    def plot(self, variable: str | int | None = None, *, ax: Axes | None = None) -> Axes:
        """Draws the bifurcation diagram with Matplotlib, and returns the first axes.

        Parameters
        ----------
        variable : str or int, optional
            What goes up: a variable's name or index, or "fun". By default there is a panel for
            each of the first three free variables and, but for roots, for the value.
        ax : Axes, optional
            Where to draw one of them. By default, in a new figure.
        """
        from ._plot import diagram

        return diagram.draw(self, variable, ax)

    def __repr__(self) -> str:
        lines = [
            f"branch {index}: {self.name} {it}"
            for index, it in enumerate(self.branches[:_MAX_LINES])
        ]
        lines += map(repr, self.events[:_MAX_LINES])
        if max(len(self._branches), len(self._events)) > _MAX_LINES:
            lines.append(f"Shown: the first {_MAX_LINES} of each. branches and events hold all.")
        return "\n".join([*map(_table.visible, lines), textwrap.fill(self.message, _table.WIDTH)])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _point(x: Array) -> str:
    shown = [f"{it:.5g}" for it in x[:_MAX_VARIABLES]] + ["..."] * (len(x) > _MAX_VARIABLES)
    return f"({', '.join(shown)})"
