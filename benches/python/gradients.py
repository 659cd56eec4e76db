"""Measures the Python package beside SciPy where the user gives a gradient."""

import argparse
import math
import multiprocessing
import resource
from collections.abc import Callable
from statistics import geometric_mean, median

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

import mmop
from large_problems import (
    CLUSTER_REACH,
    ENERGIES,
    FAMILIES,
    MIXTURE_BOUNDS,
    REACH,
    Array,
    Function,
    lennard_jones,
    mixture,
)
from tables import head, row

SIZES = [100, 1_000]
# A method that is not done by then has failed.
MAX_CALLS = 100_000
# The run whose memory is measured, and the fit of a mixture, go on for this long.
LONG_RUN = 10_000
# An energy is reached within this, which is ten times the rounding of the published ones.
ENERGY_ERROR = 1e-5
# Log-likelihoods within this are one value. Both methods end far nearer than that.
LIKELIHOOD_ERROR = 1e-3


class Counted:
    def __init__(self, fun: Function) -> None:
        self.fun, self.calls = fun, 0

    def __call__(self, x: Array) -> tuple[float, Array]:
        self.calls += 1
        return self.fun(x)


def polished(fun: Function, x: Array, bounds: list[tuple[float, float]]) -> float:
    """The value of the minimum near `x`."""
    tight = {"ftol": 0.0, "gtol": 0.0, "maxcor": 50}
    return float(optimize.minimize(fun, x, jac=True, bounds=bounds, options=tight).fun)  # type: ignore[call-overload]


def one_optimum(name: str, size: int, seed: int) -> tuple[float, float, float, float]:
    """The calls of mmop and of L-BFGS-B from one start, and how far above the minimum each ends."""
    rng = np.random.default_rng(seed)
    fun, bounds = FAMILIES[name](size, rng), [(-REACH, REACH)] * size
    start = rng.uniform(-REACH, REACH, size)

    def excess(x: Array) -> float:
        return fun(x)[0] - polished(fun, x, bounds)

    ours = mmop.minimize(
        counted := Counted(fun),
        bounds,
        jac=True,
        x0=start,
        budget=MAX_CALLS,
        seed=seed,
        callback=lambda result: result.converged.any(),
    )
    peer = optimize.minimize(fun, start, jac=True, bounds=bounds, method="L-BFGS-B")
    if not ours.converged.any():
        return math.inf, peer.nfev, math.inf, excess(peer.x)
    return counted.calls, peer.nfev, excess(ours.xl[ours.converged][0]), excess(peer.x)


def optima(seeds: range) -> None:
    head("problem", "variables", "mmop", "L-BFGS-B", "ratio", "mmop's excess", "L-BFGS-B's")
    ratios = []
    for name in FAMILIES:
        for size in SIZES:
            runs = [one_optimum(name, size, seed) for seed in seeds]
            ours, peer, *excesses = (median(column) for column in zip(*runs, strict=True))
            ratios.append(ours / peer)
            cells = [f"{ours:.0f}", f"{peer:.0f}", f"{ratios[-1]:.2f}"]
            row(name, f"{size:,}", *cells, *(f"{it:.0e}" for it in excesses))
    row("geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}", "", "")


def megabytes(size: int) -> float:
    """For a process of its own: how far a long run raises its peak memory."""
    fun = FAMILIES["bowl past bounds"](size, np.random.default_rng(0))
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mmop.minimize(fun, [(-REACH, REACH)] * size, jac=True, budget=LONG_RUN)
    return (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1_000


def memory() -> None:
    head("variables", f"MB, in {LONG_RUN:,} calls")
    for size in SIZES:
        with multiprocessing.get_context("forkserver").Pool(1) as process:
            row(f"{size:,}", f"{process.apply(megabytes, [size]):.0f}")


def holds(found: list[float], atoms: int) -> bool:
    return all(any(abs(it - energy) < ENERGY_ERROR for it in found) for energy in ENERGIES[atoms])


def our_cluster(only_best: bool) -> Callable[[int, int], float]:
    def calls(atoms: int, seed: int) -> float:
        def is_done(result: mmop.Result) -> bool:
            return holds(result.funl[result.converged].tolist(), atoms)

        result = mmop.minimize(
            fun := Counted(lennard_jones),
            [(-CLUSTER_REACH, CLUSTER_REACH)] * (3 * atoms),
            jac=True,
            budget=MAX_CALLS,
            seed=seed,
            only_best=only_best,
            callback=is_done,
        )
        return fun.calls if is_done(result) else math.inf

    return calls


def hopped_cluster(atoms: int, seed: int) -> float:
    """SciPy's defaults, with L-BFGS-B. It has no bounds, which would make it far worse."""
    rng, fun, found = np.random.default_rng(seed), Counted(lennard_jones), []

    def is_done(x: Array, energy: float, is_accepted: bool) -> bool:
        found.append(energy)
        return holds(found, atoms) or fun.calls > MAX_CALLS

    optimize.basinhopping(
        fun,  # type: ignore[arg-type]
        rng.uniform(-CLUSTER_REACH, CLUSTER_REACH, 3 * atoms),
        niter=MAX_CALLS,
        minimizer_kwargs={"method": "L-BFGS-B", "jac": True},
        callback=is_done,
        rng=rng,
    )
    return fun.calls if holds(found, atoms) else math.inf


def clusters(seeds: range) -> None:
    def cell(method: Callable[[int, int], float], atoms: int) -> str:
        costs = [method(atoms, seed) for seed in seeds]
        failures = f" ({costs.count(math.inf)})" if math.inf in costs else ""
        return f"{median(costs):,.0f}{failures}"

    head("atoms", "energies sought", "mmop", "with only_best", "basinhopping")
    for atoms, energies in ENERGIES.items():
        seeks_best = len(energies) == 1
        row(
            atoms,
            "the best" if seeks_best else f"all {len(energies)}",
            cell(our_cluster(only_best=False), atoms),
            cell(our_cluster(only_best=True), atoms) if seeks_best else "",
            cell(hopped_cluster, atoms),
        )


def best_mixtures(seed: int) -> NDArray[np.bool_]:
    """Which of the three lowest values that either finds mmop has, and restarts of L-BFGS-B."""
    rng = np.random.default_rng(seed)
    fun = mixture(rng)
    ours = mmop.minimize(fun, MIXTURE_BOUNDS, jac=True, budget=LONG_RUN, seed=seed)
    counted, peer = Counted(fun), []
    while counted.calls < LONG_RUN:
        start = rng.uniform(*np.transpose(MIXTURE_BOUNDS))
        end = optimize.minimize(counted, start, jac=True, bounds=MIXTURE_BOUNDS)
        peer.append(polished(fun, end.x, MIXTURE_BOUNDS))
    lists = [ours.funl[ours.converged], np.array(peer)]
    values = np.sort(np.concatenate(lists))
    lowest = values[np.diff(values, prepend=-np.inf) > LIKELIHOOD_ERROR][:3]
    return np.array([(abs(it[:, None] - lowest) <= LIKELIHOOD_ERROR).any(axis=0) for it in lists])


def mixtures(seeds: range) -> None:
    head("runs that list", "the best value", "the second", "the third")
    counts = np.sum([best_mixtures(seed) for seed in seeds], axis=0)
    for name, cells in zip(["mmop", "restarts of L-BFGS-B"], counts, strict=True):
        row(name, *(f"{it} of {len(seeds)}" for it in cells))


def main() -> None:
    measures = ["optima", "memory", "clusters", "mixtures"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--seeds", type=int, default=11, help="runs behind each median")
    parser.add_argument("--first-seed", type=int, default=100, help="lower ones served development")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.seeds)
    if "optima" in flags.measures:
        optima(seeds)
    if "memory" in flags.measures:
        memory()
    if "clusters" in flags.measures:
        clusters(seeds)
    if "mixtures" in flags.measures:
        mixtures(seeds)


if __name__ == "__main__":
    main()
