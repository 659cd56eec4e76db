"""SciPy's three kinds of constraint, as Rust's two: values that are at most 0, or exactly 0.

They are known by their attributes, so that SciPy need not be installed.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._bridge import Array
from ._checks import marks_failure, must_be, reals, returned

# SciPy's "ineq" is allowed where its function is at least 0.
_LIMITS_OF_TYPES = {"ineq": (0.0, math.inf), "eq": (0.0, 0.0)}
_KEYS = {"type", "fun", "jac", "args"}


@dataclass
class Constraint:
    """Allows `lower <= fun(x, *args) <= upper`. A limit of length 1 serves all the values."""

    name: str
    fun: Callable[..., Any]
    jac: Callable[..., Any] | None
    args: tuple[Any, ...]
    lower: Array
    upper: Array
    # How many values it has given in this process.
    count: int | None = None
    # Whether its functions take the parameter of a sweep.
    is_swept: bool = False

    def values(self, x: Array, *parameter: float) -> tuple[Array, Array]:
        """The inequalities and the equalities at a point, or at each column."""
        given = self.fun(x.copy(), *parameter[: self.is_swept], *self.args)
        values = returned(self.name, given, x, (-1,))
        if np.isnan(values).all() and values.size:
            # One NaN marks a failure, however many values there are otherwise.
            return values, values[:0]
        if len(self.lower) not in (1, len(values)) and not marks_failure(given, x):
            values = returned(self.name, given, x, self._length)
        lower, upper, self.count = self.lower, self.upper, len(values)
        if x.ndim > 1:
            lower, upper = lower[:, None], upper[:, None]
        with np.errstate(invalid="ignore"):  # an infinite value less a limit that is not used
            return self._sort(lower - values, values - upper)

    def derivatives(self, x: Array, *parameter: float) -> tuple[Array, Array] | None:
        """The same rows, each with a derivative for every variable, or None if jac failed."""
        assert self.jac is not None
        given = self.jac(x.copy(), *parameter[: self.is_swept], *self.args)
        if marks_failure(given, x):
            return None
        rows = returned(f"the jac of {self.name}", given, x, (*self._length, len(x)))
        return self._sort(-rows, rows)

    @property
    def _length(self) -> tuple[int]:
        return (-1,) if len(self.lower) == 1 else (len(self.lower),)

    def _sort(self, shortfalls: Array, excesses: Array) -> tuple[Array, Array]:
        def rows(array: Array, mask: Any) -> Array:
            return array[mask] if len(mask) > 1 else array[: len(array) * int(mask[0])]

        is_range = self.lower < self.upper
        below = rows(shortfalls, is_range & (self.lower > -math.inf))
        above = rows(excesses, is_range & (self.upper < math.inf))
        return np.concatenate([below, above]), rows(excesses, ~is_range)


def restate(
    constraints: list[Constraint], x: Array, rows: int, *parameter: float
) -> tuple[Array, Array, Array]:
    """The way back from Rust's rows to the values of the user's functions.

    For each row: the index of the value that it is about, its sign, and the limit that it is from.
    """

    def layout(counts: list[int]) -> Array:
        parts, first = [], 0
        for it, count in zip(constraints, counts, strict=True):
            index, first = np.arange(first, first + count), first + count
            lower = np.column_stack(np.broadcast_arrays(index, -1, it.lower))
            upper = np.column_stack(np.broadcast_arrays(index, 1, it.upper))
            parts.append(it._sort(lower, upper))
        inequalities, equalities = zip(*parts, strict=True)
        return np.concatenate(inequalities + equalities)

    found = layout([it.count or len(it.lower) for it in constraints])
    if len(found) != rows:  # only workers or a journal have seen how many values there are
        for it in constraints:
            it.values(x, *parameter)
        found = layout([it.count or len(it.lower) for it in constraints])
    return found[:, 0], found[:, 1], found[:, 2]


def read(constraints: object, variables: int) -> list[Constraint]:
    if constraints is None:
        return []
    if not isinstance(constraints, list | tuple):
        return [_read_one("constraints", constraints, variables)]
    return [_read_one(f"constraints[{i}]", it, variables) for i, it in enumerate(constraints)]


def _read_one(name: str, given: Any, variables: int) -> Constraint:
    args: Any = ()
    if isinstance(given, Mapping):
        limits = _LIMITS_OF_TYPES.get(str(given.get("type")).lower())
        if limits is None or not given.keys() <= _KEYS:
            allowed = (
                'a dict with a "type" of "ineq" or "eq", a "fun", and perhaps "jac" and "args"'
            )
            raise ValueError(must_be(name, given, allowed))
        fun, jac, args = given.get("fun"), given.get("jac"), given.get("args", ())
    elif hasattr(given, "lb") and hasattr(given, "fun"):
        fun, jac, limits = given.fun, given.jac, (given.lb, given.ub)
    elif hasattr(given, "lb") and hasattr(given, "A"):
        matrix = reals(given.A)
        if matrix is None or matrix.shape[1:] != (variables,):
            allowed = f"a matrix with a column for each of the {variables} variables"
            raise ValueError(must_be(f"the A of {name}", given.A, allowed))
        fun, jac = partial(np.matmul, matrix), partial(_constant, matrix)
        limits = (given.lb, given.ub)
    else:
        allowed = "a NonlinearConstraint, a LinearConstraint or a dict, or a list of them"
        raise TypeError(must_be(name, given, allowed))

    if not callable(fun):
        raise TypeError(must_be(f"the fun of {name}", fun, "a function"))
    if np.any(getattr(given, "keep_feasible", False)):
        allowed = "False, since fun is called at infeasible points too. It may return NaN there"
        raise ValueError(must_be(f"the keep_feasible of {name}", given.keep_feasible, allowed))
    # SciPy unpacks these whatever they are, unlike the args of the function.
    args = tuple(args) if np.iterable(args) else (args,)
    return Constraint(name, fun, jac if callable(jac) else None, args, *_limits(name, *limits))


def _limits(name: str, lb: object, ub: object) -> tuple[Array, Array]:
    lower, upper = reals(lb), reals(ub)
    if lower is not None and upper is not None:
        lengths = {lower.size, upper.size}
        if 0 not in lengths and len(lengths - {1}) <= 1:
            lower, upper = np.broadcast_arrays(lower.ravel(), upper.ravel())
            if np.all((lower <= upper) & (lower < math.inf) & (upper > -math.inf)):
                return lower.copy(), upper.copy()
    allowed = "numbers, or vectors of one length, with lb <= ub and a finite number between them"
    raise ValueError(must_be(f"the (lb, ub) of {name}", (lb, ub), allowed))


def _constant(matrix: Array, x: Array) -> Array:
    return np.multiply.outer(matrix, np.ones(x.shape[1:]))
