"""The user's arguments as the records that the Rust half takes. Rust checks most ranges."""

import contextlib
import json
import numbers
import os
from collections.abc import Iterator, Mapping, Set, ValuesView
from itertools import islice
from typing import Any

import numpy as np

from . import _habits
from ._bridge import Aim, Array, Method, Space
from ._checks import LARGEST_WHOLE, flag, must_be, reals, show, whole

SWARMS = ("dfss", "niche-pso", "gso", "fss")
METHODS = ("hill-valley", *SWARMS, "multistart")
COLUMNS = ("fun", "converged", "on_boundary")

# The limit of Rust's settings.
MAX_KNOWN = 100_000
# Tuned: a start this share of the box outside it has been rounded, or comes from another solver.
# One that is further out is more likely a mistake, such as variables in another order.
NEAR_THE_BOX = 0.01
# Tuned: the same for a fixed variable, as a share of its value.
NEAR_A_FIXED_VALUE = 1e-6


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


def space(aim: Aim, bounds: object, names: object, x0: object, **kinds: object) -> Space:
    if isinstance(bounds, Mapping):
        if names is not None:
            raise ValueError(must_be("names", names, "left out, since bounds is a dict"))
        names, bounds = list(bounds), bounds.values()
    box = pairs(bounds, x0)
    if names is None:
        _habits.check_bounds(aim, bounds, box)
    named = _names(names, len(box))
    chosen = {kind: _chosen(kind, mask, named, len(box)) for kind, mask in kinds.items()}
    return Space(aim, [(lower, upper) for lower, upper in box.tolist()], names=named, **chosen)


def _names(given: Any, variables: int) -> tuple[str, ...]:
    if given is None:
        return ()
    message = must_be("names", given, f"a string for each of the {variables} variables")
    if isinstance(given, str | Set) or not np.iterable(given):
        raise TypeError(message)
    names = list(islice(given, variables + 1))
    if not all(isinstance(it, str) for it in names):
        raise TypeError(message)
    if len(names) != variables:
        raise ValueError(message)
    if taken := next((it for it in names if it in COLUMNS), None):
        allowed = f"none of {', '.join(COLUMNS)}, which are other columns of the result"
        raise ValueError(must_be("a name", taken, allowed))
    return tuple(map(str, names))


def pairs(bounds: Any, x0: object) -> Array:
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
    is_transposed = (
        given is bounds and _habits.fits_lb_ub(pairs) and (pairs[:, 0] > pairs[:, 1]).any()
    )
    if pairs.ndim != 2 or pairs.shape[1] != 2 or is_transposed:
        if pairs.ndim == 1 and pairs.size:
            allowed += ". A starting point goes in x0"
        elif pairs.ndim == 2 and len(pairs) == 2:
            allowed += ". For (lb, ub), pass zip(lb, ub)"
        raise ValueError(must_be("bounds", bounds, allowed))
    return pairs


def _chosen(name: str, mask: Any, names: tuple[str, ...], variables: int) -> list[int]:
    listed = [mask] if isinstance(mask, str) else mask
    if names and np.iterable(listed) and all(isinstance(it, str) for it in listed):
        for it in listed:
            if it not in names:
                raise ValueError(must_be(f"a name in {name}", it, f"one of {show(list(names))}"))
        return [index for index, it in enumerate(names) if it in listed]
    flags = reals(False if mask is None else mask)
    message = must_be(name, mask, f"one boolean, or one for each of the {variables} variables")
    if flags is None:
        raise TypeError(message)
    if flags.shape not in [(), (1,), (variables,)] or not np.isin(flags, (0, 1)).all():
        raise ValueError(message)
    return [int(index) for index in np.flatnonzero(np.broadcast_to(flags, variables))]


def starting_points(x0: object, space: Space) -> list[list[float]]:
    if x0 is None:
        return []
    if isinstance(x0, Mapping) and space.names:
        if x0.keys() != set(space.names):
            raise ValueError(must_be("x0", x0, f"a value for each of {show(list(space.names))}"))
        x0 = [x0[name] for name in space.names]
    bounds = space.bounds
    points, variables = reals(x0), len(bounds)
    message = must_be("x0", x0, f"one point of length {variables}, or rows of such points")
    if points is None:
        raise TypeError(message)
    if points.ndim > 2 or np.atleast_1d(points).shape[-1] != variables:
        raise ValueError(message)
    lower, upper = np.reshape(bounds, (variables, 2)).T
    with np.errstate(all="ignore"):  # Rust refuses bounds and points that are not finite
        slack = np.where(
            lower < upper, NEAR_THE_BOX * (upper - lower), NEAR_A_FIXED_VALUE * abs(lower)
        )
        clipped = np.clip(np.atleast_2d(points), lower, upper)
        return [row.tolist() for row in np.where(abs(clipped - points) <= slack, clipped, points)]


def known(given: Any, space: Space) -> list[tuple[list[float], list[float]]]:
    if given is None:
        return []
    variables, has_residuals = len(space.bounds), space.aim in ("roots", "least_squares")
    answers = "k rows of residuals" if has_residuals else "k values"
    message = must_be("known", given, f"a pair (X, y) of k rows of {variables} and {answers}")
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise TypeError(message)
    x, y = given
    if space.names and set(space.names) <= set(getattr(x, "columns", ())):  # a pandas frame
        x = x[list(space.names)]
    x, y = reals(x), reals(y)
    if x is None or y is None:
        raise TypeError(message)
    if not x.size and not y.size:
        return []
    x = x[:, None] if x.ndim == 1 and variables == 1 else x
    y = y[:, None] if y.ndim == 1 else y
    fits = x.ndim == y.ndim == 2 and x.shape == (len(y), variables) and y.size
    if not fits or (y.shape[1] > 1 and not has_residuals):
        raise ValueError(
            f"{message}. Their shapes are {np.shape(given[0])} and {np.shape(given[1])}"
        )
    if len(x) > MAX_KNOWN:
        raise ValueError(must_be("the number of known points", len(x), f"at most {MAX_KNOWN}"))
    return list(zip(x.tolist(), y.tolist(), strict=True))


def budget(given: object) -> int | None:
    return None if given is None else whole("budget", given, 1)


def unseen(given: object, method: Method) -> float | None:
    if given is None:
        return None
    chance = None if isinstance(given, bool | np.bool_) else reals(given)
    message = must_be("unseen", given, "a number from 0 to 1, such as 0.05")
    if chance is None or chance.ndim:
        raise TypeError(message)
    if not 0 <= chance <= 1:
        raise ValueError(message)
    if method.name in SWARMS:
        allowed = f"left out with {method.name}, since a swarm does not estimate it"
        raise ValueError(must_be("unseen", given, allowed))
    return float(chance)


def seed(seed: Any, rng: Any) -> int:
    if seed is not None and rng is not None:
        raise TypeError(must_be("rng", rng, "left out when seed is given: they are one setting"))
    name, value = ("seed", seed) if rng is None else ("rng", rng)
    if value is None:
        # Not drawn afresh as in SciPy, so that a run that is started again finds its journal.
        return 0
    if isinstance(value, numbers.Real):
        return whole(name, value, 0)
    if isinstance(value, np.random.RandomState):
        return int(value.randint(LARGEST_WHOLE + 1, dtype=np.uint64))
    try:
        generator = np.random.default_rng(value)
    except (TypeError, ValueError):
        allowed = "a whole number or a numpy.random Generator, SeedSequence or RandomState"
        raise TypeError(must_be(name, value, allowed)) from None
    return int(generator.integers(LARGEST_WHOLE, dtype=np.uint64, endpoint=True))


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
