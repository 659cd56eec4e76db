"""A run whose evaluations the user makes."""

import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any, Self, Unpack, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _solve
from ._bridge import Aim, Array, Observer, Plan, Report
from ._checks import flag, must_be, reals, show
from ._observer import Onlookers
from ._result import Result

# Tuned: a point may come back through a spreadsheet or a lab book, with this share of the box lost.
# Differences are taken over less, so such a point must also be the nearest by far.
_ROUNDING = 1e-6
_MARGIN = 10


class AskTell:
    """A run that asks for points, and is told their values: for measurements and outside jobs.

    >>> run = AskTell([(-2, 2)], budget=300)
    >>> while (x := run.ask()) is not None:
    ...     run.tell(x, (x[0] ** 2 - 1) ** 2)
    >>> sorted(run.result().xl[:, 0].round(4).tolist())
    [-1.0, 1.0]

    Several points may be out at once, and come back in any order. With a `journal`, a new run with
    the same arguments carries on, and takes the values of points that the old one asked for.

    Parameters
    ----------
    bounds, args, **keywords
        Those of `minimize`, but for `workers` and `vectorized`. A `jac` and `constraints` that are
        functions are called within `tell`. The run is `asynchronous` unless a `concurrency` is
        given, and `check_journal` is off, since it would ask for old points again.
    goal : str
        "minimize", "maximize", "roots" or "least_squares".
    """

    __module__ = "mmop"

    def __init__(
        self,
        bounds: Any,
        args: Any = (),
        *,
        goal: Aim = "minimize",
        **keywords: Unpack[_solve.AskingKeywords],
    ) -> None:
        _solve.check_keywords("AskTell", keywords, ["goal", *_solve.AskingKeywords.__annotations__])
        if goal not in get_args(Aim):
            raise ValueError(must_be("goal", goal, f"one of {show(get_args(Aim))}"))
        usual = {"asynchronous": keywords.get("concurrency") is None, "check_journal": False}
        told: list[object] = [None]
        given = cast(_solve.Keywords, usual | dict(keywords))
        request = _solve.read(goal, lambda *_: told[0], bounds, args, given)
        # What has been found so far is told by replaying a journal, so there always is one.
        self._scratch = tempfile.TemporaryDirectory(prefix="mmop-", ignore_cleanup_errors=True)
        self._journal = Path(request.plan.journal or f"{self._scratch.name}/run.csv").absolute()
        self._request, self._told = request, told
        self._out: list[tuple[list[float], bool]] = []
        self._result: Result | None = None
        self._lock = threading.RLock()
        progress = flag("progress", keywords.get("progress", False))
        self._onlookers = Onlookers(
            keywords.get("callback"), progress, request.plan, request.result_of
        )
        plan = request.plan._replace(journal=str(self._journal))
        self._desk = self._begin(plan, self._onlookers.observer())

    def ask(self) -> Array | None:
        """The next point to evaluate.

        It gives None once the run has ended, and also while it must first be told of a point that
        is out. `finished` says which.
        """
        with self._lock:
            if (asked := self._desk.ask()) is None:
                self._conclude_if_finished()
                return None
            self._out.append(asked)
            return np.array(asked[0])

    def tell(self, x: ArrayLike, y: Any) -> None:
        """Gives what the function would return at a point that was asked for. NaN marks a failure.

        The value is in the journal when this returns. If it is refused, nothing changes.
        """
        with self._lock:
            point, is_wanted = asked = self._asked(x)
            self._told[0] = y
            self._desk.tell(point, is_wanted)
            if asked in self._out:
                self._out.remove(asked)
            self._conclude_if_finished()

    @property
    def finished(self) -> bool:
        """Whether the run has ended."""
        with self._lock:
            return self._desk.is_finished()

    def result(self) -> Result:
        """What has been found so far. A run that has not ended can go on afterwards."""
        with self._lock:
            self._conclude_if_finished()
            samples = np.array(self._desk.samples())
            return self._result or self._request.result_of(self._so_far(), samples)

    def close(self) -> None:
        """Ends the run, and frees its journal for another. `result` still works."""
        with self._lock:
            if self._result is None:
                self._conclude(stopper="the callback" if self.finished else "close()")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _begin(self, plan: Plan, observer: Observer | None = None) -> _native.Desk:
        request = self._request
        return _native.Desk(request.method, request.space, plan, request.functions, observer)

    def _asked(self, x: ArrayLike) -> tuple[list[float], bool]:
        """The point that `x` stands for. An earlier run may have asked for one that is not out."""
        bounds, point = np.array(self._request.space.bounds), reals(x)
        if point is None or point.size != len(bounds):
            raise ValueError(must_be("x", x, f"a point of length {len(bounds)} that ask() gave"))
        point = point.ravel()
        widths = np.maximum(np.ptp(bounds, axis=1), np.finfo(float).tiny)
        gaps = [float(np.max(abs(it[0] - point) / widths)) for it in self._out]
        near = [it for it, gap in zip(self._out, gaps, strict=True) if gap <= _MARGIN * min(gaps)]
        rounding = 0.0 if self._desk.awaits(point.tolist()) else _ROUNDING
        if near and min(gaps) <= rounding and all(it[0] == near[0][0] for it in near):
            return near[0]
        return point.tolist(), True

    def _so_far(self) -> Report:
        copy = shutil.copyfile(self._journal, f"{self._scratch.name}/copy.csv")
        plan = self._request.plan._replace(journal=copy, check_journal=False, time_limit=None)
        return {**self._begin(plan).finish()["report"], "reason": None, "replayed": 0}

    def _conclude_if_finished(self) -> None:
        if self.finished:
            self.close()

    def _conclude(self, stopper: str) -> None:
        ending = self._desk.finish()
        self._result = self._request.result_of(**ending, stopper=stopper)
        self._onlookers.show(self._result, ending["report"]["budget"])
        self._onlookers.close()
        self._scratch.cleanup()
        if ending["failure"] is not None:
            raise _solve.carrying(self._result, ending["failure"])
