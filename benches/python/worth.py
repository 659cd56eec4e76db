"""Measures how true it is what the Python package says of each optimum, and what that costs."""

import argparse
import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

import mmop
from known_worth import SETS, SMOOTH, SYSTEMS, Case
from large_problems import Array
from problems import PROBLEMS
from tables import head, row

Families = Mapping[str, Callable[[np.random.Generator], Case]]
# Runs end early, as for a costly function. That leaves least for appraisals.
ENDING: dict[str, Any] = {"unseen": 0.02, "budget": 10_000}
NIST_BUDGET = 20_000


def _rational(t: Array, *b: float) -> Any:
    return np.polyval(b[3::-1], t) / np.polyval([*b[:3:-1], 1], t)


def _wave(t: Array, period: float, cosine: float, sine: float) -> Any:
    return cosine * np.cos(2 * np.pi * t / period) + sine * np.sin(2 * np.pi * t / period)


def _bell(t: Array, height: float, centre: float, width: float) -> Any:
    return height * np.exp(-(((t - centre) / width) ** 2))


# Each model, and the box of the suite `nist`.
NIST: dict[str, tuple[Callable[..., Any], list[tuple[float, float]]]] = {
    "BoxBOD": (lambda t, *b: b[0] * (1 - np.exp(-b[1] * t)), [(0, 1e3), (0, 10)]),
    "Eckerle4": (
        lambda t, *b: _bell(t, b[0] / b[1], b[2], b[1] * 2**0.5),
        [(0, 10), (1, 20), (300, 600)],
    ),
    "Rat43": (
        lambda t, *b: b[0] / (1 + np.exp(b[1] - b[2] * t)) ** (1 / b[3]),
        [(0, 1e3), (0, 20), (0, 5), (0.1, 5)],
    ),
    "MGH09": (lambda t, *b: b[0] * t * (t + b[1]) / (t * (t + b[2]) + b[3]), [(0, 50)] * 4),
    "MGH10": (lambda t, *b: b[0] * np.exp(b[1] / (t + b[2])), [(0, 2), (0, 4e5), (0, 25e3)]),
    "MGH17": (
        lambda t, *b: b[0] + b[1] * np.exp(-t * b[3]) + b[2] * np.exp(-t * b[4]),
        [(0, 50), (0, 150), (-100, 0), (0, 1), (0, 2)],
    ),
    "Bennett5": (lambda t, *b: b[0] * (b[1] + t) ** (-1 / b[2]), [(-5e3, 0), (0, 100), (0.1, 2)]),
    "Lanczos3": (
        lambda t, *b: sum(b[it] * np.exp(-b[it + 1] * t) for it in (0, 2, 4)),
        [(0, 10)] * 6,
    ),
    "Thurber": (_rational, [(0, it) for it in (3e3, 3e3, 1e3, 200, 2, 1, 0.1)]),
    "Hahn1": (
        _rational,
        [(min(it, 0), max(it, 0)) for it in (10, -1, 0.05, -1e-5, -0.05, 1e-3, -1e-6)],
    ),
    "Gauss3": (
        lambda t, *b: b[0] * np.exp(-b[1] * t) + _bell(t, *b[2:5]) + _bell(t, *b[5:]),
        [(0, 200), (0, 0.1), *[(0, 200), (0, 250), (1, 100)] * 2],
    ),
    "ENSO": (
        lambda t, *b: b[0] + _wave(t, 12, *b[1:3]) + _wave(t, *b[3:6]) + _wave(t, *b[6:]),
        [(0, 20), (-5, 5), (-5, 5), *[(13, 100), (-5, 5), (-5, 5)] * 2],
    ),
}


def runs(
    draw: Callable[[np.random.Generator], Case], seeds: range
) -> Iterator[tuple[Case, list[mmop.Optimum]]]:
    for seed in seeds:
        case = draw(np.random.default_rng(seed))
        result = case.solve(case.fun, case.bounds, seed=seed, **ENDING, **case.keywords)
        yield case, [it for it in result.optima if it.converged]


def verdicts(families: Families, name: str, seeds: range) -> None:
    head(f"`{name}`", "optima", "right", "wrong", "None")
    total = np.zeros(3, int)
    for family, draw in families.items():
        pairs = [
            (getattr(it, name), case.truth[name](it.x))
            for case, found in runs(draw, seeds)
            for it in found
        ]
        kinds = [0 if ours == true else 2 if ours is None else 1 for ours, true in pairs]
        total += (counts := np.bincount(kinds, minlength=3))
        row(family, len(pairs), *counts)
    row("all", total.sum(), *total)


def derivatives(seeds: range) -> None:
    head("family", "attribute", "optima", "None", "greatest relative error")
    for family, draw in (SMOOTH | SYSTEMS).items():
        errors: dict[str, list[float]] = {}
        for case, found in runs(draw, seeds):
            for name, optimum in (
                (name, it) for name in case.truth if name != "stable" for it in found
            ):
                ours, true = getattr(optimum, name), case.truth[name](optimum.x)
                size = abs(true) if name == "multipliers" else abs(true).max()
                error = (
                    np.nan if ours is None else np.max(abs(ours - true) / np.maximum(size, 1e-300))
                )
                errors.setdefault(name, []).append(error)
        for name, each in errors.items():
            row(family, f"`{name}`", len(each), np.isnan(each).sum(), f"{np.nanmax(each):.0e}")


def nist(seeds: range) -> None:
    """Where a model's terms can change places, each best fit has the errors in another order."""
    head("data set", "greatest relative error of `stderr`", "on log scales")
    for name, (model, bounds) in NIST.items():
        text = Path(os.environ["MMOP_NIST_DATA"], f"{name}.dat").read_text()
        certified = np.sort(
            np.array(re.findall(r"^ *b\d+ *=.* (\S+) *$", text, re.MULTILINE), float)
        )
        (y, t), cells = np.loadtxt(text.splitlines()[60:]).T, []
        for log_scale in [[is_on and lower >= 0 for lower, _ in bounds] for is_on in (False, True)]:
            with np.errstate(all="ignore"):
                fits = mmop.curve_fit(
                    model,
                    t,
                    y,
                    iter(bounds),
                    log_scale=log_scale,
                    only_best=True,
                    budget=NIST_BUDGET,
                    seed=seeds[0],
                )
            errors = fits.optima[0].stderr
            cells.append(
                "None" if errors is None else f"{np.abs(np.sort(errors) / certified - 1).max():.0e}"
            )
        row(name, *cells)


def coverage(seeds: range) -> None:
    t = np.linspace(0.1, 5, 40)
    models: dict[str, tuple[Callable[..., Any], int]] = {
        "a decay": (lambda t, a, k, c: a * np.exp(-k * t) + c, 3),
        "saturation": (lambda t, top, half: top * t / (half + t), 2),
        "a peak": (lambda t, a, at, width, c: _bell(t, a, at + 1, width / 2) + c, 4),
    }
    head("model", "intervals", "that hold the truth")
    for name, (model, size) in models.items():
        hits: list[bool] = []
        for seed in range(10 * seeds.start, 10 * seeds.stop):
            truth = (rng := np.random.default_rng(seed)).uniform(1, 2, size)
            y = model(t, *truth) + 0.03 * rng.normal(size=len(t))
            fit = mmop.curve_fit(
                model, t, y, iter([(0.1, 5)] * size), budget=400, seed=seed
            ).optima[0]
            errors = np.zeros(size) if fit.stderr is None else fit.stderr
            hits.extend(abs(fit.x - truth) < stats.t.ppf(0.975, len(t) - size) * errors)
        row(name, len(hits), f"{np.mean(hits):.1%}")


def basins(seeds: range) -> None:
    """Against plain descents from random starts: L-BFGS-B's, and the path of steepest descent."""
    head(
        "problem",
        "shares",
        "within two errors of L-BFGS-B's",
        "of steepest descent's",
        "of each other",
    )
    for problem in (it for it in PROBLEMS.values() if len(it.bounds) <= 4 and it.count <= 10):
        lower, upper = np.transpose(problem.bounds)
        starts = np.random.default_rng(seeds[0]).uniform(size=(400, len(lower)))

        def in_cube(
            u: Array, fun: Any = problem.fun, lower: Array = lower, upper: Array = upper
        ) -> Any:
            return fun(lower + u * (upper - lower))

        ends = [
            [lower + (upper - lower) * descend(in_cube, it) for it in starts]
            for descend in (_quasi_newton, _steepest)
        ]
        near = []
        for seed in seeds[:5]:
            result = mmop.minimize(problem.fun, problem.bounds, seed=seed)
            ours, error = np.array(
                [(it.basin_share, it.basin_share_error) for it in result.optima]
            ).T
            places = [
                [np.linalg.norm(result.xl - x, axis=1).argmin() for x in each] for each in ends
            ]
            first, second = (np.bincount(it, minlength=len(ours)) / len(starts) for it in places)
            limit = 2 * np.hypot(error, np.sqrt(ours * (1 - ours) / len(starts)))
            near += [
                *np.transpose(
                    [
                        abs(a - b) <= limit
                        for a, b in [(ours, first), (ours, second), (first, second)]
                    ]
                )
            ]
        row(problem.name, len(near), *(f"{it:.0%}" for it in np.mean(near, axis=0)))


def _quasi_newton(fun: Callable[[Array], float], start: Array) -> Any:
    return optimize.minimize(fun, start, bounds=[(0, 1)] * len(start)).x


def _steepest(fun: Callable[[Array], float], start: Array) -> Any:
    x, value, step = start, fun(start), 0.01
    while step > 1e-3:
        slope = optimize.approx_fprime(x, fun)
        slope[((x == 0) & (slope > 0)) | ((x == 1) & (slope < 0))] = 0
        other = np.clip(x - step * slope / max(float(np.linalg.norm(slope)), 1e-300), 0, 1)
        x, value, step = (other, fun(other), step) if fun(other) < value else (x, value, step / 2)
    return _quasi_newton(fun, x)


def cost(seeds: range) -> None:
    head("family", "evaluations added: mean", "at most")
    for family, draw in (
        SMOOTH | SYSTEMS | {it: SETS[it] for it in ("sphere, plain", "redundant decays")}
    ).items():
        added = []
        for seed in seeds:
            case = draw(np.random.default_rng(seed))
            counts = [
                case.solve(
                    case.fun, case.bounds, seed=seed, **ENDING, appraise=it, **case.keywords
                ).nfev
                for it in (True, False)
            ]
            added.append(counts[0] / counts[1] - 1)
        row(family, f"{np.mean(added):.1%}", f"{max(added):.1%}")


def main() -> None:
    measures: dict[str, Callable[[range], None]] = {
        "dimension": lambda seeds: verdicts(SETS, "dimension", seeds),
        "stable": lambda seeds: verdicts(SYSTEMS, "stable", seeds),
        **{it.__name__: it for it in [derivatives, nist, coverage, basins, cost]},
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--seeds", type=int, default=40, help="problems of each family")
    parser.add_argument(
        "--first-seed", type=int, default=1000, help="lower ones served development"
    )
    flags = parser.parse_args()
    for name in flags.measures:
        measures[name](range(flags.first_seed, flags.first_seed + flags.seeds))


if __name__ == "__main__":
    main()
