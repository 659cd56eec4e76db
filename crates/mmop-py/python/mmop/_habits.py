"""Input that SciPy reads in another way. Our reading stays wherever it runs, with a warning."""

import inspect
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ._bridge import Aim, Array
from ._checks import show

# Names by which a callback shows that it expects a result, or ignores what it gets.
_NAME_FOR_A_RESULT = re.compile(r"res|^r$|^_", re.IGNORECASE)


def fits_lb_ub(pairs: Array) -> bool:
    """Whether SciPy's least_squares would take two pairs as its (lb, ub)."""
    return pairs.shape == (2, 2) and bool((pairs[0] < pairs[1]).all())


def check_bounds(aim: Aim, bounds: object, pairs: Array) -> None:
    if not isinstance(bounds, tuple | list | np.ndarray):
        return
    if not fits_lb_ub(pairs) or pairs[0, 1] == pairs[1, 0]:  # there is only one box
        return
    is_fixed = pairs[:, 0] == pairs[:, 1]
    are_tuples = all(isinstance(it, tuple) for it in bounds)
    is_table = isinstance(bounds, np.ndarray) or (
        isinstance(bounds, list) and all(isinstance(it, list) for it in bounds)
    )
    # SciPy's other functions take pairs too, so there it needs a further sign.
    is_usual = not is_fixed.all() if are_tuples else is_table and not is_fixed.any()
    if aim == "least_squares" or not is_usual:
        ours, scipys = (list(map(tuple, it.tolist())) for it in (pairs, pairs.T))
        _warn(
            f"bounds is {show(bounds)}, which is read as a (lower, upper) pair for each variable, "
            f"not as SciPy's (lb, ub). Pass iter(bounds) for {ours} without this warning, "
            f"or zip(lb, ub) for {scipys}"
        )


def arguments(fun: Callable[..., Any], args: object) -> tuple[Any, ...]:
    """What is no tuple is one argument, as in SciPy's minimize, unless `fun` cannot take that.

    Its differential_evolution unpacks a list or an array, and takes None for no arguments.
    """
    if isinstance(args, tuple):
        return args
    if args is None:
        unpacked: tuple[Any, ...] = ()
    elif isinstance(args, list) or (isinstance(args, np.ndarray) and args.ndim):
        unpacked = tuple(args)
    else:
        return (args,)
    if takes(fun, 1 + len(unpacked), follow_wrapped=True):
        if not takes(fun, 2, follow_wrapped=False):
            return unpacked
        if not isinstance(args, np.ndarray):  # which is nearly always data
            _warn(
                f"args is {show(args)}, which fun gets as one argument, though SciPy's "
                f"differential_evolution would pass {show(unpacked)}. Pass that tuple if you "
                "mean it, or (args,) to avoid this warning"
            )
    return (args,)


def takes(function: Callable[..., Any], count: int, follow_wrapped: bool) -> bool:
    """Whether it may take so many arguments. A built-in may have no signature to tell."""
    try:
        signature = inspect.signature(function, follow_wrapped=follow_wrapped)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def check_callback(callback: object, first: inspect.Parameter | None) -> None:
    """For one that gets the result so far, where SciPy would give it the best point."""
    if first and (_NAME_FOR_A_RESULT.search(first.name) or "Result" in str(first.annotation)):
        return
    _warn(
        f"callback is {show(callback)}, which gets the result so far, though SciPy would give it "
        "the best point. Name its parameter xk for the point, as in lambda xk: "
        "history.append(xk), or intermediate_result to avoid this warning"
    )


def _warn(message: str) -> None:
    """Blames the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
