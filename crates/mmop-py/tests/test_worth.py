"""What a result says of each optimum is true, in the user's own variables."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import mmop
from functions import BOX, CRATE, MINIMA, Counted, assert_lists, gradient, himmelblau, residuals

T = np.linspace(0, 4, 25)
DECAY = 3 * np.exp(-T) + 0.02 * np.random.default_rng(0).normal(size=len(T))


def hessian(x):
    return np.array(
        [
            [12 * x[0] ** 2 + 4 * x[1] - 42, 4 * x.sum()],
            [4 * x.sum(), 4 * x[0] + 12 * x[1] ** 2 - 26],
        ]
    )


def redundant(p):
    return p[0] * p[2] * np.exp(-p[1] * T) - DECAY


@pytest.mark.parametrize("jac", [None, gradient, lambda x: 2 * np.array(gradient(x))])
def test_hessians_are_exact_whatever_the_gradient(jac):
    result = mmop.minimize(himmelblau, BOX, jac=jac, budget=2000)
    assert_lists(result, MINIMA)
    for it in result.optima:
        assert it.hessian == pytest.approx(hessian(it.x), rel=1e-4)
        assert (it.dimension, it.flat_directions.shape) == (0, (0, 2))
        assert [it.stderr, it.stable, it.residuals, it.multipliers, it.copies] == [None] * 5


def test_a_hessian_keeps_its_sign_and_its_scale_at_a_bound():
    box = [(1, 2.5), (0.1, 6), (7, 7)]
    best = mmop.maximize(lambda x: -himmelblau(x), box, log_scale=True, budget=1000).optima[0]
    assert best.x[0] == 2.5
    assert best.hessian[:2, :2] == pytest.approx(-hessian(best.x[:2]), rel=1e-4)
    assert np.isnan(best.hessian[2]).all()


def test_a_kink_has_no_derivatives():
    assert mmop.minimize(lambda x: abs(x).sum(), BOX, budget=5000).optima[0].hessian is None
    (root,) = mmop.roots(lambda x: [max(-x[0], -2 * x[0])], [(-1, 2)], budget=2000).optima
    assert (root.jacobian, root.stable) == (None, None)


@pytest.mark.parametrize(
    ("solve", "fun", "dimension"),
    [
        (mmop.minimize, lambda x: (x @ x - 1) ** 2, 2),
        (mmop.minimize, lambda x: (x @ x - 1) ** 2 + (x[0] - x[1]) ** 2, 1),
        (mmop.minimize, lambda x: (x[0] + x[2]) ** 2 + (x[1] - x[2]) ** 4, 1),
        (mmop.minimize, lambda x: 1 + (x**4).sum(), 0),
        (mmop.minimize, lambda x: (x[1] - x[0] ** 2) ** 2 + 1e-5 * x[0] ** 2 + x[2] ** 2, 0),
        (mmop.minimize, lambda x: max(x @ x - 1, 0) ** 2, 3),
        (mmop.roots, lambda x: (x[0] * x[1] - x[2]) * np.array([-1, -1, 1]), 2),
        (mmop.roots, lambda x: [x[0] ** 2, x[1], x[2]], 0),
    ],
)
def test_the_dimension_of_a_set_and_its_directions(solve, fun, dimension):
    result = solve(fun, [(-2, 3)] * 3, budget=10_000)
    (it,) = result.optima
    assert it.dimension == dimension
    assert ("not isolated" in result.message) == (dimension > 0)
    assert it.flat_directions @ it.flat_directions.T == pytest.approx(np.eye(dimension), abs=1e-9)
    for direction in it.flat_directions:
        assert np.sum(np.abs(fun(it.x + 1e-4 * direction)) ** (1 + (solve is mmop.roots))) < 1e-11


@pytest.mark.parametrize("log_scale", [False, True])
def test_only_the_parameters_of_a_flat_direction_lose_their_errors(log_scale):
    bounds = {"a": (0.1, 10), "rate": (0.1, 5), "b": (0.1, 10)}
    result = mmop.least_squares(redundant, bounds, log_scale=log_scale, budget=3000)
    (fit,) = result.optima
    (fixed,) = mmop.least_squares(redundant, bounds | {"b": (1, 1)}, budget=500).optima
    assert fit.stderr == pytest.approx([np.inf, fixed.stderr[1], np.inf], rel=1e-5)
    assert fixed.stderr[2] == 0
    assert abs(fit.flat_directions[0]) == pytest.approx(
        fit.x * [1, 0, 1] / np.hypot(*fit.x[::2]), abs=1e-6
    )
    assert "do not determine a and b" in result.message
    assert "± inf  a curve" in str(result)


def test_as_few_residuals_as_parameters_give_no_errors_and_say_why():
    result = mmop.least_squares(residuals, BOX, budget=1000)
    assert [(it.stderr, it.plausible) for it in result.optima] == [(None, None)] * 4
    assert "more residuals than parameters" in result.message


def test_stability_and_the_order_of_roots():
    result = mmop.roots(lambda x: [x[1], x[0] - x[0] ** 3 - 0.5 * x[1]], BOX, budget=1000)
    assert result.xl[:, 0] == pytest.approx([-1, 0, 1], abs=1e-8)
    assert [it.stable for it in result.optima] == [True, False, True]
    assert result.optima[0].eigenvalues == pytest.approx(np.roots([1, 0.5, 2]))
    assert result.optima[1].jacobian == pytest.approx(np.array([[0, 1], [1, -0.5]]), abs=1e-7)
    assert "unstable" in str(result)


def test_a_centre_is_too_close_to_call_and_a_log_scale_reaches_extinction():
    def prey_and_predator(x):
        return [x[0] * (1 - x[1]), x[1] * (x[0] - 1e-3)]

    result = mmop.roots(prey_and_predator, [(0, 10)] * 2, log_scale=[True, False], budget=3000)
    assert_lists(result, [(0, 0), (1e-3, 1)], 1e-8)
    assert [it.stable for it in result.optima] == [False, None]
    result.plot()


@pytest.mark.parametrize("workers", [None, 2])
def test_constraints_and_multipliers_are_in_the_users_terms(workers):
    def best(radius=4.0, least=0.5, level=1.0):
        constraints = [
            NonlinearConstraint(lambda x: [x[:2] @ x[:2], x[0]], -9, radius),
            {"type": "ineq", "fun": lambda x: x[2] - least},
            LinearConstraint([[0, 0, 1, 1]], level, level),
        ]
        return mmop.maximize(
            lambda x: x[0] + x[1] - x[2] + x[3],
            [(-3, 3)] * 4,
            constraints=constraints,
            budget=600,
            workers=workers,
        ).optima[0]

    it = best()
    assert it.constraints == pytest.approx([4, 2**0.5, 0, 1], abs=1e-6)
    assert it.multipliers == pytest.approx([2**-1.5, 0, 2, 1], abs=1e-6)
    assert best(level=1.1).fun - it.fun == pytest.approx(0.1 * it.multipliers[3])


def test_basin_shares_are_the_widths_of_the_basins():
    result = mmop.minimize(lambda x: (x[0] ** 2 - 1) ** 2, [(-1.5, 4.5)], budget=2000)
    for it in result.optima:
        assert (
            abs(it.basin_share - (0.25 if it.x[0] < 0 else 0.75)) < 2 * it.basin_share_error < 0.15
        )
    assert result.plot(kind="basins").get_xlabel().startswith("share of the box")
    swarm = mmop.minimize(himmelblau, BOX, method="dfss", budget=3000)
    assert swarm.optima[0].basin_share is None
    assert swarm.optima[0].hessian is not None
    with pytest.raises(ValueError, match="basin_share"):
        swarm.plot(kind="basins")


def test_appraisals_add_at_most_fifteen_percent_and_keep_to_the_budget():
    def ripples(x):
        return float(np.sum(x**2 - np.cos(9 * x)))

    plain, whole = (
        mmop.minimize(ripples, [(-1, 1)] * 3, unseen=0.3, appraise=it) for it in (False, True)
    )
    assert plain.nfev < whole.nfev <= 1.15 * plain.nfev
    assert (plain.optima[0].hessian, whole.optima[0].hessian.shape) == (None, (3, 3))
    counted = Counted()
    assert mmop.minimize(counted, BOX, budget=333).nfev == len(counted.points) == 333


def test_names_stay_text():
    names = ["<b>$a^$", "two\nlines"]
    result = mmop.minimize(
        lambda x: himmelblau(x),
        dict(zip(names, [(0, 6), (0, 1)], strict=True)),
        integrality=names[:1],
        budget=300,
    )
    assert result.optima[0][names[0]] == 3
    assert str(result).splitlines()[0].split() == ["fun", "<b>$a^$", r"two\nlines"]
    assert str(result).splitlines()[1].split()[2] == "3"
    assert r"on the boundary of two\nlines" in str(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert list(result.to_frame())[1:3] == names
    assert {"dimension", "basin_share"} & set(result.to_frame(worth=True))
    result.plot().figure.canvas.draw()
    with pytest.raises(KeyError, match="none of the variables"):
        result.optima[0]["x0"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"names": ["a", "a"]}, "no other variable has"),
        ({"names": ["a"]}, "each of the 2"),
        ({"names": "ab"}, "each of the 2"),
        ({"names": ["a", "fun"]}, "other columns"),
        ({"names": ["a", "b"], "periodic": ["c"]}, "'c'"),
        ({"names": ["a", "b"], "log_scale": ["b"]}, 'variable "b"'),
        ({"names": ["a", "b"], "x0": {"a": 1}}, "each of"),
    ],
)
def test_bad_names_are_refused(keywords, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        mmop.minimize(himmelblau, BOX, **keywords)


def test_bounds_that_span_many_decades_get_advice():
    def run(**keywords):
        return mmop.minimize(
            lambda x: np.log(x[0] / 1e-12) ** 2, {"C": (1e-15, 1e-3)}, budget=200, **keywords
        )

    assert "give C a log_scale" in run().message
    assert "log_scale" not in run(log_scale=True).message


def test_complex_residuals_count_by_their_parts():
    result = mmop.roots(lambda x: [complex(*x) ** 3 - 1], BOX, budget=1000)
    assert_lists(result, [(1, 0), (-0.5, 0.75**0.5), (-0.5, -(0.75**0.5))])
    assert result.residuals.shape == (2,)


def sorted_wells(x):
    return float(np.sum((np.sort(x) - [-1, 0.5, 2]) ** 2))


@pytest.mark.parametrize(
    "keywords", [{}, {"method": "niche-pso"}, {"workers": 2, "asynchronous": True}]
)
def test_a_fingerprint_lists_copies_once(keywords):
    counted = Counted(np.sort)
    result = mmop.minimize(
        sorted_wells, [(-3, 3)] * 3, budget=3000, fingerprint=counted, **keywords
    )
    (it,) = result.optima
    assert np.sort(it.x) == pytest.approx([-1, 0.5, 2], abs=1e-5)
    assert 1 < it.copies <= 6
    assert result.nfev <= 3000 < result.nfev + len(counted.points) or "method" in keywords


@pytest.mark.parametrize("seed", range(6))
def test_tied_sets_with_other_fingerprints_stay_apart(seed):
    def rings(x):
        return ((x @ x - 1) * (x @ x - 4)) ** 2

    run = mmop.AskTell([(-3, 3)] * 2, budget=10_000, fingerprint=np.linalg.norm, seed=seed)
    while (x := run.ask()) is not None:
        run.tell(x, rings(x))
    assert sorted(np.linalg.norm(run.result().xl, axis=1)) == pytest.approx([1, 2], abs=1e-4)


@pytest.mark.parametrize(
    ("late", "error", "cause"),
    [
        (lambda: 1 / 0, ZeroDivisionError, "division"),
        (lambda: [1.0], ValueError, "length of the fingerprint is 1, but must be 2"),
        (lambda: [np.nan, 0], ValueError, "fingerprint is NaN"),
        (lambda: "ab", TypeError, "fingerprint returned 'ab'"),
    ],
)
def test_a_fingerprint_that_fails_ends_the_run_and_loses_nothing(late, error, cause):
    counted = Counted()
    with pytest.raises(error, match=cause) as caught:
        mmop.minimize(
            counted, BOX, fingerprint=lambda x: x if len(counted.points) < 500 else late()
        )
    assert_lists(caught.value.mmop_result, MINIMA)


def test_pickles_of_version_2_open_whole():
    fit, sweep = pickle.loads(
        (CRATE / "tests" / "samples" / "fit-and-sweep-v2.pickle").read_bytes()
    )
    assert (fit.names, fit.optima[0].dimension, fit.optima[0].stderr[0]) == (
        ["a", "rate", "b"],
        1,
        np.inf,
    )
    assert len(fit.plot().figure.axes) == 2
    assert ([it.kind for it in sweep.events], len(sweep.branches), len(sweep.results)) == (
        ["fold"],
        2,
        6,
    )
    assert str(pickle.loads(pickle.dumps(sweep))) == str(sweep)


def test_an_optimum_a_branch_and_an_event_that_were_pickled_alone_open_whole():
    parts = pickle.loads((CRATE / "tests/samples/parts-v1.pickle").read_bytes())
    for part in parts:
        assert set(vars(part)) >= {it.name for it in dataclasses.fields(part)}
    optimum, branch, event = parts
    assert (optimum.dimension, event.kind) == (1, "fold")
    assert [it["x0"] for it in branch.optima] == branch.x[:, 0].tolist()


@pytest.mark.parametrize(
    ("solve", "fun", "bounds", "keywords", "dimension"),
    [
        (mmop.least_squares, lambda x: [*x, x @ x - 1], [(-2, 2)] * 2, {}, 1),
        (mmop.minimize, lambda x: (x[0] + x[0] ** 2) * (1 + x[1] ** 2), [(0, 1), (-1, 1)], {}, 1),
        (mmop.roots, lambda x: [x[0] + x[1]], [(0, 1)] * 2, {}, 0),
        (
            mmop.minimize,
            lambda x: x[0] ** 2 + 1e-4 * x[1] ** 2,
            [(-1, 1), (-1, 1), (0, 1e6)],
            {"integrality": [False, False, True]},
            0,
        ),
    ],
    ids=["large residuals", "a face", "a corner", "a plateau of integers"],
)
def test_the_dimension_where_derivatives_mislead(solve, fun, bounds, keywords, dimension):
    (optimum,) = solve(fun, bounds, budget=20_000, seed=0, **keywords).optima
    assert optimum.dimension == dimension
    assert optimum.stderr is None
