"""Systems with one parameter, whose branches are known exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize

import mmop
from large_problems import Array


@dataclass
class System:
    fun: Callable[[Array, float], Any]
    bounds: list[tuple[float, float]]
    span: tuple[float, float]
    # The point of each branch at a value, by the branch's name. Some may lie outside the box.
    branches: Callable[[float], dict[str, Any]]
    solve: Callable[..., mmop.Result] = mmop.roots
    # The kind of each event, and its value of the parameter.
    events: list[tuple[str, float]] | None = None


def _arms(name: str, centre: float, square: float) -> dict[str, float]:
    """The two sides of a parabola or an ellipse."""
    return (
        {} if square < 0 else {f"{name}-": centre - square**0.5, f"{name}+": centre + square**0.5}
    )


def _s_curve(
    inverse: Callable[[float], float], edges: list[float], value: float
) -> dict[str, float]:
    """Where the parameter is a function of the state, with a fold at each inner edge."""
    pieces = {f"piece {index}": edges[index : index + 2] for index in range(len(edges) - 1)}
    return {
        name: optimize.brentq(lambda x: inverse(x) - value, a, b, xtol=1e-14)
        for name, (a, b) in pieces.items()
        if (inverse(a) - value) * (inverse(b) - value) < 0
    }


def _toggle(strength: float) -> dict[str, Any]:
    """Gardner, Cantor and Collins (2000), with two like repressors."""
    middle = optimize.brentq(lambda u: u**3 + u - strength, 0, 5, xtol=1e-14)
    arms = _arms("arm", strength / 2, strength**2 / 4 - 1)
    return {"middle": [middle, middle]} | {name: [u, 1 / u] for name, u in arms.items()}


def _damkoehler(x: float) -> float:
    """Of a stirred reactor (Uppal, Ray and Poore, 1974), by its conversion."""
    return float(x / (1 - x) * np.exp(-8 * x))


_REACTOR_FOLDS = [0.5 - 0.125**0.5, 0.5 + 0.125**0.5]
# There the trace of the Jacobian is 0.
_REACTOR_HOPF = (18 + 132**0.5) / 32
_WELL_FOLD = 3**-0.5

NAMED = {
    "a fold": System(
        lambda x, p: [p - x[0] ** 2],
        [(-2, 2)],
        (-1, 1),
        lambda p: _arms("", 0, p),
        events=[("fold", 0)],
    ),
    "a pitchfork": System(
        lambda x, p: [p * x[0] - x[0] ** 3],
        [(-2, 2)],
        (-1, 1),
        lambda p: {"trunk": 0} | _arms("", 0, p),
        events=[("merge", 0)],
    ),
    "a transcritical crossing": System(
        lambda x, p: [p * x[0] - x[0] ** 2],
        [(-2, 2)],
        (-1, 1),
        lambda p: {"level": 0, "rising": p},
        events=[("crossing", 0)],
    ),
    "an isola": System(
        lambda x, p: [(x[0] + 1) * (0.04 - (x[0] - 1) ** 2 - p**2)],
        [(-2, 2)],
        (-1, 1),
        lambda p: {"level": -1} | _arms("", 1, 0.04 - p**2),
        events=[("fold", -0.2), ("fold", 0.2)],
    ),
    "a toggle switch": System(
        lambda x, p: [p / (1 + x[1] ** 2) - x[0], p / (1 + x[0] ** 2) - x[1]],
        [(0, 5)] * 2,
        (0.5, 4),
        _toggle,
        events=[("merge", 2)],
    ),
    "a stirred reactor": System(
        lambda x, p: [
            p * (1 - x[0]) * np.exp(x[1]) - x[0],
            16 * p * (1 - x[0]) * np.exp(x[1]) - 2 * x[1],
        ],
        [(0, 1), (0, 9)],
        (0.001, 0.08),
        lambda p: {
            name: [x, 8 * x]
            for name, x in _s_curve(_damkoehler, [0, *_REACTOR_FOLDS, 1 - 1e-9], p).items()
        },
        events=[
            ("fold", _damkoehler(_REACTOR_FOLDS[1])),
            ("stability", _damkoehler(_REACTOR_HOPF)),
            ("fold", _damkoehler(_REACTOR_FOLDS[0])),
        ],
    ),
    "a tilted double well": System(
        lambda x, p: x[0] ** 4 / 4 - x[0] ** 2 / 2 - p * x[0],
        [(-2, 2)],
        (-1, 1),
        lambda p: {
            name: x
            for name, x in _s_curve(lambda x: x**3 - x, [-2, -_WELL_FOLD, _WELL_FOLD, 2], p).items()
            if name != "piece 1"
        },
        mmop.minimize,
        [("fold", -2 / 3 * _WELL_FOLD), ("best", 0), ("fold", 2 / 3 * _WELL_FOLD)],
    ),
    "a well that becomes two": System(
        lambda x, p: x[0] ** 4 / 4 - p * x[0] ** 2 / 2,
        [(-2, 2)],
        (-1, 1),
        lambda p: _arms("", 0, p) if p > 0 else {"single": 0},
        mmop.minimize,
        [("merge", 0)],
    ),
}


def generated(rng: Generator) -> System:
    """Waves, a parabola and an ellipse that cross at random, bent into one to three variables."""
    size, waves = (
        int(rng.integers(1, 4)),
        rng.uniform([-1.5, 0, 0.5, 0], [1.5, 1.2, 3, 7], (int(rng.integers(1, 3)), 4)),
    )
    centre, tip, opening, drift = (
        *rng.uniform(-0.8, 0.8, 2),
        rng.choice([-1, 1]) * rng.uniform(0.3, 2),
        rng.uniform(-0.5, 0.5),
    )
    (height, middle), (across, along) = (
        rng.uniform([-1.5, -0.8], [1.5, 0.8]),
        rng.uniform([0.1, 0.06], [0.5, 0.5]),
    )
    rotation, bends = np.linalg.qr(rng.normal(size=(size, size)))[0], rng.normal(size=(size - 1, 2))

    def curves(p: float) -> tuple[Array, list[tuple[float, float]]]:
        quadratics = [
            (centre + drift * p, opening * (p - tip)),
            (height, across**2 * (1 - ((p - middle) / along) ** 2)),
        ]
        return waves[:, 0] + waves[:, 1] * np.sin(waves[:, 2] * p + waves[:, 3]), quadratics

    def fun(x: Array, p: float) -> Any:
        z, (lines, quadratics) = rotation @ x, curves(p)
        product = np.prod(z[0] - lines) * np.prod([(z[0] - a) ** 2 - b for a, b in quadratics])
        return [product, *(z[1:] - 0.5 * np.sin(bends @ [z[0], p]))]

    def branches(p: float) -> dict[str, Any]:
        lines, quadratics = curves(p)
        firsts = (
            {f"wave {index}": z for index, z in enumerate(lines)}
            | _arms("parabola", *quadratics[0])
            | _arms("ellipse", *quadratics[1])
        )
        return {name: [z, *(0.5 * np.sin(bends @ [z, p]))] @ rotation for name, z in firsts.items()}

    return System(fun, [(-2, 2)] * size, (-1, 1), branches)
