"""Published test functions, with every local minimum of each."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

Array = NDArray[np.float64]

# A point stands for a minimum within this share of the box along each variable. It is wide, so that
# no method fails for want of digits, and still a tenth of the gap between any two minima here.
RADIUS = 0.01
# The reference search gives up after this many starts.
MAX_STARTS = 2**13
# The step of the differences that tell a minimum from a saddle, as a share of the box.
STEP = 1e-4


@dataclass(frozen=True)
class Problem:
    name: str
    fun: Callable[[Array], float]
    bounds: list[tuple[float, float]]
    count: int

    @functools.cached_property
    def minima(self) -> Array:
        """Located by tight local searches, until the known count pass a test of curvature."""
        found = np.empty((0, len(self.bounds)))
        tight = {"ftol": 0.0, "gtol": 1e-9}
        for start in self.starts(MAX_STARTS, seed=2**32):
            x = optimize.minimize(self.fun, start, bounds=self.bounds, options=tight).x  # type: ignore[call-overload]
            if not self._near(found, x[None]).any() and self._is_minimum(x):
                found = np.vstack([found, x])
            if len(found) == self.count:
                return found
        raise RuntimeError(f"{self.name} shows {len(found)} minima, not {self.count}")

    @property
    def box(self) -> optimize.Bounds:
        lower, upper = np.transpose(self.bounds)
        return optimize.Bounds(lower, upper)

    def starts(self, count: int, seed: int) -> Array:
        lower, upper = np.transpose(self.bounds)
        unit = stats.qmc.Sobol(len(lower), rng=seed).random(count)
        return np.asarray(lower + unit * (upper - lower))

    def is_complete(self, listed: Array) -> bool:
        return len(listed) >= self.count and bool(self._near(self.minima, listed).any(axis=1).all())

    def false_minima(self, listed: Array) -> int:
        return int((~self._near(self.minima, listed).any(axis=0)).sum())

    def _near(self, these: Array, those: Array) -> NDArray[np.bool_]:
        gaps = np.abs(these[:, None] - those[None]) / np.ptp(self.bounds, axis=1)
        return np.asarray(gaps.max(axis=2) <= RADIUS)

    def _is_minimum(self, x: Array) -> bool:
        f, steps = self.fun, STEP * np.diag(np.ptp(self.bounds, axis=1))
        # A variable that the slope holds against a bound has no say in the curvature.
        inward = (x == self.box.lb).astype(float) - (x == self.box.ub)
        steps = steps[[f(x + way * a) <= f(x) for way, a in zip(inward, steps, strict=True)]]
        if not len(steps):
            return True
        slope = [(f(x + a) - f(x - a)) / 2 for a in steps]
        curvature = [
            [(f(x + a + b) - f(x + a - b) - f(x - a + b) + f(x - a - b)) / 4 for b in steps]
            for a in steps
        ]
        is_bowl = np.linalg.eigvalsh(curvature)[0] > 0
        return bool(is_bowl and np.abs(np.linalg.solve(curvature, slope)).max() < 1)


def forrester(x: Array) -> float:
    return float((6 * x[0] - 2) ** 2 * math.sin(12 * x[0] - 4))


def sine_sum(x: Array) -> float:
    return math.sin(x[0]) + math.sin(10 * x[0] / 3)


def himmelblau(x: Array) -> float:
    a, b = x.tolist()
    return float((a * a + b - 11) ** 2 + (a + b * b - 7) ** 2)


def branin(x: Array) -> float:
    a, b = x.tolist()
    valley = b - 5.1 * (a / (2 * math.pi)) ** 2 + 5 * a / math.pi - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(a) + 10)


def six_hump_camel(x: Array) -> float:
    a, b = x.tolist()
    return float((4 - 2.1 * a * a + a**4 / 3) * a * a + a * b + (4 * b * b - 4) * b * b)


def goldstein_price(x: Array) -> float:
    a, b = x.tolist()
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b)
    inner = 18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b
    return float(first * (30 + (2 * a - 3 * b) ** 2 * inner))


def rastrigin_18(x: Array) -> float:
    return float(sum(a * a - math.cos(18 * a) for a in x.tolist()))


def styblinski_tang(x: Array) -> float:
    return float(sum(a**4 - 16 * a * a + 5 * a for a in x.tolist()) / 2)


def rosenbrock(x: Array) -> float:
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def modified_rastrigin(*waves: int) -> Callable[[Array], float]:
    return lambda x: float(np.sum(10 + 9 * np.cos(2 * np.pi * np.multiply(waves, x))))


def hartmann(widths: list[list[float]], centres: list[list[int]]) -> Callable[[Array], float]:
    a, p, depths = np.array(widths), 1e-4 * np.array(centres), np.array([1, 1.2, 3, 3.2])
    return lambda x: float(-depths @ np.exp(-(a * (x - p) ** 2).sum(axis=1)))


def shekel(holes: int) -> Callable[[Array], float]:
    centres = [[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7] * 2, [2, 9] * 2, [5, 5, 3, 3]]
    a = np.array([*centres, [8, 1] * 2, [6, 2] * 2, [7, 3.6] * 2])[:holes]
    c = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])[:holes]
    return lambda x: float(-(1 / (((x - a) ** 2).sum(axis=1) + c)).sum())


hartmann_3 = hartmann(
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
)
hartmann_6 = hartmann(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)

PROBLEMS = {
    problem.name: problem
    for problem in [
        Problem("Forrester", forrester, [(0, 1)], 2),
        Problem("sin x + sin 10x/3", sine_sum, [(2.7, 7.5)], 3),
        Problem("Himmelblau", himmelblau, [(-6, 6)] * 2, 4),
        Problem("Branin", branin, [(-5, 10), (0, 15)], 3),
        Problem("six-hump camel", six_hump_camel, [(-3, 3), (-2, 2)], 6),
        Problem("Goldstein-Price", goldstein_price, [(-2, 2)] * 2, 4),
        Problem("Rastrigin, cos 18x", rastrigin_18, [(-1, 1)] * 2, 49),
        Problem("Hartmann 3", hartmann_3, [(0, 1)] * 3, 3),
        Problem("Shekel 5", shekel(5), [(0, 10)] * 4, 5),
        Problem("Shekel 7", shekel(7), [(0, 10)] * 4, 7),
        Problem("Shekel 10", shekel(10), [(0, 10)] * 4, 10),
        Problem("Styblinski-Tang", styblinski_tang, [(-5, 5)] * 5, 32),
        Problem("Hartmann 6", hartmann_6, [(0, 1)] * 6, 2),
        Problem("modified Rastrigin", modified_rastrigin(1, 2, 1, 2, 1, 3, 1, 4), [(0, 1)] * 8, 48),
        Problem("Rosenbrock", rosenbrock, [(-5, 5)] * 10, 2),
    ]
}
