"""The user's arguments as the records that the Rust half takes. Rust checks most ranges."""

import contextlib
import json
import numbers
import os
import warnings
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

import numpy as np

from ._bridge import Aim, Array, Method, Space
from ._checks import LARGEST_WHOLE, flag, must_be, reals, show, whole

SWARMS = ("dfss", "niche-pso", "gso", "fss")
METHODS = ("hill-valley", *SWARMS, "multistart")

# With no budget, a run ends once one more search has at most this chance of a new optimum.
LITTLE_UNSEEN = 0.002
# A function with countless optima never gets there. This many evaluations list some hundreds.
CAP_PER_VARIABLE = 50_000
# A swarm cannot tell what is unseen, and plans for a budget. This one suits some tens of optima.
SWARM_BUDGET_PER_VARIABLE = 5_000
# Either way, a cheap function is done within a minute or so.
LARGEST_DEFAULT_BUDGET = 1_000_000


def method(name: object, only_best: object, options: object) -> Method:
    name = METHODS[0] if name is None else name
    if not isinstance(name, str) or name.lower() not in METHODS:
        kind = ValueError if isinstance(name, str) else TypeError
        raise kind(must_be("method", name, "one of " + ", ".join(map(repr, METHODS))))
    name = name.lower()
    if flag("only_best", only_best) and name != "hill-valley":
        raise ValueError(
            must_be("only_best", only_best, f"False with {name}: it needs hill-valley")
        )
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise TypeError(must_be("options", options, "a dict of the method's parameters"))
    if options and name not in SWARMS:
        raise ValueError(must_be("options", options, f"left out, since {name} has no parameters"))
    try:
        text = json.dumps(dict(options), allow_nan=False, default=np.generic.item)
    except (TypeError, ValueError):
        allowed = "a dict of finite numbers, booleans and strings"
        raise ValueError(must_be("options", options, allowed)) from None
    return Method(name, bool(only_best), text)


def space(aim: Aim, bounds: object, x0: object, **kinds: object) -> Space:
    pairs = _bounds(bounds, x0)
    if aim == "least_squares" and _is_ambiguous(bounds, pairs):
        ours, scipys = (list(map(tuple, it.tolist())) for it in (pairs, pairs.T))
        warnings.warn(
            f"bounds is {show(bounds)}, which is read as a (lower, upper) pair for each variable, "
            f"not as SciPy's (lb, ub). Pass the list of tuples {ours} if you mean that, "
            f"or zip(lb, ub) for {scipys}",
            stacklevel=4,  # the line that called least_squares
        )
    chosen = {name: _chosen(name, mask, len(pairs)) for name, mask in kinds.items()}
    return Space(aim, [(lower, upper) for lower, upper in pairs.tolist()], **chosen)


def _bounds(bounds: Any, x0: object) -> Array:
    allowed = "a finite (lower, upper) pair for each variable, such as [(0, 1), (-5, 5)]"
    if isinstance(bounds, Iterator | ValuesView):
        bounds = list(bounds)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        given = list(zip(*np.broadcast_arrays(np.ravel(bounds.lb), bounds.ub), strict=True))
        pairs = reals(given)
        # SciPy spreads one pair over all the variables of the starting point.
        if pairs is not None and len(pairs) == 1 and (start := reals(x0)) is not None:
            pairs = np.repeat(pairs, start.shape[-1] if start.ndim else 1, axis=0)
    else:
        pairs = reals(given := bounds)
    if pairs is None:
        with contextlib.suppress(ValueError):  # arrays of unlike shapes
            if any(it is None for it in np.array(given, dtype=object).flat):
                allowed += ". None is no bound that can be searched"
        raise ValueError(must_be("bounds", bounds, allowed))
    is_transposed = given is bounds and _fits_lb_ub(pairs) and (pairs[:, 0] > pairs[:, 1]).any()
    if pairs.ndim != 2 or pairs.shape[1] != 2 or is_transposed:
        if pairs.ndim == 1 and pairs.size:
            allowed += ". A starting point goes in x0"
        elif pairs.ndim == 2 and len(pairs) == 2:
            allowed += ". For (lb, ub), pass zip(lb, ub)"
        raise ValueError(must_be("bounds", bounds, allowed))
    return pairs


def _fits_lb_ub(pairs: Array) -> bool:
    """Whether SciPy's least_squares would take two pairs as its (lb, ub)."""
    return pairs.shape == (2, 2) and bool((pairs[0] < pairs[1]).all())


def _is_ambiguous(bounds: object, pairs: Array) -> bool:
    """Whether (lb, ub) may be meant, and is another box. A list of tuples is taken to be pairs."""
    may_be_meant = isinstance(bounds, tuple) or (
        isinstance(bounds, list) and not all(isinstance(it, tuple) for it in bounds)
    )
    return may_be_meant and _fits_lb_ub(pairs) and bool(pairs[0, 1] != pairs[1, 0])


def _chosen(name: str, mask: object, variables: int) -> list[int]:
    flags = reals(False if mask is None else mask)
    message = must_be(name, mask, f"one boolean, or one for each of the {variables} variables")
    if flags is None:
        raise TypeError(message)
    if flags.shape not in [(), (1,), (variables,)] or not np.isin(flags, (0, 1)).all():
        raise ValueError(message)
    return [int(index) for index in np.flatnonzero(np.broadcast_to(flags, variables))]


def starting_points(x0: object, variables: int) -> list[list[float]]:
    if x0 is None:
        return []
    points = reals(x0)
    message = must_be("x0", x0, f"one point of length {variables}, or rows of such points")
    if points is None:
        raise TypeError(message)
    if points.ndim > 2 or np.atleast_1d(points).shape[-1] != variables:
        raise ValueError(message)
    return [row.tolist() for row in np.atleast_2d(points)]


def budget(given: object, method: Method, variables: int) -> tuple[int, float | None]:
    """The most evaluations, and the estimate of what is unseen that ends the run sooner."""
    if given is not None:
        return whole("budget", given, 1), None
    if method.name in SWARMS:
        return min(SWARM_BUDGET_PER_VARIABLE * variables, LARGEST_DEFAULT_BUDGET), None
    return min(CAP_PER_VARIABLE * variables, LARGEST_DEFAULT_BUDGET), LITTLE_UNSEEN


def seed(seed: object, rng: object) -> int:
    if seed is not None and rng is not None:
        raise TypeError(must_be("rng", rng, "left out when seed is given: they are one setting"))
    name, value = ("seed", seed) if rng is None else ("rng", rng)
    if value is None:
        # Not drawn afresh as in SciPy, so that a run that is started again finds its journal.
        return 0
    if isinstance(value, numbers.Real):
        return whole(name, value, 0)
    if not isinstance(value, np.random.Generator):
        raise TypeError(must_be(name, value, "a whole number or a numpy.random.Generator"))
    return int(value.integers(LARGEST_WHOLE, dtype=np.uint64, endpoint=True))


def time_limit(value: Any) -> float | None:
    if value is None:
        return None
    seconds = reals(value.total_seconds() if hasattr(value, "total_seconds") else value)
    message = must_be("time_limit", value, "a number of seconds, at least 0, or a timedelta")
    if seconds is None or seconds.ndim:
        raise TypeError(message)
    if not seconds >= 0:
        raise ValueError(message)
    return float(seconds)


def journal(path: object) -> str | None:
    if path is None:
        return None
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(must_be("journal", path, "the path of a file"))
    return os.fsdecode(path)
