"""Runs a search on other threads, while the calling thread stays free to notice Ctrl-C.

Rust waits for each point of a round on a thread of its own. So each value counts, and is in the
journal, as soon as it arrives, whatever becomes of the rest of its round.
"""

import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from ._bridge import End

T = TypeVar("T")

# A signal that reaches another thread, or any signal on Windows, does not end a wait.
_POLL_SECONDS = 0.1


class _Abandoned(Exception):
    """Ends the waits of a search whose caller was interrupted."""


class Relay:
    def __init__(self) -> None:
        self._errands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._abandoned: Future[None] = Future()

    def run(self, search: Callable[[], End], chore: Callable[[], None]) -> End:
        """Runs errands and `chore` until `search` ends. An interruption becomes its failure."""
        ending: Future[End] = Future()
        ending.add_done_callback(lambda _: self.wake())
        thread = threading.Thread(
            target=_settle, args=(ending, search, BaseException), name="mmop", daemon=True
        )
        try:
            thread.start()
            while not ending.done():
                with contextlib.suppress(queue.Empty):
                    self._errands.get(timeout=_POLL_SECONDS)()
                chore()
        except BaseException as interruption:
            self._abandoned.set_result(None)
            if not (thread.is_alive() or ending.done()):
                raise
            return {**ending.result(), "failure": interruption}
        return ending.result()

    def call(self, function: Callable[[], T]) -> T:
        """Has the calling thread run `function`, as the user expects of a callback."""
        answer: Future[T] = Future()
        self._errands.put(lambda: _settle(answer, function, Exception))
        self.wait(answer)
        return answer.result()

    def wake(self) -> None:
        self._errands.put(lambda: None)

    def wait(self, future: Future[Any]) -> None:
        # `wait` sleeps on through a cancellation by a pool that shuts down, but a callback runs.
        done: Future[None] = Future()
        future.add_done_callback(lambda _: done.set_result(None))
        wait([done, self._abandoned], return_when=FIRST_COMPLETED)
        if not future.done():
            raise _Abandoned


def _settle(future: Future[T], function: Callable[[], T], caught: type[BaseException]) -> None:
    try:
        future.set_result(function())
    except caught as error:
        future.set_exception(error)
