"""Measures what a fingerprint saves: on clusters of atoms, and on a mixture."""

import argparse
import math
from functools import partial
from statistics import median

import numpy as np
from scipy import optimize, special
from scipy.spatial.distance import pdist

import mmop
from gradients import Counted
from large_problems import CLUSTER_REACH, Array, lennard_jones
from tables import head, row

# The numbers of minima (Hoare and McInnes, 1976; Doye and Wales, 2002).
MINIMA = {6: 2, 7: 4, 8: 8, 9: 21}
# A method that is not done by then has failed.
MAX_CALLS = 500_000
# The closest two energies of 9 atoms are more than twice this apart.
ENERGY_ERROR = 1e-4


def distances(x: Array) -> Array:
    return np.sort(pdist(x.reshape(-1, 3)))


def our_cluster(atoms: int, seed: int) -> tuple[float, mmop.Result]:
    """The calls until as many minima are listed as there are, and the whole run."""
    calls = [math.inf]

    def note(result: mmop.Result) -> None:
        if result.converged.sum() >= MINIMA[atoms]:
            calls.append(result.nfev)

    bounds = [(-CLUSTER_REACH, CLUSTER_REACH)] * (3 * atoms)
    result = mmop.minimize(
        lennard_jones, bounds, jac=True, fingerprint=distances, seed=seed, callback=note
    )
    return min(calls), result


def restarted(atoms: int, energies: Array, seed: int, *, is_bounded: bool) -> float:
    """The calls until L-BFGS-B, from random starts, has ended at each energy. It checks none."""
    counted, rng, size = Counted(lennard_jones), np.random.default_rng(seed), 3 * atoms
    bounds = [(-CLUSTER_REACH, CLUSTER_REACH)] * size if is_bounded else None
    while len(energies) and counted.calls < MAX_CALLS:
        start = rng.uniform(-CLUSTER_REACH, CLUSTER_REACH, size)
        end = optimize.minimize(counted, start, jac=True, method="L-BFGS-B", bounds=bounds)
        energies = energies[~(abs(energies - end.fun) <= ENERGY_ERROR)]
    return math.inf if len(energies) else counted.calls


def clusters(seeds: range, sizes: list[int]) -> None:
    head(
        "atoms",
        "minima",
        "runs that list just those",
        "calls until then",
        "L-BFGS-B",
        "calls of the whole run",
    )
    for atoms in sizes:
        calls, results = zip(*(our_cluster(atoms, seed) for seed in seeds), strict=True)
        exact = [it for it in results if len(it.xl) == it.converged.sum() == MINIMA[atoms]]
        energies = max(results, key=lambda it: len(it.funl)).funl
        peer = min(
            median(restarted(atoms, energies, seed, is_bounded=it) for seed in seeds)
            for it in (True, False)
        )
        whole = median(it.nfev for it in results)
        row(
            atoms,
            MINIMA[atoms],
            f"{len(exact)} of {len(seeds)}",
            f"{median(calls):,.0f}",
            f"{peer:,.0f}" if peer < math.inf else f"over {MAX_CALLS:,}",
            f"{whole:,.0f}",
        )


def _note(lists: list[tuple[int, Array]], result: mmop.Result) -> None:
    lists.append((result.nfev, result.funl[result.converged]))


def mixture(seeds: range) -> None:
    """Three bells of one weight, each with a mean and a width, fitted by their likelihood."""
    head(
        "fingerprint",
        "fits listed",
        "distinct",
        "evaluations until the best is listed with each copy",
        "of the whole run",
    )
    for fingerprint in [None, lambda p: np.sort(p[:3] + 1j * p[3:]).view(float)]:
        figures = []
        for seed in seeds:
            rng = np.random.default_rng(seed)
            sample = rng.normal([-3, 0, 4], rng.uniform(0.5, 1, 3), (60, 3)).reshape(-1, 1)

            def misfit(p: Array, sample: Array = sample) -> float:
                logs = -0.5 * ((sample - p[:3]) / p[3:]) ** 2 - np.log(p[3:])
                return float(-special.logsumexp(logs, axis=1).sum())

            lists: list[tuple[int, Array]] = []
            result = mmop.minimize(
                misfit,
                [(-6, 6)] * 3 + [(0.3, 3)] * 3,
                fingerprint=fingerprint,
                seed=seed,
                callback=partial(_note, lists),
            )
            copies = 1 if fingerprint else 6
            listed = (
                calls for calls, values in lists if (values < result.fun + 1e-6).sum() >= copies
            )
            distinct = 1 + (np.diff(result.funl) > 1e-6).sum()
            figures.append((len(result.xl), distinct, next(listed, math.inf), result.nfev))
        row("yes" if fingerprint else "no", *(f"{it:,.0f}" for it in np.median(figures, axis=0)))


def main() -> None:
    measures = ["clusters", "mixture"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--atoms", nargs="+", type=int, choices=MINIMA, default=MINIMA)
    parser.add_argument("--seeds", type=int, default=3, help="runs behind each median")
    parser.add_argument("--first-seed", type=int, default=100, help="lower ones served development")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.seeds)
    if "clusters" in flags.measures:
        clusters(seeds, flags.atoms)
    if "mixture" in flags.measures:
        mixture(seeds)


if __name__ == "__main__":
    main()
