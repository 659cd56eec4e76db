"""The pool of processes that `workers=n` starts, for one run."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from ._bridge import Array, Function
from ._calls import Pool

# How often a worker looks whether its parent was killed.
_ORPHAN_POLL_SECONDS = 0.5

# In a worker: the run's functions, or their pickle until the first call.
_functions: list[Function] | bytes = b""


@contextlib.contextmanager
def pool(size: int, functions: list[Function]) -> Iterator[Pool]:
    """The functions, with what may be large `args`, travel to each worker once."""
    import cloudpickle
    import loky

    try:
        pickled = cloudpickle.dumps(functions)
    except Exception as cause:
        raise TypeError(
            f"workers is {size}, but fun, args, jac and constraints must then be picklable "
            f"({cause}). A ThreadPoolExecutor as workers does not need that"
        ) from cause
    executor = loky.ProcessPoolExecutor(
        size,
        context=loky.backend.get_context("loky"),
        initializer=_start,
        initargs=(pickled, os.getpid()),
    )
    futures: list[Future[Any] | None] = []

    def submit(function: Function, x: Array) -> Future[Any]:
        # Ctrl-C may strike within `submit`, and that call too must count as under way.
        futures[:] = [*(it for it in futures if not (it and it.done())), None]
        future: Future[Any] = executor.submit(_call, functions.index(function), x)
        futures[-1] = future
        return future

    try:
        yield Pool(submit)
    finally:
        executor.shutdown(kill_workers=not all(it and it.done() for it in futures))


def _start(pickled: bytes, parent: int) -> None:
    global _functions
    _functions = pickled
    signal.signal(signal.SIGINT, _stay_quiet)
    if os.name == "posix":  # elsewhere an orphan's parent does not change
        threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _call(index: int, x: Array) -> Any:
    global _functions
    # Here, a module that cannot be imported is an error that reaches the user.
    functions = _functions = (
        pickle.loads(_functions) if isinstance(_functions, bytes) else _functions
    )
    # Ctrl-C also ends a program that the function started, which must not pass for a failed point.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return functions[index](x)
    finally:
        signal.signal(signal.SIGINT, _stay_quiet)


def _stay_quiet(*_: object) -> None:
    """An idle worker leaves Ctrl-C to its parent."""


def _exit_after(parent: int) -> None:
    """The programs that the function started end too, as they do when the pool is shut down."""
    from loky.backend.utils import kill_process_tree

    while os.getppid() == parent:
        time.sleep(_ORPHAN_POLL_SECONDS)
    try:
        kill_process_tree(multiprocessing.current_process())
    finally:
        os._exit(1)
