"""Measures fits beside SciPy's `least_squares`: some with many bad minima, and a large one."""

import argparse
import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy import integrate, optimize, stats

import mmop
from large_problems import Array
from tables import head, row

# A method that has not hit the best fit by then has missed it.
MAX_CALLS = 4_000
PARAMETERS, RESIDUALS = 100, 100_000


@dataclass
class Fit:
    model: Callable[[Array], Array]
    truth: list[float]
    bounds: list[tuple[float, float]]
    noise: float = 0.0


def sine(p: Array) -> Array:
    return np.asarray(p[0] * np.sin(p[1] * np.linspace(0, 10, 101) + p[2]))


def peak(p: Array) -> Array:
    return np.asarray(p[0] * np.exp(-0.5 * ((np.linspace(0, 1_000, 2_001) - p[1]) / p[2]) ** 2))


def lotka_volterra(p: Array) -> Array:
    def rates(u: Array, _: float) -> list[float]:
        return [u[0] * (p[0] - p[1] * u[1]), u[1] * (p[3] * u[0] - p[2])]

    times = np.linspace(0, 15, 30)
    return np.ravel(integrate.odeint(rates, [2, 1], times, rtol=1e-8, atol=1e-8, mxstep=5_000))


FITS = {
    "a sine": Fit(sine, [1, 2, 1], [(0, 3), (0.1, 20), (0, math.tau)]),
    "a narrow peak": Fit(peak, [300, 131.8, 1.4], [(0, 1_000), (0, 1_000), (0.1, 100)]),
    "Lotka-Volterra": Fit(lotka_volterra, [1.5, 1, 2, 0.8], [(0.1, 3)] * 4, noise=0.1),
}


class Watched:
    """The residuals of a fit, which end the run at the best fit or after too many calls."""

    def __init__(self, fit: Fit, seed: int) -> None:
        exact = fit.model(np.array(fit.truth))
        self.model, self.calls, self.hit = fit.model, 0, math.inf
        self.data = exact + np.random.default_rng(seed).normal(0, fit.noise, exact.shape)
        best = optimize.least_squares(self.residuals, fit.truth)
        self.level = 2 * best.cost + 1e-8 * (self.data @ self.data)

    def residuals(self, p: Array) -> Array:
        return self.model(p) - self.data

    def __call__(self, p: Array) -> Array:
        residuals, self.calls = self.residuals(p), self.calls + 1
        if residuals @ residuals <= self.level:
            self.hit = self.calls
        if self.calls >= min(self.hit, MAX_CALLS):
            raise TimeoutError
        return residuals


def first_hit(fit: Fit, method: str, seed: int) -> float:
    watched, (low, high) = Watched(fit, seed), np.transpose(fit.bounds)
    try:
        if method == "restarts":
            for place in stats.qmc.Sobol(len(low), rng=seed).random_base2(12):
                optimize.least_squares(watched, low + place * (high - low), bounds=(low, high))
        else:
            only_best = method == "only_best"
            mmop.least_squares(watched, fit.bounds, seed=seed, only_best=only_best, unseen=0)
    except TimeoutError:
        pass
    return watched.hit


def hits(seeds: range) -> None:
    methods = ["mmop", "only_best", "restarts"]
    head("fit", *methods)
    for name, fit in FITS.items():
        columns = [[first_hit(fit, method, seed) for seed in seeds] for method in methods]
        row(name, *(f"{median(it):,.0f} ({it.count(math.inf)})" for it in columns))


def large_fit(method: str, seed: int) -> list[str]:
    """For a process of its own: a network of one layer is fitted from one start, by differences."""
    rng, calls = np.random.default_rng(seed), 0
    inputs = rng.normal(size=(RESIDUALS, PARAMETERS)) / math.sqrt(PARAMETERS)
    data = np.tanh(inputs @ rng.uniform(-1, 1, PARAMETERS)) + rng.normal(0, 0.1, RESIDUALS)

    def residuals(p: Array) -> Array:
        nonlocal calls
        calls += 1
        return np.asarray(np.tanh(inputs @ p) - data)

    start, bounds = rng.uniform(-1, 1, PARAMETERS), [(-3, 3)] * PARAMETERS
    memory, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    if method == "SciPy":
        value = 2 * optimize.least_squares(residuals, start, bounds=(-3, 3)).cost
    else:
        value = mmop.least_squares(
            residuals,
            bounds,
            x0=start,
            appraise=False,
            callback=lambda result: result.converged.any(),
        ).fun
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory) / 1_000
    return [f"{calls:,}", f"{time.perf_counter() - began:.0f}", f"{megabytes:.0f}", f"{value:.6f}"]


def large(seeds: range) -> None:
    head("method", "calls", "seconds", "MB", "sum of squares")
    for method in ["mmop", "SciPy"]:
        with multiprocessing.get_context("forkserver").Pool(1) as process:
            row(method, *process.apply(large_fit, [method, seeds[0]]))


def main() -> None:
    measures = {"hits": hits, "large": large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--seeds", type=int, default=11, help="runs behind each median")
    parser.add_argument("--first-seed", type=int, default=100, help="lower ones served development")
    flags = parser.parse_args()
    for name in flags.measures:
        measures[name](range(flags.first_seed, flags.first_seed + flags.seeds))


if __name__ == "__main__":
    main()
