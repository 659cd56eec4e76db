"""The calls that a run has out on a pool. None begins after a failure or the time limit."""

import math
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from functools import partial
from typing import Any

from ._bridge import Array, End, Function, Functions
from ._checks import show
from ._relay import Relay
from ._transit import receiving

Submit = Callable[[Function, Array], Future[Any]]

# Tuned: soon enough after the time limit, and no load on a cluster that finishes long calls.
_WITHDRAWAL_SECONDS = 1.0


class Pool:
    """Where calls run. The defaults suit futures whose `cancel` spares a call that has begun."""

    def __init__(self, submit: Submit) -> None:
        self.submit = submit

    def unbegun(self, futures: list[Future[Any]]) -> list[Future[Any]]:
        return futures

    def has_workers(self) -> bool:
        return True

    def has_dropped_its_calls(self) -> bool:
        """Whether it was closed, and will never settle their futures."""
        return False


class _Unbegun(Exception):
    """Ends the search's wait for a call that is no longer wanted."""


def deadline(time_limit: float | None) -> float:
    """By the wall clock, the only one that other machines share."""
    return math.inf if time_limit is None else time.time() + time_limit


def unless_late(deadline: float, function: Function, x: Array) -> Any:
    """Runs in the worker, since a call that waits there cannot always be cancelled."""
    return function(x) if time.time() < deadline else _Unbegun()


class Calls:
    """The search's threads wait for the calls. Only the relay's thread touches the pool."""

    def __init__(self, pool: Pool, relay: Relay, deadline: float) -> None:
        self._pool, self._relay, self._deadline = pool, relay, deadline
        # For each, whether it begins an evaluation. A call for derivatives finishes one.
        self._pending: dict[Future[Any], bool] = {}
        self._failures: list[BaseException] = []
        self._unevaluated: list[Array] = []
        self._died_at: list[Array] = []
        self._next_withdrawal = -math.inf

    def relayed(self, functions: Functions) -> Functions:
        return functions.through(lambda it: partial(self._call, it, it is functions.evaluate))

    def withdraw(self) -> None:
        """Cancels the calls that have not begun, once the run is ending."""
        if self._pool.has_dropped_its_calls():
            self.withdraw_all()
        if not self._is_ending() or time.monotonic() < self._next_withdrawal:
            return
        # An evaluation that began in time gets its derivatives, or its value would be lost.
        spares_derivatives = not self._failures and self._pool.has_workers()
        pending = self._pending.copy().items()
        unwanted = [future for future, begins in pending if begins or not spares_derivatives]
        for future in self._pool.unbegun(unwanted):
            future.cancel()
        self._next_withdrawal = time.monotonic() + _WITHDRAWAL_SECONDS

    def withdraw_all(self) -> None:
        for future in self._pending.copy():
            future.cancel()

    def amended(self, ending: End) -> End:
        """Rust takes a call that never began for one that failed."""
        report, failure = ending["report"].copy(), ending["failure"]
        report["evaluations"] -= len(self._unevaluated)
        if isinstance(failure, _Unbegun):
            failure = next(iter(self._failures), None)
            if failure is None:
                report["reason"] = ("out_of_time", "the time limit was reached")
        if failure is not None and self._died_at and _is_death(failure):
            _name_points(failure, self._died_at)
        return {**ending, "report": report, "failure": failure}

    def _is_ending(self) -> bool:
        return bool(self._failures) or time.time() >= self._deadline

    def _call(self, function: Function, begins: bool, x: Array) -> Any:
        try:
            return receiving(partial(self._answer, function, begins), x)
        except _Unbegun:
            raise
        except BaseException as failure:
            self._failures.append(failure)
            self._relay.wake()
            raise

    def _answer(self, function: Function, begins: bool, x: Array) -> Any:
        future = self._relay.call(partial(self._submit, function, begins, x))
        if future is not None:
            self._relay.wait(future)
        if future is not None and not future.cancelled():
            if _is_death(future.exception()):
                self._died_at.append(x)
            if not isinstance(answer := future.result(), _Unbegun):
                return answer
        if begins:
            self._unevaluated.append(x)
        if future is not None and future.cancelled() and not self._is_ending():
            raise CancelledError(
                f"workers cancelled the call at x = {show(x.tolist())}: was it shut down?"
            )
        raise _Unbegun

    def _submit(self, function: Function, begins: bool, x: Array) -> Future[Any] | None:
        if self._failures or (begins and self._is_ending()):
            return None
        future = self._pool.submit(function, x)
        self._pending[future] = begins
        future.add_done_callback(self._pending.pop)
        return future


def _is_death(error: BaseException | None) -> bool:
    # Dask's is known by its name, so that Dask need not be installed.
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _name_points(error: BaseException, points: list[Array]) -> None:
    """With all their digits, to be tried alone. A pool that breaks fails every call under way."""
    calls = "the call" if len(points) == 1 else "one of the calls"
    places = " or ".join(str(x.tolist()) for x in points)
    words = f"A worker died during {calls} at x = {places}. Return NaN where fun would crash."
    if isinstance(error, BrokenExecutor):
        error.args = (f"{words}\n{error}",)
    else:
        error.add_note(words)
