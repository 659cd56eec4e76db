"""A Dask cluster as a pool. This is imported only when the user brings one."""

import contextlib
import io
import pickle
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle
import distributed

from ._bridge import Array, Function
from ._calls import Pool
from ._checks import show

# Derived: a gigabit link takes about as long over this many bytes as Dask does over a task, 1 ms.
_LARGE_BYTES = 100_000
# The states, on a worker, of a task that has begun.
_BEGUN = ("executing", "long-running", "memory", "error")


@contextlib.contextmanager
def pool(executor: Any, functions: list[Function], args: object) -> Iterator[Pool]:
    """Large functions travel to each worker once, and futures in `args` arrive as their values."""
    futures = _futures_in(args)
    pickled = _pickled(functions, futures)
    if pickled is None or (len(pickled) < _LARGE_BYTES and not futures):
        yield _Cluster(executor, {}, [])
        return
    # Unlike scattered data, a plugin needs no worker yet, and outlives any that die.
    client, name = executor._client, f"mmop-{uuid.uuid4().hex}"
    client.register_plugin(_Store(pickled), name=name)
    try:
        stand_ins: dict[Function, Function] = {
            it: partial(_call_stored, name, index) for index, it in enumerate(functions)
        }
        yield _Cluster(executor, stand_ins, futures)
    finally:
        with contextlib.suppress(Exception):  # the cluster may be gone
            client.unregister_worker_plugin(name)


class _Cluster(Pool):
    def __init__(
        self, executor: Any, stand_ins: dict[Function, Function], futures: list[Any]
    ) -> None:
        super().__init__(self._submit)
        self._executor, self._stand_ins, self._futures = executor, stand_ins, futures
        self._keys: WeakKeyDictionary[Future[Any], object] = WeakKeyDictionary()

    def unbegun(self, futures: list[Future[Any]]) -> list[Future[Any]]:
        """Dask would cancel a running call too, and lose its value."""
        try:
            answers = self._executor._client.run(_begun_keys, on_error="ignore")
        except Exception:  # the cluster is gone, and the client will close
            return []
        begun = {key for keys in answers.values() for key in keys}
        return [it for it in futures if self._keys[it] not in begun]

    def has_workers(self) -> bool:
        with contextlib.suppress(Exception):
            return bool(self._executor._client.nthreads())
        return False

    def has_dropped_its_calls(self) -> bool:
        return bool(self._executor._client.status == "closed")

    def _submit(self, function: Function, x: Array) -> Future[Any]:
        # A key of its own, or Dask would merge calls at one point, though a noisy function answers
        # each differently. Dask's errors and logs show the point in it.
        key = ("mmop", uuid.uuid4().hex, f"x = {show(x.tolist())}")
        function = self._stand_ins.get(function, function)
        future: Future[Any] = self._executor.submit(function, x, *self._futures, key=key)
        self._keys[future] = key
        return future


def _begun_keys(dask_worker: Any) -> list[object]:
    return [key for key, task in dask_worker.state.tasks.items() if task.state in _BEGUN]


def _futures_in(args: object) -> list[Any]:
    """Looks where `Client.submit` does: in tuples, lists and dicts."""
    found, unseen = {}, [args]
    while unseen:
        item = unseen.pop()
        if isinstance(item, tuple | list | dict | distributed.Future) and id(item) not in found:
            found[id(item)] = item
            if not isinstance(item, distributed.Future):
                unseen.extend(item.values() if isinstance(item, dict) else item)
    return [it for it in found.values() if isinstance(it, distributed.Future)]


def _pickled(functions: list[Function], futures: list[Any]) -> bytes | None:
    """Each of `futures` is stored as its index. None if only Dask's own serializers would do."""
    indices = {id(future): index for index, future in enumerate(futures)}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, item: object) -> int | None:
            return indices.get(id(item))

    try:
        Pickler(file := io.BytesIO()).dump(functions)
    except Exception:
        return None
    return file.getvalue()


class _Store(distributed.WorkerPlugin):
    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def setup(self, worker: object) -> None:
        # A copy for each thread, since a function may write to its args.
        self._local = threading.local()

    def functions(self, values: tuple[Any, ...]) -> list[Function]:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, index: int) -> Any:
                return values[index]

        if not hasattr(self._local, "functions"):
            self._local.functions = Unpickler(io.BytesIO(self._pickled)).load()
        functions: list[Function] = self._local.functions
        return functions


def _call_stored(name: str, index: int, x: Array, *values: Any) -> Any:
    store: Any = distributed.get_worker().plugins[name]
    return store.functions(values)[index](x)
