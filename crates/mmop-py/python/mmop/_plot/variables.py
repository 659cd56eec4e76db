"""The optima on a curve or on contours."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from .._bridge import Array, Space
from .._checks import whole
from .._optimum import Optimum
from .._result import Result
from . import parallel
from .view import IMPLAUSIBLE, MAX_NUMBERED, View, number

# As many bands of colour as the eye tells apart.
_LEVELS = 14
# A million calls in two variables, and finer than a figure can show.
_MAX_GRID = 1_000
# A curve is cut off this many times higher than most of it, so that a pole flattens nothing.
_HEADROOM = 10
_USUAL_SHARE = 0.8
# Matplotlib's own, as a share of the height.
_MARGIN = 0.05
# The length of a flat direction, each way, as a share of the box.
_TANGENT = 0.06
_MARK = "tab:red"
_SHADE = "0.8"
# Of a mark's face and edge.
_COLOURS = {
    "converged": (_MARK, "white"),
    "unconverged": (_MARK, "white"),
    "stable": (_MARK, "white"),
    "unstable": ("white", _MARK),
    "implausible": (IMPLAUSIBLE, "white"),
}


def draw(
    result: Result,
    fun: Callable[..., Any] | None,
    args: object,
    grid: object,
    ax: Axes | None,
) -> Axes:
    view = View(Space(**result._space))
    points = whole("grid", grid, 2, _MAX_GRID)
    is_flat = len(view.free) in (1, 2)
    # A row of the run's own has the free variables, the value, and the greatest inequality.
    own = result._samples.reshape(-1, len(view.free) + 2)
    grid_rows = None
    if fun is not None and is_flat:
        grid_rows = view.sample(fun, args, points, **result._calling or {})
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    if is_flat:
        if len(view.free) == 1:
            _curve(ax, view, own[:, :-1] if grid_rows is None else grid_rows, result.funl)
        else:
            _contours(ax, view, view.thin(own[:, :-1]) if grid_rows is None else grid_rows)
        _shade_infeasible(ax, view, np.delete(own, -2, axis=1))
        _mark(ax, view, result)
    else:
        parallel.draw(ax, view, result)
    ax.set_title(result.message.partition(":")[0], pad=10 if is_flat else 20)
    return ax


def _curve(ax: Axes, view: View, samples: Array, optima: Array) -> None:
    x, values = samples[np.argsort(samples[:, 0])].T
    values[np.isinf(values)] = np.nan
    ax.plot(x, values, color="tab:blue")
    ax.set_ylabel(view.value_name)
    spread = view.thin(samples)[:, 1]
    if not len(spread := spread[np.isfinite(spread)]):
        return
    usual = np.quantile(spread, [1 - _USUAL_SHARE, _USUAL_SHARE])
    wanted = np.concatenate([usual, optima[np.isfinite(optima)]])
    if (room := _HEADROOM * np.ptp(wanted)) > 0:
        limits = wanted.min() - room, wanted.max() + room
        shown = np.clip([np.nanmin(values), np.nanmax(values)], *limits)
        ax.set_ylim(*shown + _MARGIN * np.ptp(shown) * np.array([-1, 1]))


def _contours(ax: Axes, view: View, rows: Array) -> None:
    mesh, values = view.triangulate(rows), rows[:, 2]
    if mesh is None:
        return
    # Levels at quantiles show shallow basins beside steep walls. Each sample weighs as much as the
    # area around it, or the crowds at the optima would take all the levels.
    corners = view.unit(rows[:, :2])[mesh.triangles]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    heights = values[mesh.triangles].mean(axis=1)
    order = np.argsort(heights)
    shares = np.linspace(0, 1, _LEVELS + 1)[1:-1] ** 2
    if view.space.aim == "maximize":
        shares = 1 - shares[::-1]
    inner = np.interp(shares * areas.sum(), np.cumsum(areas[order]), heights[order])
    levels = np.unique([values[mesh.triangles].min(), *inner, values[mesh.triangles].max()])
    if len(levels) < 2:
        return
    colours = pyplot.get_cmap(view.colours)
    filled = ax.tricontourf(
        mesh, values, levels=levels, cmap=colours, norm=BoundaryNorm(levels, colours.N)
    )
    ax.figure.colorbar(filled, ax=ax, label=view.value_name, format="%.4g")


def _shade_infeasible(ax: Axes, view: View, excesses: Array) -> None:
    rows = view.thin(excesses)
    is_broken = rows[:, -1] > 0
    if not is_broken.any():
        return
    style: dict[str, Any] = {"color": _SHADE, "alpha": 0.8, "linewidth": 0}
    if len(view.free) == 1:
        ax.fill_between(
            rows[:, 0], 0, 1, is_broken.tolist(), transform=ax.get_xaxis_transform(), **style
        )
    elif mesh := view.triangulate(rows):
        levels = [0, np.finfo(float).max]
        ax.tricontourf(mesh, rows[:, 2], levels=levels, colors=_SHADE, alpha=style["alpha"])
    ax.fill([], [], label="infeasible", **style)


def _mark(ax: Axes, view: View, result: Result) -> None:
    places = np.column_stack([result.xl[:, view.free], result.funl])[:, :2]
    size = 45 if len(places) <= MAX_NUMBERED else 15
    kinds = np.array([_kind(it) for it in result.optima])
    for chosen, marker in [(result.converged, "o"), (~result.converged, "X")]:
        if chosen.any():
            faces, edges = zip(*(_COLOURS[it] for it in kinds[chosen]), strict=True)
            x, y = places[chosen].T
            ax.scatter(x, y, size, faces, marker=marker, edgecolors=edges, zorder=3, clip_on=False)
            for kind in sorted(set(kinds[chosen]) - {"converged"}):
                face, edge = _COLOURS[kind]
                ax.plot([], [], marker, markerfacecolor=face, markeredgecolor=edge, label=kind)
    for place, axis in enumerate("xy"[: len(view.free)]):
        view.set_scale(ax, axis, place)
        ax.set(**{f"{axis}label": view.titles[place], f"{axis}lim": view.bounds[place]})
    _error_bars(ax, view, result, places)
    if len(view.free) == 2:
        _flat_directions(ax, view, result)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right")
    if len(places) <= MAX_NUMBERED:
        number(ax, places)


def _kind(optimum: Optimum) -> str:
    if optimum.stable is not None:
        return "stable" if optimum.stable else "unstable"
    if optimum.plausible is False:
        return "implausible"
    return "converged" if optimum.converged else "unconverged"


def _error_bars(ax: Axes, view: View, result: Result, places: Array) -> None:
    label = "standard error"
    for optimum, (x, y) in zip(result.optima, places, strict=True):
        if optimum.stderr is not None and optimum.plausible is not False:
            errors = np.nan_to_num(optimum.stderr[view.free], nan=0, posinf=0)
            if errors.any():
                bars = dict(zip(["xerr", "yerr"], errors, strict=False))
                ax.errorbar(x, y, fmt="none", color=_MARK, capsize=3, label=label, **bars)
                label = "_"


def _flat_directions(ax: Axes, view: View, result: Result) -> None:
    label = "flat direction"
    for optimum in result.optima[:MAX_NUMBERED]:
        for direction in optimum.flat_directions if optimum.flat_directions is not None else []:
            # It is straight on the page, whatever the scales.
            x, to_page = optimum.x[view.free], ax.transScale + ax.transLimits
            reach = np.where(view.is_log, np.hypot(x, view.knees), np.ptp(view.bounds, axis=1))
            step = 1e-4 * direction[view.free] / np.abs(direction[view.free] / reach).max()
            here, there = to_page.transform([x, x + step])
            half = _TANGENT * (there - here) / np.linalg.norm(there - here)
            ends = to_page.inverted().transform([here - half, here + half])
            ax.plot(*ends.T, color=_MARK, linewidth=2, label=label, scalex=False, scaley=False)
            label = "_"
