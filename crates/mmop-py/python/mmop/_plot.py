"""The optima on a curve, on contours, or in parallel coordinates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ._bridge import Array, Space
from ._checks import whole
from ._model import functions
from ._result import Result

# More numbers or labels than these overlap.
_MAX_NUMBERED = 20
_MAX_LABELLED_AXES = 12
# Those of Matplotlib's usual cycle.
_DISTINCT_COLOURS = 10
# As many bands of colour as the eye tells apart.
_LEVELS = 14
# One sample is kept in each cell of a grid this fine, since a climb leaves hundreds on one spot.
_CELLS = 200
# A million calls in two variables, and finer than a figure can show.
_MAX_GRID = 1_000
# A curve is cut off this many times higher than most of it, so that a pole flattens nothing.
_HEADROOM = 10
_USUAL_SHARE = 0.8
# Matplotlib's own, as a share of the height.
_MARGIN = 0.05
# Values closer than this share of their size, or of 1, take one colour: roots differ by rounding.
_TIE = 1e-9
_MARK = "tab:red"
_SHADE = "0.8"


def draw(
    result: Result,
    space: Space,
    fun: Callable[..., Any] | None,
    args: object,
    grid: object,
    ax: Axes | None,
) -> Axes:
    view = _View(space)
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
        _parallel(ax, view, result)
    ax.set_title(result.message.partition(":")[0], pad=10 if is_flat else 20)
    return ax


class _View:
    """The free variables, each scaled to run from 0 to 1 as the search sees it."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.free = [index for index, (lower, upper) in enumerate(space.bounds) if lower < upper]
        self.bounds = np.array(space.bounds)[self.free]
        self.is_log = np.isin(self.free, space.log_scale)
        self.has_residuals = space.aim in ("roots", "least_squares")
        self.value_name = "sum of squares" if self.has_residuals else "value"

    def unit(self, points: Array) -> Array:
        scaled = np.vstack([self.bounds.T, points])
        scaled[:, self.is_log] = np.log(scaled[:, self.is_log])
        unit: Array = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        return unit

    def thin(self, rows: Array) -> Array:
        cells = np.round(self.unit(rows[:, :-1]) * _CELLS)
        return rows[np.unique(cells, axis=0, return_index=True)[1]]

    def sample(
        self, fun: object, args: object, points: int, jac: bool = False, vectorized: bool = False
    ) -> Array:
        """Rows of the free variables and the value, on a grid."""
        ticks = []
        for index, (lower, upper), is_log in zip(self.free, self.bounds, self.is_log, strict=True):
            along = (np.geomspace if is_log else np.linspace)(lower, upper, points)
            if index in self.space.integrality:
                along = np.unique(along.round().clip(np.ceil(lower), np.floor(upper)))
            ticks.append(along)
        grid = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, len(ticks))
        calls = functions(fun, args, jac, [], aim=self.space.aim, vectorized=vectorized)
        x, values = np.array(self.space.bounds)[:, 0], []
        for point in grid:
            x[self.free] = point
            answer = calls.evaluate(x[None])[0] if vectorized else calls.evaluate(x)
            own = answer if calls.is_plain else answer[0]
            values.append(np.sum(own**2 if self.has_residuals else own))
        return np.column_stack([grid, values])

    def triangulate(self, rows: Array) -> Triangulation | None:
        """Joins neighbours as the eye sees them, and leaves out what touches an invalid value."""
        try:
            triangles = Triangulation(*self.unit(rows[:, :2]).T).triangles
        except (ValueError, RuntimeError):  # too few points, or all on one line
            return None
        triangles = triangles[np.isfinite(rows[triangles, 2]).all(axis=1)]
        return Triangulation(rows[:, 0], rows[:, 1], triangles) if len(triangles) else None


def _curve(ax: Axes, view: _View, samples: Array, optima: Array) -> None:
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


def _contours(ax: Axes, view: _View, rows: Array) -> None:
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
    colours = pyplot.get_cmap(_colours(view))
    filled = ax.tricontourf(
        mesh, values, levels=levels, cmap=colours, norm=BoundaryNorm(levels, colours.N)
    )
    ax.figure.colorbar(filled, ax=ax, label=view.value_name, format="%.4g")


def _colours(view: _View) -> str:
    """Dark is good, whichever way that lies."""
    return "viridis_r" if view.space.aim == "maximize" else "viridis"


def _shade_infeasible(ax: Axes, view: _View, excesses: Array) -> None:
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


def _mark(ax: Axes, view: _View, result: Result) -> None:
    places = np.column_stack([result.xl[:, view.free], result.funl])[:, :2]
    size = 45 if len(places) <= _MAX_NUMBERED else 15
    kinds = [(result.converged, "o", "_converged"), (~result.converged, "X", "unconverged")]
    for chosen, marker, label in kinds:
        if chosen.any():
            x, y = places[chosen].T
            ax.scatter(
                x,
                y,
                size,
                _MARK,
                marker=marker,
                label=label,
                edgecolors="white",
                zorder=3,
                clip_on=False,
            )
    for axis, index, limits, is_log in zip("xy", view.free, view.bounds, view.is_log, strict=False):
        ax.set(**{f"{axis}label": f"x{index}", f"{axis}scale": "log" if is_log else "linear"})
        ax.set(**{f"{axis}lim": limits})
        if index in view.space.integrality and not is_log:
            getattr(ax, f"{axis}axis").set_major_locator(MaxNLocator("auto", integer=True))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right")
    if len(places) <= _MAX_NUMBERED:
        _number(ax, places)


def _number(ax: Axes, places: Array) -> None:
    """Each number stands towards the middle, so that none runs into the title or the colour bar."""
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    ax.autoscale_view()
    for index, (x, y) in enumerate(places):
        across, up = (ax.transScale + ax.transLimits).transform((x, y))
        offset = (11 if across < 0.5 else -11, 11 if up < 0.5 else -11)
        ax.annotate(
            str(index),
            (x, y),
            offset,
            textcoords="offset points",
            bbox=box,
            ha="center",
            va="center",
        )


def _parallel(ax: Axes, view: _View, result: Result) -> None:
    places = np.arange(len(view.free))
    is_labelled = len(places) <= _MAX_LABELLED_AXES
    ticks = places[:: -(-len(places) // _MAX_LABELLED_AXES) or 1]
    ax.set_xticks(ticks, [f"x{view.free[place]}" for place in ticks])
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

    finite = result.funl[np.isfinite(result.funl)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    # The best is drawn last, on top.
    paths = [np.column_stack([places, row]) for row in view.unit(result.xl[::-1, view.free])]
    styles = ["solid" if it else "dashed" for it in result.converged[::-1]]
    lines = LineCollection(paths, linestyles=styles, alpha=0.85, zorder=3)
    if high - low > _TIE * max(1, abs(low)):
        lines.set(
            array=result.funl[::-1].clip(low, high), cmap=_colours(view), norm=Normalize(low, high)
        )
        ax.figure.colorbar(lines, ax=ax, label=view.value_name)
    else:
        lines.set_color([f"C{index}" for index in reversed(range(len(paths)))])
        if len(paths) <= _DISTINCT_COLOURS:
            keys = [Line2D([], [], color=f"C{index}", label=index) for index in range(len(paths))]
            ax.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    ax.add_collection(lines, autolim=False)
