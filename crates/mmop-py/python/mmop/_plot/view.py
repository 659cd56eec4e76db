"""The variables as the search sees them, and what all pictures share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from .._bridge import Array, Space
from .._model import functions
from .._table import visible

# More numbers than these overlap.
MAX_NUMBERED = 20
# One sample is kept in each cell of a grid this fine, since a climb leaves hundreds on one spot.
_CELLS = 200
# As in Rust: a log scale that starts at 0 turns linear at this share of its upper bound.
_KNEE = 1e-9
IMPLAUSIBLE = "0.65"


def plain(name: str) -> str:
    """Matplotlib would take dollar signs for a formula."""
    return visible(name).replace("$", r"\$")


def number(ax: Axes, places: Array) -> None:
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


class View:
    """The free variables, each scaled to run from 0 to 1 as the search sees it."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.free = [index for index, (lower, upper) in enumerate(space.bounds) if lower < upper]
        self.bounds = np.array(space.bounds)[self.free]
        self.is_log = np.isin(self.free, space.log_scale)
        self.knees = _KNEE * np.array([lower or upper for lower, upper in self.bounds])
        self.titles = [plain(space.titles()[index]) for index in self.free]
        self.has_residuals = space.aim in ("roots", "least_squares")
        self.value_name = "sum of squares" if self.has_residuals else "value"

    def unit(self, points: Array) -> Array:
        scaled = np.vstack([self.bounds.T, points])
        logs = scaled[:, self.is_log]
        # Far above the knee, this is the logarithm and a constant.
        scaled[:, self.is_log] = np.arcsinh(logs / self.knees[self.is_log])
        unit: Array = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        return unit

    def set_scale(self, ax: Axes, axis: str, place: int) -> None:
        """Suits the x or the y axis to a free variable."""
        if self.is_log[place] and self.bounds[place, 0] == 0:
            getattr(ax, f"set_{axis}scale")("symlog", linthresh=self.knees[place])
        elif self.is_log[place]:
            getattr(ax, f"set_{axis}scale")("log")
        elif self.free[place] in self.space.integrality:
            getattr(ax, f"{axis}axis").set_major_locator(MaxNLocator("auto", integer=True))

    @property
    def colours(self) -> str:
        """Dark is good, whichever way that lies."""
        return "viridis_r" if self.space.aim == "maximize" else "viridis"

    def thin(self, rows: Array) -> Array:
        cells = np.round(self.unit(rows[:, :-1]) * _CELLS)
        return rows[np.unique(cells, axis=0, return_index=True)[1]]

    def sample(
        self, fun: object, args: object, points: int, jac: bool = False, vectorized: bool = False
    ) -> Array:
        """Rows of the free variables and the value, on a grid."""
        ticks = []
        for place, (index, (lower, upper)) in enumerate(zip(self.free, self.bounds, strict=True)):
            along = np.linspace(lower, upper, points)
            if self.is_log[place]:
                ends = np.arcsinh(self.bounds[place] / self.knees[place])
                along = (self.knees[place] * np.sinh(np.linspace(ends[0], ends[1], points))).clip(
                    lower, upper
                )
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
