"""Functions with known optima, and comparisons of results."""

import dataclasses
import threading
import time
from pathlib import Path

import numpy as np
import psutil

CRATE = Path(__file__).parents[1]
BOX = [(-6, 6), (-6, 6)]
MINIMA = [(3, 2), (-2.805118, 3.131313), (-3.779310, -3.283186), (3.584428, -1.848127)]


def residuals(x):
    return [x[0] * x[0] + x[1] - 11, x[0] + x[1] * x[1] - 7]


def jacobian(x):
    one = np.ones_like(x[0])
    return [[2 * x[0], one], [one, 2 * x[1]]]


def himmelblau(x):
    a, b = residuals(x)
    return a * a + b * b


def gradient(x):
    a, b = residuals(x)
    return [4 * x[0] * a + 2 * b, 2 * a + 4 * x[1] * b]


class Counted:
    """Keeps the points of its calls, and raises `error` on call number `failing`."""

    def __init__(self, fun=himmelblau, failing=None, error=None):
        self.fun, self.failing, self.error, self.points = fun, failing, error, []

    def __call__(self, x):
        self.points.append(x)
        if len(self.points) == self.failing:
            raise self.error
        return self.fun(x)


class TwoArguments(Exception):
    def __init__(self, step, size):
        super().__init__(f"step {step} of size {size}")
        self.step = step


class Worded(Exception):
    def __init__(self, step):
        super().__init__(f"step {step}")
        self.step = step


class Locked(Exception):
    def __init__(self, step):
        super().__init__("it is locked")
        self.step, self.lock = step, threading.Lock()


class NoFile(FileNotFoundError):
    def __init__(self, *, step):
        super().__init__(2, "no mesh", "mesh.dat")
        self.step = step


@dataclasses.dataclass(frozen=True, slots=True, kw_only=True)
class Frozen(Exception):
    step: int


def awkward_errors():
    """Exceptions at step 3 that pickle fails to copy."""
    return [TwoArguments(3, 0.5), Worded(3), Locked(3), NoFile(step=3), Frozen(step=3)]


def raise_awkwardly(x, index):
    raise awkward_errors()[index]


def assert_lists(result, expected, tolerance=1e-4):
    expected = np.array(expected, dtype=float)
    assert result.xl.shape == expected.shape, result
    gaps = np.abs(result.xl[:, None] - expected[None]).max(axis=2)
    assert gaps.min(axis=0).max() < tolerance, result


def assert_same(result, other):
    assert result.xl.tolist() == other.xl.tolist()
    assert result.funl.tolist() == other.funl.tolist()
    assert (result.nfev, result.message) == (other.nfev, other.message)


def journalled(path):
    """The whole lines of evaluations in a journal."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [line for line in lines if not line.startswith(("#", "x0"))]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_listens_on_loopback_alone():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [
        it for process in family if is_alive(process.pid) for it in process.net_connections()
    ]
    assert {it.laddr.ip for it in sockets if it.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
