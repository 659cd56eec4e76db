"""A journal serves only the problem that wrote it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import mmop
from functions import BOX, Counted, assert_same, gradient, himmelblau


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.csv"


def parabola(x, centre=1):
    return (x[0] - centre) ** 2


def limit(upper):
    return NonlinearConstraint(lambda x: x[0], -np.inf, upper)


@pytest.mark.parametrize("budget", [200, 400])
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ({"args": (1,)}, {"args": (3,)}, "its arguments or its data have changed"),
        ({}, {"fun": lambda x: max(parabola(x), 0.01)}, "the value was .* and is now 0.01"),
        ({}, {"args": (3,), "vectorized": True}, "the function"),
        ({}, {"args": (3,), "workers": 2}, "the function"),
        ({}, {"args": (3,), "seed": 1, "method": "dfss"}, "the function"),
        ({"constraints": limit(2)}, {"constraints": limit(0)}, "or its limit has changed"),
        ({"jac": lambda x: x - 1}, {"jac": lambda x: 2 * (x - 1)}, "the gradient or Jacobian"),
        ({}, {"jac": lambda x: 2 * (x - 1)}, "this one gives constraints or derivatives"),
        ({}, {"periodic": True}, "its periodic variables"),
        ({}, {"integrality": True}, "its integer variables"),
    ],
)
def test_a_change_is_refused_by_name(journal, old, new, cause, budget):
    usual = {"fun": parabola, "bounds": [(-5, 5)], "journal": journal}
    mmop.minimize(**usual | old, budget=200)
    before = journal.read_bytes()
    with pytest.raises(ValueError, match=cause):
        mmop.minimize(**usual | new, budget=budget)
    assert journal.read_bytes() == before


def test_one_changed_number_in_the_data_of_a_fit_is_noticed(journal):
    t = np.linspace(0, 1, 500)
    y = 2 * t
    mmop.least_squares(lambda p: p * t - y, [(0, 5)], budget=100, journal=journal)
    y[77] += 1e-6
    with pytest.raises(ValueError, match="a residual was"):
        mmop.least_squares(lambda p: p * t - y, [(0, 5)], budget=100, journal=journal)


@pytest.mark.parametrize("keywords", [{}, {"jac": gradient}, {"concurrency": 2}], ids=list)
def test_a_rerun_makes_a_few_calls_and_says_what_it_replayed(journal, keywords):
    keywords = {"budget": 300, "journal": journal, **keywords}
    first = mmop.minimize(himmelblau, BOX, **keywords)
    assert first.replayed == 0
    assert "journal" not in str(first)

    with ThreadPoolExecutor(1) as thread:
        workers = thread if "concurrency" in keywords else None
        again = mmop.minimize(fun := Counted(), BOX, workers=workers, **keywords)
    assert_same(again, first)
    assert 1 <= len(fun.points) <= 4
    assert again.replayed == 300
    assert "300 values were replayed from the journal." in str(again)

    assert_same(mmop.minimize(fun := Counted(), BOX, check_journal=False, **keywords), first)
    assert not fun.points


@pytest.mark.parametrize("seed", range(10))
def test_noise_is_told_from_a_change(journal, seed):
    normal = np.random.default_rng(seed).normal

    def run(centre):
        def misfit(x):
            return x - centre + normal(0, 0.01, 200)

        return mmop.least_squares(misfit, [(-5, 5)], budget=200, journal=journal)

    first = run(1)
    assert_same(run(1), first)
    with pytest.raises(ValueError, match="have changed"):
        run(1.5)
