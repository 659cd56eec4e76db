"""The optima of many variables, each as a line in parallel coordinates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from .._result import Result
from .view import IMPLAUSIBLE, View

# More labels than these overlap.
_MAX_LABELLED_AXES = 12
# Those of Matplotlib's usual cycle.
_DISTINCT_COLOURS = 10
# Values closer than this share of their size, or of 1, take one colour: roots differ by rounding.
_TIE = 1e-9
# The gap between the error bars of two fits, as a share of that between two axes.
_STAGGER = 0.025


def draw(ax: Axes, view: View, result: Result) -> None:
    places = np.arange(len(view.free))
    is_labelled = len(places) <= _MAX_LABELLED_AXES
    ticks = places[:: -(-len(places) // _MAX_LABELLED_AXES) or 1]
    ax.set_xticks(ticks, [view.titles[place] for place in ticks])
    ax.set(xlim=(-0.3, max(len(places), 1) - 0.7), ylim=(-0.07, 1.07))
    ax.set_yticks([0, 1], ["lower\nbound", "upper\nbound"])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if is_labelled:
        ax.vlines(places, 0, 1, color="0.6", linewidth=1)
        for place, (lower, upper) in enumerate(view.bounds):
            scale = " (log)" * bool(view.is_log[place])
            ax.text(place, -0.015, f"{lower:.4g}", ha="center", va="top", size="small")
            ax.text(place, 1.015, f"{upper:.4g}{scale}", ha="center", va="bottom", size="small")
    if not (len(result.xl) and len(places)):
        return

    if any(it.plausible for it in result.optima):
        return _fits(ax, view, result)
    finite = result.funl[np.isfinite(result.funl)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    # The best is drawn last, on top.
    paths = [np.column_stack([places, row]) for row in view.unit(result.xl[::-1, view.free])]
    styles = ["solid" if it else "dashed" for it in result.converged[::-1]]
    lines = LineCollection(paths, linestyles=styles, alpha=0.85, zorder=3)
    if high - low > _TIE * max(1, abs(low)):
        lines.set(
            array=result.funl[::-1].clip(low, high), cmap=view.colours, norm=Normalize(low, high)
        )
        ax.figure.colorbar(lines, ax=ax, label=view.value_name)
    else:
        lines.set_color([f"C{index}" for index in reversed(range(len(paths)))])
        if len(paths) <= _DISTINCT_COLOURS:
            keys = [Line2D([], [], color=f"C{index}", label=index) for index in range(len(paths))]
            ax.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    ax.add_collection(lines, autolim=False)


def _fits(ax: Axes, view: View, result: Result) -> None:
    """Each plausible fit has a colour and error bars. One of no length is lost in its marker."""
    places, (lower, upper) = np.arange(len(view.free)), view.bounds.T
    shown = [index for index, it in enumerate(result.optima) if it.plausible][:_DISTINCT_COLOURS]
    others = np.delete(result.xl, shown, axis=0)
    for rank, index in enumerate(shown):
        fit, colour = result.optima[index], f"C{rank}"
        x, across = fit.x[view.free], places + _STAGGER * (rank - (len(shown) - 1) / 2)
        errors = (
            np.zeros(len(x))
            if fit.stderr is None
            else np.nan_to_num(fit.stderr[view.free], posinf=np.inf)
        )
        middle, low, high = view.unit(np.clip([x, x - errors, x + errors], lower, upper))
        style: dict[str, Any] = {"color": colour, "zorder": 4 - rank / _DISTINCT_COLOURS}
        ax.plot(across, middle, marker="o", markersize=3, label=f"{index}: {fit.fun:.4g}", **style)
        known = np.isfinite(errors)
        bars = np.abs([middle - low, high - middle])[:, known]
        ax.errorbar(across[known], middle[known], bars, fmt="none", capsize=3, **style)
        ax.vlines(across[~known], 0, 1, linestyles="dotted", linewidth=3, **style)
    if any(it.stderr is not None and np.isinf(it.stderr).any() for it in result.optima):
        ax.plot([], [], color="0.3", linestyle="dotted", linewidth=3, label="not determined")
    if len(others):
        paths = [np.column_stack([places, row]) for row in view.unit(others[:, view.free])]
        label = "others" if len(shown) == _DISTINCT_COLOURS else "implausible"
        ax.add_collection(
            LineCollection(paths, colors=IMPLAUSIBLE, linewidths=1, label=label), autolim=False
        )
    ax.legend(title=view.value_name, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
