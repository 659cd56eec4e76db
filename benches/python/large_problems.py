"""Generated functions of many variables, clusters of atoms and mixtures, each with its gradient."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], tuple[float, Array]]
Family = Callable[[int, np.random.Generator], Function]

# Every variable of a generated function lies within this of 0.
REACH = 5.0
# The same for an atom's coordinates.
CLUSTER_REACH = 2.0
# The energies of all the minima of 6 and 7 atoms (Hoare and McInnes, 1976), and the lowest known of
# 13 and 19 (Wales and Doye, 1997).
ENERGIES = {
    6: [-12.712062, -12.302928],
    7: [-16.505384, -15.935043, -15.593211, -15.533060],
    13: [-44.326801],
    19: [-72.659782],
}
# Three means, three widths, and the logarithms of two weights over the third.
MIXTURE_BOUNDS = [(-6.0, 8.0)] * 3 + [(0.2, 4.0)] * 3 + [(-3.0, 3.0)] * 2


def _turned(function: Function, size: int, rng: np.random.Generator) -> Function:
    """The function seen through a random rotation, around a random centre."""
    rotation, _ = np.linalg.qr(rng.normal(size=(size, size)))
    centre = rng.uniform(-2, 2, size)

    def turned(x: Array) -> tuple[float, Array]:
        value, gradient = function(rotation @ (x - centre))
        return value, gradient @ rotation

    return turned


def _quadratic(curvatures: Array, centre: Array | float) -> Function:
    return lambda x: (float(curvatures @ (x - centre) ** 2), 2 * curvatures * (x - centre))


def bowl(size: int, rng: np.random.Generator) -> Function:
    return _quadratic(np.linspace(1, 10, size), rng.uniform(-2, 2, size))


def bowl_past_bounds(size: int, rng: np.random.Generator) -> Function:
    """The bounds hold about half of the variables, and each is coupled to the next."""
    inner = _quadratic(np.linspace(1, 10, size), rng.uniform(-2 * REACH, 2 * REACH, size))

    def coupled(x: Array) -> tuple[float, Array]:
        (value, gradient), rises = inner(x), np.diff(x)
        return value + float(rises @ rises), gradient - 2 * np.diff(rises, prepend=0, append=0)

    return coupled


def turned_bowl(size: int, rng: np.random.Generator) -> Function:
    return _turned(_quadratic(np.linspace(1, 10, size), 0.0), size, rng)


def narrow_bowl(size: int, rng: np.random.Generator) -> Function:
    return _turned(_quadratic(np.geomspace(1, 1_000, size), 0.0), size, rng)


def uneven_bowl(size: int, rng: np.random.Generator) -> Function:
    """A turned bowl whose variables have scales that span a decade and a half."""
    inner, scales = turned_bowl(size, rng), np.geomspace(1, 30, size)

    def function(x: Array) -> tuple[float, Array]:
        value, gradient = inner(scales * x)
        return value, scales * gradient

    return function


def wells(size: int, rng: np.random.Generator) -> Function:
    """A double well along each of two directions, and so four minima."""
    rest = _quadratic(np.linspace(1, 10, size - 2), 0.0)

    def function(x: Array) -> tuple[float, Array]:
        (value, gradient), head = rest(x[2:]), x[:2]
        wells = float(np.sum((head**2 - 1) ** 2 + 0.1 * head))
        return value + wells, np.concatenate([4 * head * (head**2 - 1) + 0.1, gradient])

    return _turned(function, size, rng)


def logistic(size: int, rng: np.random.Generator) -> Function:
    """Logistic regression with a ridge, on twice as many cases as variables."""
    cases = rng.normal(size=(2 * size, size)) / np.sqrt(size)
    cases *= np.sign(cases @ rng.normal(size=size) + rng.logistic(size=2 * size))[:, None]

    def function(x: Array) -> tuple[float, Array]:
        margins = cases @ x
        loss = np.logaddexp(0, -margins).sum() + 0.05 * x @ x
        return float(loss), 0.1 * x - np.exp(-np.logaddexp(0, margins)) @ cases

    return function


def valleys(size: int, rng: np.random.Generator) -> Function:
    """Rosenbrock's valley in each pair of variables."""
    steepness = rng.uniform(50, 150, size // 2)

    def function(x: Array) -> tuple[float, Array]:
        a, b = x[::2], x[1::2]
        wall = steepness * (b - a * a)
        gradient = np.column_stack([2 * (a - 1) - 4 * a * wall, 2 * wall]).ravel()
        return float(np.sum(wall * (b - a * a) + (1 - a) ** 2)), gradient

    return function


def chain(size: int, rng: np.random.Generator) -> Function:
    """The same valley between each variable and the next, with less steep walls."""
    steepness = rng.uniform(5, 15, size - 1)

    def function(x: Array) -> tuple[float, Array]:
        a, b = x[:-1], x[1:]
        wall = steepness * (b - a * a)
        gradient = np.append(2 * (a - 1) - 4 * a * wall, 0) + np.append(0, 2 * wall)
        return float(np.sum(wall * (b - a * a) + (1 - a) ** 2)), gradient

    return function


def lennard_jones(x: Array) -> tuple[float, Array]:
    atoms = x.reshape(-1, 3)
    offsets = atoms[:, None] - atoms
    squares = (offsets**2).sum(axis=2)
    np.fill_diagonal(squares, np.inf)
    with np.errstate(all="ignore"):  # two atoms may meet in a corner
        sixth = squares**-3
        forces = (24 * sixth - 48 * sixth**2) / squares
        gradient = (forces[..., None] * offsets).sum(axis=1).ravel()
        return float(2 * np.sum(sixth**2 - sixth)), gradient


def mixture(rng: np.random.Generator) -> Function:
    """Minus the log-likelihood of three bells, for a sample that is drawn from three."""
    parts = np.repeat(range(3), [60, 90, 50])
    sample = rng.normal(np.array([-3, 0, 4])[parts], rng.uniform(0.5, 1.2, 3)[parts])[:, None]

    def function(p: Array) -> tuple[float, Array]:
        means, widths, logits = p[:3], p[3:6], np.append(p[6:], 0)
        log_weights, scores = logits - np.logaddexp.reduce(logits), (sample - means) / widths
        logs = log_weights - scores**2 / 2 - np.log(widths)
        totals = np.logaddexp.reduce(logs, axis=1, keepdims=True)
        shares = np.exp(logs - totals)
        slopes = [
            (shares * scores).sum(axis=0) / widths,
            (shares * (scores**2 - 1)).sum(axis=0) / widths,
            (shares - np.exp(log_weights)).sum(axis=0)[:2],
        ]
        return float(-totals.sum()), -np.concatenate(slopes)

    return function


FAMILIES: dict[str, Family] = {
    it.__name__.replace("_", " "): it
    for it in [
        bowl,
        bowl_past_bounds,
        turned_bowl,
        narrow_bowl,
        uneven_bowl,
        wells,
        logistic,
        valleys,
        chain,
    ]
}
