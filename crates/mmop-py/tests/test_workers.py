"""Every kind of worker gives the answer of one thread with the same concurrency."""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import loky
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import mmop
from functions import (
    BOX,
    MINIMA,
    Counted,
    assert_lists,
    assert_same,
    awkward_errors,
    himmelblau,
    is_alive,
    jacobian,
    journalled,
    raise_awkwardly,
    residuals,
)

SPAWN = multiprocessing.get_context("spawn")


def assert_as_alone(workers, concurrency):
    """On a plain problem, and on one with everything else that has to travel."""
    full = {"jac": jacobian, "constraints": LinearConstraint([1, 0], lb=0)}
    for solve, fun, keywords in [(mmop.minimize, himmelblau, {}), (mmop.roots, residuals, full)]:
        result = solve(fun, BOX, budget=80, workers=workers, **keywords)
        assert result.concurrency == concurrency
        assert_same(result, solve(fun, BOX, budget=80, concurrency=concurrency, **keywords))


def test_a_number_of_processes():
    assert_as_alone(2, 2)


def test_all_cores():
    assert mmop.minimize(himmelblau, BOX, budget=1, workers=-1).concurrency == loky.cpu_count()


def test_executors():
    with ThreadPoolExecutor(5) as threads:
        assert_as_alone(threads, 5)
        assert_as_alone(threads.map, 5)
    with ProcessPoolExecutor(2, SPAWN) as processes:
        assert_as_alone(processes, 2)
        assert processes.submit(abs, -1).result() == 1


def test_maps():
    assert_as_alone(map, 1)
    assert_as_alone(lambda function, points: map(function, points), 16)
    with SPAWN.Pool(2) as pool:
        assert_as_alone(pool.map, 2)


def test_processes_take_a_closure_and_end_with_the_call(tmp_path):
    def fun(x, shift):
        (tmp_path / str(os.getpid())).touch()
        return (x[0] - shift) ** 2

    assert_lists(mmop.minimize(fun, [(0, 5)], (2,), workers=2, budget=200), [[2]])
    workers = [int(mark.name) for mark in tmp_path.iterdir()]
    assert os.getpid() not in workers
    assert not any(map(is_alive, workers))


def test_an_exception_in_a_process_keeps_its_type_and_traceback():
    def diverging(x):
        raise FloatingPointError("it diverged")

    with pytest.raises(FloatingPointError, match="it diverged") as caught:
        mmop.minimize(diverging, BOX, workers=2)
    assert "in diverging" in str(caught.value.__cause__)


def assert_awkward_errors_arrive(workers):
    for index, error in enumerate(awkward_errors()):
        with pytest.raises(type(error)) as caught:
            mmop.minimize(raise_awkwardly, BOX, (index,), workers=workers)
        assert (str(caught.value), caught.value.step) == (str(error), 3)
        assert "in raise_awkwardly" in "".join(traceback.format_exception(caught.value))
        assert not caught.value.mmop_result.success


def test_an_exception_that_pickle_cannot_copy_arrives_too():
    assert_awkward_errors_arrive(2)
    with ProcessPoolExecutor(2, SPAWN) as processes:
        assert_awkward_errors_arrive(processes)
    with SPAWN.Pool(2) as pool:
        assert_awkward_errors_arrive(pool.map)


def test_an_exception_of_a_local_class_arrives_with_a_repr_for_what_cannot_travel():
    class Local(Exception):
        def __init__(self, step, lock):
            super().__init__(step, lock)

    def fun(x):
        raise Local(3, threading.Lock())

    with pytest.raises(Local, match=r"\(3, '<unlocked _thread\.lock"):
        mmop.minimize(fun, BOX, workers=2)


def test_a_group_of_exceptions_keeps_its_members():
    def fun(x):
        raise ExceptionGroup("all failed", awkward_errors())

    with pytest.raises(ExceptionGroup, match="all failed") as caught:
        mmop.minimize(fun, BOX, workers=2)
    assert list(map(repr, caught.value.exceptions)) == list(map(repr, awkward_errors()))


def test_an_exception_whose_class_cannot_travel_arrives_as_its_base():
    def fun(x):
        raise type("Local", (OverflowError,), {"lock": threading.Lock()})("it diverged")

    with pytest.raises(OverflowError, match="it diverged") as caught:
        mmop.minimize(fun, BOX, workers=2)
    assert "Local: it diverged" in str(caught.value.__cause__)


@pytest.mark.parametrize("error", [StopIteration(), *awkward_errors()], ids=repr)
def test_within_one_process_the_very_exception_arrives(error):
    with ThreadPoolExecutor(1) as threads:
        for workers in [threads, map]:
            with pytest.raises(type(error)) as caught:
                mmop.minimize(Counted(failing=1, error=error), BOX, workers=workers)
            assert caught.value is error
            assert (error.__cause__, error.__context__) == (None, None)


def test_a_process_that_dies_loses_nothing(tmp_path):
    journal = tmp_path / "run.csv"

    def fun(x):
        return os._exit(1) if journal.stat().st_size > 40_000 else himmelblau(x)

    with pytest.raises(BrokenExecutor) as caught:
        mmop.minimize(fun, BOX, workers=2, budget=2_000, journal=journal)
    assert_lists(caught.value.mmop_result, MINIMA)


def test_what_cannot_travel_is_refused():
    with pytest.raises(TypeError, match=r"workers is 2, .* picklable .*lock"):
        mmop.minimize(lambda x, lock: 0, BOX, (threading.Lock(),), workers=2)


def test_a_callback_stays_on_the_calling_thread():
    threads = set()

    def callback(intermediate_result):
        threads.add(threading.current_thread())
        return intermediate_result.nfev > 100

    with ThreadPoolExecutor(2) as pool:
        result = mmop.minimize(himmelblau, BOX, workers=pool, callback=callback)
    assert threads == {threading.current_thread()}
    assert "the callback stopped the run" in result.message


def test_an_interrupted_run_leaves_no_call_in_the_queue():
    futures = []

    class Idle(Executor):
        def submit(self, *_):
            if len(futures) == 3:
                raise KeyboardInterrupt
            futures.append(Future())
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        mmop.minimize(himmelblau, BOX, workers=Idle())
    assert [future.cancelled() for future in futures] == [True] * 3


def test_rust_releases_the_interpreters_lock():
    fun, go, calls_seen = Counted(), threading.Event(), []

    def first_wakes_the_other(x):
        go.set()
        return fun(x)

    other = threading.Thread(target=lambda: go.wait() and calls_seen.append(len(fun.points)))
    other.start()
    usual = sys.getswitchinterval()
    # Python now never takes the lock from a thread, so only Rust can hand it over.
    sys.setswitchinterval(3_600)
    try:
        mmop.minimize(first_wakes_the_other, BOX, budget=10**7, callback=lambda _: bool(calls_seen))
    finally:
        sys.setswitchinterval(usual)
    other.join()
    assert calls_seen[0] < 10**7


def test_dask(client):
    assert_as_alone(client.get_executor(), 3)
    assert mmop.minimize(himmelblau, BOX, budget=3, workers=client).concurrency == 3
    with pytest.raises(ValueError, match=r"workers returned \[<Future"):
        mmop.minimize(himmelblau, BOX, workers=client.map)


def test_dask_brings_back_any_exception(client):
    assert_awkward_errors_arrive(client)


def test_dask_merges_no_calls(client, tmp_path):
    def slow(x):
        (tmp_path / os.urandom(8).hex()).touch()
        while len(list(tmp_path.iterdir())) < 2:
            threading.Event().wait(0.01)
        return 0

    # Two runs ask for one point, and neither call returns until both have begun.
    def run(_):
        return mmop.minimize(slow, BOX, budget=1, workers=client.get_executor()).nfev

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(run, range(2), timeout=60)) == [1, 1]


class Data:
    """Leaves a mark in a folder each time that it is unpickled."""

    def __init__(self, folder, size):
        self.folder, self.values = folder, np.full(size, 2.0)

    def __setstate__(self, state):
        vars(self).update(state)
        (self.folder / os.urandom(8).hex()).touch()


def test_dask_gets_large_args_once_for_each_worker_and_keeps_none(client, tmp_path):
    def plugins():
        return client.run(lambda dask_worker: sorted(dask_worker.plugins))

    before, args = plugins(), (Data(tmp_path, 100_000),)
    result = mmop.minimize(
        lambda x, data: (x[0] - data.values[0]) ** 2, [(0, 5)], args, workers=client, budget=100
    )
    assert_lists(result, [[2]])
    assert 1 <= len(list(tmp_path.iterdir())) <= 3
    assert plugins() == before


def test_futures_of_dask_in_args_arrive_as_their_values(client):
    centre, limit = client.scatter(np.array([1.0, 2.0])), client.submit(abs, -3)
    result = mmop.minimize(
        lambda x, centre, more: ((x - centre) ** 2).sum() + more["shift"][0],
        BOX,
        (centre, {"shift": [limit]}),
        jac=lambda x, centre, more: 2 * (x - centre),
        constraints={"type": "ineq", "fun": lambda x, limit: x[1] - limit, "args": (limit,)},
        workers=client,
        budget=150,
    )
    assert [*result.x, result.fun] == pytest.approx([1, 3, 4], abs=1e-4)


def test_a_dask_worker_that_is_killed_changes_nothing(client, tmp_path):
    journal, victim = tmp_path / "run.csv", tmp_path / "victim"

    def fun(x):
        if len(journalled(journal)) > 100 and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return himmelblau(x)

    keywords = {"budget": 500, "concurrency": 6}
    result = mmop.minimize(fun, BOX, workers=client.get_executor(), journal=journal, **keywords)
    assert not is_alive(int(victim.read_text()))
    assert_same(result, mmop.minimize(himmelblau, BOX, **keywords))
    assert_lists(result, MINIMA)
    assert np.isfinite(np.loadtxt(journalled(journal), delimiter=",")).all(axis=1).sum() == 500
