"""A run for each value of a parameter. To Rust, that is one more variable."""

import contextlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _api, _habits, _native, _solve, _workers
from ._bridge import Aim, Array, Functions, Report, Row, Space, Swept
from ._checks import flag, must_be, reals
from ._diagram import Sweep
from ._observer import Onlookers
from ._outcome import count
from ._result import Result

# The limit of Rust's sweeps.
MAX_VALUES = 10_000
# The journal has these as the parameter's bounds, so that it serves a sweep over other values too.
_LARGEST = 1e300
_SOLVERS = (_api.minimize, _api.maximize, _api.roots, _api.least_squares)


def sweep(
    solve: Callable[..., Result],
    fun: Callable[..., Any],
    bounds: Any,
    over: ArrayLike,
    args: Any = (),
    *,
    name: str | None = None,
    **keywords: Unpack[_solve.Keywords],
) -> Sweep:
    """Follows every optimum as a parameter changes, and says where branches fold, merge or cross.

    Each value starts from its neighbours' optima, in both directions, and searches for new ones.

    Parameters
    ----------
    solve : callable
        `mmop.roots`, `mmop.minimize`, `mmop.maximize` or `mmop.least_squares`.
    fun : callable
        ``fun(x, parameter, *args)``, and likewise a `jac`. A constraint gets the parameter if it
        cannot be called without.
    bounds, args
        Those of `solve`.
    over : array_like
        Up to 10,000 values, in any order. No other value is evaluated.
    name : str, optional
        That of the parameter. By default it comes from the signature of `fun`.
    **keywords
        Those of `solve`, but for `known`. `budget`, `time_limit` and `journal` are for the whole
        sweep, and `unseen` for each value. A `callback` gets the result so far at one value.

    Returns
    -------
    Sweep
        An exception that ends it holds the sweep so far in its attribute `mmop_result`.
    """
    if solve not in _SOLVERS:
        raise TypeError(
            must_be(
                "solve", solve, "mmop.roots, mmop.minimize, mmop.maximize or mmop.least_squares"
            )
        )
    allowed = ["name", *(it for it in _solve.Keywords.__annotations__ if it != "known")]
    _solve.check_keywords("sweep", keywords, allowed)
    values = _read_values(over)
    request = _solve.read(
        cast(Aim, solve.__name__),
        fun,
        bounds,
        args if isinstance(args, tuple) else (args,),
        keywords,
    )
    name = _read_name(name, fun, request.space)
    for it in request.constraints:
        it.is_swept = not _habits.takes(it.fun, 1 + len(it.args), follow_wrapped=True)
    space = request.space._replace(
        bounds=[*request.space.bounds, (-_LARGEST, _LARGEST)],
        names=request.space.names and (*request.space.names, name),
    )
    plan = request.plan._replace(starting_points=[[*x, 0.0] for x in request.plan.starting_points])
    progress = flag("progress", keywords.get("progress", False))
    onlookers = Onlookers(
        keywords.get("callback"), progress, plan, lambda it: request.result_of(_stripped(it))
    )
    with contextlib.closing(onlookers):
        onlookers.count_values(len(set(values.tolist())))
        search = partial(_native.sweep, request.method, space, values.tolist())
        swept = _workers.run(
            request.workers,
            search,
            plan,
            _extended(request.functions),
            onlookers.observer(),
            request.args,
        )
        found = _describe(request, values, name, swept)
        onlookers.show_values(sum(it["evaluations"] > 0 for it in swept["reports"]), found.nfev)
    if swept["failure"] is not None:
        raise _solve.carrying(found, swept["failure"])
    return found


def _read_values(over: object) -> Array:
    values = reals(over)
    message = must_be("over", over, f"a list of 1 to {MAX_VALUES:,} finite numbers")
    if values is None:
        raise TypeError(message)
    if (
        values.ndim != 1
        or not 1 <= len(values) <= MAX_VALUES
        or not (abs(values) <= _LARGEST).all()
    ):
        raise ValueError(message)
    return values


def _read_name(name: object, fun: Callable[..., Any], space: Space) -> str:
    if name is not None:
        if not isinstance(name, str) or not name.strip() or name in space.titles():
            raise ValueError(must_be("name", name, "a string that no variable has for its name"))
        return name
    with contextlib.suppress(TypeError, ValueError, IndexError):  # it may have no signature
        second = list(inspect.signature(fun).parameters.values())[1]
        if second.kind < second.VAR_POSITIONAL and second.name not in space.titles():
            return second.name
    return "parameter" + "_" * sum(it.rstrip("_") == "parameter" for it in space.names)


def _extended(functions: Functions) -> Functions:
    call, fingerprint = _call_many if functions.is_batch else _call, functions.fingerprint
    extended = functions.through(
        lambda function: partial(call, function, function is functions.evaluate)
    )
    return extended._replace(fingerprint=fingerprint and (lambda x: fingerprint(x[:-1])))


def _call(function: Callable[..., Any], gives_values: bool, x: Array) -> Any:
    return _padded(function(x[:-1], float(x[-1])), gives_values, len(x) - 1)


def _call_many(function: Callable[..., Any], gives_values: bool, points: Array) -> list[Any]:
    """Only the check of a journal has several values in one batch."""
    groups = np.split(points, 1 + np.flatnonzero(np.diff(points[:, -1])))
    answers = (answer for it in groups for answer in function(it[:, :-1], float(it[0, -1])))
    return [_padded(it, gives_values, points.shape[1] - 1) for it in answers]


def _padded(answer: Any, gives_values: bool, variables: int) -> Any:
    """Derivatives get a column for the parameter. One NaN still serves for all."""
    if gives_values:
        has_derivatives = isinstance(answer, tuple) and answer[-1] is not None
        return (*answer[:-1], _padded(answer[-1], False, variables)) if has_derivatives else answer
    if answer.size == 1 and np.isnan(answer).all():
        return answer
    return np.pad(answer.reshape(-1, variables), [(0, 0), (0, 1)]).ravel()


def _stripped(report: Report) -> Report:
    """The same without the parameter."""

    def row(it: Row) -> Row:
        return (it[0][:-1], *it[1:])

    def worth(it: dict[str, Any]) -> dict[str, Any]:
        square, whole = np.s_[:-1, :-1], np.s_[..., :-1]
        parts = {
            "hessian": square,
            "covariance": square,
            "flat_directions": whole,
            "jacobian": whole,
            "stderr": whole,
        }
        return it | {
            name: it[name][part].copy() for name, part in parts.items() if it[name] is not None
        }

    return {
        **report,
        "optima": [row(it) for it in report["optima"]],
        "unfinished": [row(it) for it in report["unfinished"]],
        "best": report["best"] and row(report["best"]),
        "worth": [worth(it) for it in report["worth"]],
    }


def _describe(request: _solve.Request, over: Array, name: str, swept: Swept) -> Sweep:
    whole, failure, results = swept["report"], swept["failure"], []
    unbegun = sum(it["evaluations"] for it in swept["reports"]) - (nfev := whole["evaluations"])
    for value, report in zip(swept["values"], swept["reports"], strict=True):
        is_cut = report["reason"] is not None and report["reason"][0] in ("cancelled", "failed")
        if is_cut:
            own = min(unbegun, report["evaluations"])
            report.update({"reason": whole["reason"], "evaluations": report["evaluations"] - own})
            unbegun -= own
        results.append(
            request.result_of(
                _stripped(report), failure=failure if is_cut else None, parameter=(value,)
            )
        )
    reason, words = whole["reason"] or ("", "")
    if failure is not None:
        reason, words = "failed", f"the sweep was ended by {type(failure).__name__}"
    counts = [
        count(len(swept["branches"]), "branch", "branches"),
        count(len(swept["events"]), "event", "events"),
    ]
    values, evaluations = (
        count(len(results), "value", "values"),
        count(nfev, "evaluation", "evaluations"),
    )
    return Sweep(
        over=over,
        name=name,
        nfev=nfev,
        success=reason in ("finished", "budget_spent") and bool(swept["branches"]),
        stop_reason=reason,
        message=f"{' and '.join(counts)} over {values}, from {evaluations}: {words}.",
        _values=np.array(swept["values"]),
        _results=results,
        _branches=swept["branches"],
        _events=[(*it[:3], it[3][:-1]) for it in swept["events"]],
    )
