import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

os.environ["MPLBACKEND"] = "Agg"
pytest.register_assert_rewrite("functions")


@contextlib.contextmanager
def dask_client(workers):
    from functions import assert_listens_on_loopback_alone

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        assert_listens_on_loopback_alone()
        yield client


@pytest.fixture(scope="module")
def client():
    with dask_client(3) as client:
        yield client


@pytest.fixture
def small_client():
    """Of one worker, on a cluster that the test may spoil."""
    with dask_client(1) as client:
        yield client


@pytest.fixture
def python(tmp_path):
    """Starts Python in a process group of its own, as a terminal does, and ends it afterwards."""
    started = []

    def start(*arguments):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(Path(__file__).parent)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # A shell has its background jobs ignore Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
