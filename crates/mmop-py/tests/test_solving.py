"""What each function finds, and how a run ends."""

import math
import subprocess
import sys
from datetime import timedelta

import numpy as np
import pytest
from scipy.optimize import Bounds

import mmop
from functions import (
    BOX,
    MINIMA,
    Counted,
    assert_lists,
    assert_same,
    gradient,
    himmelblau,
    jacobian,
    residuals,
)


def test_a_run_ends_by_itself_with_every_minimum(capfd):
    result = mmop.minimize(fun := Counted(), BOX)
    assert_lists(result, MINIMA)
    assert result.success is True
    assert result.message.endswith("another search is unlikely to find more.")
    assert result.unseen <= 0.002
    assert result.nfev == len(fun.points)
    assert result.funl.tolist() == sorted(map(himmelblau, result.xl))
    assert (result.x.tolist(), result.fun) == (result.xl[0].tolist(), result.funl[0])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", ["dfss", "niche-pso", "gso", "multistart"])
def test_every_method_ends_by_itself(method):
    result = mmop.minimize(himmelblau, BOX, method=method)
    assert_lists(result, MINIMA)
    assert result.success


def test_maxima_come_highest_first():
    result = mmop.maximize(lambda x: x[0] * math.sin(x[0]), [(1, 10)])
    assert result.xl[:, 0] == pytest.approx([7.978666, 2.028758], abs=1e-4)


def test_only_best_leaves_out_local_minima():
    def fun(x):
        return x[0] ** 2 * (x[0] ** 2 - 4) ** 2 + 0.1 * (x[0] ** 2 - 4) ** 2

    assert_lists(mmop.minimize(fun, [(-3, 3)]), [[-2], [0], [2]])
    assert_lists(mmop.minimize(fun, [(-3, 3)], only_best=True), [[-2], [2]])


def test_the_cap_is_named_and_is_no_success():
    result = mmop.minimize(lambda x: math.sin(1e4 * x[0]) + x[0], [(0, 10)])
    assert "the cap of 50,000 evaluations" in result.message
    assert (result.nfev, result.success) == (50_000, False)
    assert result.converged.any()


def test_unseen_or_the_budget_ends_a_run_whichever_comes_first():
    sure, rough = (mmop.minimize(himmelblau, BOX, unseen=it) for it in (None, 0.05))
    assert sure.stop_reason == rough.stop_reason == "little_unseen"
    assert rough.success
    assert sure.unseen < rough.unseen <= 0.05
    assert 3 * rough.nfev < sure.nfev
    assert_same(mmop.minimize(himmelblau, BOX, unseen=0.05, budget=10**9), rough)
    short = mmop.minimize(himmelblau, BOX, unseen=0.05, budget=200)
    assert (short.stop_reason, short.nfev, short.success) == ("budget_spent", 200, True)


def test_the_stop_reason_of_a_run_that_is_cut_short():
    reasons = []
    result = mmop.minimize(
        himmelblau, BOX, callback=lambda res: not reasons.append(res.stop_reason)
    )
    assert (reasons, result.stop_reason) == ([None], "cancelled")
    with pytest.raises(ZeroDivisionError) as caught:
        mmop.minimize(lambda x: 1 / 0, BOX)
    assert caught.value.mmop_result.stop_reason == "failed"


def test_a_lattice_costs_no_more_than_its_points():
    def fun(x):
        points.append(tuple(x))
        return (x[0] - 3) ** 2 + (x[1] - 8) ** 2

    points = []
    result = mmop.minimize(fun, [(1, 12)] * 2, integrality=True, budget=2_000)
    assert result.nfev == len(points) == len(set(points)) <= 144
    assert (result.xl.tolist(), result.success) == ([[3, 8]], True)


def test_a_budget_that_is_spent_is_a_success_if_anything_converged():
    assert mmop.minimize(himmelblau, BOX, budget=1e3).success
    result = mmop.minimize(himmelblau, BOX, budget=1)
    assert (result.nfev, result.success, result.xl.shape) == (1, False, (1, 2))
    assert "not converged" in result.message


def test_no_valid_value_gives_empty_arrays():
    result = mmop.minimize(lambda x: math.nan, BOX, budget=50)
    assert (result.xl.shape, result.funl.shape, result.success) == ((0, 2), (0,), False)
    assert np.isnan([*result.x, result.fun]).all()
    assert "no valid value" in result.message


@pytest.mark.parametrize("limit", [0, timedelta(0)])
def test_a_time_limit_cuts_a_run_short(limit):
    result = mmop.minimize(himmelblau, BOX, time_limit=limit)
    assert (result.nfev, result.success) == (0, False)
    assert "time limit" in result.message


@pytest.mark.parametrize("limit", [math.inf, 1e300])
def test_an_endless_time_limit_is_none(limit):
    assert mmop.minimize(himmelblau, BOX, budget=500, time_limit=limit).nfev == 500


def test_roots_leave_out_other_minima():
    assert_lists(mmop.roots(lambda x: x[0] ** 3 - 3 * x[0] + 3, [(-3, 3)]), [[-2.103803]])
    assert_lists(mmop.roots(residuals, BOX), MINIMA)


def test_with_no_root_x_is_the_nearest_miss():
    result = mmop.roots(lambda x: (x[0] - 1) ** 2 + 2, [(-3, 3)], budget=1_000)
    assert (result.xl.shape, result.success) == ((0, 1), False)
    assert (result.x[0], result.fun) == pytest.approx((1, 4), abs=1e-3)
    assert "no root" in result.message


def test_a_fit_has_the_whole_sum_of_squares():
    result = mmop.least_squares(lambda p, y: p[0] ** 2 - y, [(-5, 5)], args=(np.array([3, 5]),))
    assert_lists(result, [[-2], [2]])
    assert result.funl == pytest.approx([2, 2])


@pytest.mark.parametrize("bounds", [np.array(BOX), Bounds([-6, -6], [6, 6]), Bounds(-6, [6, 6])])
def test_every_form_of_bounds_is_the_same_box(bounds):
    assert_same(
        mmop.minimize(himmelblau, bounds, budget=300), mmop.minimize(himmelblau, BOX, budget=300)
    )


def test_scipys_other_spellings_of_bounds():
    assert_lists(mmop.minimize(himmelblau, Bounds(-6, 6), x0=[0, 0]), MINIMA)
    assert_lists(mmop.minimize(himmelblau, zip([-6, -6], [6, 6], strict=True)), MINIMA)
    with pytest.warns(UserWarning, match="not as SciPy's"):
        assert "No variable is free" in mmop.least_squares(residuals, ([-6, -6], [6, 6])).message


@pytest.mark.parametrize("args", [(2,), 2])
def test_args_reach_fun_and_jac(args):
    result = mmop.minimize(
        lambda x, a: (x[0] - a) ** 2, [(0, 5)], args, jac=lambda x, a: 2 * (x - a)
    )
    assert_lists(result, [[2]])


def test_seeds():
    def run(**keywords):
        return mmop.minimize(himmelblau, BOX, budget=300, **keywords)

    assert_same(run(seed=3), run(rng=np.int64(3)))
    assert run(seed=3).xl.tolist() != run(seed=2**64 - 1).xl.tolist()
    generator = np.random.default_rng(1)
    first, second = run(rng=generator), run(rng=generator)
    assert first.seed != second.seed
    assert_same(first, run(seed=np.random.default_rng(1)))
    assert_same(first, run(seed=first.seed))


@pytest.mark.parametrize("x0", [[1, 2], [[1, 2], [0.1, -6]]])
def test_starting_points_come_first(x0):
    mmop.minimize(fun := Counted(), BOX, x0=x0, budget=20)
    rows = np.atleast_2d(x0).tolist()
    assert [x.tolist() for x in fun.points[: len(rows)]] == rows


def test_kinds_of_variable():
    fun = Counted(lambda x: (x[0] - 2.3) ** 2 + (x[1] + 1.6) ** 2)
    assert_lists(mmop.minimize(fun, BOX, integrality=True, budget=500), [[2, -2]])
    assert (np.array(fun.points) % 1 == 0).all()

    turn = [(0, 2 * math.pi)]
    assert_lists(mmop.maximize(lambda x: math.cos(x[0] - 0.5), turn), [[0.5], [2 * math.pi]])
    assert_lists(mmop.maximize(lambda x: math.cos(x[0] - 0.5), turn, periodic=True), [[0.5]])

    def decades(x):
        return (math.log10(x[0]) + 6) ** 2 * (math.log10(x[0]) + 2) ** 2

    result = mmop.minimize(decades, [(1e-8, 1e2)], log_scale=[1])
    assert sorted(result.xl[:, 0]) == pytest.approx([1e-6, 1e-2], rel=1e-3)


@pytest.mark.parametrize(
    ("solve", "fun", "jac"),
    [(mmop.minimize, himmelblau, gradient), (mmop.roots, residuals, jacobian)],
)
def test_derivatives_are_used(solve, fun, jac):
    def cost(fun, jac):
        def has_all(result):
            return result.converged.sum() == len(MINIMA)

        return sum(solve(fun, BOX, jac=jac, seed=it, callback=has_all).nfev for it in range(10))

    for function, given in [(fun, jac), (lambda x: (fun(x), jac(x)), True)]:
        assert_lists(solve(function, BOX, jac=given), MINIMA)
        assert cost(function, given) < cost(fun, "2-point")


@pytest.mark.parametrize("workers", [1, map])
def test_no_derivative_is_sought_where_there_is_no_value(workers):
    def fun(x):
        return (math.sqrt(x[0]) - 0.1) ** 2 if x[0] > 0 else math.nan

    def jac(x):
        return 1 - 0.1 / math.sqrt(x[0])

    assert_lists(mmop.minimize(fun, [(-1, 1)], jac=jac, budget=500, workers=workers), [[0.01]])


def test_numpy_is_the_only_scientific_package_that_a_run_needs():
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "matplotlib", "pandas", "dask", "distributed"]))
import mmop
limit = {"type": "ineq", "fun": lambda x: x[0] - 1}
print(mmop.minimize(lambda x: x[0], [(0, 2)], constraints=limit, budget=200).x.round(3))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[1.]\n"
