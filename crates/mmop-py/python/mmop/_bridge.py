"""The records that pass to and from the Rust half, whose source describes each field."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Aim = Literal["minimize", "maximize", "roots", "least_squares"]
Function = Callable[[Array], Any]
Row = tuple[list[float], float, bool, bool]


class Report(TypedDict):
    optima: list[Row]
    worth: list[dict[str, Any]]
    unfinished: list[Row]
    best: Row | None
    residuals: list[float]
    is_infeasible: bool
    evaluations: int
    budget: int
    replayed: int
    values_searched: int | None
    invalid_values: int
    unseen: float | None
    reason: tuple[str, str] | None


class Ending(TypedDict):
    report: Report
    samples: Array
    failure: BaseException | None


class Swept(TypedDict):
    values: list[float]
    reports: list[Report]
    branches: list[list[tuple[int, int]]]
    events: list[tuple[str, tuple[float, float], list[int], list[float]]]
    report: Report
    failure: BaseException | None


End = TypeVar("End", Ending, Swept)


class Method(NamedTuple):
    name: str
    only_best: bool
    options: str


class Space(NamedTuple):
    aim: Aim
    bounds: list[tuple[float, float]]
    integrality: list[int]
    periodic: list[int]
    log_scale: list[int]
    # One for each variable, or none. A pickle may lack them.
    names: tuple[str, ...] = ()

    def titles(self) -> list[str]:
        return list(self.names) or [f"x{index}" for index in range(len(self.bounds))]


class Plan(NamedTuple):
    budget: int | None
    stop_at_unseen: float | None
    # Whether it is to end by itself, so that the budget which Rust chooses is only a cap.
    has_cap: bool
    seed: int
    starting_points: list[list[float]]
    known: list[tuple[list[float], list[float]]]
    concurrency: int | None
    asynchronous: bool
    appraise: bool
    threads: int
    time_limit: float | None
    journal: str | None
    check_journal: bool


class Functions(NamedTuple):
    evaluate: Function
    jacobian: Function | None
    constraint_jacobian: Function | None
    is_plain: bool
    has_residuals: bool
    worst: float
    is_batch: bool
    fingerprint: Function | None = None
    absolute_sigma: bool = False

    def given(self) -> list[Function]:
        return [it for it in (self.evaluate, self.jacobian, self.constraint_jacobian) if it]

    def through(self, wrap: Callable[[Function], Function]) -> "Functions":
        """The same, with each function replaced by what `wrap` makes of it."""
        return self._replace(
            evaluate=wrap(self.evaluate),
            jacobian=self.jacobian and wrap(self.jacobian),
            constraint_jacobian=self.constraint_jacobian and wrap(self.constraint_jacobian),
        )


class Observer(NamedTuple):
    notify: Callable[[Report], bool]
    every_step: bool
