"""The data of a fit, each plausible curve, and the residuals."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._curve_fit import shown_fits, spans_decades
from .._result import Result
from .view import plain

# Good fits nearly coincide, so each has a line through which the others show.
_LINES = ["solid", "dashed", "dotted", "dashdot"]
_MARKERS = "ox+^"
# With more data than these, error bars and large markers hide the curves.
_FEW = 200


def draw(result: Result, ax: Axes | None) -> Axes:
    data = result._fit or {}
    y, weights = data["y"], data["weights"]
    t = np.arange(len(y), dtype=float) if data["t"] is None else data["t"]
    ax, below = _panels(ax)
    size, order = 3.5 if len(y) <= _FEW else 1, np.argsort(t)
    # The factor that makes misfits of residuals.
    spread = (
        np.ones(len(y))
        if weights is None
        else np.linalg.inv(weights)
        if weights.ndim == 2
        else weights
    )
    sigma = np.linalg.norm(spread, axis=1) if spread.ndim == 2 else spread
    bars = sigma if weights is not None and len(y) <= _FEW else None
    for (name, part), face in zip(_parts(y), ["0.25", "white"], strict=False):
        ax.errorbar(
            t,
            part,
            bars,
            fmt="o",
            markersize=size,
            color="0.25",
            markerfacecolor=face,
            elinewidth=0.8,
            label=f"data{name}",
        )
    for rank, index in enumerate(shown_fits(result)):
        fit, colour = result.optima[index], f"C{rank}"
        if fit.residuals is None:
            continue
        residuals = fit.residuals.view(y.dtype)
        misfits = spread @ residuals if spread.ndim == 2 else spread * residuals
        along, curve = t[order], (y + misfits)[order]
        if index in data["curves"]:
            along, curve = data["fine"], data["curves"][index]
        label = f"fit {index}: sum of squares {fit.fun:.4g}"
        for _, part in _parts(curve):
            ax.plot(
                along,
                part,
                color=colour,
                linestyle=_LINES[rank % len(_LINES)],
                label=label,
                zorder=3,
            )
            label = "_"
        for (_, part), face in zip(_parts(-misfits / sigma), [colour, "none"], strict=False):
            below.plot(
                t,
                part,
                _MARKERS[rank % len(_MARKERS)],
                color=colour,
                markerfacecolor=face,
                markersize=size,
            )
    below.axhline(0, color="0.25", linewidth=0.8)
    below.set_ylabel("data - fit" if weights is None else "(data - fit) / sigma")
    below.set_xlabel("number of the datum" if data["t"] is None else plain(data["label"] or "t"))
    if data["t"] is not None and spans_decades(t):
        ax.set_xscale("log")
    ax.set(ylabel="y", title=result.message.partition(":")[0])
    ax.tick_params(labelbottom=False)
    ax.legend()
    return ax


def _panels(ax: Axes | None) -> tuple[Axes, Axes]:
    """The residuals go in the lowest part of the axes that the user has given."""
    if ax is None:
        _, (ax, below) = pyplot.subplots(2, sharex=True, height_ratios=[3, 1], layout="constrained")
        return ax, below
    if (place := ax.get_subplotspec()) is None:
        return ax, ax.inset_axes((0, -0.35, 1, 0.3), sharex=ax)
    grid = place.subgridspec(2, 1, height_ratios=[3, 1], hspace=0.05)
    ax.set_subplotspec(grid[0])
    return ax, ax.figure.add_subplot(grid[1], sharex=ax)


def _parts(values: NDArray[Any]) -> list[tuple[str, NDArray[Any]]]:
    if np.iscomplexobj(values):
        return [(", real part", values.real), (", imaginary part", values.imag)]
    return [("", values)]
