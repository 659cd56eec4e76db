"""Calls the user's functions, each with an array of its own, and checks what they return.

A `Model` is what travels to a worker. Its methods take one point, or columns of points, and in a
sweep the parameter too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import _habits
from ._bridge import Aim, Array, Function, Functions
from ._checks import marks_failure, must_be, reals, returned, show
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

    def value(self, x: Array, *parameter: float) -> float | Array:
        value = self.fun(x.copy(), *parameter, *self.args)
        if isinstance(value, float) and x.ndim == 1:
            return value
        return returned("fun", value, x, ())

    def outputs(self, x: Array, *parameter: float) -> tuple[Array, Array, Array, Array | None]:
        """The value or the residuals, the inequalities, the equalities, and any derivatives."""
        given, derivatives = self.fun(x.copy(), *parameter, *self.args), None
        if self.jac is True:
            if isinstance(given, tuple | list) and len(given) == 2:
                given, derivatives = given
            elif not marks_failure(given, x):
                allowed = "its value and its derivatives as a pair, since jac is True"
                at = show(x.tolist())
                raise TypeError(
                    f"fun returned {show(given)} at x = {at}, but must return {allowed}"
                )
        if self.has_residuals and _is_complex(given):
            given, derivatives = _as_reals(given, x), _as_real_rows(derivatives, x)
        own = returned("fun", given, x, (-1,) if self.has_residuals else ())
        own = own.reshape(-1, *x.shape[1:])
        if self.jac is True:
            is_failure = not np.isfinite(own).all(axis=0).any()
            derivatives = None if is_failure else self._rows("fun, as its jac,", derivatives, x)
        if not self.constraints:
            return own, own[:0], own[:0], derivatives
        inequalities, equalities = zip(
            *[it.values(x, *parameter) for it in self.constraints], strict=True
        )
        return own, np.concatenate(inequalities), np.concatenate(equalities), derivatives

    def jacobian(self, x: Array, *parameter: float) -> Array:
        assert callable(self.jac)
        given = self.jac(x.copy(), *parameter, *self.args)
        if self.has_residuals and _is_complex(given):
            given = _as_real_rows(given, x)
        return self._rows("jac", given, x)

    def constraint_jacobian(self, x: Array, *parameter: float) -> Array:
        parts = [it.derivatives(x, *parameter) for it in self.constraints]
        if None in parts:  # its rows cannot be counted, so differences stand in for all
            return _no_derivatives(x)
        inequalities, equalities = zip(*filter(None, parts), strict=True)
        return np.concatenate(inequalities + equalities).reshape(-1, *x.shape[1:])

    def _rows(self, name: str, given: object, x: Array) -> Array:
        """Derivatives, with their rows laid end to end."""
        if marks_failure(given, x):
            return _no_derivatives(x)
        shape = (-1, len(x)) if self.has_residuals else (len(x),)
        return returned(name, given, x, shape).reshape(-1, *x.shape[1:])


def _is_complex(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_is_complex, given))
    return isinstance(given, complex) or getattr(getattr(given, "dtype", None), "kind", "") == "c"


def _as_reals(given: Any, x: Array) -> Any:
    """Each real part and then its imaginary part, as lmfit has them."""
    return _interleaved(given, x.shape[1:])


def _as_real_rows(given: Any, x: Array) -> Any:
    return given if given is None or marks_failure(given, x) else _interleaved(given, x.shape)


def _interleaved(given: Any, row: tuple[int, ...]) -> Any:
    try:
        rows = np.asarray(given, dtype=complex).reshape(-1, *row)
    except (TypeError, ValueError):  # the check of its shape names the cause
        return given
    return np.stack([rows.real, rows.imag], axis=1).reshape(-1, *row)


def fingerprint(given: object) -> Function | None:
    if given is None:
        return None
    if not callable(given):
        raise TypeError(must_be("fingerprint", given, "a function of a point"))

    def numbers(x: Array) -> list[float]:
        answer = given(x.copy())
        array = reals(answer)
        flat = returned("fingerprint", answer if array is None else array.ravel(), x, (-1,))
        return [*flat.tolist()]

    return numbers


def _no_derivatives(x: Array) -> Array:
    """One NaN for each point, which Rust spreads over as many rows as the point has."""
    return np.full((1, *x.shape[1:]), math.nan)


def functions(
    fun: object,
    args: object,
    jac: Any,
    constraints: list[Constraint],
    *,
    aim: Aim,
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
    has_residuals = aim in ("roots", "least_squares")
    model = Model(fun, _habits.arguments(fun, args), jac, constraints, has_residuals)

    is_plain = not (has_residuals or constraints or jac)
    # Differences are saved only if everything has its derivatives.
    has_all = bool(jac and constraints) and all(it.jac is not None for it in constraints)
    calls = Functions(
        evaluate=model.value if is_plain else model.outputs,
        jacobian=model.jacobian if callable(jac) else None,
        constraint_jacobian=model.constraint_jacobian if has_all else None,
        is_plain=is_plain,
        has_residuals=has_residuals,
        worst=-math.inf if aim == "maximize" else math.inf,
        is_batch=vectorized,
    )
    return calls.through(lambda it: partial(_by_columns, it)) if vectorized else calls


def _by_columns(function: Callable[..., Any], points: Array, *parameter: float) -> list[Any]:
    """Rust has a row for each point, and SciPy a column."""
    answer = function(points.T, *parameter)
    if not isinstance(answer, tuple):
        return list(answer.T)
    parts = [[None] * len(points) if part is None else part.T for part in answer]
    return list(zip(*parts, strict=True))
