"""A run on a pool ends when it should, and begins no call after that."""

import contextlib
import multiprocessing
import os
import threading
import time
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import pytest
from distributed import KilledWorker

import mmop
from functions import BOX, gradient, himmelblau, journalled, wait_until

SPAWN = multiprocessing.get_context("spawn")
STARTS = [[x / 8, 0] for x in range(32)]


class Unsized(Executor):
    """Hides the size of a pool, so that a whole round is queued on it."""

    def __init__(self, pool):
        self.submit = pool.submit


@pytest.fixture(params=["threads", "processes", "unsized threads", "unsized processes", "dask"])
def one_worker(request):
    if request.param == "dask":
        yield request.getfixturevalue("small_client")
        return
    is_threads = "threads" in request.param
    with ThreadPoolExecutor(1) if is_threads else ProcessPoolExecutor(1, SPAWN) as pool:
        # The worker imports this module now, and not on a test's time.
        pool.submit(marks, "none").result()
        yield Unsized(pool) if "unsized" in request.param else pool


def marks(folder):
    return os.listdir(folder) if os.path.isdir(folder) else []


def mark(folder):
    (folder / os.urandom(8).hex()).touch()
    return len(marks(folder))


def lasting_until(x, folder, end):
    mark(folder)
    time.sleep(max(0, end - time.time()))
    return himmelblau(x)


def test_no_call_begins_after_the_time_limit_and_the_one_under_way_counts(one_worker, tmp_path):
    args = (tmp_path, time.time() + 5)
    result = mmop.minimize(
        lasting_until, BOX, args, workers=one_worker, concurrency=16, time_limit=4
    )
    assert (len(marks(tmp_path)), result.nfev) == (1, 1)
    assert result.fun == himmelblau(result.x)
    assert "the time limit was reached" in result.message


def test_an_evaluation_that_began_in_time_gets_its_derivatives(tmp_path):
    journal, values, slopes = tmp_path / "run.csv", [], []

    def fun(x):
        values.append(x)
        return himmelblau(x)

    def jac(x):
        slopes.append(x)
        time.sleep(2 if len(slopes) == 1 else 0)
        return gradient(x)

    with ThreadPoolExecutor(1) as pool:
        keywords = {"workers": Unsized(pool), "concurrency": 8, "time_limit": 1.5}
        result = mmop.minimize(fun, BOX, jac=jac, journal=journal, **keywords)
    assert len(slopes) > 1
    assert len(journalled(journal)) == len(values) == result.nfev


def test_the_time_limit_ends_a_run_on_a_cluster_without_workers(small_client):
    small_client.cluster.scale(0)
    wait_until(lambda: not small_client.nthreads())
    result = mmop.minimize(himmelblau, BOX, workers=small_client, time_limit=0.5)
    assert (result.nfev, result.success) == (0, False)
    assert "the time limit was reached" in result.message


def failing_first(x, folder):
    if mark(folder) == 1:
        raise FloatingPointError("it diverged")
    time.sleep(1)
    return himmelblau(x)


def test_a_failure_cancels_the_queue(one_worker, tmp_path):
    with pytest.raises(FloatingPointError) as caught:
        mmop.minimize(
            failing_first, BOX, (tmp_path,), workers=one_worker, concurrency=32, x0=STARTS
        )
    # A pool of processes has handed on up to three calls, which nothing can recall.
    assert len(marks(tmp_path)) <= 4
    assert caught.value.mmop_result.nfev == len(marks(tmp_path))


def waiting_for_go(x, folder):
    if mark(folder) > 3:
        wait_until((folder / "go").exists)
    return himmelblau(x)


@pytest.mark.timeout(120)
@pytest.mark.parametrize("wrap", [lambda pool: pool, Unsized], ids=["sized", "unsized"])
@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, SPAWN)])
def test_a_pool_that_is_shut_down_ends_the_run_with_what_was_found(make, wrap, tmp_path):
    pool = make(1)

    def shut_down():
        wait_until(lambda: len(marks(tmp_path)) > 3)
        pool.shutdown(wait=False, cancel_futures=True)
        (tmp_path / "go").touch()

    threading.Thread(target=shut_down).start()
    with pytest.raises((CancelledError, RuntimeError), match=r"shut ?down") as caught:
        mmop.minimize(
            waiting_for_go, BOX, (tmp_path,), workers=wrap(pool), concurrency=32, x0=STARTS
        )
    result = caught.value.mmop_result
    assert result.fun == himmelblau(result.x)


@pytest.mark.timeout(120)
def test_a_client_of_dask_that_is_closed_ends_the_run_with_what_was_found(small_client, tmp_path):
    def close():
        wait_until(lambda: len(marks(tmp_path)) > 3)
        small_client.close()

    threading.Thread(target=close).start()
    with pytest.raises(CancelledError, match="shut down") as caught:
        mmop.minimize(waiting_for_go, BOX, (tmp_path,), workers=small_client, x0=STARTS)
    (tmp_path / "go").touch()
    assert caught.value.mmop_result.x.tolist() == STARTS[2]


def fatal(x):
    return os._exit(1) if x[0] == 0.375 else himmelblau(x)


@pytest.mark.parametrize("is_borrowed", [False, True])
def test_a_point_that_kills_its_process_is_named(is_borrowed):
    with (
        ProcessPoolExecutor(1, SPAWN) if is_borrowed else contextlib.nullcontext(2) as workers,
        pytest.raises(BrokenExecutor, match=r"died during .*\[0.375, 0.0\]") as caught,
    ):
        mmop.minimize(fatal, BOX, workers=workers, concurrency=32, x0=STARTS)
    assert str(caught.value).count(", 0.0]") <= 2


def test_a_point_that_kills_each_worker_of_dask_is_named(small_client):
    # Dask does not always restart a worker that dies again at once.
    small_client.cluster.scheduler.allowed_failures = 0
    with pytest.raises(KilledWorker) as caught:
        mmop.minimize(fatal, BOX, workers=small_client, x0=STARTS)
    assert "x = [0.375, 0.0]" in str(caught.value)
    assert caught.value.mmop_result.x.tolist() == [0.25, 0]
