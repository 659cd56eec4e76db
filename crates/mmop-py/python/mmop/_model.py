"""Calls the user's functions, each with an array of its own, and checks what they return.

A `Model` is what travels to a worker. Its methods take one point, or columns of points.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._bridge import Array, Function, Functions
from ._checks import must_be, returned, show
from ._constraints import Constraint

# SciPy's ways to ask for differences, which are what a search uses when it has no derivatives.
_DIFFERENCES = ("2-point", "3-point", "cs")


@dataclass
class Model:
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    jac: Callable[..., Any] | bool
    constraints: list[Constraint]
    has_residuals: bool

    def value(self, x: Array) -> float | Array:
        value = self.fun(x.copy(), *self.args)
        if isinstance(value, float) and x.ndim == 1:
            return value
        return returned("fun", value, x, ())

    def outputs(self, x: Array) -> tuple[Array, Array, Array, Array | None]:
        """The value or the residuals, the inequalities, the equalities, and any derivatives."""
        given, derivatives = self.fun(x.copy(), *self.args), None
        if self.jac is True:
            if not (isinstance(given, tuple | list) and len(given) == 2):
                allowed = "its value and its derivatives as a pair, since jac is True"
                at = show(x.tolist())
                raise TypeError(
                    f"fun returned {show(given)} at x = {at}, but must return {allowed}"
                )
            given, derivatives = given
        own = returned("fun", given, x, (-1,) if self.has_residuals else ())
        own = own.reshape(-1, *x.shape[1:])
        if self.jac is True:
            is_failure = np.isnan(own).any(axis=0).all()
            derivatives = None if is_failure else self._rows("fun, as its jac,", derivatives, x)
        if not self.constraints:
            return own, own[:0], own[:0], derivatives
        inequalities, equalities = zip(*[it.values(x) for it in self.constraints], strict=True)
        return own, np.concatenate(inequalities), np.concatenate(equalities), derivatives

    def jacobian(self, x: Array) -> Array:
        assert callable(self.jac)
        return self._rows("jac", self.jac(x.copy(), *self.args), x)

    def constraint_jacobian(self, x: Array) -> Array:
        inequalities, equalities = zip(*[it.derivatives(x) for it in self.constraints], strict=True)
        return np.concatenate(inequalities + equalities).reshape(-1, *x.shape[1:])

    def _rows(self, name: str, given: object, x: Array) -> Array:
        """Derivatives, with their rows laid end to end."""
        shape = (-1, len(x)) if self.has_residuals else (len(x),)
        return returned(name, given, x, shape).reshape(-1, *x.shape[1:])


def functions(
    fun: object,
    args: object,
    jac: Any,
    constraints: list[Constraint],
    *,
    has_residuals: bool,
    vectorized: bool,
) -> Functions:
    """What the Rust half calls."""
    if not callable(fun):
        raise TypeError(must_be("fun", fun, "a function"))
    if jac is None or (isinstance(jac, str) and jac in _DIFFERENCES):
        jac = False
    if not (callable(jac) or isinstance(jac, bool)):
        raise TypeError(
            must_be("jac", jac, "a function, or True if fun returns its derivatives too")
        )
    args = args if isinstance(args, tuple) else (args,)
    model = Model(fun, args, jac, constraints, has_residuals)

    is_plain = not (has_residuals or constraints or jac)
    # Differences are saved only if everything has its derivatives.
    has_all = bool(jac and constraints) and all(it.jac is not None for it in constraints)
    calls = Functions(
        evaluate=model.value if is_plain else model.outputs,
        jacobian=model.jacobian if callable(jac) else None,
        constraint_jacobian=model.constraint_jacobian if has_all else None,
        is_plain=is_plain,
        has_residuals=has_residuals,
        is_batch=vectorized,
    )
    return calls.through(lambda it: partial(_by_columns, it)) if vectorized else calls


def _by_columns(function: Function, points: Array) -> list[Any]:
    """Rust has a row for each point, and SciPy a column."""
    answer = function(points.T)
    if not isinstance(answer, tuple):
        return list(answer.T)
    parts = [[None] * len(points) if part is None else part.T for part in answer]
    return list(zip(*parts, strict=True))
