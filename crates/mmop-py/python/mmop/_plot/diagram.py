"""The bifurcation diagram of a sweep."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from .._bridge import Array, Space
from .._checks import must_be, show
from .._curve_fit import spans_decades
from .._diagram import Branch, Event, Sweep
from .view import View, plain

# More panels than these are too low to read.
_MAX_PANELS = 3
_STYLES: dict[str, dict[str, Any]] = {
    "stable": {"color": "tab:blue", "linewidth": 2},
    "unstable": {"color": "tab:red", "linestyle": "dashed"},
    "stability not known": {"color": "0.5", "linestyle": "dotted"},
    "root": {"color": "tab:blue"},
    "best": {"color": "tab:blue", "linewidth": 2.5},
    "local": {"color": "tab:orange", "linewidth": 1.2},
}
_MARKERS = {
    "fold": "o",
    "merge": "s",
    "crossing": "D",
    "boundary": "^",
    "stability": "*",
    "best": "P",
    "end": "X",
}
# Values closer than this share of their size, or of 1, are tied.
_TIE = 1e-9


def draw(sweep: Sweep, variable: object, ax: Axes | None) -> Axes:
    view = View(Space(**sweep._results[0]._space))
    shown = _chosen(view, variable)[: None if ax is None else 1]
    panels = [ax] if ax is not None else _new_panels(len(shown))
    branches = sweep.branches
    kinds = _kinds(sweep, branches, view)
    for panel, column in zip(panels, shown, strict=True):
        heights = [it.fun if column is None else it.x[:, column] for it in branches]
        for branch, height, own in zip(branches, heights, kinds, strict=True):
            _line(panel, branch.parameter, height, own)
        for event in sweep.events:
            _mark(panel, event, _place(event, branches, heights))
        panel.set_ylabel(view.value_name if column is None else plain(view.space.titles()[column]))
        if column in view.free and view.is_log[place := view.free.index(column)]:
            view.set_scale(panel, "y", place)
    if spans_decades(sweep._values):
        panels[0].set_xscale("log")
    if len(sweep._values) > 1:
        panels[0].set_xlim(sweep._values[0], sweep._values[-1])
    panels[-1].set_xlabel(plain(sweep.name))
    panels[0].set_title(sweep.message.partition(", from")[0])
    keys = {label: key for key, label in zip(*panels[0].get_legend_handles_labels(), strict=True)}
    if keys:
        panels[0].legend(
            keys.values(), keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
    return panels[0]


def _chosen(view: View, variable: object) -> list[int | None]:
    """The index of each panel's variable, or None for the value."""
    titles = view.space.titles()
    if variable is None:
        return [*view.free[:_MAX_PANELS], *[None] * (view.space.aim != "roots")]
    if variable == "fun":
        return [None]
    if isinstance(variable, str) and variable in titles:
        return [titles.index(variable)]
    if isinstance(variable, int | np.integer) and 0 <= variable < len(titles):
        return [int(variable)]
    raise ValueError(must_be("variable", variable, f"'fun', an index, or one of {show(titles)}"))


def _new_panels(count: int) -> list[Axes]:
    size = (7.5, 2.6 + 1.8 * count)
    return list(
        pyplot.subplots(count, sharex=True, squeeze=False, figsize=size, layout="constrained")[
            1
        ].flat
    )


def _unit(branches: list[Branch], view: View) -> float:
    """1, or less if the function curves by less than that over its box."""
    widths = np.ptp(view.space.bounds, axis=1)
    hessians = (it.hessian for branch in branches for it in branch.optima if it.hessian is not None)
    heights = (np.nansum(abs(np.diag(it)) * widths**2) for it in hessians)
    return min(1.0, float(max(heights, default=1.0)))


def _kinds(sweep: Sweep, branches: list[Branch], view: View) -> list[list[str]]:
    """The name of each point's style."""
    if view.space.aim != "roots":
        best = dict(zip(sweep._values, (it.fun for it in sweep._results), strict=True))
        pairs = (zip(it.fun, map(best.__getitem__, it.parameter), strict=True) for it in branches)
        unit = _unit(branches, view)
        return [
            ["best" if abs(a - b) <= _TIE * max(unit, abs(b)) else "local" for a, b in it]
            for it in pairs
        ]
    flags = [[optimum.stable for optimum in it.optima] for it in branches]
    is_system = any(flag is not None for own in flags for flag in own)
    names = {
        True: "stable",
        False: "unstable",
        None: "stability not known" if is_system else "root",
    }
    # One point in doubt is where the branch changes, and is not worth a style.
    for own in flags:
        for index in (it for it in range(len(own)) if own[it] is None):
            beside = [own[it] for it in (index - 1, index + 1) if 0 <= it < len(own)]
            own[index] = beside[0] if beside and None not in beside else None
    return [[names[flag] for flag in own] for own in flags]


def _line(ax: Axes, parameter: Array, height: Array, kinds: list[str]) -> None:
    """A style changes half-way between two points."""
    halves = np.arange(2 * len(kinds) - 1) / 2
    across, up = (np.interp(halves, range(len(kinds)), it) for it in (parameter, height))
    first = 0
    for kind, group in groupby(kinds):
        last = first + len(list(group))
        part = slice(max(2 * first - 1, 0), 2 * last)
        ax.plot(
            across[part],
            up[part],
            marker="." if len(kinds) == 1 else None,
            label=kind,
            **_STYLES[kind],
        )
        first = last


def _place(event: Event, branches: list[Branch], heights: list[Array]) -> tuple[float, float]:
    """Amid the points of its branches at its two values."""
    own = [heights[it][np.isin(branches[it].parameter, event.between)] for it in event.branches]
    return float(np.mean(event.between)), float(np.mean([it.mean() for it in own]))


def _mark(ax: Axes, event: Event, place: tuple[float, float]) -> None:
    style: dict[str, Any] = {
        "color": "black",
        "markerfacecolor": "white",
        "zorder": 4,
        "clip_on": False,
    }
    label = {"best": "change of the best", "stability": "change of stability"}.get(
        event.kind, event.kind
    )
    ax.plot(*place, _MARKERS[event.kind], label=label, markersize=7, **style)
