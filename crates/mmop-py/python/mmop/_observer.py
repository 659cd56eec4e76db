"""The user's callback and the progress bar, as one observer of a run."""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

from . import _habits
from ._bridge import Observer, Plan, Report
from ._checks import must_be
from ._result import Result


class Onlookers:
    def __init__(
        self, callback: object, progress: bool, plan: Plan, describe: Callable[[Report], Result]
    ) -> None:
        self._callback = None if callback is None else _as_scipy_calls(callback)
        self._describe = describe
        self._bar: Any = None
        # A cap is no goal, so a run that ends by itself shows a count alone.
        self._has_goal = not plan.has_cap and plan.stop_at_unseen is None
        if progress:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=plan.budget if self._has_goal else None, unit=" evaluations")

    def observer(self) -> Observer | None:
        if self._callback is None and self._bar is None:
            return None
        return Observer(self._notify, every_step=self._callback is not None)

    def count_values(self, total: int) -> None:
        """Has the bar count the values of a sweep."""
        self._has_goal = False
        if self._bar is not None:
            self._bar.total, self._bar.unit = total, " values"

    def show_values(self, searched: int, evaluations: int) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(f"{evaluations:,} evaluations", refresh=False)
            self._bar.update(searched - self._bar.n)

    def show(self, result: Result, budget: int) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.total or (budget if self._has_goal else None)
            found = f"found {result.converged.sum()}, best {result.fun:.6g}"
            self._bar.set_postfix_str(found, refresh=False)
            self._bar.update(result.nfev - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _notify(self, report: Report) -> bool:
        if not report["evaluations"]:
            return False
        result = self._describe(report)
        if report["values_searched"] is None:
            self.show(result, report["budget"])
        else:
            self.show_values(report["values_searched"], report["evaluations"])
        try:
            return self._callback is not None and bool(self._callback(result))
        except StopIteration:
            return True


def _as_scipy_calls(callback: object) -> Callable[[Result], object]:
    """SciPy goes by the name of the parameter, and its older callbacks take the best point."""
    if not callable(callback):
        raise TypeError(must_be("callback", callback, "a function of intermediate_result"))
    parameters: list[inspect.Parameter] = []
    with contextlib.suppress(TypeError, ValueError):  # a built-in may have no signature
        parameters = list(inspect.signature(callback).parameters.values())
    names = [it.name for it in parameters if it.kind != it.POSITIONAL_ONLY]
    if "intermediate_result" in names:
        _check_takes(callback, intermediate_result=None)
        return lambda result: callback(intermediate_result=result)
    _check_takes(callback, None)
    if names[:1] in (["xk"], ["x"]):
        return lambda result: callback(result.x)
    _habits.check_callback(callback, next(iter(parameters), None))
    return callback


def _check_takes(callback: Callable[..., object], *args: None, **keywords: None) -> None:
    """Refuses SciPy's callbacks of several arguments before an evaluation is spent."""
    try:
        # A decorator may supply arguments, so only the outermost signature counts.
        signature = inspect.signature(callback, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*args, **keywords)
    except TypeError:
        raise TypeError(
            f"callback takes {signature}, but must take one argument: intermediate_result for "
            "the result so far, or xk for its best point"
        ) from None
