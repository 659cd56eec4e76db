"""Where the user's functions run: here, in processes, on an executor, or through a map."""

import contextlib
import numbers
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from . import _calls, _processes
from ._bridge import Array, End, Function, Functions, Observer, Plan
from ._checks import must_be, show, whole
from ._relay import Relay
from ._transit import receiving, sending

# The limits of Rust's settings.
MAX_THREADS = 1_024
MAX_CONCURRENCY = 4_096
# For workers that cannot be counted: fills a workstation, and wastes few evaluations on a laptop.
DEFAULT_CONCURRENCY = 16


def read(workers: Any) -> Any:
    """None for this thread alone, or a number of processes, an executor or a map."""
    if hasattr(workers, "get_executor"):  # a Dask client
        return workers.get_executor()
    if isinstance(workers, Executor) or callable(workers):
        return workers
    if workers is None:
        return None
    allowed = f"from 1 to {MAX_THREADS} processes, -1 for all cores, a map or an Executor"
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(must_be("workers", workers, allowed))
    count = int(workers)
    if count == -1:
        import loky

        return min(loky.cpu_count(), MAX_THREADS)
    if not 1 <= count <= MAX_THREADS:
        raise ValueError(must_be("workers", workers, allowed))
    return None if count == 1 else count


def is_map(workers: Any) -> bool:
    return not (workers is None or isinstance(workers, int | Executor))


def concurrency(given: object, workers: Any) -> int | None:
    if given is not None:
        return whole("concurrency", given, 1, MAX_CONCURRENCY)
    if workers is None:
        return None
    return min(_count(workers) or DEFAULT_CONCURRENCY, MAX_CONCURRENCY)


def _count(workers: Any) -> int | None:
    """Pools have no common way to tell their size."""
    if isinstance(workers, int):
        return workers
    if workers is map:
        return 1
    pool: Any = getattr(workers, "__self__", workers)
    if _is_dask(pool):
        return sum(pool._client.nthreads().values())
    sizes = (getattr(pool, name, None) for name in ("_max_workers", "_processes", "num_workers"))
    return next((size for size in sizes if isinstance(size, int)), None)


def _is_dask(executor: object) -> bool:
    return type(executor).__module__ == "distributed.cfexecutor"


def run(
    workers: Any,
    search: Callable[[Plan, Functions, Observer | None], End],
    plan: Plan,
    functions: Functions,
    observer: Observer | None,
    args: object,
) -> End:
    """`args` holds the further arguments of all the functions."""
    if workers is None:
        return search(plan, functions, observer)
    functions = functions.through(lambda function: partial(sending, function))
    if is_map(workers):
        mapped = functions.through(
            lambda function: partial(receiving, partial(_map, workers, function))
        )
        return search(plan, mapped._replace(is_batch=True), observer)

    relay, deadline = Relay(), _calls.deadline(plan.time_limit)
    functions = functions._replace(
        evaluate=partial(_calls.unless_late, deadline, functions.evaluate)
    )
    plan = plan._replace(threads=_most_calls_out(workers, plan.concurrency or 1))
    if observer is not None:
        notify = observer.notify
        observer = observer._replace(notify=lambda report: relay.call(partial(notify, report)))
    with _pool(workers, plan.threads, functions.given(), args) as pool:
        calls = _calls.Calls(pool, relay, deadline)
        try:
            relayed = partial(search, plan, calls.relayed(functions), observer)
            return calls.amended(relay.run(relayed, calls.withdraw))
        finally:
            # The user's executor stays open, but with none of the run's calls in its queue.
            calls.withdraw_all()


def _most_calls_out(workers: int | Executor, concurrency: int) -> int:
    """No more than a pool can run, since not all that it queues can be recalled. Dask may grow."""
    size = None if _is_dask(workers) else _count(workers)
    return min(concurrency, size or MAX_THREADS, MAX_THREADS)


def _pool(
    workers: int | Executor, size: int, functions: list[Function], args: object
) -> contextlib.AbstractContextManager[_calls.Pool]:
    if isinstance(workers, int):
        return _processes.pool(size, functions)
    if _is_dask(workers):
        from . import _dask

        return _dask.pool(workers, functions, args)
    return contextlib.nullcontext(_calls.Pool(workers.submit))


def _map(workers: Callable[..., Any], function: Function, points: Array) -> list[Any]:
    given = workers(function, list(points))
    answers = list(given) if hasattr(given, "__iter__") else []
    if len(answers) != len(points) or any(hasattr(it, "result") for it in answers):
        raise ValueError(
            f"workers returned {show(answers or given)} for {len(points)} points, but must, "
            "like map, return the function's result for each, in order"
        )
    return answers
