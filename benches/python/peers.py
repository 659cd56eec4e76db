"""Measures the Python package beside SciPy, and prints the tables of docs/python.md."""

import argparse
import contextlib
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from scipy import optimize, spatial

import mmop
from problems import PROBLEMS, Array, Problem
from tables import head, row

# A method that has not listed every minimum by then has failed.
MAX_EVALUATIONS = 200_000
MAX_RESTARTS = 2**13
# shgo's triangulation grows so fast that it has failed once a run takes this much CPU time.
SHGO_SECONDS = 10.0
MAX_SHGO_SAMPLES = 2**13

CHEAP = ["Himmelblau", "Styblinski-Tang"]
TIMED_EVALUATIONS = 20_000
TIMED_REPEATS = 3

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


def shgo_once(name: str, n: int, sampling: Any) -> tuple[int, Array]:
    """For a process of its own, which the timer kills: nothing else can interrupt Qhull."""
    signal.setitimer(signal.ITIMER_VIRTUAL, SHGO_SECONDS)
    problem = PROBLEMS[name]
    try:
        result = optimize.shgo(fun := Counted(problem), problem.box, n=n, sampling_method=sampling)
    except spatial.QhullError:  # so few points that they lie in a plane
        return 0, np.empty(0)
    return fun.calls, np.array(getattr(result, "xl", []))


def shgo(problem: Problem) -> tuple[Score, Score]:
    """shgo has no answer until it ends, so its samples are doubled until one run lists all.

    Returns the cost of all those runs, and of the last alone, each with the better way of sampling.
    """
    doubling = hindsight = Score(math.inf, 0)
    for sampling in ("sobol", "simplicial"):
        # The least power of two that is more than the corners of one simplex.
        n, spent = 2 ** (len(problem.bounds) + 1).bit_length(), 0
        with ProcessPoolExecutor(1) as process, contextlib.suppress(BrokenExecutor):
            while n <= MAX_SHGO_SAMPLES and spent < doubling.evaluations:
                calls, listed = process.submit(shgo_once, problem.name, n, sampling).result()
                n, spent = 2 * n, spent + calls
                if problem.is_complete(listed):
                    doubling = min(doubling, Score(spent, problem.false_minima(listed)))
                    hindsight = min(hindsight, Score(calls, problem.false_minima(listed)))
                    break
    return doubling, hindsight


def evaluations(problems: list[Problem], seeds: range) -> None:
    methods = ["mmop", "L-BFGS-B", "shgo", "its last run"]
    head("problem", "variables", "minima", *methods, "ratio", "ratio, last run")
    ratios, false = [], np.zeros(len(methods), dtype=int)
    for problem in problems:
        scores = [[method(problem, seed) for seed in seeds] for method in (ours, restarted)]
        scores += [[score] for score in shgo(problem)]
        costs = [median(score.evaluations for score in runs) for runs in scores]
        ratios.append([costs[0] / min(costs[1], cost) for cost in costs[2:]])
        false += [sum(score.false_minima for score in runs) for runs in scores]
        cells = [f"{cost:,.0f}" if cost < math.inf else "fails" for cost in costs]
        cells += [f"{ratio:.2f}" for ratio in ratios[-1]]
        row(problem.name, len(problem.bounds), problem.count, *cells)
    means = [f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)]
    row("geometric mean", *[""] * (2 + len(methods)), *means)
    row("false minima, in all runs", "", "", *false, "", "")


def endings(problems: list[Problem], seeds: range) -> None:
    """Runs with no budget, which do not know when their list is complete."""
    head("problem", "evaluations", "runs that list all", "false minima")
    for problem in problems:
        results = [mmop.minimize(problem.fun, problem.bounds, seed=seed) for seed in seeds]
        row(
            problem.name,
            f"{median(result.nfev for result in results):,.0f}",
            f"{sum(problem.is_complete(result.xl) for result in results)} of {len(seeds)}",
            sum(problem.false_minima(result.xl) for result in results),
        )


def microseconds(problem: Problem, run: Callable[[Counted], object]) -> float:
    fun, began = Counted(problem), time.process_time()
    run(fun)
    return 1e6 * (time.process_time() - began) / fun.calls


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
        lambda fun: optimize.shgo(fun, problem.box, n=128, sampling_method="sobol"),
        lambda fun: optimize.differential_evolution(fun, problem.box, rng=0),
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


def main() -> None:
    measures = ["evaluations", "endings", "rounds", "overhead", "speedup"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, metavar="NAME")
    parser.add_argument("--seeds", type=int, default=11, help="runs behind each median")
    flags = parser.parse_args()

    def chosen(usual: Any) -> list[Problem]:
        return [PROBLEMS[name] for name in flags.problems or usual]

    if "evaluations" in flags.measures:
        evaluations(chosen(PROBLEMS), range(flags.seeds))
    if "endings" in flags.measures:
        endings(chosen(PROBLEMS), range(flags.seeds))
    if "rounds" in flags.measures:
        rounds(chosen(PROBLEMS), range(flags.seeds))
    if "overhead" in flags.measures:
        overhead(chosen(CHEAP))
    if "speedup" in flags.measures:
        speedup(chosen(SLEEPY))


if __name__ == "__main__":
    main()
