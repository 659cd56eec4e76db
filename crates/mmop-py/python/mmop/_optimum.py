"""One optimum of a result, and what it is worth."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bridge import Array
from ._checks import show


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum:
    """An optimum in n variables. `optimum["rate"]` is the variable of that name.

    What does not apply, or could not be measured, is None. A derivative by a fixed or an integer
    variable is NaN.

    Attributes
    ----------
    x, fun, converged, on_boundary
        Its entries in the result's `xl`, `funl`, `converged` and `on_boundary`.
    dimension : int
        0 for an isolated point, 1 for a curve of tied points, and so on.
    flat_directions : ndarray of shape (dimension, n)
        Orthonormal rows that span that set here.
    hessian : ndarray of shape (n, n)
        That of the function, or of a fit's whole sum of squares, where it is smooth.
    basin_share, basin_share_error : float
        The estimated share of the box from which a descent ends here, and its standard error.
    residuals, jacobian : ndarray of shape (m,) and (m, n)
        Those of a fit or a root.
    covariance, stderr : ndarray of shape (n, n) and (n,)
        Those of a fit's parameters. One that the data do not determine has an infinite error.
    plausible : bool
        Whether this fit lies in the best one's 95% joint confidence region, by the F test.
    eigenvalues : complex ndarray of shape (n,)
        Those of the Jacobian at a root of n equations, the greatest real part first.
    stable : bool
        Whether that root is a stable steady state of dx/dt = f(x). None if too close to call.
    constraints, multipliers : ndarray
        The values of the constraints' functions, end to end, and how much better `fun` would be for
        each unit by which a limit gave way or an equality's target rose.
    copies : int
        With a fingerprint, how many symmetric copies of it were met, itself included.
    """

    __module__ = "mmop"

    x: Array
    fun: float
    converged: bool
    on_boundary: bool
    dimension: int | None = None
    flat_directions: Array | None = None
    hessian: Array | None = None
    basin_share: float | None = None
    basin_share_error: float | None = None
    residuals: Array | None = None
    jacobian: Array | None = None
    covariance: Array | None = None
    stderr: Array | None = None
    plausible: bool | None = None
    eigenvalues: NDArray[np.complex128] | None = None
    stable: bool | None = None
    constraints: Array | None = None
    multipliers: Array | None = None
    copies: int | None = None
    _names: tuple[str, ...]

    def __getitem__(self, key: str | int) -> float:
        if isinstance(key, str) and key not in self._names:
            raise KeyError(f"{key!r} is none of the variables {show(list(self._names))}")
        return float(self.x[self._names.index(key) if isinstance(key, str) else key])

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            if not isinstance(value, np.ndarray):
                return repr(value)
            if value.ndim > 1:
                return f"<array of shape {value.shape}>"
            return np.array2string(value, separator=", ", threshold=8, max_line_width=1_000)

        known = [(it.name, getattr(self, it.name)) for it in fields(self) if it.name[0] != "_"]
        lines = [f"    {name}={brief(value)},\n" for name, value in known if value is not None]
        return f"Optimum(\n{''.join(lines)})"
