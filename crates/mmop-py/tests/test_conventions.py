"""What SciPy's users expect of arrays, values, constraints and callbacks."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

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


def test_each_call_may_keep_its_array():
    mmop.minimize(fun := Counted(), BOX, budget=50)
    assert len({x.tobytes() for x in fun.points}) > 40
    assert all(x.dtype == float and x.shape == (2,) for x in fun.points)


def test_each_call_may_change_its_array():
    def spoiling(function):
        def call(x):
            value = function(x)
            x[:] = math.nan
            return value

        return call

    def run(wrap):
        limit = {"type": "ineq", "fun": wrap(lambda x: x[0] + 3), "jac": wrap(lambda x: [1, 0])}
        return mmop.minimize(
            wrap(himmelblau), BOX, jac=wrap(gradient), constraints=[limit] * 2, budget=500
        )

    assert_same(run(spoiling), run(lambda function: function))


def test_a_function_may_return_one_buffer_every_time():
    buffer = np.empty(2)

    def fun(x):
        buffer[:] = residuals(x)
        return buffer

    assert_lists(mmop.roots(fun, BOX, workers=map, concurrency=8), MINIMA)


@pytest.mark.parametrize(
    "value",
    [
        3,
        np.float32(3),
        np.int8(3),
        np.array(3.0),
        np.array([3]),
        np.array([[3.0]]),
        [3],
        Fraction(3),
    ],
    ids=repr,
)
def test_any_one_real_number_is_a_value(value):
    assert mmop.minimize(lambda x: value, BOX, budget=3).fun == 3


def test_a_masked_value_is_invalid():
    assert math.isnan(mmop.minimize(lambda x: np.ma.masked, BOX, budget=3).fun)


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        (None, TypeError),
        (1j, TypeError),
        (np.complex128(1), TypeError),
        ("3", TypeError),
        ([None], TypeError),
        (np.array([1.0, 2.0]), ValueError),
        ([], ValueError),
    ],
    ids=repr,
)
def test_any_other_value_is_named_with_its_point(value, kind):
    def fun(x):
        x[:] = 0
        return value

    with pytest.raises(kind) as caught:
        mmop.minimize(fun, BOX, x0=[1.5, -2])
    assert str(caught.value).startswith(f"fun returned {value!r}")
    assert "at x = [1.5, -2.0], but must return one real number" in str(caught.value)


def test_one_nan_marks_a_failure_of_many_residuals_or_constraints():
    result = mmop.roots(lambda x: residuals(x) if x[0] > 0 else math.nan, BOX)
    assert_lists(result, [MINIMA[0], MINIMA[3]])
    limit = NonlinearConstraint(lambda x: x if x[0] > 0 else math.nan, [-7, -7], [7, 7])
    assert mmop.minimize(himmelblau, BOX, constraints=limit, budget=500).xl[:, 0].min() > 0


def bowl(x):
    return x[0] ** 2 + x[1] ** 2


WAYS = pytest.mark.parametrize(
    "way", [{}, {"workers": map}, {"vectorized": True, "concurrency": 3}], ids=str
)


@WAYS
@pytest.mark.parametrize("mark", [math.nan, math.inf])
@pytest.mark.parametrize(("solve", "fun"), [(mmop.minimize, himmelblau), (mmop.roots, residuals)])
def test_one_nan_serves_for_all_derivatives(solve, fun, mark, way):
    assert_lists(solve(fun, BOX, jac=lambda x: mark, budget=1_500, **way), MINIMA)
    assert_lists(solve(lambda x: (fun(x), mark), BOX, jac=True, budget=1_500, **way), MINIMA)


@WAYS
@pytest.mark.parametrize("variables", [1, 2])
def test_one_nan_serves_for_all_derivatives_of_a_constraint(variables, way):
    limits = [
        NonlinearConstraint(lambda x: [x[0], 2 * x[0]], 2, 9, jac=lambda x: math.nan),
        LinearConstraint(np.eye(variables), 1),
    ]
    keywords = {"jac": lambda x: 2 * x, "constraints": limits, "budget": 500, **way}
    result = mmop.minimize(lambda x: (x * x).sum(axis=0), BOX[:variables], **keywords)
    assert_lists(result, [(2, 1)[:variables]])


@pytest.mark.parametrize("workers", [None, map])
@pytest.mark.parametrize(
    ("solve", "fun", "jac", "worst"),
    [
        (mmop.minimize, himmelblau, gradient, math.inf),
        (mmop.maximize, lambda x: -himmelblau(x), lambda x: -np.array(gradient(x)), -math.inf),
        (mmop.roots, residuals, jacobian, -math.inf),
        (mmop.least_squares, residuals, jacobian, [0, math.inf]),
    ],
)
def test_the_worst_infinity_is_like_nan(solve, fun, jac, worst, workers):
    def run(fun, failure, jac):
        return solve(
            lambda x: fun(x) if x[0] > 0 else failure, BOX, jac=jac, budget=600, workers=workers
        )

    result = run(fun, worst, counted := Counted(jac))
    assert min(x[0] for x in counted.points) > 0
    assert_same(result, run(fun, math.nan, jac))
    for failure in [(worst, None), math.nan]:
        paired = run(lambda x: (fun(x), jac(x)), failure, True)
        assert_lists(paired, result.xl)


@pytest.mark.parametrize("limits", [(-7, 7), ([-7, -7], [7, 7]), ([1, -7], [1, 7])], ids=str)
def test_a_constraint_that_is_infinitely_broken_is_like_nan(limits):
    def run(failure, jac):
        limit = NonlinearConstraint(
            lambda x: x if x[0] > 0 else failure, *limits, lambda x: np.eye(2)
        )
        return mmop.minimize(himmelblau, BOX, jac=jac, constraints=limit, budget=600)

    assert_same(run(math.inf, counted := Counted(gradient)), run(math.nan, gradient))
    assert min(x[0] for x in counted.points) > 0


def test_the_best_infinity_is_a_value():
    result = mmop.maximize(lambda x: (math.inf, None), BOX, jac=True, budget=5)
    assert result.fun == math.inf


@pytest.mark.parametrize("inner", [math.nan, [1, 2, 3]], ids=str)
def test_a_run_within_jac_leaves_the_outer_run_alone(inner):
    def nesting(x):
        mmop.roots(lambda y: inner, [(0, 1)], budget=2)
        return gradient(x)

    limit = NonlinearConstraint(lambda x: x[0], 0, 9, lambda x: [1, 0] if x[1] > 0 else math.nan)
    keywords = {"constraints": limit, "budget": 200}
    assert_same(
        mmop.minimize(himmelblau, BOX, jac=nesting, **keywords),
        mmop.minimize(himmelblau, BOX, jac=gradient, **keywords),
    )


@pytest.mark.parametrize("args", [(3, 1), [3, 1], np.array([3, 1]), range(3, 0, -2), 2], ids=repr)
def test_the_args_of_a_constraint_are_unpacked(args):
    limit = {"type": "ineq", "fun": lambda x, a, b=0: x[0] - a + b, "args": args}
    assert_lists(mmop.minimize(bowl, BOX, constraints=limit, budget=500), [(2, 0)])


@pytest.mark.parametrize(
    "bounds",
    [
        ([0, 1], [5, 10]),
        ((0, 1), (5, 10)),
        [[0, 1], [5, 10]],
        [np.array([0, 1]), np.array([5, 10])],
        [(0, 1), (5, 10)],
        np.array([(0, 1), (5, 10)]),
    ],
    ids=repr,
)
def test_bounds_that_may_be_scipys_lb_and_ub_give_a_warning(bounds):
    both = r"\[\(0.0, 1.0\), \(5.0, 10.0\)\] .* zip\(lb, ub\) for \[\(0.0, 5.0\), \(1.0, 10.0\)\]"
    with pytest.warns(UserWarning, match=both) as caught:
        result = mmop.least_squares(lambda p: p - [3, 7], bounds, budget=500)
    assert [it.filename for it in caught] == [__file__]
    assert_lists(result, [(1, 7)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (iter([(0, 1), (5, 10)]), (1, 7)),
        (zip([0, 1], [5, 10], strict=True), (3, 7)),
        (Bounds([0, 1], [5, 10]), (3, 7)),
        (([0, 5], [5, 10]), (3, 7)),
        (([0, 5], [0, 10]), (3, 7)),
        ((pair for pair in [[0, 1], [5, 10]]), (1, 7)),
        ({"a": (0, 1), "b": (5, 10)}.values(), (1, 7)),
    ],
)
def test_bounds_with_one_reading_give_none(bounds, expected):
    assert_lists(mmop.least_squares(lambda p: p - [3, 7], bounds, budget=500), [expected])


@pytest.mark.parametrize("jac", [None, lambda x: 2 * x])
@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ({"type": "ineq", "fun": lambda x: x[0] - 1}, [(1, 0)]),
        ({"type": "ineq", "fun": lambda x: 1 - x[0]}, [(0, 0)]),
        (
            {"type": "eq", "fun": lambda x, a: a - x[0], "args": (1,), "jac": lambda x, a: [-1, 0]},
            [(1, 0)],
        ),
        (NonlinearConstraint(lambda x: x[0] * x[1], 1, np.inf), [(1, 1), (-1, -1)]),
        (
            NonlinearConstraint(lambda x: x[0] * x[1], -np.inf, -1, lambda x: x[::-1]),
            [(1, -1), (-1, 1)],
        ),
        (NonlinearConstraint(lambda x: x, 1, 2), [(1, 1)]),
        (NonlinearConstraint(lambda x: x, [2, -3], [2, -1], lambda x: np.eye(2)), [(2, -1)]),
        (LinearConstraint([1, 1], 2, 2), [(1, 1)]),
        (LinearConstraint(sparse.eye_array(2), [1, -np.inf], [np.inf, -2]), [(1, -2)]),
        ([LinearConstraint([1, 0], 3, 3), LinearConstraint([0, 1], lb=1)], [(3, 1)]),
        (LinearConstraint([1, 0]), [(0, 0)]),
        ((), [(0, 0)]),
    ],
)
def test_constraints_have_scipys_signs(constraints, expected, jac):
    assert_lists(mmop.minimize(bowl, BOX, constraints=constraints, jac=jac, budget=1_500), expected)


def test_with_nothing_feasible_x_is_the_nearest_miss():
    result = mmop.minimize(bowl, BOX, constraints=LinearConstraint([1, 0], lb=7), budget=500)
    assert (result.xl.shape, result.success) == ((0, 2), False)
    assert result.x[0] == pytest.approx(6)
    assert "no feasible point" in result.message


@pytest.mark.parametrize("concurrency", [None, 2, 8])
@pytest.mark.parametrize(
    ("solve", "fun", "keywords"),
    [
        (mmop.minimize, himmelblau, {}),
        (mmop.minimize, lambda x: (himmelblau(x), gradient(x)), {"jac": True}),
        (mmop.roots, residuals, {"jac": jacobian}),
        (
            mmop.minimize,
            himmelblau,
            {"jac": gradient, "constraints": LinearConstraint(np.eye(2), [0, -9], [9, 1])},
        ),
        (
            mmop.least_squares,
            residuals,
            {"constraints": {"type": "eq", "fun": lambda x: x[0] - x[1]}},
        ),
    ],
)
def test_a_vectorized_function_gets_columns(solve, fun, keywords, concurrency):
    keywords = {**keywords, "budget": 600, "concurrency": concurrency}
    result = solve(columns := Counted(fun), BOX, vectorized=True, **keywords)
    assert_same(result, solve(fun, BOX, **keywords))
    assert {(x.ndim, len(x)) for x in columns.points} == {(2, 2)}
    assert sum(x.shape[1] for x in columns.points) == result.nfev
    if concurrency:
        assert max(x.shape[1] for x in columns.points) == concurrency


def test_a_callback_sees_the_result_so_far():
    seen = []

    def callback(*, intermediate_result):
        seen.append(intermediate_result)

    result = mmop.minimize(himmelblau, BOX, budget=500, callback=callback)
    assert_same(result, mmop.minimize(himmelblau, BOX, budget=500))
    assert [it.nfev for it in seen] == sorted(it.nfev for it in seen)
    assert {len(it.xl) for it in seen} >= {1, 4}
    assert seen[-1].fun == himmelblau(seen[-1].x)


def test_an_older_callback_gets_the_best_point():
    seen = []
    mmop.minimize(himmelblau, BOX, budget=500, callback=lambda xk: seen.append(xk))
    assert all(np.isfinite(xk).all() for xk in seen)
    assert himmelblau(seen[-1]) < 1e-8


def test_a_callback_may_have_further_parameters_with_defaults():
    result = mmop.minimize(himmelblau, BOX, callback=lambda xk, convergence=0: xk.shape == (2,))
    assert "the callback stopped the run" in result.message


def raising(intermediate_result):
    if intermediate_result.converged.sum() >= 2:
        raise StopIteration


@pytest.mark.parametrize("callback", [raising, lambda result: result.converged.sum() >= 2])
def test_a_callback_can_stop_the_run(callback):
    result = mmop.minimize(himmelblau, BOX, callback=callback)
    assert (result.converged.sum(), result.success) == (2, False)
    assert "the callback stopped the run" in result.message


def test_progress_shows_a_bar(capsys):
    mmop.minimize(himmelblau, BOX, budget=700, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "700/700" in printed.err
    assert "found 4" in printed.err
