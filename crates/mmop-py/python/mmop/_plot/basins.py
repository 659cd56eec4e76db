"""Each optimum's value against the share of the box that leads to it."""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._bridge import Space
from .._result import Result
from .view import IMPLAUSIBLE, MAX_NUMBERED, View, number

# Values above 0 that span more than this factor get a log scale.
_DECADES = 100
# Values closer than this share of their size, or of 1, are drawn level: ties differ by rounding.
_TIE = 1e-9


def draw(result: Result, ax: Axes | None) -> Axes:
    optima = [it for it in result.optima if it.converged]
    if not optima or any(it.basin_share is None for it in optima):
        raise ValueError(
            "no basin_share is known: that takes hill-valley or multistart, "
            "and a run with optima that has ended and was long enough"
        )
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    places = np.array([(it.basin_share or 0, it.fun) for it in result.optima])
    for label, colour in [("_", "tab:blue"), ("implausible", IMPLAUSIBLE)]:
        if chosen := [it for it in optima if (it.plausible is False) == (label != "_")]:
            shares, errors, values = np.array(
                [(it.basin_share, it.basin_share_error, it.fun) for it in chosen]
            ).T
            bars = [np.minimum(errors, shares), np.minimum(errors, 1 - shares)]
            ax.errorbar(
                shares,
                values,
                xerr=bars,
                fmt="o",
                markersize=4,
                color=colour,
                elinewidth=1,
                label=label,
                clip_on=False,
            )
    finite = places[np.isfinite(places[:, 1]), 1]
    if len(finite) and np.ptp(finite) <= _TIE * max(1, abs(finite[0])):
        ax.set_ylim(finite[0] + max(1, abs(finite[0])) * np.array([-1, 1]))
    elif len(finite) and _TIE * finite.max() < finite.min() < finite.max() / _DECADES:
        ax.set_yscale("log")
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("share of the box that leads there, ± standard error")
    ax.set_ylabel(View(Space(**result._space)).value_name)
    ax.set_title(result.message.partition(":")[0])
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    if len(places) <= MAX_NUMBERED:
        number(ax, np.where(result.converged[:, None], places, np.nan))
    return ax
