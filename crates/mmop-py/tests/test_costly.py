"""Asynchronous workers, known points, and evaluations that the user makes."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import mmop
from functions import BOX, MINIMA, Counted, assert_lists, assert_same, himmelblau, journalled
from functions import gradient as slope
from functions import residuals as equations

DESIGN = np.random.default_rng(0).uniform(-6, 6, (500, 2))


def test_a_slow_call_holds_up_no_other_worker():
    calls, others_are_done = itertools.count(), threading.Event()

    def one_is_slow(x):
        call = next(calls)
        if call == 100:
            others_are_done.set()
        assert call != 20 or others_are_done.wait(120)
        return himmelblau(x)

    with ThreadPoolExecutor(4) as pool:
        result = mmop.minimize(one_is_slow, BOX, budget=1500, workers=pool, asynchronous=True)
    assert_lists(result, MINIMA)
    assert result.nfev == next(calls) == 1500


def test_the_journal_replays_an_asynchronous_run(tmp_path):
    settings = {"budget": 600, "asynchronous": True, "journal": tmp_path / "run.csv"}
    first = mmop.minimize(himmelblau, BOX, workers=2, **settings)
    counted = Counted()
    again = mmop.minimize(counted, BOX, concurrency=2, check_journal=False, **settings)
    assert_same(again, first)
    assert counted.points == []


def test_asynchronous_workers_on_dask(client):
    result = mmop.minimize(himmelblau, BOX, budget=700, workers=client, asynchronous=True)
    assert_lists(result, MINIMA)


@pytest.mark.parametrize("whole_rounds", [{"workers": map}, {"vectorized": True}])
def test_what_takes_whole_rounds_cannot_be_asynchronous(whole_rounds):
    with pytest.raises(ValueError, match=r"asynchronous.*round"):
        mmop.minimize(himmelblau, BOX, asynchronous=True, **whole_rounds)


def test_known_points_cost_nothing_and_lead_the_first_search():
    counted = Counted()
    result = mmop.minimize(counted, BOX, budget=300, known=(DESIGN, himmelblau(DESIGN.T)))
    assert_lists(result, MINIMA)
    assert result.nfev == len(counted.points) == 300
    assert np.median([himmelblau(x) for x in counted.points[:10]]) < 5


def test_wrong_known_values_list_nothing_false():
    wrong = -1000 - np.arange(500.0)
    result = mmop.minimize(himmelblau, BOX, known=(DESIGN, wrong))
    assert_lists(result, MINIMA)
    assert result.fun == himmelblau(result.x)


def test_known_residuals_and_a_frame_by_its_names():
    frame = pandas.DataFrame({"note": 0, "b": DESIGN[:, 1], "a": DESIGN[:, 0]})
    y, bounds = np.transpose(equations(DESIGN.T)), {"a": BOX[0], "b": BOX[1]}
    result = mmop.roots(equations, bounds, budget=200, known=(frame, y))
    assert_lists(result, MINIMA)
    assert_same(result, mmop.roots(equations, bounds, budget=200, known=(DESIGN, y)))


@pytest.mark.parametrize("known", [DESIGN, (DESIGN, [1, 2]), (DESIGN.T, DESIGN[:, 0]), ("a", "b")])
def test_known_points_of_another_shape_are_refused(known):
    with pytest.raises((TypeError, ValueError), match="known"):
        mmop.minimize(himmelblau, BOX, known=known)


def drive(run, fun=himmelblau, calls=None):
    for x in itertools.islice(iter(lambda: [run.ask()], None), calls):
        if x[0] is None:
            break
        run.tell(x[0], fun(x[0]))
    return run.result()


def test_ask_and_tell_in_rounds_is_minimize():
    result = drive(mmop.AskTell(BOX, budget=500, concurrency=1))
    assert_same(result, mmop.minimize(himmelblau, BOX, budget=500))


def test_points_come_back_in_any_order():
    run, out, rng, most = mmop.AskTell(BOX, budget=1500), [], np.random.default_rng(0), 0
    while not run.finished:
        while len(out) < 8 and (x := run.ask()) is not None:
            out.append(x)
        most = max(most, len(out))
        if out:
            x = out.pop(rng.integers(len(out)))
            run.tell(x, himmelblau(x))
    assert (most, out) == (8, [])
    assert_lists(run.result(), MINIMA)


@pytest.mark.parametrize(
    ("keywords", "fun"),
    [
        ({"goal": "maximize"}, lambda x: -himmelblau(x)),
        ({"goal": "roots"}, equations),
        ({"jac": True}, lambda x: (himmelblau(x), slope(x))),
        ({"jac": slope}, himmelblau),
    ],
)
def test_ask_and_tell_takes_each_kind_of_problem(keywords, fun):
    assert_lists(drive(mmop.AskTell(BOX, budget=600, **keywords), fun), MINIMA)


def test_a_result_so_far_leaves_the_run_going():
    run = mmop.AskTell(BOX, budget=600)
    so_far = drive(run, calls=100)
    assert (so_far.nfev, so_far.stop_reason, run.finished) == (100, None, False)
    assert drive(run).nfev == 600


def test_a_new_run_takes_over_the_points_that_were_out(tmp_path):
    journal = tmp_path / "lab.csv"
    with mmop.AskTell(BOX, budget=600, journal=journal) as run:
        drive(run, calls=50)
        out = [run.ask() for _ in range(3)]
    counted, run = Counted(), mmop.AskTell(BOX, budget=600, journal=journal)
    for x in out:
        run.tell(x, himmelblau(x))
    assert_lists(drive(run, counted), MINIMA)
    assert (len(counted.points), len(journalled(journal))) == (600 - 53, 600)


def test_a_refused_value_changes_nothing_and_a_rounded_point_is_known():
    run = mmop.AskTell(BOX, budget=10)
    x = run.ask()
    with pytest.raises(TypeError, match="'high'"):
        run.tell(x, "high")
    with pytest.raises(ValueError, match="length 2"):
        run.tell(x[:1], 1.0)
    with pytest.raises(ValueError, match="ask"):
        run.tell([7, 7], 1.0)
    run.tell(x.round(8), 1.0)
    assert (run.result().nfev, run.result().x.tolist()) == (1, x.tolist())


def test_after_a_restart_a_value_goes_to_its_own_point_and_not_to_one_close_by(tmp_path):
    def begin():
        return mmop.AskTell([(-1, 1)] * 6, budget=900, seed=0, journal=tmp_path / "run.csv")

    with begin() as run:
        out = [run.ask(), run.ask()]
        while abs(out[0] - out[1]).max() > 1e-6:
            for x in out:
                run.tell(x, x @ x)
            out = [run.ask(), run.ask()]
    with begin() as run:
        assert run.ask().tolist() == out[0].tolist()
        for x in reversed(out):
            run.tell(x, x @ x)
    lines = pandas.read_csv(tmp_path / "run.csv", comment="#", float_precision="round_trip")
    assert lines["value"].tolist()[-2:] == [x @ x for x in reversed(out)]
    assert lines.iloc[-1, :6].tolist() == out[0].tolist()


def test_after_a_restart_residuals_of_another_count_are_refused_and_change_nothing(tmp_path):
    def begin():
        return mmop.AskTell(BOX, goal="least_squares", seed=0, journal=tmp_path / "run.csv")

    with begin() as run:
        run.tell(run.ask(), [1, 2, 3])
    with begin() as run:
        x = run.ask()
        with pytest.raises(ValueError, match="residuals"):
            run.tell(x, [1, 2])
        run.tell(x, [1, 2, 3])
        assert run.result().nfev == 2
