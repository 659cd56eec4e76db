"""Measures the Python package beside SciPy, and prints the tables of docs/python.md."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from scipy import optimize

import mmop
from problems import PROBLEMS, Array, Problem

# A method that has not listed every minimum by then has failed.
MAX_EVALUATIONS = 200_000
MAX_RESTARTS = 2**13
# shgo's triangulation grows so fast that each way of sampling ends after a run this long.
SHGO_SECONDS = 3.0
MAX_SHGO_SAMPLES = 2**13

CHEAP = ["Himmelblau", "Styblinski-Tang"]
TIMED_EVALUATIONS = 20_000
TIMED_REPEATS = 5

SLEEPY = ["Himmelblau", "Shekel 5", "Rastrigin, cos 18x"]
SLEEP_SECONDS = 0.02
WORKERS = 16


class Counted:
    """The one objective that every method gets."""

    def __init__(self, problem: Problem) -> None:
        self.fun, self.calls = problem.fun, 0

    def __call__(self, x: Array) -> float:
        self.calls += 1
        return self.fun(x)


class Score(NamedTuple):
    evaluations: float
    false_minima: int


def until_complete(problem: Problem, fun: Callable[[Array], float], **keywords: Any) -> mmop.Result:
    def is_complete(result: mmop.Result) -> bool:
        return problem.is_complete(result.xl[result.converged])

    return mmop.minimize(
        fun, problem.bounds, budget=MAX_EVALUATIONS, callback=is_complete, **keywords
    )


def ours(problem: Problem, seed: int) -> Score:
    result = until_complete(problem, fun := Counted(problem), seed=seed)
    listed = result.xl[result.converged]
    return Score(
        fun.calls if problem.is_complete(listed) else math.inf, problem.false_minima(listed)
    )


def restarts(problem: Problem, fun: Counted, seed: int) -> Iterator[Array]:
    """Where L-BFGS-B, with SciPy's defaults, converges from each point of a Sobol sequence."""
    for start in problem.starts(MAX_RESTARTS, seed):
        result = optimize.minimize(fun, start, method="L-BFGS-B", bounds=problem.bounds)
        if result.success:
            yield result.x


def restarted(problem: Problem, seed: int) -> Score:
    fun, listed = Counted(problem), np.empty((0, len(problem.bounds)))
    for x in restarts(problem, fun, seed):
        listed = np.vstack([listed, x])
        if problem.is_complete(listed):
            return Score(fun.calls, problem.false_minima(listed))
        if fun.calls > MAX_EVALUATIONS:
            break
    return Score(math.inf, problem.false_minima(listed))


def shgo(problem: Problem) -> Score:
    """Its cheapest single run that lists all. Finding those settings is free, which no user gets."""
    sizes = [2**power for power in range(2, MAX_SHGO_SAMPLES.bit_length())]
    best = Score(math.inf, 0)
    for sampling in ("sobol", "halton", "simplicial"):
        # A triangulation needs more points than a simplex has.
        for n in (n for n in sizes if n > len(problem.bounds) + 1):
            fun, began = Counted(problem), time.process_time()
            result = optimize.shgo(fun, problem.bounds, n=n, sampling_method=sampling)
            listed = np.array(getattr(result, "xl", []))
            if problem.is_complete(listed):
                best = min(best, Score(fun.calls, problem.false_minima(listed)))
                break
            if fun.calls > best.evaluations or time.process_time() - began > SHGO_SECONDS:
                break
    return best


def evaluations(problems: list[Problem], seeds: range) -> None:
    titles = ["problem", "variables", "minima", "mmop", "L-BFGS-B", "shgo", "mmop ÷ best"]
    head(*titles, "mmop ends by itself after", "with all listed")
    ratios, false = [], np.zeros(3, dtype=int)
    for problem in problems:
        scores = [[method(problem, seed) for seed in seeds] for method in (ours, restarted)]
        scores.append([shgo(problem)])
        costs = [median(score.evaluations for score in runs) for runs in scores]
        ratios.append(costs[0] / min(costs[1:]))
        alone = [mmop.minimize(problem.fun, problem.bounds, seed=seed) for seed in seeds]
        false += [sum(score.false_minima for score in runs) for runs in scores]
        false[0] += sum(problem.false_minima(result.xl) for result in alone)
        row(
            problem.name,
            len(problem.bounds),
            problem.count,
            *(f"{cost:,.0f}" if cost < math.inf else "fails" for cost in costs),
            f"{ratios[-1]:.2f}",
            f"{median(result.nfev for result in alone):,.0f}",
            f"{sum(problem.is_complete(result.xl) for result in alone)} of {len(seeds)}",
        )
    row("geometric mean", *[""] * 5, f"{geometric_mean(ratios):.2f}", "", "")
    row("false minima, in all runs", "", "", *false, "", "", "")


def microseconds(problem: Problem, run: Callable[[Counted], object]) -> float:
    fun, began = Counted(problem), time.perf_counter()
    run(fun)
    return 1e6 * (time.perf_counter() - began) / fun.calls


def overhead(problems: list[Problem]) -> None:
    head("problem", "objective alone", "mmop", "shgo", "differential_evolution", "L-BFGS-B")
    for problem in problems:
        runs = timed_runs(problem)
        times = [[microseconds(problem, run) for run in runs] for _ in range(TIMED_REPEATS)]
        least = np.min(times, axis=0)
        row(problem.name, *(f"{time:.1f} µs ({time / least[1]:.1f})" for time in least))


def timed_runs(problem: Problem) -> list[Callable[[Counted], object]]:
    bounds, points = problem.bounds, problem.starts(2**10, seed=0)
    return [
        lambda fun: [fun(x) for x in points],
        lambda fun: mmop.minimize(fun, bounds, budget=TIMED_EVALUATIONS),
        lambda fun: optimize.shgo(fun, bounds, n=128, sampling_method="sobol"),
        lambda fun: optimize.differential_evolution(fun, bounds, rng=0),
        lambda fun: any(fun.calls > TIMED_EVALUATIONS for _ in restarts(problem, fun, seed=0)),
    ]


def seconds_asleep(problem: Problem, workers: Any) -> float:
    fun = problem.fun
    # Sent by value, or each worker would import SciPy along with the module.
    cloudpickle.register_pickle_by_value(sys.modules[fun.__module__])

    def sleepy(x: Array) -> float:
        time.sleep(SLEEP_SECONDS)
        return fun(x)

    _ = problem.minima
    began = time.perf_counter()
    result = until_complete(problem, sleepy, workers=workers)
    return time.perf_counter() - began if problem.is_complete(result.xl) else math.inf


def speedup(problems: list[Problem]) -> None:
    head("problem", "1 worker", f"workers={WORKERS}", f"{WORKERS} threads")
    for problem in problems:
        with ThreadPoolExecutor(WORKERS) as threads:
            one, *many = (seconds_asleep(problem, it) for it in (1, WORKERS, threads))
        row(problem.name, f"{one:.1f} s", *(f"{it:.2f} s ({one / it:.1f})" for it in many))


def rounds(problems: list[Problem], seeds: range) -> None:
    """The gain from workers that cost nothing to start or to reach. It needs no clock."""

    def count(problem: Problem, seed: int, concurrency: int) -> int:
        sizes = []

        def counting(function: Callable[[Array], Any], points: list[Array]) -> Iterator[Any]:
            sizes.append(len(points))
            return map(function, points)

        until_complete(problem, problem.fun, seed=seed, workers=counting, concurrency=concurrency)
        return len(sizes)

    head("problem", "rounds of 1", f"rounds of {WORKERS}", "gain")
    gains = []
    for problem in problems:
        one, many = (median(count(problem, seed, size) for seed in seeds) for size in (1, WORKERS))
        gains.append(one / many)
        row(problem.name, f"{one:,.0f}", f"{many:,.0f}", f"{gains[-1]:.1f}")
    row("geometric mean", "", "", f"{geometric_mean(gains):.1f}")


def head(*titles: str) -> None:
    print()
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    measures = ["evaluations", "rounds", "overhead", "speedup"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, metavar="NAME")
    parser.add_argument("--seeds", type=int, default=11, help="runs behind each median")
    flags = parser.parse_args()

    def chosen(usual: Any) -> list[Problem]:
        return [PROBLEMS[name] for name in flags.problems or usual]

    if "evaluations" in flags.measures:
        evaluations(chosen(PROBLEMS), range(flags.seeds))
    if "rounds" in flags.measures:
        rounds(chosen(PROBLEMS), range(flags.seeds))
    if "overhead" in flags.measures:
        overhead(chosen(CHEAP))
    if "speedup" in flags.measures:
        speedup(chosen(SLEEPY))


if __name__ == "__main__":
    main()
