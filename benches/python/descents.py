"""Measures one descent with no derivatives, beside SciPy's L-BFGS-B and COBYQA."""

import argparse
import contextlib
import math
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from scipy import optimize

import mmop
from large_problems import FAMILIES, REACH, Array, Function
from tables import head, row

NAMES = ["turned bowl", "narrow bowl", "bowl past bounds", "wells", "logistic", "chain"]
SIZES = [2, 4, 8, 20]
ACCURACY = 1e-8
MAX_CALLS = 20_000
# So that no peer stops short of that accuracy.
TIGHT: dict[str, dict[str, Any]] = {
    "L-BFGS-B": {"ftol": 0.0, "gtol": 0.0},
    "COBYQA": {"final_tr_radius": 1e-10},
}


class Descent:
    """A problem, a start, and the values that a method has been given."""

    def __init__(self, name: str, size: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.function: Function = FAMILIES[name](size, rng)
        self.bounds, self.start = [(-REACH, REACH)] * size, rng.uniform(-REACH, REACH, size)
        self.values: list[float] = []

    def __call__(self, x: Array) -> float:
        self.values.append(self.function(x)[0])
        return self.values[-1]

    def bottom(self, x: Array) -> float:
        tight = TIGHT["L-BFGS-B"]
        end = optimize.minimize(self.function, x, jac=True, bounds=self.bounds, options=tight)  # type: ignore[call-overload]
        return float(end.fun)


def ours(descent: Descent) -> float:
    """The calls until the minimum is listed, and so checked."""
    result = mmop.minimize(
        descent,
        descent.bounds,
        x0=descent.start,
        budget=MAX_CALLS,
        callback=lambda result: result.converged.any(),
    )
    is_right = result.converged[0] and result.fun - descent.bottom(result.x) <= ACCURACY
    return len(descent.values) if is_right else math.inf


def peer(descent: Descent, method: str, most: float = MAX_CALLS) -> float:
    """The calls until the first value that is near enough, which a user could not tell."""
    best = descent.start

    def watched(x: Array) -> float:
        nonlocal best
        if descent(x) == min(descent.values):
            best = x.copy()
        if len(descent.values) >= most:
            raise TimeoutError
        return descent.values[-1]

    with contextlib.suppress(TimeoutError):
        optimize.minimize(  # type: ignore[call-overload]
            watched, descent.start, method=method, bounds=descent.bounds, options=TIGHT[method]
        )
    hits = np.flatnonzero(np.array(descent.values) <= descent.bottom(best) + ACCURACY)
    return float(hits[0] + 1) if len(hits) else math.inf


def cell(name: str, size: int, seeds: range) -> tuple[float, float]:
    """The medians of mmop, and of the better peer. COBYQA is slow, so it is stopped once behind."""
    first = median(peer(Descent(name, size, seed), "L-BFGS-B") for seed in seeds)
    second = median(peer(Descent(name, size, seed), "COBYQA", first) for seed in seeds)
    return median(ours(Descent(name, size, seed)) for seed in seeds), min(first, second)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=7, help="runs behind each median")
    parser.add_argument("--first-seed", type=int, default=100, help="lower ones served development")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.seeds)
    head("problem", *(f"{size} variables" for size in SIZES))
    ratios = []
    for name in NAMES:
        cells = [cell(name, size, seeds) for size in SIZES]
        ratios.append([mine / other for mine, other in cells])
        row(name, *(f"{mine:,.0f} / {other:,.0f}" for mine, other in cells))
    row("mean ratio", *(f"{geometric_mean(it):.2f}" for it in zip(*ratios, strict=True)))


if __name__ == "__main__":
    main()
