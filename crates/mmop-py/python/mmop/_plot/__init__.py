"""The pictures of a result."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from .._checks import must_be
from .._result import Result
from . import basins, fit, variables


def draw(
    result: Result,
    kind: object,
    fun: Callable[..., Any] | None,
    args: object,
    grid: object,
    ax: Axes | None,
) -> Axes:
    kinds = ["fit"] * (result._fit is not None) + ["variables", "basins"]
    if kind is not None and kind not in kinds:
        raise ValueError(must_be("kind", kind, f"one of {kinds}"))
    match kind or kinds[0]:
        case "fit":
            return fit.draw(result, ax)
        case "basins":
            return basins.draw(result, ax)
        case _:
            return variables.draw(result, fun, args, grid, ax)
