"""`curve_fit` agrees with SciPy's, and says which fits the data allow."""

import numpy as np
import pytest
from scipy import optimize, stats

import mmop

RNG = np.random.default_rng(0)
T = np.linspace(0, 4, 20)
BOUNDS = [(0.1, 10), (0.1, 5), (-1, 1)]
SIGMAS = [
    None,
    0.05,
    RNG.uniform(0.02, 0.1, 20),
    0.003 * 0.6 ** abs(np.subtract.outer(range(20), range(20))),
]


def decay(t, amplitude, rate, offset=0.0):
    return amplitude * np.exp(-rate * t) + offset


Y = decay(T, 3, 1, 0.2) + 0.05 * RNG.normal(size=20)


@pytest.mark.parametrize("absolute_sigma", [False, True])
@pytest.mark.parametrize("sigma", SIGMAS, ids=["none", "one", "each", "matrix"])
def test_the_covariance_is_scipys(sigma, absolute_sigma):
    result = mmop.curve_fit(
        decay, T, Y, BOUNDS, sigma, absolute_sigma, budget=500, log_scale=["rate"]
    )
    best, covariance = optimize.curve_fit(decay, T, Y, [3, 1, 0], sigma, absolute_sigma)
    assert result.names == ["amplitude", "rate", "offset"]
    assert result.x == pytest.approx(best, rel=1e-5)
    assert result.optima[0].covariance == pytest.approx(covariance, rel=1e-4)
    assert result.optima[0].stderr == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-4)
    curve = next(it for it in result.plot().lines if it.get_label().startswith("fit 0"))
    assert curve.get_ydata() == pytest.approx(decay(curve.get_xdata(), *result.x))


def test_a_dict_of_bounds_goes_by_the_models_names():
    def slopes(t, amplitude, rate):
        return np.column_stack([np.exp(-rate * t), -amplitude * t * np.exp(-rate * t)])

    result = mmop.curve_fit(
        decay, T, Y, {"rate": (0.1, 5), "amplitude": (0.1, 10)}, jac=slopes, budget=300
    )
    assert result.names == ["amplitude", "rate"]
    assert result.x == pytest.approx(optimize.curve_fit(decay, T, Y, [3, 1])[0], rel=1e-5)


def test_plausible_is_the_f_test():
    t = np.linspace(0, 6, 9)
    y = np.sin(2 * t) + 0.4 * np.random.default_rng(1).normal(size=9)
    result = mmop.curve_fit(
        lambda t, a, w: a * np.sin(w * t), t, y, {"a": (0.1, 2), "w": (0.5, 12)}, budget=4000
    )
    limit = result.fun * (1 + 2 / 7 * stats.f.ppf(0.95, 2, 7))
    flags = [it.plausible for it in result.optima]
    assert flags == list(result.funl <= limit)
    assert flags.count(True) > 1
    assert flags.count(False) == str(result).count("implausible") > 0
    for kind in ["fit", "variables"]:
        result.plot(kind=kind).figure.canvas.draw()


def test_complex_data_and_several_inputs():
    frequency = np.geomspace(0.01, 100, 15)
    impedance = 2 + 5 / (1 + 0.3j * frequency)
    result = mmop.curve_fit(
        lambda w, a, b, tau: a + b / (1 + 1j * w * tau),
        frequency,
        impedance,
        [(0.1, 10)] * 3,
        budget=500,
    )
    assert result.x == pytest.approx([2, 5, 0.3])
    assert result.plot().get_xscale() == "log"
    plane = mmop.curve_fit(
        lambda xy, a: a * xy[0] + xy[1], (T, T**2), 2 * T + T**2, [(0, 5)], budget=200
    )
    assert plane.x == pytest.approx([2])
    plane.plot()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"y": np.where(T == 0, np.nan, Y)}, r"y\[0\] is nan"),
        ({"t": np.where(T == 4, np.inf, T)}, r"t\[19\] is inf"),
        ({"y": Y[:-1]}, "t has 20 entries and y has 19"),
        ({"t": T[:2], "y": Y[:2]}, "fewer data than parameters"),
        ({"y": ["a"] * 20}, "array of numbers"),
        ({"sigma": np.zeros(20)}, "sigma"),
        ({"sigma": np.ones((20, 20))}, "positive definite"),
        ({"bounds": BOUNDS[:1]}, "the model's parameters are"),
        ({"bounds": {"rate": (0, 1)}}, "no pair for the model's parameter 'amplitude'"),
        ({"bounds": {"rte": (0, 1)}}, "'rte'"),
        ({"model": lambda t, a, b, c: t[:5]}, r"model returned float64 of shape \(5,\)"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        mmop.curve_fit(**{"model": decay, "t": T, "y": Y, "bounds": BOUNDS} | change)
