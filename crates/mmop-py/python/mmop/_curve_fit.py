"""Fits of a model to data, with SciPy's arguments."""

import contextlib
import dataclasses
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _habits, _solve
from ._bridge import Array
from ._checks import flag, marks_failure, must_be, reals, show
from ._result import Result

# Enough for a smooth line across a figure.
_CURVE_POINTS = 400
# As many lines as Matplotlib's usual cycle has colours.
MAX_CURVES = 10


def curve_fit(
    model: Callable[..., Any],
    t: Any,
    y: ArrayLike,
    bounds: Any,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    **keywords: Unpack[_solve.Keywords],
) -> Result:
    """Finds all the fits of a model to data, each with its error bars.

    Parameters
    ----------
    model : callable
        ``model(t, *parameters)`` returns an array like `y`. Its signature names the parameters.
    t, y : array_like
        The data. `t` may be any object that the model takes. `y` may be complex.
    bounds
        A (lower, upper) pair for each parameter, in order or as a dict by name. A parameter with a
        default may be left out.
    sigma : array_like, optional
        The standard deviation of all of `y`, or of each entry, or their covariance matrix.
    absolute_sigma : bool, optional
        Whether those are true, and not only relative. If not, the errors are scaled by the misfit.
    **keywords
        Those of `least_squares`, but for `vectorized`. ``jac(t, *parameters)`` returns the model's
        derivatives, a row for each entry of `y`. Constraints and a fingerprint get an array.

    Returns
    -------
    Result
        ``optima[0].x`` and ``optima[0].covariance`` are what SciPy returns. The residuals are the
        model less `y`, over `sigma`. `plot()` draws the data, each plausible fit and the residuals,
        for which the model is called once more for each of up to ten fits.
    """
    allowed = [it for it in _solve.Keywords.__annotations__ if it != "vectorized"]
    _solve.check_keywords("curve_fit", keywords, allowed)
    if not callable(model):
        raise TypeError(must_be("model", model, "a function"))
    if keywords.get("jac") is True:
        raise TypeError(must_be("jac", True, "a function of t and the parameters"))
    t, data = _read_t(t), _read_y(y)
    if isinstance(t, np.ndarray) and t.ndim == data.ndim == 1 and len(t) != len(data):
        raise ValueError(f"t has {len(t)} entries and y has {len(data)}, but they must be as many")
    bounds, order = _read_bounds(model, bounds)
    misfit = _Misfit(model, keywords.get("jac"), t, data, _read_sigma(sigma, data.size), order)
    given = keywords.copy()
    if callable(given.get("jac")):
        given["jac"] = misfit.jacobian
    if not isinstance(bounds, Mapping):
        pairs = _arguments.pairs(bounds, given.get("x0"))
        _habits.check_bounds("least_squares", bounds, pairs)
        names = _names(model, len(pairs))
        bounds, given["names"] = (
            iter(pairs),
            names if given.get("names") is None else given["names"],
        )
    request = _solve.read("least_squares", misfit, bounds, (), given)
    free, count = (
        sum(a < b for a, b in request.space.bounds),
        data.size * (1 + np.iscomplexobj(data)),
    )
    if count < free:
        raise ValueError(f"there are fewer data than parameters: y has {count} numbers for {free}")
    functions = request.functions._replace(absolute_sigma=flag("absolute_sigma", absolute_sigma))

    def result_of(*arguments: Any, **named: Any) -> Result:
        result = request.result_of(*arguments, **named)
        return dataclasses.replace(result, _fit=misfit.record())

    result = _solve.run(request._replace(functions=functions, result_of=result_of), given)
    assert result._fit is not None
    result._fit.update(misfit.curves(result))
    return result


@dataclass
class _Misfit:
    model: Callable[..., Any]
    jac: Any
    t: Any
    y: NDArray[Any]
    # The standard deviations, or the inverse of the covariance's Cholesky factor.
    weights: Array | None
    # The names by which the model gets its parameters, unless it gets them in order.
    keywords: list[str] | None

    def __call__(self, x: Array) -> Any:
        given = self._call(self.model, self.t, x)
        if marks_failure(given, x):
            return np.nan
        values = self._shaped("model", given, x, ())
        return self._whiten(values.ravel() - self.y.ravel())

    def jacobian(self, x: Array) -> Any:
        given = self._call(self.jac, self.t, x)
        if marks_failure(given, x):
            return np.nan
        return self._whiten(self._shaped("jac", given, x, x.shape).reshape(-1, len(x)))

    def _call(self, function: Callable[..., Any], t: Any, x: Array) -> Any:
        if self.keywords is None:
            return function(t, *x)
        return function(t, **dict(zip(self.keywords, x, strict=True)))

    def _shaped(self, name: str, given: Any, x: Array, row: tuple[int, ...]) -> NDArray[Any]:
        values, shape = np.asarray(given), self.y.shape + row
        is_number = values.dtype.kind in ("biufc" if np.iscomplexobj(self.y) else "biuf")
        if is_number and values.shape == row:  # a constant
            values = np.broadcast_to(values, shape)
        if not is_number or values.size != np.prod(shape) or (row and values.shape[-1] != len(x)):
            got = f"{values.dtype} of shape {values.shape}"
            allowed = f"{self.y.dtype} of shape {shape}"
            raise ValueError(
                f"{name} returned {got} at {show(x.tolist())}, but must return {allowed}"
            )
        return values.astype(self.y.dtype)

    def _whiten(self, rows: NDArray[Any]) -> Any:
        if self.weights is None:
            return rows
        with np.errstate(all="ignore"):  # the search goes round what is not finite
            return self.weights @ rows if self.weights.ndim == 2 else (rows.T / self.weights).T

    def record(self) -> dict[str, Any]:
        """Plain data for the plot. Where `t` is no axis, the data are drawn by their numbers."""
        is_axis = (
            isinstance(self.t, np.ndarray)
            and self.t.shape == (self.y.size,)
            and self.t.dtype.kind == "f"
        )
        return {
            "t": self.t if is_axis else None,
            "label": next(iter(_parameters(self.model) or []), None),
            "y": self.y.ravel(),
            "weights": self.weights,
            "curves": {},
        }

    def curves(self, result: Result) -> dict[str, Any]:
        """The fits between the data. A model that works only at the data has none."""
        t = (result._fit or {})["t"]
        if t is None or not np.ptp(t) > 0:
            return {}
        fine = (np.geomspace if spans_decades(t) else np.linspace)(t.min(), t.max(), _CURVE_POINTS)
        curves = {}
        for index in shown_fits(result):
            try:
                curve = np.asarray(self._call(self.model, fine, result.xl[index]), self.y.dtype)
                curves[index] = np.broadcast_to(curve, fine.shape).copy()
            except Exception:  # the picture must not cost the result
                return {}
        return {"fine": fine, "curves": curves}


def shown_fits(result: Result) -> list[int]:
    kept = [index for index, it in enumerate(result.optima) if it.plausible or not index]
    return kept[:MAX_CURVES]


def spans_decades(t: Array) -> bool:
    """Whether it was laid out on a log scale, so that half of it is within 3% of its range."""
    return bool(t.min() > 0 and np.median(t) < t.min() + 0.03 * np.ptp(t))


def _read_t(t: Any) -> Any:
    array = reals(t) if isinstance(t, list | tuple | range) or hasattr(t, "__array__") else None
    if array is None or hasattr(t, "columns"):
        return t
    _require_finite("t", array)
    return array


def _read_y(y: Any) -> NDArray[Any]:
    array: NDArray[Any] | None = reals(y)
    with contextlib.suppress(ValueError):  # rows of unequal lengths
        if np.iscomplexobj(y):
            array = np.array(y, dtype=complex)
    if array is None:
        raise TypeError(must_be("y", y, "an array of numbers"))
    _require_finite("y", array)
    return np.atleast_1d(array)


def _require_finite(name: str, array: NDArray[Any]) -> None:
    if len(places := np.argwhere(~np.isfinite(np.atleast_1d(array)))):
        entry = f"{name}[{', '.join(map(str, places[0]))}]"
        value = np.atleast_1d(array)[tuple(places[0])].item()
        raise ValueError(
            must_be(entry, value, "finite: leave out the data that are NaN or infinite")
        )


def _read_sigma(sigma: object, count: int) -> Array | None:
    if sigma is None:
        return None
    array = reals(sigma)
    allowed = f"one number above 0, one for each of the {count} data, or their covariance matrix"
    if array is None:
        raise TypeError(must_be("sigma", sigma, allowed))
    _require_finite("sigma", array)
    if array.size in (1, count) and (array > 0).all():
        return np.broadcast_to(array.ravel(), count).copy()
    if array.shape != (count, count):
        raise ValueError(must_be("sigma", sigma, allowed))
    try:
        return np.linalg.inv(np.linalg.cholesky(array)).astype(float)
    except np.linalg.LinAlgError:
        raise ValueError(must_be("sigma", sigma, "positive definite, as a covariance")) from None


def _parameters(model: Callable[..., Any]) -> dict[str, inspect.Parameter] | None:
    """Those of its signature, t included, unless it has none or takes any number."""
    try:
        found = dict(inspect.signature(model).parameters)
    except (TypeError, ValueError):
        return None
    return (
        None
        if any(it.kind in (it.VAR_POSITIONAL, it.VAR_KEYWORD) for it in found.values())
        else found
    )


def _read_bounds(model: Callable[..., Any], bounds: Any) -> tuple[Any, list[str] | None]:
    """A dict is put in the model's order. Also the names, if the model must be called by them."""
    if not isinstance(bounds, Mapping):
        return bounds, None
    if (parameters := _parameters(model)) is None:
        return bounds, list(bounds) if _takes_any_name(model) else None
    names = list(parameters)[1:]
    for name in bounds:
        if name not in names:
            raise ValueError(
                must_be("a name in bounds", name, f"one of the model's parameters, {show(names)}")
            )
    for name in names:
        if name not in bounds and parameters[name].default is inspect.Parameter.empty:
            raise ValueError(f"bounds has no pair for the model's parameter {name!r}")
    chosen = [name for name in names if name in bounds]
    is_in_order = chosen == names[: len(chosen)] and all(
        parameters[it].kind != inspect.Parameter.KEYWORD_ONLY for it in chosen
    )
    return {name: bounds[name] for name in chosen}, None if is_in_order else chosen


def _takes_any_name(model: Callable[..., Any]) -> bool:
    try:
        kinds = {it.kind for it in inspect.signature(model).parameters.values()}
    except (TypeError, ValueError):
        return False
    return inspect.Parameter.VAR_POSITIONAL not in kinds


def _names(model: Callable[..., Any], count: int) -> list[str] | None:
    if (parameters := _parameters(model)) is None:
        return None
    names = [name for name, it in parameters.items() if it.kind != it.KEYWORD_ONLY][1:]
    needed = sum(parameters[it].default is inspect.Parameter.empty for it in names)
    if not needed <= count <= len(names):
        raise ValueError(f"bounds has {count} pairs, but the model's parameters are {show(names)}")
    return names[:count]
