"""Input that SciPy reads in another way is taken, or gives a warning."""

import collections
import functools

import numpy as np
import pytest

import mmop
from functions import BOX, Counted, assert_lists, himmelblau, residuals

pytestmark = pytest.mark.filterwarnings("error")


def warned(words, solve, *args, **keywords):
    with pytest.warns(UserWarning, match=words) as caught:
        result = solve(*args, **keywords)
    assert [it.filename for it in caught] == [__file__]
    return result


@pytest.mark.parametrize("solve", [mmop.minimize, mmop.maximize, mmop.roots])
@pytest.mark.parametrize(
    "bounds",
    [
        ([-6, -6], [6, 6]),
        [(-6, -6), (6, 6)],
        np.array([[0, 0], [5, 10]]),
        ([0, 1], [5, 10]),
        [np.array([0, 1]), np.array([5, 10])],
    ],
    ids=repr,
)
def test_bounds_that_look_like_lb_and_ub_stay_pairs_with_a_warning(solve, bounds):
    warned(r"zip\(lb, ub\)", solve, fun := Counted(), bounds, budget=20)
    assert max(x[0] for x in fun.points) <= bounds[0][1]


@pytest.mark.parametrize(
    "kind", [list, tuple, np.array, lambda pairs: [list(it) for it in pairs], iter]
)
def test_the_usual_pairs_of_minimize_give_no_warning(kind):
    result = mmop.minimize(lambda x: x @ x, kind([(0, 1), (5, 10)]), budget=300)
    assert_lists(result, [(0, 5)])


@pytest.mark.parametrize(
    ("fun", "args", "centre"),
    [
        (lambda x, a, b: (x[0] - a - b) ** 2, [1, 2], 3),
        (lambda x, a, b: (x[0] - a - b) ** 2, np.array([1, 2]), 3),
        (lambda x: (x[0] - 1) ** 2, None, 1),
        (lambda x: (x[0] - 1) ** 2, [], 1),
        (lambda x, data: (x[0] - sum(data)) ** 2, [1, 2], 3),
        (lambda x, data: (x[0] - len(data)) ** 2, [], 0),
        (lambda x, data: (x[0] - (data is None)) ** 2, None, 1),
        (lambda x, data, b=0: (x[0] - data.sum()) ** 2, np.array([1, 2]), 3),
    ],
)
def test_args_are_read_as_the_function_can_take_them(fun, args, centre):
    result = mmop.minimize(fun, [(-5, 5)], args, budget=200)
    assert_lists(result, [[centre]])


@pytest.mark.parametrize("args", [[1, 2], [1], [], None], ids=repr)
def test_args_that_fit_either_way_stay_one_argument_with_a_warning(args):
    seen = []

    def fun(x, a=0, b=0):
        seen.append(a)
        return 0

    warned("gets as one argument", mmop.minimize, fun, BOX, args, budget=1)
    assert seen == [args]


def test_a_decorator_that_supplies_an_argument_still_gets_one():
    def inner(x, data, shift):
        return (x[0] - sum(data) - shift) ** 2

    fun = functools.wraps(inner)(lambda x, data: inner(x, data, 1))
    assert_lists(warned("one argument", mmop.minimize, fun, [(0, 5)], [1, 2], budget=200), [[4]])


@pytest.mark.parametrize("solve", [mmop.roots, mmop.least_squares])
@pytest.mark.parametrize("bounds", [BOX, [(0, 1), (0, 1)]], ids=["a zero", "none"])
def test_a_result_has_the_residuals_at_x(solve, bounds):
    seen = []
    result = solve(residuals, bounds, budget=300, callback=lambda result: seen.append(result))
    for it in [result, seen[-1]]:
        assert it.residuals.tolist() == residuals(it.x)
        assert it.fun == himmelblau(it.x)


def test_a_result_of_values_has_no_residuals():
    assert mmop.minimize(himmelblau, BOX, budget=9).residuals is None
    assert mmop.roots(lambda x: np.nan, BOX, budget=9).residuals is None


@pytest.mark.parametrize("history", [[], collections.deque()], ids=repr)
def test_a_callback_that_may_expect_x_gets_the_result_with_a_warning(history):
    for callback in [history.append, lambda params: history.append(params)]:
        warned(
            "Name its parameter xk", mmop.minimize, himmelblau, BOX, budget=99, callback=callback
        )
    assert {type(it) for it in history} == {mmop.Result}


def annotated(state: mmop.Result):
    return state.nfev > 0


@pytest.mark.parametrize("callback", [annotated, lambda res: res.nfev > 0, lambda _: True])
def test_a_callback_that_shows_what_it_expects_gives_no_warning(callback):
    assert "callback stopped" in mmop.minimize(himmelblau, BOX, callback=callback).message


@pytest.mark.parametrize("name", ["seed", "rng"])
@pytest.mark.parametrize(
    "kind", [np.random.RandomState, np.random.SeedSequence, np.random.PCG64, lambda n: [n, 7]]
)
def test_numpys_sources_of_randomness_are_seeds(name, kind):
    seeds = [mmop.minimize(himmelblau, BOX, budget=1, **{name: kind(n)}).seed for n in (0, 0, 1)]
    assert seeds[0] == seeds[1] != seeds[2]


@pytest.mark.parametrize(
    ("bounds", "x0", "start"),
    [
        (BOX, [6 + 1e-12, -6.1], [6, -6]),
        ([(0.3, 0.3), (0, 1)], [0.1 + 0.2, -1e-9], [0.3, 0]),
    ],
)
def test_a_start_just_outside_the_bounds_is_moved_onto_them(bounds, x0, start):
    assert mmop.minimize(himmelblau, bounds, x0=x0, budget=1).x.tolist() == start
