"""Bad input is named, with its value and what is allowed."""

import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import mmop
from functions import BOX, Counted, himmelblau, residuals

REFUSALS = [
    ({"fun": 3}, TypeError, "fun is 3, but must be a function"),
    ({"bounds": None}, ValueError, "bounds is None, but must be a finite"),
    ({"bounds": [(0, None)]}, ValueError, r"bounds is \[\(0, None\)\].* None is no bound"),
    (
        {"bounds": [(0, 1), (0, math.inf)]},
        ValueError,
        "bounds: the upper bound of variable 1 is inf, but must be finite",
    ),
    ({"bounds": Bounds()}, ValueError, "bounds: the lower bound of variable 0 is -inf"),
    ({"bounds": [(math.nan, 1)]}, ValueError, "bounds: .* is NaN"),
    ({"bounds": [(2, 1)]}, ValueError, "bounds: .* is 2.0, but must be at most"),
    ({"bounds": [(-1e308, 1e308)]}, ValueError, "bounds: .* too far apart"),
    ({"bounds": []}, ValueError, r"bounds is \[\]"),
    ({"bounds": np.empty((0, 2))}, ValueError, "bounds: the number of variables is 0"),
    ({"bounds": [(0, 1)] * 1001}, ValueError, "bounds: .* is 1001, but must be from 1 to 1000"),
    ({"bounds": [0.5, 0.5]}, ValueError, "A starting point goes in x0"),
    ({"bounds": ([0] * 3, [1] * 3)}, ValueError, r"pass zip\(lb, ub\)"),
    ({"bounds": ([1, 0], [5, 10])}, ValueError, r"is \(\[1, 0\], .* pass zip\(lb, ub\)"),
    ({"bounds": iter([(0, None)])}, ValueError, r"is \[\(0, None\)\], .* None is no bound"),
    ({"bounds": Bounds([0, None], 1)}, ValueError, "bounds is Bounds.* None is no bound"),
    ({"bounds": [(0, 1), (2,)]}, ValueError, r"bounds is \[\(0, 1\), \(2,\)\], .*5\)\]$"),
    ({"bounds": {(0, 1)}}, ValueError, r"bounds is {\(0, 1\)}, .*5\)\]$"),
    ({"budget": 0}, ValueError, "budget is 0, but must be a whole number from 1"),
    ({"unseen": 5}, ValueError, "unseen is 5, but must be a number from 0 to 1"),
    ({"unseen": math.nan}, ValueError, "unseen is nan"),
    ({"unseen": "5%"}, TypeError, "unseen is '5%'"),
    ({"unseen": True}, TypeError, "unseen is True"),
    ({"unseen": 0.1, "method": "gso"}, ValueError, "unseen is 0.1, but must be left out with gso"),
    ({"budget": 2.5}, ValueError, "budget is 2.5"),
    ({"budget": math.inf}, ValueError, "budget is inf"),
    ({"budget": 2**64}, ValueError, "budget is 18446744073709551616"),
    ({"budget": "9"}, TypeError, "budget is '9'"),
    ({"seed": -1}, ValueError, "seed is -1, but must be a whole number from 0"),
    ({"rng": "a"}, TypeError, "rng is 'a', but must be a whole number or a numpy"),
    ({"seed": 1, "rng": 2}, TypeError, "rng is 2, but must be left out when seed is given"),
    ({"method": "BFGS"}, ValueError, "method is 'BFGS', but must be one of 'hill-valley', 'dfss'"),
    ({"options": {"maxiter": 3}}, ValueError, "options is .* hill-valley has no parameters"),
    ({"method": "dfss", "options": {"rho": 2}}, ValueError, "rho is 2.0, but must be from 0 to 1"),
    ({"method": "dfss", "options": {"roh": 0}}, ValueError, "options .* `roh`, expected .*`rho`"),
    ({"method": "dfss", "options": {"rho": math.nan}}, ValueError, "options is .*nan.* finite"),
    (
        {"method": "gso", "options": {"population": "a"}},
        ValueError,
        'options is {"population": "a"}',
    ),
    ({"method": "gso", "options": [1]}, TypeError, r"options is \[1\], but must be a dict"),
    ({"method": "gso", "only_best": True}, ValueError, "only_best is True, .* hill-valley"),
    ({"only_best": "no"}, TypeError, "only_best is 'no', but must be True or False"),
    ({"x0": [1, 2, 3]}, ValueError, r"x0 is \[1, 2, 3\], but must be one point of length 2"),
    ({"x0": [[0, 0], [1, 7]]}, ValueError, "x0: .* is 7.0, but must be from -6.0 to 6.0"),
    ({"jac": "exact"}, TypeError, "jac is 'exact', but must be a function"),
    ({"constraints": len}, TypeError, "constraints is .* must be a NonlinearConstraint"),
    ({"constraints": [{"type": "le", "fun": len}]}, ValueError, r'constraints\[0\] is .*"ineq"'),
    ({"constraints": {"type": "eq"}}, TypeError, "the fun of constraints is None"),
    ({"constraints": LinearConstraint([1, 2, 3])}, ValueError, "each of the 2 variables"),
    ({"constraints": NonlinearConstraint(len, 1, 0)}, ValueError, r"is \(1, 0\), .* lb <= ub"),
    ({"constraints": NonlinearConstraint(len, [0] * 2, [1] * 3)}, ValueError, "of one length"),
    ({"constraints": LinearConstraint([1, 2], keep_feasible=True)}, ValueError, "keep_feasible"),
    ({"integrality": [True] * 3}, ValueError, "integrality is .* each of the 2 variables"),
    ({"integrality": True, "bounds": [(0.2, 0.8)]}, ValueError, "integrality: "),
    ({"periodic": [0, 2]}, ValueError, r"periodic is \[0, 2\], but must be one boolean"),
    ({"log_scale": True}, ValueError, "log_scale: .* is -6.0, but must be above 0"),
    ({"workers": 0}, ValueError, "workers is 0, but must be from 1 to 1024"),
    ({"workers": "all"}, TypeError, "workers is 'all'"),
    ({"workers": 2, "vectorized": True}, ValueError, "workers is 2, but must be 1 when vectorized"),
    ({"workers": lambda f, points: []}, ValueError, r"workers returned \[\] for \d+ points"),
    ({"concurrency": 5000}, ValueError, "concurrency is 5000, .* from 1 to 4096"),
    ({"callback": 1}, TypeError, "callback is 1, but must be a function"),
    (
        {"callback": lambda xk, convergence: False},
        TypeError,
        r"callback takes \(xk, convergence\), but must take one argument",
    ),
    ({"callback": lambda: False}, TypeError, r"callback takes \(\), but"),
    ({"callback": lambda x, intermediate_result: False}, TypeError, r"callback takes \(x, inter"),
    ({"time_limit": -1}, ValueError, "time_limit is -1, but must be a number of seconds"),
    ({"time_limit": math.nan}, ValueError, "time_limit is nan"),
    ({"journal": 3}, TypeError, "journal is 3, but must be the path of a file"),
    ({"maxiter": 9}, TypeError, r"minimize\(\) got maxiter=9, but its keywords are args, budget"),
]


@pytest.mark.parametrize(("keywords", "kind", "message"), REFUSALS, ids=[it[2] for it in REFUSALS])
def test_a_bad_argument_is_refused_before_any_call(keywords, kind, message):
    fun = Counted()
    with pytest.raises(kind, match=message):
        mmop.minimize(**{"fun": fun, "bounds": BOX, **keywords})
    assert not fun.points


@pytest.mark.parametrize(
    ("solve", "fun", "keywords", "message"),
    [
        (
            mmop.minimize,
            himmelblau,
            {"jac": lambda x: [1, 2, 3]},
            r"jac returned \[1, 2, 3\].*\(2,\)",
        ),
        (mmop.minimize, himmelblau, {"jac": True}, "as a pair, since jac is True"),
        (mmop.minimize, np.sum, {"vectorized": True, "concurrency": 4}, r"x of shape \(2, 4\)"),
        (
            mmop.roots,
            residuals,
            {"jac": lambda x: [1, 2]},
            "rows of the Jacobian is 1, but must be 2",
        ),
        (mmop.roots, lambda x: [], {}, "the number of residuals is 0"),
        (mmop.roots, lambda x: np.eye(2), {}, r"of shape \(2, 2\),.* shape \(m,\)"),
        (mmop.roots, lambda x: [1] * (2 + (x[0] > 0)), {}, "as at the first point"),
        (
            mmop.minimize,
            himmelblau,
            {"constraints": NonlinearConstraint(np.sum, [0, 0], 1)},
            r"constraints returned .* shape \(2,\)",
        ),
    ],
)
def test_an_answer_of_the_wrong_shape_ends_the_run(solve, fun, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        solve(fun, BOX, **keywords)
    assert not caught.value.mmop_result.success


def test_a_journal_of_another_problem_is_refused_and_left_alone(tmp_path):
    journal = tmp_path / "run.csv"
    mmop.minimize(himmelblau, BOX, budget=5, journal=journal)
    before = journal.read_bytes()
    with pytest.raises(ValueError, match=r"the journal .*run\.csv cannot be used"):
        mmop.maximize(himmelblau, BOX, journal=journal)
    assert journal.read_bytes() == before
    with pytest.raises(FileNotFoundError, match="the journal"):
        mmop.minimize(himmelblau, BOX, journal=tmp_path / "missing" / "run.csv")


ODDITIES = [
    *(None, True, -1, 0, 10**400, 0.5, math.nan, math.inf, 1j, "", "\ud800", b"", object()),
    *(
        [],
        [[]],
        [None],
        [[1], [1, 2]],
        {},
        {1: 2},
        {"a"},
        np.zeros((2, 2, 2)),
        np.array([True] * 2),
    ),
]


@pytest.mark.parametrize(
    "name", [it for it in mmop._solve.Keywords.__annotations__ if it != "journal"] + ["bounds"]
)
def test_any_value_is_either_taken_or_refused_by_name(name):
    refusals = []
    for value in ODDITIES:
        if (name, value if isinstance(value, int) else None) == ("workers", -1):
            continue
        try:
            mmop.minimize(**{"fun": himmelblau, "bounds": BOX, "budget": 3, name: value})
        except (ValueError, TypeError) as error:
            refusals.append(str(error))
    assert len(refusals) > len(ODDITIES) / 2
    assert [message for message in refusals if name not in message] == []
