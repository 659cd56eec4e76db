"""Makes a result of Rust's report: its arrays, its verdict, and its message."""

import math
from typing import Any

import numpy as np

from ._bridge import Array, Plan, Report, Row, Space
from ._constraints import Constraint, restate
from ._result import Result
from ._table import some_of

_NOUNS = {
    "minimize": ("minimum", "minima"),
    "maximize": ("maximum", "maxima"),
    "roots": ("root", "roots"),
    "least_squares": ("fit", "fits"),
}
# As in Rust: on a linear scale, the lowest three decades of such bounds are within the resolution.
_WIDE = 1e8
_NORMAL_ENDS = ("finished", "budget_spent", "little_unseen")


def describe(
    space: Space,
    plan: Plan,
    calling: dict[str, bool],
    constraints: list[Constraint],
    report: Report,
    samples: Array | None = None,
    failure: BaseException | None = None,
    stopper: str = "the callback",
    parameter: tuple[float, ...] = (),
) -> Result:
    variables, optima = len(space.bounds), report["optima"]

    def positions(rows: list[Row]) -> Array:
        return np.array([row[0] for row in rows], dtype=float).reshape(len(rows), variables)

    x, fun, *_ = report["best"] or ([math.nan] * variables, math.nan)
    converged = np.array([row[2] for row in optima], dtype=bool)
    # The share of the budget that one value of a sweep has is no cap.
    plan = plan._replace(has_cap=plan.has_cap and not parameter)
    is_whole, reason = _reason(plan, report, failure, stopper)
    # The few calls that checked a journal would make a misleading picture.
    if samples is None or report["replayed"] == report["evaluations"]:
        samples = np.empty(0)
    return Result(
        xl=positions(optima),
        funl=np.array([row[1] for row in optima], dtype=float),
        x=np.array(x),
        fun=fun,
        residuals=np.array(report["residuals"]) if report["residuals"] else None,
        nfev=report["evaluations"],
        replayed=report["replayed"],
        success=is_whole and bool(converged.any()),
        message=" ".join([_summary(space, report, reason), *_remarks(space, report)]),
        stop_reason="failed" if failure is not None else report["reason"] and report["reason"][0],
        unseen=report["unseen"],
        converged=converged,
        on_boundary=np.array([row[3] for row in optima], dtype=bool),
        unfinished=positions(report["unfinished"]),
        seed=plan.seed,
        concurrency=plan.concurrency or 1,
        _space=space._asdict(),
        _calling=calling,
        _samples=samples,
        _worth=[_restated(it, constraints, np.array(x), *parameter) for it in report["worth"]],
    )


def _restated(
    worth: dict[str, Any], constraints: list[Constraint], x: Array, *parameter: float
) -> dict[str, Any]:
    worth = {name: value for name, value in worth.items() if value is not None}
    if "eigenvalues" in worth:
        worth["eigenvalues"] = worth["eigenvalues"] @ [1, 1j]
    if "constraints" in worth:
        indices, signs, limits = restate(constraints, x, len(worth["constraints"]), *parameter)
        places, size = indices.astype(int), sum(it.count or len(it.lower) for it in constraints)
        # A value with no limits has no row. Of two rows, the nearer limit keeps more digits.
        rows, values = worth["constraints"], np.full(size, math.nan)
        order = np.argsort(-abs(limits))
        values[places[order]] = (limits + signs * rows)[order]
        worth["constraints"] = values
        if "multipliers" in worth:
            worth["multipliers"] = np.bincount(places, worth["multipliers"], size)
    return worth


def _reason(
    plan: Plan, report: Report, failure: BaseException | None, stopper: str
) -> tuple[bool, str]:
    """Whether the run took its whole course, and why it ended."""
    if failure is not None:
        return False, f"the run was ended by {type(failure).__name__}"
    if report["reason"] is None:
        return False, "the run goes on"
    name, words = report["reason"]
    if name == "cancelled":
        return False, f"{stopper} stopped the run"
    is_spent = name == "budget_spent" or report["evaluations"] >= report["budget"]
    if plan.has_cap and is_spent and name != "little_unseen":
        cap = f"the cap of {report['budget']:,} evaluations was reached"
        ending = cap if name == "budget_spent" else f"{words}, and {cap}"
        return False, f"{ending}. A budget can go further"
    return name in _NORMAL_ENDS, words


def _summary(space: Space, report: Report, reason: str) -> str:
    found = count(sum(row[2] for row in report["optima"]), *_NOUNS[space.aim])
    return f"{found} from {count(report['evaluations'], 'evaluation', 'evaluations')}: {reason}."


def _remarks(space: Space, report: Report) -> list[str]:
    remarks = []
    optima = report["optima"]
    if all(lower == upper for lower, upper in space.bounds):
        remarks.append("No variable is free: bounds is a (lower, upper) pair for each variable.")
    if report["is_infeasible"]:
        remarks.append("x is the point that breaks the constraints least.")
    elif report["best"] and not optima and space.aim == "roots":
        remarks.append(f"x is no root, but has the least sum of squares, {report['best'][1]:.6g}.")
        remarks.append("If a variable may be many decades smaller than its range, use log_scale.")
    if optima and not optima[0][2]:
        remarks.append("The best point has not converged: a better one may be near it.")
    remarks += _remarks_on_worth(space, report)
    if wide := [
        name
        for index, (name, (lower, upper)) in enumerate(
            zip(space.titles(), space.bounds, strict=True)
        )
        if 0 < _WIDE * lower <= upper and index not in space.log_scale + space.periodic
    ]:
        remarks.append(
            "Small values are easily missed on bounds that span so many decades: "
            f"give {some_of(wide)} a log_scale."
        )
    if invalid := report["invalid_values"]:
        remarks.append(f"{count(invalid, 'value was', 'values were')} NaN or the worst infinity.")
    if unfinished := len(report["unfinished"]):
        left = count(unfinished, "candidate was", "candidates were")
        remarks.append(f"{left} left unfinished, so some may be missing.")
    return remarks


def _remarks_on_worth(space: Space, report: Report) -> list[str]:
    remarks, worth = [], report["worth"]
    if sets := sum(bool(it["dimension"]) for it in worth):
        subject = "It is" if len(worth) == 1 else count(sets, "of them is", "of them are")
        remarks.append(f"{subject} not isolated: the point shown is one of a set that is as good.")
    if space.aim != "least_squares" or not (worth and report["optima"][0][2]):
        return remarks
    errors, free = worth[0]["stderr"], sum(lower < upper for lower, upper in space.bounds)
    if errors is None and len(report["residuals"]) <= free:
        remarks.append("There is no stderr, which needs more residuals than parameters.")
    elif errors is not None and np.isinf(errors).any():
        names = [name for name, it in zip(space.titles(), errors, strict=True) if np.isinf(it)]
        remarks.append(f"The data do not determine {some_of(names)}.")
    return remarks


def count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
