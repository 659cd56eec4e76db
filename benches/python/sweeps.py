"""Measures the Python package's sweeps on systems whose branches are known exactly."""

import argparse
from collections import Counter
from itertools import pairwise
from statistics import geometric_mean

import numpy as np

import mmop
from known_branches import NAMED, System, generated
from large_problems import Array
from tables import head, row

VALUES = 101
# A point is on a branch within this. At a fold or a crossing, a root is located only roughly.
NEAR = 1e-3
# Of the separate runs, every so many is made, and counts for those between.
STRIDE = 20
FAULTS = ["points", "missed", "false", "mixed branches", "broken branches", "wrong events"]


def exact(system: System, value: float) -> dict[str, Array]:
    lower, upper = np.transpose(system.bounds)
    points = {name: np.atleast_1d(x) for name, x in system.branches(value).items()}
    return {name: x for name, x in points.items() if (lower <= x).all() and (x <= upper).all()}


def names_at(system: System, value: float, x: Array) -> set[str]:
    # Rounding decides whether the very point of a fold is there.
    beside = (it for shift in (-1e-9, 0, 1e-9) for it in exact(system, value + shift).items())
    return {name for name, point in beside if np.abs(point - x).max() < NEAR}


def missed(system: System, value: float, result: mmop.Result) -> int:
    found = set().union(*(names_at(system, value, x) for x in result.xl[result.converged]))
    return len(set(exact(system, value - 1e-9)) & set(exact(system, value + 1e-9)) - found)


def faults(system: System, sweep: mmop.Sweep) -> Counter[str]:
    """A mixed branch lies on no one exact branch. A broken one is an exact one in pieces."""
    tally = Counter(points=sum(len(it.xl) for it in sweep.results))
    tally["missed"] = sum(missed(system, *it) for it in zip(sweep.over, sweep.results, strict=True))
    pieces: Counter[str] = Counter()
    for branch in sweep.branches:
        names = [names_at(system, *it) for it in zip(branch.parameter, branch.x, strict=True)]
        tally["false"] += names.count(set())
        common = set.intersection(*names)
        tally["mixed branches"] += not common
        pieces.update(common if len(common) == 1 else [])
    there: list[set[str]] = [set(), *(set(exact(system, it)) for it in sweep.over)]
    stretches = Counter(name for before, now in pairwise(there) for name in now - before)
    tally["broken branches"] = (pieces - stretches).total()
    if system.events is not None:
        are_right = [
            kind == it.kind and it.between[0] - 1e-9 <= value <= it.between[1] + 1e-9
            for (kind, value), it in zip(system.events, sweep.events, strict=False)
        ]
        tally["wrong events"] = max(len(system.events), len(sweep.events)) - sum(are_right)
    return tally


def separate(system: System, over: Array, seed: int) -> tuple[float, float]:
    """The evaluations of separate runs that end by themselves, and of those whose budget is chosen
    with hindsight: the least, in doublings, at which all are complete."""
    values = over[::STRIDE]

    def runs(budget: int | None) -> list[mmop.Result]:
        return [
            system.solve(system.fun, system.bounds, args=(it,), seed=seed, budget=budget)
            for it in values
        ]

    budget = 25
    while budget < 25_000 and any(
        missed(system, *it) for it in zip(values, runs(budget), strict=True)
    ):
        budget *= 2
    return len(over) * float(np.mean([it.nfev for it in runs(None)])), len(over) * budget


def measure(name: str, systems: list[System], seeds: range, compared: int) -> None:
    tally: Counter[str] = Counter()
    costs, ratios = [], []
    for index, (system, seed) in enumerate(zip(systems, seeds, strict=True)):
        # The first grid has the events on it. The others are shifted by part of a step.
        (first, last), shift = system.span, np.random.default_rng(seed).uniform() * bool(index)
        over = np.linspace(first, last, VALUES) + shift * (last - first) / (VALUES - 1)
        sweep = mmop.sweep(system.solve, system.fun, system.bounds, over, seed=seed)
        tally.update(faults(system, sweep))
        costs.append(sweep.nfev)
        if index < compared:
            ratios.append([sweep.nfev / it for it in separate(system, over, seed)])
    shares = [f"{geometric_mean(it):.2f}" for it in zip(*ratios, strict=True)]
    row(name, *(tally[it] for it in FAULTS), f"{geometric_mean(costs):,.0f}", *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4, help="sweeps of each named system")
    parser.add_argument("--generated", type=int, default=24, help="generated systems")
    parser.add_argument(
        "--compared", type=int, default=1, help="sweeps of each row that separate runs are made for"
    )
    parser.add_argument(
        "--first-seed", type=int, default=1000, help="lower ones served development"
    )
    flags = parser.parse_args()
    head("system", *FAULTS, "evaluations", "over those of separate runs", "with hindsight")
    for name, system in NAMED.items():
        measure(
            name,
            [system] * flags.seeds,
            range(flags.first_seed, flags.first_seed + flags.seeds),
            flags.compared,
        )
    seeds = range(flags.first_seed, flags.first_seed + flags.generated)
    measure(
        "generated", [generated(np.random.default_rng(it)) for it in seeds], seeds, flags.compared
    )


if __name__ == "__main__":
    main()
