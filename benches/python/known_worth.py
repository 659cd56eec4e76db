"""Generated problems whose optima have a known dimension, Hessian, multipliers or stability."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import NonlinearConstraint

import mmop
from large_problems import Array


@dataclass
class Case:
    solve: Callable[..., mmop.Result]
    fun: Callable[[Array], Any]
    bounds: list[tuple[float, float]]
    # What is true at an optimum, by the name of its attribute.
    truth: dict[str, Callable[[Array], Any]]
    keywords: dict[str, Any] = field(default_factory=dict)


def _frame(rng: Generator, size: int) -> tuple[list[tuple[float, float]], Callable[[Array], Array]]:
    """A box of uneven sides, and the map from it to turned coordinates of about unit size."""
    widths, rotation = (
        10 ** rng.uniform(-2, 2, size),
        np.linalg.qr(rng.normal(size=(size, size)))[0],
    )
    middle, centre = widths * rng.normal(size=size), rng.uniform(-0.3, 0.3, size)
    bounds = [
        (float(a), float(b)) for a, b in zip(middle - 2 * widths, middle + 2 * widths, strict=True)
    ]
    return bounds, lambda x: rotation @ ((x - middle) / widths - centre)


def _set(kind: str, aim: str) -> Callable[[Generator], Case]:
    """Its residuals are zero on a set of some dimension, which may be a point."""

    def draw(rng: Generator) -> Case:
        size = int(rng.integers(2, 7))
        dimension = 0 if kind in ("valley", "quartic") else int(rng.integers(0, min(size, 4)))
        (bounds, turned), rank = _frame(rng, size), size - dimension
        weights = 10 ** rng.uniform(-1 if kind != "valley" else -3, 0, rank)
        bends, radius = rng.normal(size=(rank, size)), rng.uniform(0.3, 1.2)
        offset, scale = rng.choice([0, 1]) * rng.normal(), 10 ** rng.uniform(-3, 3)

        def residuals(x: Array) -> Array:
            z = turned(x)
            own: Array = z[:rank].copy()
            if kind == "bent" and dimension:
                own += 0.4 * np.sin(bends[:, rank:] @ z[rank:])
            elif kind in ("sphere", "kinked") and dimension:
                own[-1] = z[rank - 1 :] @ z[rank - 1 :] - radius**2
            elif kind == "valley":
                own[0] += z[1] ** 2
            elif kind in ("quartic", "quartic-sided"):
                own[0] **= 2
            return weights * own

        truth = {"dimension": lambda _: dimension}
        if aim == "roots":
            return Case(mmop.roots, residuals, bounds, truth)
        if aim == "fit":
            mixing = np.linalg.qr(rng.normal(size=(20, rank + 1)))[0]
            return Case(
                mmop.least_squares,
                lambda x: scale * mixing @ [*residuals(x), 0.1 * offset],
                bounds,
                truth,
            )
        power = 1 if kind == "kinked" else 2
        return Case(
            mmop.minimize,
            lambda x: scale * (offset + np.sum(np.abs(residuals(x)) ** power)),
            bounds,
            truth,
        )

    return draw


def _redundant(rng: Generator) -> Case:
    """A decay whose amplitude is a product, and whose rate may be a sum."""
    factors, terms, t = int(rng.integers(1, 4)), int(rng.integers(1, 3)), np.linspace(0, 4, 25)
    y = rng.uniform(1, 5) * np.exp(-rng.uniform(0.5, 2) * t) + 0.02 * rng.normal(size=len(t))
    return Case(
        mmop.least_squares,
        lambda p: np.prod(p[:factors]) * np.exp(-np.sum(p[factors:]) * t) - y,
        [(0.1, 10.0)] * factors + [(0.01, 5.0)] * terms,
        {"dimension": lambda _: factors + terms - 2},
        {"log_scale": bool(rng.integers(2)), "only_best": True},
    )


SETS = {
    f"{kind}, {aim}": _set(kind, aim)
    for aim in ["plain", "fit", "roots"]
    for kind in ["straight", "bent", "sphere", "valley", "quartic", "quartic-sided", "kinked"]
    if kind != "kinked" or aim == "plain"
} | {"redundant decays": _redundant}


def _waves(rng: Generator, size: int) -> tuple[Callable[[Array], Any], ...]:
    """A tilted bowl with waves on it, its gradient and its Hessian."""
    waves, phases = 3 * rng.normal(size=(size + 1, size)) / size**0.5, rng.uniform(0, 7, size + 1)
    centre, offset, scale = (
        rng.uniform(0.3, 4.5, size),
        10 ** rng.uniform(-2, 4),
        10 ** rng.uniform(-4, 4),
    )
    return (
        lambda x: scale * (offset + (x - centre) @ (x - centre) + np.cos(waves @ x + phases).sum()),
        lambda x: scale * (2 * (x - centre) - np.sin(waves @ x + phases) @ waves),
        lambda x: scale * (2 * np.eye(size) - waves.T * np.cos(waves @ x + phases) @ waves),
    )


def _smooth(*, log_scale: bool = False, has_gradient: bool = False) -> Callable[[Generator], Case]:
    def draw(rng: Generator) -> Case:
        size, sign = int(rng.integers(1, 7)), rng.choice([-1, 1])
        value, gradient, hessian = _waves(rng, size)
        keywords = {
            "log_scale": log_scale,
            "jac": (lambda x: sign * gradient(x)) if has_gradient else None,
        }
        solve = mmop.minimize if sign > 0 else mmop.maximize
        return Case(
            solve,
            lambda x: sign * value(x),
            [(0.1, 4.0)] * size,
            {"hessian": lambda x: sign * hessian(x)},
            keywords,
        )

    return draw


def _constrained(rng: Generator) -> Case:
    """Within a ball, and perhaps on a plane through it."""
    size, has_plane = int(rng.integers(2, 6)), bool(rng.integers(2))
    (value, gradient, hessian), unit = _waves(rng, size), 10 ** rng.uniform(-3, 3)
    normal, centre = rng.normal(size=size), np.full(size, 2.0)
    ball = NonlinearConstraint(lambda x: unit * (x - centre) @ (x - centre), -np.inf, 2 * unit)
    plane = NonlinearConstraint(lambda x: normal @ (x - centre), 0.1, 0.1)

    def multipliers(x: Array) -> Array:
        is_active = (x - centre) @ (x - centre) > 2 - 1e-6
        normals = np.array([2 * unit * (x - centre) * is_active, normal][: 1 + has_plane])
        lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        found: Array = np.linalg.lstsq(normals.T / lengths, -gradient(x))[0] / lengths
        return found * [is_active, 1][: 1 + has_plane]

    truth = {"hessian": hessian, "multipliers": multipliers}
    return Case(
        mmop.minimize,
        value,
        [(0.1, 4.0)] * size,
        truth,
        {"constraints": [ball, plane][: 1 + has_plane]},
    )


SMOOTH = {
    "waves": _smooth(),
    "on log scales": _smooth(log_scale=True),
    "with a gradient": _smooth(has_gradient=True),
    "constrained": _constrained,
}


def _system(
    rates: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    bounds: list[tuple[float, float]],
    **keywords: Any,
) -> Case:
    def is_stable(x: Array) -> bool | None:
        values = np.linalg.eigvals(jacobian(x))
        growth = values.real.max()
        return None if abs(growth) < 1e-12 * abs(values).max() else bool(growth < 0)

    return Case(mmop.roots, rates, bounds, {"stable": is_stable, "jacobian": jacobian}, keywords)


def _network(rng: Generator) -> Case:
    """Neurons whose time scales span up to six decades."""
    size = int(rng.integers(1, 6))
    links, speeds = (
        2 * rng.normal(size=(size, size)) + 1.5 * np.eye(size),
        10 ** rng.uniform(-3, 3, size),
    )
    return _system(
        lambda x: speeds * (links @ np.tanh(x) - x + 0.1),
        lambda x: speeds[:, None] * (links / np.cosh(x) ** 2 - np.eye(size)),
        [(-12.0, 12.0)] * size,
    )


def _species(rng: Generator) -> Case:
    """Lotka and Volterra's competitors, whose extinct states lie on the bounds."""
    size = int(rng.integers(2, 5))
    links, growth = (
        rng.uniform(0.1, 1.6, (size, size)) + 0.2 * np.eye(size),
        rng.uniform(0.5, 2, size),
    )
    return _system(
        lambda x: growth * x * (1 - links @ x),
        lambda x: growth[:, None] * (np.diag(1 - links @ x) - x[:, None] * links),
        [(0.0, 5.0)] * size,
        log_scale=bool(rng.integers(2)),
    )


def _near_hopf(rng: Generator) -> Case:
    """An oscillator whose damping is tiny, of either sign, or none."""
    damping, centre = rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-9, -2), rng.uniform(-0.5, 0.5, 2)
    turn, shape = (
        np.array([[damping, -1], [1, damping]]),
        np.eye(2) + 0.4 * rng.uniform(-1, 1, (2, 2)),
    )
    linear = shape @ turn @ np.linalg.inv(shape)
    return _system(
        lambda x: linear @ (x - centre) + 0.1 * (x - centre) ** 2,
        lambda x: linear + 0.2 * np.diag(np.round(x - centre, 6)),
        [(-1.0, 1.0)] * 2,
    )


SYSTEMS = {"networks": _network, "species": _species, "near a Hopf point": _near_hopf}
